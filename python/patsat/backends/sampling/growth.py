"""The sampler for any pattern: a design, laid out as tables for `growth_kernel`."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from patsat.backends.candidates.ties import slot_test
from patsat.backends.sampling.designs import Design, Designer
from patsat.backends.sampling.draws import Draws
from patsat.backends.sampling.growth_kernel import (
    BLIND_UNIT,
    KERNEL,
    NO_PARENT,
    PINNED,
    StepRow,
    TestRow,
)
from patsat.backends.sampling.guides import Branch, Candidates, Guides
from patsat.patterns import PatternGraph
from patsat.patterns.pairs import ANTI_EDGE, EDGE, LOOSE, OPEN, SAME, is_joined
from patsat.planning.layout import Array

SECONDS_PER_TICK = 1.5e-9

ANY_LENGTH = 1 << 31
SHORT_SCAN, TRIES_WITH_TESTS = 96, 4
"""A step that has pairs to test, but closes no cycle, scans a list only if it is this short. That
takes about as long as those tries."""

BLIND_SHARE = 0.3

LARGE_PATTERN = 10
"""Of so many vertices. A draw has so many steps that none of them may fail by chance."""


class GrowthSampler:
    """A `Sampler` of the mappings of a pattern that have none of the extensions.

    One that `is_thorough` scans long lists too, which pays where few neighbours pass the tests.
    """

    def __init__(
        self,
        pattern: PatternGraph,
        extensions: Sequence[PatternGraph],
        design: Design,
        guides: Guides,
        is_thorough: bool = False,
    ) -> None:
        self._longest_scan = ANY_LENGTH if is_thorough else SHORT_SCAN
        self._pattern, self._design, self._guides = pattern, design, guides
        self._blind = 0
        self._tests: list[TestRow] = []
        self._arrays: list[Array] = []  # which must live as long as their addresses are in use
        order = [step.vertex for step in design]
        self._rows = [
            self._row(pattern, vertex, order[:place], parent)
            for place, (vertex, parent, _) in enumerate(design)
        ]
        self._extension_starts = [len(self._rows)]
        for extension in extensions:
            self._rows += self._extension_rows(extension)
            self._extension_starts.append(len(self._rows))

    def defended(self) -> GrowthSampler:
        """The same, but with some blind draws."""
        twin = copy(self)
        twin._blind = round(BLIND_SHARE * BLIND_UNIT)
        return twin

    @property
    def bound(self) -> Fraction:
        return self._homomorphisms * BLIND_UNIT / (BLIND_UNIT - self._blind)

    @cached_property
    def _homomorphisms(self) -> Fraction:
        return self._guides.bound([step.branch for step in self._design])

    @property
    def mappings(self) -> int | None:
        return None if self.bound else 0

    def draw(self, seed: int, count: int, halt: Array, with_rows: bool = False) -> Draws:
        layout, size = self._guides.layout, self._pattern.size
        weights, ticks = np.zeros(count), np.zeros(1, np.int64)
        rows = np.zeros((count, size), np.int32) if with_rows else None
        if not self.bound:
            return Draws(weights, count * SECONDS_PER_TICK, rows)
        guides = [self._guides.of(step.branch) for step in self._design]
        steps = np.array(self._rows, np.uint64)
        for row, step, guide in zip(steps, self._design, guides, strict=False):
            scale = np.float64(1 / guide.peak).view(np.uint64)
            addresses = [0 if a is None else a.ctypes.data for a in (guide.totals, guide.by_vertex)]
            row[-5:] = *addresses, scale, *self._way(StepRow(*row.tolist()), step.branch)
        finished = KERNEL.bound(
            **self._guides.adjacency,
            **_scratch(self._guides),
            size=layout.size,
            step_count=size,
            blind=self._blind,
            extension_count=len(self._extension_starts) - 1,
            steps=steps,
            tests=np.array(self._tests, np.uint64),
            extensions=np.array(self._extension_starts),
            weights=weights,
            ticks=ticks,
            halt=halt,
            rows=0 if rows is None else rows,
        )(seed, count)
        return Draws(weights[:finished], int(ticks[0]) * SECONDS_PER_TICK, rows)

    def _way(self, row: StepRow, branch: Branch) -> tuple[int, int]:
        """The longest list that the step scans, and how often it tries on a longer one."""
        # A branch on an edge is weighed without the neighbours that fail, so it may not try them.
        if row.last_required > row.first_test or branch.is_apart:
            return ANY_LENGTH, 1
        is_large = self._pattern.size >= LARGE_PATTERN
        if row.last_test > row.first_test or (is_large and row.distinct):
            return self._longest_scan, TRIES_WITH_TESTS
        return 0, 1

    def _row(
        self, pattern: PatternGraph, vertex: int, earlier: list[int], parent: int | None
    ) -> StepRow:
        """The parent's own pair gets no test. The guide has seen to that."""
        masks = {other: pattern.masks[other][vertex] for other in earlier}
        distinct = sum([1 << other for other, mask in masks.items() if not mask & SAME])
        tested = [a for a, mask in masks.items() if a != parent and mask not in (OPEN, LOOSE)]
        required = [other for other in tested if is_joined(masks[other])]
        first = len(self._tests)
        for other in [*required, *[other for other in tested if other not in required]]:
            if (mask := masks[other]) in (EDGE, ANTI_EDGE):
                self._tests.append(TestRow(other, mask == EDGE, 0, 0))
            else:
                is_required, states, accepted = slot_test(mask, self._guides.layout)
                self._tests.append(TestRow(other, is_required, self._address(states), accepted))
        ends = first, first + len(required), len(self._tests)
        return StepRow(vertex, NO_PARENT if parent is None else parent, distinct, *ends, 0)

    def _extension_rows(self, extension: PatternGraph) -> list[StepRow]:
        """Its first vertices are the match, of which it may ask more than the pattern does."""
        own = range(self._pattern.size)
        order, rows = Designer(extension, self._guides).order(list(own)), []
        for place, vertex in enumerate(order):
            row = self._row(extension, vertex, order[:place], None)
            if vertex in own:
                row = row._replace(parent=PINNED, distinct=0)
            elif row.last_required > row.first_test:
                row = row._replace(parent=self._tests[row.last_required - 1].other)
            flags = self._guides.flags(Candidates(extension.labels[vertex], 0))
            rows.append(row._replace(totals=self._address(flags)))
        return rows

    def _address(self, array: Array) -> int:
        self._arrays.append(array)
        return int(array.ctypes.data)


def _scratch(guides: Guides) -> dict[str, Any]:
    """This thread's. The kernel leaves `taken` and `marks` as it found them."""
    kept: threading.local = guides.by_thread
    if not hasattr(kept, "growth"):
        size = guides.layout.size
        kept.growth = {
            "images": np.zeros(64, np.int64),
            "taken": np.zeros(size, np.int64),
            "marks": np.zeros(size // 8 + 1, np.uint8),
            "everyone": np.arange(size, dtype=np.int32),
            "found": np.empty(size + 1, np.int32),
            "sums": np.zeros(size + 2),
        }
    scratch: dict[str, Any] = kept.growth
    return scratch
