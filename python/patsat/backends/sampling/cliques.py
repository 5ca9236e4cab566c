"""The sampler for cliques, which grows each from its lowest edge upwards.

Each vertex has a bit matrix of the edges among its higher neighbours. A draw keeps the vertices
that could still join the clique as a set of bits. If r more are needed, it chooses one that has m
of that set as higher neighbours with the weight C(m, r - 1). The first edge is also chosen by the
density of its set, at several powers, since the set may be even or have a dense core.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from patsat.backends.census.kernel import NUMBER, CensusKernel
from patsat.backends.native.ir import WORD, Cell, Function, Pointer, Value
from patsat.backends.sampling.draws import Draws, check_halt
from patsat.backends.sampling.reals import (
    RealCell,
    read_real,
    real,
    real_of,
    weight_at,
    weighted_choice,
    write_real,
)
from patsat.patterns import PatternGraph
from patsat.patterns.pairs import EDGE
from patsat.planning.layout import Array, Layout

SECONDS_PER_TICK, TICKS_PER_CHOICE = 1.5e-9, 25

DENSITY_POWERS = {0.0: 0.1, 0.5: 0.45, 1.0: 0.45}
"""Parts of the power at which a set with random edges has its cliques; each with its share."""

UNROLLED_WORDS = (1, 2)


def is_clique(pattern: PatternGraph) -> bool:
    """A bare one, of 3 or more vertices."""
    is_complete = all(mask == EDGE for _, _, mask in pattern.pairs())
    return pattern.size >= 3 and is_complete and not any(pattern.labels)


class CliqueSampler:
    """A `Sampler` of the mappings of a clique. It is ready after about one pass over triangles."""

    def __init__(self, size: int, layout: Layout, halt: Array) -> None:
        self._size = size
        higher = layout.offsets[1:] - layout.splits
        roots = np.flatnonzero(higher >= size - 1)
        degrees = higher[roots]
        words = degrees + 63 >> 6
        longest = int(degrees.max(initial=0))
        binomials = np.zeros((size, longest + 1))  # C(m, r) at [r, m]
        binomials[0] = 1
        for needed in range(1, size):
            binomials[needed, 1:] = binomials[needed - 1, :-1].cumsum()
        edge_count = int(degrees.sum())
        owners, places = np.empty((2, edge_count), np.int64)
        bounds, densities = np.empty((2, edge_count))
        starts = np.zeros(layout.size, np.int64)
        starts[roots] = (degrees * words).cumsum() - degrees * words
        self._arguments: dict[str, Any] = {
            "offsets": layout.offsets,
            "neighbors": layout.neighbors,
            "splits": layout.splits,
            "starts": starts,
            "matrices": np.zeros(int(degrees @ words), np.int64),
            "binomials": binomials,
            "owners": owners,
            "places": places,
            "size": size,
            "row_length": longest + 1,
        }
        _PREPARE(
            **self._arguments,
            roots=roots,
            numbers=np.zeros(layout.size, np.int32),
            bounds=bounds,
            densities=densities,
            root_count=len(roots),
            halt=halt,
            used=(used := np.zeros(1, np.int64)),
        )
        check_halt(halt)
        bounds, densities = bounds[: used[0]], densities[: used[0]]
        untested_pairs, self.mappings = math.comb(size - 3, 2), None
        if not untested_pairs or not len(bounds):
            self.mappings = int(bounds.astype(np.int64).sum()) * math.factorial(size)
        chances = _chances(bounds, densities, untested_pairs) if untested_pairs else bounds
        self._totals: Array = np.append(0, chances.cumsum())
        self._greatest = float((bounds / chances).max(initial=0) * self._totals[-1])
        self.bound = Fraction(self._greatest) * math.factorial(size)

    def draw(self, seed: int, count: int, halt: Array, with_rows: bool = False) -> Draws:
        """Its draws are so short that it need not look at `halt`."""
        weights, ticks = np.zeros(count), np.array([count])
        rows = np.zeros((count if with_rows else 1, self._size), np.int32)
        if self.bound:
            scratch = np.zeros((3, self._arguments["row_length"] + 1), np.int64)
            _DRAW(
                **self._arguments,
                **dict(zip(["members", "sums", "left"], scratch, strict=True)),
                totals=self._totals,
                weights=weights,
                rows=rows,
                ticks=ticks,
                edge_count=len(self._totals) - 1,
                row_step=self._size * with_rows,
                seed=seed,
                count=count,
            )
            weights /= self._greatest
        if not with_rows:
            return Draws(weights, int(ticks[0]) * SECONDS_PER_TICK)
        rows = np.random.default_rng(seed).permuted(rows, axis=1)
        return Draws(weights, int(ticks[0]) * SECONDS_PER_TICK, rows)


def _chances(bounds: Array, densities: Array, pairs: int) -> Array:
    """Of each first edge. Its bound leaves so many pairs of the clique untested."""
    chances = np.zeros(len(bounds))
    logarithms = np.log(densities) * pairs
    logarithms -= logarithms.max(initial=-np.inf)
    for power, share in DENSITY_POWERS.items() if len(bounds) else ():
        guesses = bounds * np.exp(logarithms * power)
        chances += guesses * (share / guesses.sum())
    return chances + 2.0**-40 / max(1, len(bounds))  # so that no running total rounds one away


class _Matrix:
    """Of one root. Its members are numbered by their places among the root's higher neighbours."""

    def __init__(self, code: Function, given: Any, root: Value) -> None:
        self.code, self.first = code, given.splits.read(root)
        self.degree = given.offsets.read(root + 1) - self.first
        self.words: Value = self.degree + 63 >> 6
        self._rows: Pointer = given.matrices.shifted(given.starts.read(root))

    def row(self, member: Value) -> Pointer:
        return self._rows.shifted(member * self.words)

    def widths(self) -> Iterator[int]:
        """Yields each usual number of words, for code to be written for it; and 0 for any."""
        return self.code.switch(self.words, (*UNROLLED_WORDS, 0), 0)

    def each_word(self, width: int, body: Callable[[Value], None]) -> None:
        for word in range(width):
            body(self.code.constant(word))
        if not width:
            with self.code.count(0, self.words) as index:
                body(index)

    def each_degree(self, width: int, bits: Pointer, body: Callable[[Value, Value], None]) -> None:
        """Each member of the set, with the number of its higher neighbours in the set."""
        code = self.code

        def in_word(word: Value) -> None:
            with code.each_bit(bits.read(word), word) as member:
                row, degree = self.row(member), code.cell(code.constant(0))
                self.each_word(
                    width, lambda at: degree.add(code.popcount(row.read(at) & bits.read(at)))
                )
                body(member, degree.get())

        self.each_word(width, in_word)


def _write_prepare(code: Function, given: Any) -> None:
    """Fill the matrices, and list the edges that could be the lowest of a clique."""
    used = code.cell(code.constant(0))
    with code.block() as halted, code.count(0, given.root_count) as index:
        code.leave_unless(given.halt.poll().equals(0), halted)
        matrix = _Matrix(code, given, root := given.roots.read(index))
        with code.count(0, matrix.degree) as member:
            given.numbers.write(given.neighbors.read(matrix.first + member), member + 1)
        for width in matrix.widths():
            with code.count(0, matrix.degree) as member:
                _fill_row(given, matrix, width, member)
            with code.count(0, matrix.degree) as member:
                _appraise_edge(given, matrix, width, root, member, used)
        with code.count(0, matrix.degree) as member:
            given.numbers.write(given.neighbors.read(matrix.first + member), 0)
    given.used.write(0, used.get())


def _fill_row(given: Any, matrix: _Matrix, width: int, member: Value) -> None:
    """`numbers` has 1 more than the number of each member, and 0 for other vertices."""
    code, row = matrix.code, matrix.row(member)
    vertex = given.neighbors.read(matrix.first + member)
    words = [code.cell(code.constant(0)) for _ in range(width)]
    with code.count(given.splits.read(vertex), given.offsets.read(vertex + 1)) as slot:
        other = given.numbers.read(given.neighbors.read(slot)) - 1
        own = code.constant(1) << (other & 63)
        for place, word in enumerate(words):
            word.set(word.get() | (other >> 6).equals(place).choose(own, 0))
        if not width:
            with code.when(other < matrix.degree):
                row.write(other >> 6, row.read(other >> 6) | own)
    for place, word in enumerate(words):
        row.write(place, word.get())


def _appraise_edge(
    given: Any, matrix: _Matrix, width: int, root: Value, member: Value, used: Cell
) -> None:
    code, row = matrix.code, matrix.row(member)
    vertices, edges = code.cell(code.constant(0)), code.cell(code.constant(0))
    bound = RealCell(real(code, 0))
    weights = given.binomials.shifted((given.size - 3) * given.row_length)

    def add(_: Value, degree: Value) -> None:
        edges.add(degree)
        bound.set(bound.get() + read_real(weights, degree))

    matrix.each_word(width, lambda word: vertices.add(code.popcount(row.read(word))))
    with code.when(given.size.equals(3)):
        bound.set(real_of(vertices.get()))
    with code.when((given.size > 3) & (vertices.get() + 3 > given.size)):
        matrix.each_degree(width, row, add)
    with code.when(bound.get() > 0):
        pairs = vertices.get() * (vertices.get() - 1) >> 1
        given.owners.write(used.get(), root)
        given.places.write(used.get(), member)
        write_real(given.bounds, used.get(), bound.get())
        write_real(given.densities, used.get(), real_of(edges.get() + 1) / real_of(pairs + 1))
        used.add(1)


def _write_draw(code: Function, given: Any) -> None:
    zero = code.constant(0)
    random, ticks = code.cell(given.seed), code.cell(zero)
    with code.count(0, given.count) as draw:
        edge = weighted_choice(random, given.totals, zero, given.edge_count)
        odds = read_real(given.totals, given.edge_count) / weight_at(given.totals, edge)
        weight, clique = RealCell(odds), given.rows.shifted(draw * given.row_step)
        matrix = _Matrix(code, given, root := given.owners.read(edge))
        clique.write(0, root)
        ticks.add(2 * TICKS_PER_CHOICE)
        for width in matrix.widths():
            _grow(given, matrix, width, given.places.read(edge), clique, weight, random, ticks)
        write_real(given.weights, draw, weight.get())
    given.ticks.write(0, ticks.get())


def _grow(
    given: Any,
    matrix: _Matrix,
    width: int,
    second: Value,
    clique: Pointer,
    weight: RealCell,
    random: Cell,
    ticks: Cell,
) -> None:
    code, zero, left = matrix.code, matrix.code.constant(0), given.left
    latest, count, total = code.cell(second), code.cell(zero), RealCell(real(code, 0))
    matrix.each_word(width, lambda word: left.write(word, ~zero))
    clique.write(1, given.neighbors.read(matrix.first + second))
    with code.block() as failed, code.count(2, given.size) as place:
        row = matrix.row(latest.get())
        matrix.each_word(width, lambda word: left.write(word, left.read(word) & row.read(word)))
        weights = given.binomials.shifted((given.size - place - 1) * given.row_length)

        def add(member: Value, degree: Value) -> None:
            given.members.write(count.get(), member)
            count.add(1)
            total.set(total.get() + read_real(weights, degree))
            write_real(given.sums, count.get(), total.get())

        count.set(zero)
        total.set(real(code, 0))
        matrix.each_degree(width, left, add)
        ticks.add(count.get() * (matrix.words + 1 >> 1) + TICKS_PER_CHOICE)
        weight.set(weight.get() * total.get())
        code.leave_unless(total.get() > 0, failed)
        index = weighted_choice(random, given.sums, zero, count.get())
        weight.set(weight.get() / weight_at(given.sums, index))
        latest.set(given.members.read(index))
        clique.write(place, given.neighbors.read(matrix.first + latest.get()))


_SHARED = (
    dict.fromkeys(["offsets", "splits", "starts", "matrices", "binomials"], WORD)
    | dict.fromkeys(["owners", "places"], WORD)
    | {"neighbors": "i32", "size": NUMBER, "row_length": NUMBER}
)
_PREPARE = CensusKernel(
    "clique matrices",
    _SHARED
    | dict.fromkeys(["roots", "bounds", "densities", "used", "halt"], WORD)
    | {"numbers": "i32", "root_count": NUMBER},
    _write_prepare,
)
_DRAW = CensusKernel(
    "clique sampler",
    _SHARED
    | dict.fromkeys(["members", "sums", "left", "totals", "weights", "ticks"], WORD)
    | dict.fromkeys(["edge_count", "row_step", "seed", "count"], NUMBER)
    | {"rows": "i32"},
    _write_draw,
)
