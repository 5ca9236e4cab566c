"""The switching chain (Maslov and Sneppen, 2002), with triangle reversals (Rao and others, 1996).

A swap turns a->b and c->d into a->d and c->b. Each move is proposed as often as the one that undoes
it, and a move that is refused still counts as a step. So in the long run, all graphs that the moves
can reach are equally likely.

To keep the counts of 3-vertex motifs it is enough to keep those of the seven kinds of triangle,
since the others then follow from each vertex's numbers of single and mutual arcs. The *gap* is the
sum of how far those seven are off. A move is undone if it widens the gap beyond the `slack`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import permutations, product
from typing import Any

import numpy as np

from patsat.backends.census.kernel import NUMBER, CensusKernel, local_array
from patsat.backends.native.ir import WORD, Function, Pointer, Value
from patsat.backends.native.randomness import below, random_word
from patsat.backends.switching import edges
from patsat.backends.switching.edges import PairMatrix, PairTable, exchange
from patsat.planning.layout import Array

STEPS_PER_REVERSAL = 8
TRIANGLE_KINDS = 8
"""Kind 0 is for three vertices that are no triangle."""

MOVES, GAP = range(2)

_PARAMETERS = {
    **edges.PARAMETERS,
    **edges.PAIR_PARAMETERS,
    "leaving_starts": WORD,  # for each vertex, its part of the next array
    "leaving": "i32",  # the oriented edges, by their sources
    "status": WORD,  # the number of moves made, and the gap
    # Only for keeping triangles:
    "offsets": WORD,
    "neighbors": "i32",  # in no order
    "slots": "i32",  # for each end, where in its vertex's neighbours the other end is
    "triangle_kinds": "i8",
    "surplus": WORD,  # for each kind of triangle
}


@cache
def triangle_kinds() -> Array:
    """The kind of the triangle a, b, c, at the index whose digits in base 4 are ab, ac and bc."""
    kinds, numbers = np.zeros((4, 4, 4), np.uint8), dict[tuple[int, ...], int]()
    for ab, ac, bc in product((1, 2, 3), repeat=3):
        arcs = [[0, ab & 1, ac & 1], [ab >> 1, 0, bc & 1], [ac >> 1, bc >> 1, 0]]
        form = min(
            tuple(arcs[a][b] for a in order for b in order) for order in permutations(range(3))
        )
        kinds[ab, ac, bc] = numbers.setdefault(form, len(numbers) + 1)
    return kinds.ravel()


class _Writer:
    def __init__(self, code: Function, given: Any, in_matrix: bool, keeps_triangles: bool) -> None:
        self._code, self._given, self._keeps_triangles = code, given, keeps_triangles
        self._pairs = (PairMatrix if in_matrix else PairTable)(code, given)

    def fill(self) -> None:
        """Enter every edge, and add the triangles to the surplus."""
        with self._code.count(0, self._given.end_count >> 1) as edge:
            self._add(edge, self._given.surplus)

    def walk(self) -> None:
        code, given = self._code, self._given
        state, self._moves = code.cell(given.random.read(0)), code.cell(code.constant(0))
        with code.block() as closed, code.count(0, given.steps) as step:
            if self._keeps_triangles:
                code.leave_unless(
                    given.status.read(GAP).differs(0) | given.closing.equals(0), closed
                )
            self._swap(random_word(state))
            with code.when((step & STEPS_PER_REVERSAL - 1).equals(0)):
                self._reverse_triangle(random_word(state))
        given.random.write(0, state.get())
        given.status.write(MOVES, given.status.read(MOVES) + self._moves.get())

    def _swap(self, word: Value) -> None:
        code, given = self._code, self._given
        first, second = edges.random_ends(given, word)
        a, b, c, d = (given.ends.read(end) for end in (first ^ 1, first, second ^ 1, second))
        taken = (self._pairs.link(a, d) | self._pairs.link(c, b)) & given.blocking
        with code.when(taken.equals(0) & a.differs(d) & c.differs(b)):
            self._move([first >> 1, second >> 1], [(first, second)])

    def _reverse_triangle(self, word: Value) -> None:
        """Take a random edge a->b, a random b->c, and c->a if there is one."""
        code, given = self._code, self._given
        ends, starts = given.ends, given.leaving_starts
        with code.block() as done:
            first = below(word, given.end_count) >> 1
            code.leave_unless(given.oriented.read(first).differs(0), done)
            a, b = ends.read(first << 1), ends.read(first << 1 | 1)
            start, stop = starts.read(b), starts.read(b + 1)
            code.leave_unless(start < stop, done)
            second = given.leaving.read(start + below(word >> 32, stop - start))
            c, link = ends.read(second << 1 | 1), given.links.read(first)
            for source, target in ((c, a), (a, b), (b, c)):  # No opposite arc is in the way.
                code.leave_unless(self._pairs.link(source, target).equals(link), done)
            # Without a chance to stay, a lone triangle would face the same way in every sample.
            code.leave_unless((word & 3).differs(0), done)
            group = given.group_starts.read(first)
            code.leave_unless(given.group_starts.read(second).equals(group), done)
            with code.count(starts.read(c), starts.read(c + 1)) as place:
                third = given.leaving.read(place)
                is_alike = given.group_starts.read(third).equals(group)
                with code.when(ends.read(third << 1 | 1).equals(a) & is_alike):
                    x, y, z = (edge << 1 | 1 for edge in (first, second, third))
                    self._move([first, second, third], [(x, y), (y, z)])
                    code.leave(done)

    def _move(self, moved: Sequence[Value], exchanges: Sequence[tuple[Value, Value]]) -> None:
        code, given = self._code, self._given
        if not self._keeps_triangles:
            self._rewire(moved, exchanges, None)
            self._moves.add(1)
            return
        surplus, gap = local_array(code, TRIANGLE_KINDS), code.constant(0)
        for kind in range(TRIANGLE_KINDS):
            surplus.write(kind, given.surplus.read(kind))
        self._rewire(moved, exchanges, surplus)
        for kind in range(1, TRIANGLE_KINDS):
            gap += surplus.read(kind).at_most(code.constant(0) - surplus.read(kind))
        with code.block() as done:
            with code.when(gap > given.status.read(GAP).at_least(given.slack)):
                self._rewire(moved, exchanges[::-1], None)
                code.leave(done)
            for kind in range(1, TRIANGLE_KINDS):
                given.surplus.write(kind, surplus.read(kind))
            given.status.write(GAP, gap)
            self._moves.add(1)

    def _rewire(
        self,
        moved: Sequence[Value],
        exchanges: Sequence[tuple[Value, Value]],
        surplus: Pointer | None,
    ) -> None:
        given = self._given
        for edge in moved:
            source, target = self._vertices(edge)
            self._pairs.remove(edge, source, target)
            self._count_triangles(edge, surplus, -1)
        for first, second in exchanges:
            exchange(given.ends, first, second)
            if self._keeps_triangles:
                exchange(given.slots, first, second)
        for edge in moved if self._keeps_triangles else ():
            for end in (edge << 1, edge << 1 | 1):
                given.neighbors.write(given.slots.read(end), given.ends.read(end ^ 1))
        for edge in moved:
            self._add(edge, surplus)

    def _add(self, edge: Value, surplus: Pointer | None) -> None:
        self._count_triangles(edge, surplus, 1)
        self._pairs.add(edge, *self._vertices(edge))

    def _vertices(self, edge: Value) -> tuple[Value, Value]:
        return self._given.ends.read(edge << 1), self._given.ends.read(edge << 1 | 1)

    def _count_triangles(self, edge: Value, surplus: Pointer | None, sign: int) -> None:
        """Those that the edge forms with the edges that are entered."""
        if surplus is None or not self._keeps_triangles:
            return
        code, given, (a, b) = self._code, self._given, self._vertices(edge)
        low, high = a.at_most(b), a.at_least(b)  # The lower has the fewer neighbours.
        with code.count(given.offsets.read(low), given.offsets.read(low + 1)) as slot:
            c = given.neighbors.read(slot)
            with code.when(self._pairs.link(high, c).differs(0)):
                links = self._pairs.link(a, c) << 2 | self._pairs.link(b, c)
                kind = given.triangle_kinds.read(given.links.read(edge) << 4 | links)
                surplus.write(kind, surplus.read(kind) + sign)


@cache
def kernels(in_matrix: bool, keeps_triangles: bool) -> tuple[CensusKernel, CensusKernel]:
    """One that enters the edges, and one that takes `steps`; if `closing`, until the gap is 0."""

    def write(part: Callable[[_Writer], None], code: Function, given: Any) -> None:
        part(_Writer(code, given, in_matrix, keeps_triangles))

    variant = {"in_matrix": int(in_matrix), "keeps_triangles": int(keeps_triangles)}
    walking = _PARAMETERS | dict.fromkeys(["steps", "slack", "closing"], NUMBER)
    return (
        CensusKernel("entering", _PARAMETERS, partial(write, _Writer.fill), **variant),
        CensusKernel("swaps", walking, partial(write, _Writer.walk), **variant),
    )
