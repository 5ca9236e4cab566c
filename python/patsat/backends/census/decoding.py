"""From the number of sets in each class to the number of mappings of each pattern.

A mapping of a connected pattern covers one connected set. So the pattern's mappings number the sum,
over the classes, of the sets in the class times the mappings into one of them.

A pattern that settles every pair and every colour, as a motif does, fits only its own class, once
for each automorphism. Any other is *open*, and a kernel counts its mappings into each class.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np

from patsat.backends.census import backtracking
from patsat.backends.census.backtracking import backtrack, byte, unpack
from patsat.backends.census.classes import canonical_codes
from patsat.backends.census.encoding import MOST_VERTICES, Encoding
from patsat.backends.census.kernel import CensusKernel, local_array
from patsat.backends.native.ir import WORD, Function, Value
from patsat.patterns import PatternGraph
from patsat.patterns.pairs import APART, EDGE, SAME
from patsat.planning.layout import Array

CLASSES_PER_CALL = 1 << 10
"""Ctrl-C is heard between calls."""


class Decoder:
    """The patterns of one size. It depends on the graph only in whether that has arcs."""

    @classmethod
    def of(cls, patterns: Sequence[PatternGraph], graph_is_directed: bool) -> Decoder | None:
        """None if any is weighted or disconnected, or if their codes would be too long."""
        size = patterns[0].size
        cells = b"".join([bytes(row) for pattern in patterns for row in pattern.masks])
        masks = np.frombuffer(cells, np.uint8).reshape(len(patterns), size, size)
        tells_arcs_apart = bool(((masks & EDGE != 0) & (masks & EDGE != EDGE)).any())
        labels = {
            label for pattern in patterns for label in pattern.labels if isinstance(label, str)
        }
        encoding = Encoding(size, graph_is_directed and tells_arcs_apart, tuple(sorted(labels)))
        is_weighted = np.count_nonzero(masks & SAME) > len(patterns) * size
        if is_weighted or not encoding.fits or not _are_connected(masks):
            return None
        return cls(encoding, masks, patterns)

    def __init__(self, encoding: Encoding, masks: Array, patterns: Sequence[PatternGraph]) -> None:
        self.encoding = encoding
        # For each pair, a bit for each link that it accepts; for each vertex its colour, 0 for any.
        self._accepted = np.zeros(masks.shape, np.uint8)
        for link, state in enumerate(encoding.states):
            self._accepted |= (masks & state != 0).view(np.uint8) << link
        self._colours = np.zeros(masks.shape[:2], np.int64)
        is_settled = np.ones(len(patterns), bool)
        if encoding.labels:
            colour_of: dict[object, int] = {x: n for n, x in enumerate((None, *encoding.labels))}
            self._colours[:] = [[colour_of[label] for label in p.labels] for p in patterns]
            is_settled &= self._colours.all(axis=1)
        has_one_link = (self._accepted != 0) & (self._accepted & (self._accepted - 1) == 0)
        is_settled &= has_one_link.sum(axis=(1, 2)) == encoding.size * (encoding.size - 1)
        self._settled: list[int] = np.flatnonzero(is_settled).tolist()
        self.open: list[int] = np.flatnonzero(~is_settled).tolist()

    @property
    def pattern_count(self) -> int:
        return len(self._accepted)

    def mappings(self, sets: Mapping[int, Any]) -> list[Any]:
        """Those of each pattern, given the sets of each canonical code: a number, or an array."""
        found = [0] * len(self._accepted)
        for index, (code, automorphisms) in zip(self._settled, self.classes, strict=True):
            found[index] = sets.get(code, 0) * automorphisms
        if self.open:
            codes, counts = np.array(list(sets), np.int64), list(sets.values())
            for index in self.open:
                found[index] = sum(map(mul, self._mappings_into(codes, index).tolist(), counts))
        return found

    @cached_property
    def classes(self) -> list[tuple[int, int]]:
        """The canonical code and the number of automorphisms of each settled pattern."""
        links = np.searchsorted([1, 2, 4, 8], self._accepted[self._settled])
        codes = self.encoding.encode(links, self._colours[self._settled])
        canonical, automorphisms = canonical_codes(self.encoding, codes)
        return list(zip(canonical.tolist(), automorphisms.tolist(), strict=True))

    def _mappings_into(self, codes: Array, index: int) -> Array:
        order = _matching_order(self._accepted[index].tolist())
        accepted = np.ascontiguousarray(self._accepted[index][order][:, order])
        found = np.empty(len(codes), np.int64)
        for start in range(0, len(codes), CLASSES_PER_CALL):
            _KERNEL(
                **backtracking.arguments(self.encoding, codes[start : start + CLASSES_PER_CALL]),
                accepted=accepted,
                wanted_colours=self._colours[index][order],
                found=found[start:],
            )
        return found


def _are_connected(masks: Array) -> bool:
    is_step = masks & APART == 0  # an edge, or the diagonal
    reached = is_step[:, 0]
    for _ in range(masks.shape[1] - 2):
        reached = (reached[:, :, None] & is_step).any(axis=1)
    return bool(reached.all())


def _matching_order(accepted: list[list[int]]) -> list[int]:
    """Each vertex has the most edges to those before it, so that the search fails early."""
    neighbours = [{b for b, links in enumerate(row) if not links & 1} for row in accepted]
    order: list[int] = []
    while left := [vertex for vertex in range(len(accepted)) if vertex not in order]:
        order.append(max(left, key=lambda v: (len(neighbours[v] & {*order}), len(neighbours[v]))))
    return order


def _write(code: Function, given: Any) -> None:
    with code.count(0, given.count) as index:
        given.found.write(index, _search(code, given, given.codes.read(index)))


def _search(code: Function, given: Any, packed: Value) -> Value:
    """The number of mappings of the pattern into one graph."""
    zero, size = code.constant(0), given.size
    colours, links = unpack(code, given, packed)

    # Byte b of `allowed[a * 8 + image]` has the images that b may take once a has that one.
    allowed = local_array(code, MOST_VERTICES**2)
    # Byte b of `domains[depth]` has the images that b may take, given all choices so far.
    domains = local_array(code, MOST_VERTICES + 1)
    first_domains = code.cell(zero)
    with code.count(0, size) as image:
        by_link = code.cell(zero)  # Byte l has the vertices to which the image has link l.
        with code.count(0, size) as other:
            bit = other.differs(image).cast(WORD) << other
            by_link.set(by_link.get() | bit << (byte(links.read(image), other) << 3))
        with code.count(0, size) as a:
            wanted = given.wanted_colours.read(a)
            fits = wanted.equals(0) | wanted.equals(colours.read(image))
            first_domains.set(first_domains.get() | fits.cast(WORD) << (a << 3) + image)
            word = code.cell(zero)
            with code.count(a + 1, size) as b:
                accepted, images = given.accepted.read(a * size + b), zero
                for link in range(4):
                    images |= (by_link.get() >> 8 * link & 0xFF) * (accepted >> link & 1)
                word.set(word.get() | images << (b << 3))
            allowed.write((a << 3) + image, word.get())
    domains.write(0, first_domains.get())
    found = code.cell(zero)

    def place(depth: Value, image: Value) -> None:
        domains.write(depth + 1, domains.read(depth) & allowed.read((depth << 3) + image))

    backtrack(
        code, size, lambda depth: byte(domains.read(depth), depth), place, lambda: found.add(1)
    )
    return found.get()


_KERNEL = CensusKernel(
    "decoding",
    backtracking.PARAMETERS | {"accepted": "i8", "wanted_colours": WORD, "found": WORD},
    _write,
)
