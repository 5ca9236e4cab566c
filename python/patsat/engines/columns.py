"""Sets of rows as columns of integers, with the few operations that Datalog needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.int64]

_MOST_KEYS = 1 << 62

MANY_VALUES = 1000
"""For more values than this, it pays to see whether some of their searches can be spared."""


class Index:
    """Finds rows by their values. Each row's are packed into one key, which sorts as they do."""

    def __init__(self, columns: Sequence[Column], size: int) -> None:
        self._packing: list[tuple[int, int, Column | None]] = []
        """For each column: its least value, its width, and the keys so far if they were ranked."""
        keys, self._span = np.zeros(size, np.int64), 1
        for column in columns if size else ():
            low = int(np.minimum.reduce(column))
            width, ranked = int(np.maximum.reduce(column)) - low + 1, None
            if self._span * width >= _MOST_KEYS:
                ranked, keys = np.unique(keys, return_inverse=True)
                self._span = len(ranked)
            if width > 1:
                keys *= width
                keys += column - low if low else column
            self._packing.append((low, width, ranked))
            self._span *= width
        self.order: Column = keys.argsort(kind="stable")
        """The rows, in ascending order. This sort is quick on the runs that joins leave."""
        self._keys = keys[self.order]

    @cached_property
    def is_first(self) -> NDArray[np.bool_]:
        """For each place in `order`, whether its row differs from the one before."""
        is_first = np.ones(len(self._keys), bool)
        np.not_equal(self._keys[1:], self._keys[:-1], out=is_first[1:])
        return is_first

    def groups(self) -> tuple[Column, Column]:
        """One row for each distinct value, ascending, and for every row the number of its value."""
        numbers = np.empty_like(self.order)
        numbers[self.order] = self.is_first.cumsum() - 1
        return self.order[self.is_first], numbers

    def find(self, values: Sequence[Column], size: int) -> tuple[Column, Column]:
        """For each of some values, the place of its first row in `order`, and how many it has."""
        keys, is_absent = np.zeros(size, np.int64), np.zeros(size, bool)
        for column, (low, width, ranked) in zip(values, self._packing, strict=False):
            if ranked is not None:
                ranks = ranked.searchsorted(keys).clip(max=len(ranked) - 1)
                is_absent |= ranked[ranks] != keys
                keys = ranks
            offsets = column - low
            is_absent |= offsets.view(np.uint64) >= width
            keys *= width
            keys += offsets
        keys[is_absent] = self._span
        if size > MANY_VALUES and (low := int(keys.min())) + size > (high := int(keys.max())):
            bounds, keys = self._keys.searchsorted(np.arange(low, high + 2)), keys - low
            return bounds[keys], np.diff(bounds)[keys]
        starts = self._keys.searchsorted(keys)
        if size > MANY_VALUES and len(self._keys) and self.is_first.all():
            return starts, (self._keys.take(starts, mode="clip") == keys).astype(np.int64)
        return starts, self._keys.searchsorted(keys, "right") - starts

    def join(self, values: Sequence[Column], size: int) -> tuple[Column, Column]:
        """All pairs of one of the values and a row that has it."""
        starts, counts = self.find(values, size)
        asking, places = spread(starts, counts)
        return asking, self.order[places]


def spread(starts: Column, counts: Column) -> tuple[Column, Column]:
    """For every place in every range, the number of the range and the place."""
    ranges = np.arange(len(counts)).repeat(counts)
    return ranges, (starts + counts - counts.cumsum())[ranges] + np.arange(len(ranges))


def distinct(columns: Sequence[Column]) -> list[Column]:
    """The rows in ascending order, each once."""
    if len(columns[0]) < 2:
        return list(columns)
    index = Index(columns, len(columns[0]))
    rows = index.order[index.is_first]
    return [column[rows] for column in columns]


def equivalence(left: Column, right: Column) -> list[Column]:
    """All pairs of the least equivalence that holds the given ones, by a union-find."""
    nodes, ends = np.unique(np.concatenate([left, right]), return_inverse=True)
    parents = np.arange(len(nodes))
    a, b = ends[: len(left)], ends[len(left) :]
    while len(apart := (parents[a] != parents[b]).nonzero()[0]):
        a, b = parents[a[apart]], parents[b[apart]]
        np.minimum.at(parents, np.maximum(a, b), np.minimum(a, b))
        while ((above := parents[parents]) != parents).any():
            parents = above
    first, second = Index([parents], len(nodes)).join([parents], len(nodes))
    return [nodes[first], nodes[second]]
