"""Guides: exact local counts, which steer a draw towards the vertices that have most to offer.

A pattern is grown one vertex at a time, each as a neighbour of an earlier one, its *parent*. The
*branch* of a vertex is itself and all that hangs on it. Its guide has a weight for each slot: the
number of homomorphisms of the branch that send the parent and the vertex to that slot's two ends.

A branch hangs on its parent, and so the branches make a spanning tree, as in FaSTest (Shin and
others, 2024). Or it hangs on an earlier edge, with which it must close a triangle, or must not.
That takes a pass over the graph's triangles. It keeps the draws of a dense pattern away from hubs
whose neighbours are strangers, and those of a sparse induced one away from cliques.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from patsat.backends.candidates.filtering import passes
from patsat.backends.candidates.ties import slot_test
from patsat.backends.census.kernel import NUMBER, CensusKernel
from patsat.backends.native.ir import WORD, Function, Value
from patsat.backends.sampling import adjacency
from patsat.backends.sampling.draws import check_halt
from patsat.backends.sampling.reals import (
    RealCell,
    add_real,
    read_real,
    real,
    weight_at,
    write_real,
)
from patsat.patterns.conditions import Label
from patsat.patterns.pairs import EDGE
from patsat.planning.layout import Array, Layout

SECONDS_PER_SLOT, SECONDS_PER_WEDGE = 4e-9, 4e-9
"""To make a guide; and to look for triangles, for each path of two edges that goes upwards."""

ROOM_BYTES, LEAST_GUIDES = 1 << 30, 16

LEAST_SHARE = 2.0**-40
"""No weight is less than this part of its row, or the running total would round it away."""


class Hold(IntEnum):
    """What a branch hangs on. An edge leads from a parent to its child."""

    NOTHING = 0
    """It is the first of its connected piece, and has no parent."""
    VERTEX = 1
    EDGE_BY_PARENT = 2
    """An edge, whose parent is the branch's parent too."""
    EDGE_BY_CHILD = 3
    """An edge, whose child is the branch's parent."""


class Candidates(NamedTuple):
    """The graph vertices on which a pattern vertex may fall."""

    label: Label
    least_degree: int
    flags: bytes | None = None
    """If filtering has found out more, a packed bit for each vertex."""


class Branch(NamedTuple):
    hold: Hold
    mask: int
    """Of the pair from the parent."""
    candidates: Candidates
    children: tuple[Branch, ...]
    is_apart: bool = False
    """Whether it has an anti-edge to the other end of the edge that it hangs on."""

    @property
    def is_bare_leaf(self) -> bool:
        """Whether all neighbours of the parent are alike to it."""
        label, degree, flags = self.candidates
        is_any = label is None and degree <= 1 and flags is None and self.mask == EDGE
        return is_any and self.hold == Hold.VERTEX and not self.children


class Guide(NamedTuple):
    totals: Array | None
    """Running totals of the weights. Those of vertex v start at index `offsets[v] + v`, with a 0.
    Without a parent they run over all vertices. A bare leaf has none."""
    sums: Array
    """The weight of the whole branch at each vertex or slot that it may hang on, over `peak`."""
    peak: float
    """What makes the greatest of those 1, so that no product overflows."""
    by_vertex: Array | None = None
    """The weights, if they depend only on the vertex and not on the slot."""


class Guides:
    """Those of one graph. Equal branches share a guide, while there is room to keep it.

    Once `halt[0]` is not 0, making one ends in `Halted`.
    """

    def __init__(self, layout: Layout, halt: Array) -> None:
        self.layout, self.halt = layout, halt
        self._kept: dict[Branch, Guide] = {}
        self._met: set[Branch] = set()
        slots = len(layout.neighbors) + layout.size + 1
        self.room = max(LEAST_GUIDES, ROOM_BYTES // (16 * slots))
        """How many are kept. Those that were used longest ago go first."""
        self._lock = threading.RLock()
        self.by_thread = threading.local()
        """Where samplers keep their scratch arrays."""

    @cached_property
    def adjacency(self) -> dict[str, Any]:
        return adjacency.adjacency_fields(self.layout)

    @cached_property
    def triangle_seconds(self) -> float:
        """Nominal, for one pass over all triangles."""
        layout = self.layout
        lower, higher = layout.splits - layout.offsets[:-1], layout.offsets[1:] - layout.splits
        return float(lower @ higher) * SECONDS_PER_WEDGE + self.tree_seconds

    @property
    def tree_seconds(self) -> float:
        """Nominal, for one guide."""
        return (self.layout.size + len(self.layout.neighbors)) * SECONDS_PER_SLOT

    def flags(self, candidates: Candidates) -> Array:
        """Whether each vertex is one of them."""
        layout, (label, least_degree, packed) = self.layout, candidates
        if packed is not None:
            return np.unpackbits(np.frombuffer(packed, np.uint8), count=layout.size).view(bool)
        flags: Array = layout.degrees >= least_degree
        return flags if label is None else flags & layout.selections.have_label(label)

    def of(self, branch: Branch) -> Guide:
        with self._lock:
            guide = self._kept.pop(branch, None)
            if guide is None:
                guide = self._made(branch)
                self._met.add(branch)
            while len(self._kept) >= self.room:
                del self._kept[next(iter(self._kept))]
            self._kept[branch] = guide
            return guide

    def bound(self, branches: Sequence[Branch]) -> Fraction:
        """The homomorphisms of a pattern, given the branch of each of its vertices."""
        return Fraction(math.prod([Fraction(self.of(branch).peak) for branch in branches]))

    def seconds_for(self, branches: Sequence[Branch]) -> float:
        """Nominal, to make those of their guides that have never been made."""
        new = [b for b in set(branches) - self._met if not b.is_bare_leaf]
        holds = [branch.hold for branch in new if branch.hold != Hold.NOTHING]
        trees = holds.count(Hold.VERTEX)
        closing = self.triangle_seconds * (len(holds) - trees) if len(holds) > trees else 0
        return trees * self.tree_seconds + closing

    def _made(self, branch: Branch) -> Guide:
        layout = self.layout
        if branch.is_bare_leaf:
            return _scaled(None, layout.degrees.astype(float))
        by_vertex, by_slot = self.flags(branch.candidates).astype(float), None
        for child in branch.children:
            sums = self.of(child).sums
            if child.hold == Hold.VERTEX:
                by_vertex *= sums
            else:
                by_slot = sums if by_slot is None else by_slot * sums
        if branch.hold == Hold.NOTHING:
            by_vertex[by_vertex > 0] += LEAST_SHARE * by_vertex.mean() if layout.size else 0
            totals = np.append(0, by_vertex.cumsum())
            return _scaled(totals, totals[-1:].copy())

        totals, sums = np.empty(len(layout.neighbors) + layout.size), np.empty(layout.size)
        _, states, accepted = slot_test(branch.mask, layout)
        _ACCUMULATE[by_slot is not None, branch.mask != EDGE](
            offsets=layout.offsets,
            neighbors=layout.neighbors,
            states=states,
            by_vertex=by_vertex,
            by_slot=by_vertex if by_slot is None else by_slot,
            totals=totals,
            sums=sums,
            size=layout.size,
            accepted=accepted,
            halt=self.halt,
        )
        check_halt(self.halt)
        if branch.is_apart:
            sums = self._not_closing(branch, totals, sums)
        elif branch.hold != Hold.VERTEX:
            sums = self._closing(branch, totals)
        guide = _scaled(totals, sums)
        is_by_vertex = by_slot is None and branch.mask == EDGE
        return guide._replace(by_vertex=by_vertex) if is_by_vertex else guide

    def _closing(self, branch: Branch, totals: Array) -> Array:
        """For each slot, the weight of the branch at the common neighbours of its ends."""
        layout = self.layout
        sums = np.zeros(len(layout.neighbors))
        _CLOSE[branch.hold](
            offsets=layout.offsets,
            neighbors=layout.neighbors,
            splits=layout.splits,
            reverse=self._reverse_slots,
            marks=np.zeros(layout.size, np.int64),
            totals=totals,
            sums=sums,
            size=layout.size,
            halt=self.halt,
        )
        check_halt(self.halt)
        return sums

    def _not_closing(self, branch: Branch, totals: Array, sums: Array) -> Array:
        """For each slot, the weight of the branch at those vertices that close no triangle."""
        layout, closing = self.layout, self._closing(branch, totals)
        owners = np.arange(layout.size).repeat(layout.degrees)
        whole, own = sums[owners], np.diff(totals)[np.arange(len(owners)) + owners]
        rest = whole - own
        if branch.hold == Hold.EDGE_BY_CHILD:
            whole, rest = whole[self._reverse_slots], rest[self._reverse_slots]
        # The subtraction may round a small weight away, and none may be too low.
        return np.add(np.maximum(rest - closing, 0), whole * LEAST_SHARE / 4)

    @cached_property
    def _reverse_slots(self) -> Array:
        """For each slot, that of the same edge in the list of its other end."""
        layout = self.layout
        reverse = np.empty(len(layout.neighbors), np.int64)
        _REVERSE(neighbors=layout.neighbors, next_slots=layout.offsets.copy(), reverse=reverse,
                 count=len(reverse))  # fmt: skip
        return reverse


def _scaled(totals: Array | None, sums: Array) -> Guide:
    if peak := float(sums.max(initial=0)):
        sums /= peak
    return Guide(totals, sums, peak)


def _accumulation(has_slot_weights: bool, has_test: bool) -> CensusKernel:
    def write(code: Function, given: Any) -> None:
        zero = real(code, 0)
        with code.block() as halted, code.count(0, given.size) as vertex:
            code.leave_unless(given.halt.poll().equals(0), halted)
            start, stop = given.offsets.read(vertex), given.offsets.read(vertex + 1)
            row, total = given.totals.shifted(vertex), RealCell(zero)
            with code.count(start, stop) as slot:
                weight = read_real(given.by_vertex, given.neighbors.read(slot))
                if has_slot_weights:
                    weight *= read_real(given.by_slot, slot)
                fits = passes(given.states, given.accepted, slot) if has_test else None
                kept = fits.choose(weight, zero) if fits else weight
                write_real(row, slot + 1, kept)
                total.set(total.get() + kept)
            least = (total.get() * LEAST_SHARE).bits
            total.set(zero)
            write_real(row, start, zero)
            with code.count(start, stop) as slot:
                bits = row.read(slot + 1)
                row.write(slot + 1, bits.differs(0).choose(bits.at_least(least), 0))
                total.set(total.get() + read_real(row, slot + 1))
                write_real(row, slot + 1, total.get())
            write_real(given.sums, vertex, total.get())

    parameters = {"offsets": WORD, "neighbors": "i32", "states": "i8"}
    parameters |= dict.fromkeys(["by_vertex", "by_slot", "totals", "sums", "halt"], WORD)
    parameters |= dict.fromkeys(["size", "accepted"], NUMBER)
    return CensusKernel(f"guide {has_slot_weights} {has_test}", parameters, write)


def _closure(hold: Hold) -> CensusKernel:
    def at_corner(given: Any, corner: Value, slots: list[Value], back: list[Value]) -> None:
        """Each of the corner's two edges gains the weight of the other."""
        row = given.totals.shifted(corner)
        for edge, other in zip(
            slots if hold == Hold.EDGE_BY_PARENT else back, slots[::-1], strict=True
        ):
            add_real(given.sums, edge, weight_at(row, other))

    def write(code: Function, given: Any) -> None:
        def higher(vertex: Value) -> Any:
            return code.count(given.splits.read(vertex), given.offsets.read(vertex + 1))

        with code.block() as halted, code.count(0, given.size) as a:
            code.leave_unless(given.halt.poll().equals(0), halted)
            with higher(a) as slot:
                given.marks.write(given.neighbors.read(slot), slot + 1)
            with higher(a) as ab:
                b, ba = given.neighbors.read(ab), given.reverse.read(ab)
                with higher(b) as bc:
                    c = given.neighbors.read(bc)
                    # The marks of earlier vertices are lower slots than any of this one.
                    with code.when((mark := given.marks.read(c)) > ab):
                        ac = mark - 1
                        ca, cb = given.reverse.read(ac), given.reverse.read(bc)
                        at_corner(given, a, [ab, ac], [ba, ca])
                        at_corner(given, b, [ba, bc], [ab, cb])
                        at_corner(given, c, [ca, cb], [ac, bc])

    arrays = ["offsets", "splits", "reverse", "marks", "totals", "sums", "halt"]
    parameters = {"neighbors": "i32", "size": NUMBER} | dict.fromkeys(arrays, WORD)
    return CensusKernel(f"guide triangles {hold.name}", parameters, write)


def _write_reverse(code: Function, given: Any) -> None:
    """Lists are sorted, so the slots that name a vertex come in the order of its own list."""
    with code.count(0, given.count) as slot:
        neighbor = given.neighbors.read(slot)
        given.reverse.write(slot, own := given.next_slots.read(neighbor))
        given.next_slots.write(neighbor, own + 1)


_ACCUMULATE = {(a, b): _accumulation(a, b) for a in (False, True) for b in (False, True)}
_CLOSE = {hold: _closure(hold) for hold in (Hold.EDGE_BY_PARENT, Hold.EDGE_BY_CHILD)}
_REVERSE = CensusKernel(
    "reverse slots",
    {"neighbors": "i32", "next_slots": WORD, "reverse": WORD, "count": NUMBER},
    _write_reverse,
)
