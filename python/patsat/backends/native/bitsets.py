"""Code for bit matrices: building one per root, and intersecting its rows.

The members of a matrix are a range of the root's neighbour list, so column order is vertex order.
Row 0 is empty, rows 1, 2, ... belong to the members, and any later ones to outside vertices, in the
order in which they are met. Rows of more than one word are padded to whole vectors.

A bound on the order is one more row to intersect: a window onto a *ramp*, which is a run of full
words, a partial one, and a run of empty ones. There is a ramp for each partial word.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from patsat.backends.native.compiler import host
from patsat.backends.native.frame import Binding, Frame
from patsat.backends.native.ir import WORD, Cell, Pointer, Value
from patsat.patterns.links import flipped
from patsat.planning.constraints import ANY, HIGHER, LOWER
from patsat.planning.layout import Array
from patsat.planning.plan import BitMatrix, Bits, Loop, RootRow, adjacency_of
from patsat.planning.selections import FITS

FEW_MEMBERS = 32
"""Below this many, it pays to look whether any two are joined before making outside rows."""

LANES = 4
VECTOR = f"<{LANES} x i64>"


def counts_bits_in_vectors() -> bool:
    """Without an instruction for it, a word at a time is as fast, and quicker to compile."""
    return "vpopcntdq" in host() or "+neon" in host()


def row_words(members: int) -> int:
    return -(-members // (64 * LANES)) * LANES


def ramps(words: int) -> Array:
    """For each partial word: `words` full ones, that one, and `words` empty ones."""
    table = np.zeros((64, 2 * words + 1), np.uint64)
    table[:, :words] = 2**64 - 1
    table[:, words] = [(1 << bits) - 1 for bits in range(64)]
    return table


class _Columns:
    """The members on one side of the current root."""

    def __init__(self, side: int, root: Binding) -> None:
        self.first = root.split if side == HIGHER else root.start
        self.size = (root.split if side == LOWER else root.stop) - self.first
        self.words = (self.size + 63) >> 6
        self.stride = (self.words < 2).choose(self.words, (self.words + (LANES - 1)) & -LANES)


def build_root_row(frame: Frame, row: RootRow, root: Binding) -> None:
    code, columns = frame.code, _Columns(row.side, root)
    words = frame.array(WORD, "root row", row)
    states = frame.array("i8", "states", row.selection).shifted(columns.first)
    with code.count(0, columns.stride) as word:
        bits = code.cell(code.constant(0))
        with code.count(word << 6, ((word + 1) << 6).at_most(columns.size)) as column:
            bits.set(bits.get() | (states.read(column).equals(FITS).cast(WORD) << (column & 63)))
        words.write(word, bits.get())


class MatrixCode(_Columns):
    """One matrix, as it stands for the current root."""

    def __init__(self, frame: Frame, matrix: BitMatrix, root: Binding) -> None:
        super().__init__(matrix.side, root)
        self.frame, self.code, self.matrix, self.root = frame, frame.code, matrix, root
        self.members = frame.neighbors.shifted(self.first)
        self.rows = frame.array(WORD, "rows", matrix)
        self.ranks = frame.array("i32", "ranks", matrix)
        # The lists in which a row finds its columns, and a column its rows. None is the skeleton.
        self._from_rows = self._from_columns = None
        if matrix.selection is not None:
            self._from_rows = adjacency_of(matrix.selection)
            self._from_columns = adjacency_of(flipped(matrix.selection))

    def row(self, rank: Value) -> Pointer:
        return self.rows.shifted(rank * self.stride)

    def is_empty(self, rank: Value) -> Value:
        bits, row = self.code.cell(self.code.constant(0)), self.row(rank)
        with self.code.count(0, self.words) as word:
            bits.set(bits.get() | row.read(word))
        return bits.get().equals(0)

    def build(self) -> None:
        """First clear what the root before left: `used` has its numbers of rows and of words."""
        frame, code = self.frame, self.code
        owners = frame.array("i32", "touched", self.matrix)
        used = frame.array(WORD, "length", self.matrix)

        def forget(indices: list[Value]) -> None:
            for vertex in [owners.read(index) for index in indices]:
                self.ranks.write(vertex, 0)

        code.in_groups(code.constant(0), used.read(0), forget)
        with code.count(0, used.read(1), LANES) as word:
            code.line(f"store {VECTOR} zeroinitializer, {self.rows.shifted(word).address}, align 8")
        with code.count(0, self.size) as column:
            member = self.members.read(column)
            owners.write(column, member)
            self.ranks.write(member, column + 1)
        length = code.cell(self.size)
        if self.matrix.outside is None:
            self._link_members()
        else:
            self._link_all(owners, length)
        used.write(0, length.get())
        used.write(1, (length.get() + 1) * self.stride)

    def _set(self, ranks: Sequence[Value], column: Value) -> None:
        """Set one column of distinct rows."""
        words = [self.row(rank).shifted(column >> 6) for rank in ranks]
        for word, bits in [(word, word.read(0)) for word in words]:
            word.write(0, bits | (self.code.constant(1) << (column & 63)))

    def _link_all(self, owners: Pointer, length: Cell) -> None:
        """Many sweeps need the outside rows only if some two members are joined."""
        code, matrix = self.code, self.matrix
        may_stop = self.size < self.frame.number("fewest always linked", matrix)
        members_are_outside = code.constant(int(matrix.outside in (ANY, matrix.side)), "i1")
        with code.block() as done:
            with code.when(may_stop | ~members_are_outside):
                code.leave_unless(self._link_members().differs(0) | ~may_stop, done)
            self._link_outsiders(owners, length)

    def _link_members(self) -> Value:
        """Each edge is met from its lower end. Hits are gathered first, to spare a branch.

        Gives the number of edges.
        """
        frame, code = self.frame, self.code
        hits = frame.array("i32", "hits", self.matrix)

        def gather(neighbors: Pointer, found: Cell, slots: list[Value]) -> None:
            for rank in [self.ranks.read(neighbors.read(slot)) for slot in slots]:
                hits.write(found.get(), rank)
                found.add(rank.differs(0).cast(WORD))

        edges = code.cell(code.constant(0))
        with code.count(0, self.size) as column:
            self._look_ahead(column, higher_only=True)
            member = self.members.read(column)
            for adjacency in dict.fromkeys((self._from_rows, self._from_columns)):
                neighbors, _, stop = frame.list_of(member, adjacency)
                split = frame.array(WORD, "splits", adjacency).read(member)
                found = code.cell(code.constant(0))
                code.in_groups(split, stop, partial(gather, neighbors, found))
                with code.count(0, found.get()) as index:
                    rank = hits.read(index)
                    if adjacency == self._from_columns:
                        self._set([rank], column)
                    if adjacency == self._from_rows:
                        self._set([column + 1], rank - 1)
                edges.add(found.get())
        return edges.get()

    def _look_ahead(self, column: Value, higher_only: bool) -> None:
        if self.matrix.selection is None:
            self.frame.look_ahead(self.first + column, higher_only)

    def _link_outsiders(self, owners: Pointer, length: Cell) -> None:
        """A vertex that is met for the first time gets the next row, without a branch."""
        frame, code, side = self.frame, self.code, self.matrix.outside
        neighbors = frame.array("i32", "neighbors", self._from_columns)

        def link(slots: list[Value]) -> None:
            vertices = [neighbors.read(slot) for slot in slots]
            ranks = []
            for vertex, rank in [(vertex, self.ranks.read(vertex)) for vertex in vertices]:
                owners.write(length.get(), vertex)
                length.add(rank.equals(0).cast(WORD))
                ranks.append(rank.equals(0).choose(length.get(), rank))
                self.ranks.write(vertex, ranks[-1])
            self._set(ranks, column)

        with code.count(0, self.size) as column:
            self._look_ahead(column, higher_only=False)
            _, start, stop = frame.list_of(self.members.read(column), self._from_columns)
            if side == HIGHER:
                start = code.lower_bound(neighbors, start, stop, self.root.vertex + 1)
            elif side == LOWER:
                stop = code.lower_bound(neighbors, start, stop, self.root.vertex)
            code.in_groups(start, stop, link)

    def below(self, column: Value) -> Pointer:
        """The row of all columns before this one."""
        words = self.frame.number("ramp words")
        ramp = self.frame.array(WORD, "ramps")
        return ramp.shifted((column & 63) * (words * 2 + 1) + words - (column >> 6))


class Intersection:
    """The candidates of a bitset loop."""

    def __init__(
        self, matrices: Mapping[BitMatrix, MatrixCode], loop: Loop, bound: Sequence[Binding]
    ) -> None:
        source = loop.source
        assert isinstance(source, Bits)
        matrix = matrices[source.matrix]
        self.matrix, self.code = matrix, matrix.code
        ranks = {i: bound[i].ranks[source.matrix] for i in range(1, len(bound))}
        self.wanted = [matrix.row(ranks[i]) for i in source.linked]
        for i, own in source.typed:
            if isinstance(own, RootRow):
                self.wanted.append(matrix.frame.array(WORD, "root row", own))
            else:
                self.wanted.append(matrices[own].row(bound[i].ranks[own]))
        self.unwanted = [matrix.row(ranks[i]) for i in source.unlinked]

        floors = [ranks[i] for i in loop.floors if i in source.ranked and i]
        ceilings = [ranks[i] - 1 for i in loop.ceilings if i in source.ranked and i]
        if 0 in loop.floors and source.matrix.side != HIGHER:
            floors.append(matrix.root.split - matrix.first)
        if 0 in loop.ceilings and source.matrix.side != LOWER:
            ceilings.append(matrix.root.split - matrix.first)
        self.low, self.high = self.code.constant(0), matrix.size
        for floor in floors:
            self.low = floor if floor is floors[0] else floor.at_least(self.low)
        for ceiling in ceilings:
            self.high = ceiling if ceiling is ceilings[0] else ceiling.at_most(self.high)
        if floors:
            self.unwanted.append(matrix.below(self.low))
        if ceilings or not self.wanted:
            self.wanted.append(matrix.below(self.high))

    def _at(self, word: Value | int, kind: str = WORD) -> Value:
        bits = self.wanted[0].read(word, kind)
        for row in self.wanted[1:]:
            bits &= row.read(word, kind)
        for row in self.unwanted:
            bits &= ~row.read(word, kind)
        return bits

    def size(self) -> Value:
        code = self.code
        total = code.cell(code.constant(0))
        if not counts_bits_in_vectors():
            with code.count(self.low >> 6, (self.high + 63) >> 6) as word:
                total.add(code.popcount(self._at(word)))
            return total.get()
        with code.block() as done:  # Most roots have rows of one word, or of one vector.
            with code.when(self.matrix.stride.equals(1)):
                total.set(code.popcount(self._at(0)))
                code.leave(done)
            with code.when(self.matrix.stride.equals(LANES)):
                total.set(self._added_up(self._counts_at(0)))
                code.leave(done)
            lanes = code.cell(code.constant(0, VECTOR))
            with code.count((self.low >> 6) & -LANES, (self.high + 63) >> 6, LANES) as word:
                lanes.add(self._counts_at(word))
            total.set(self._added_up(lanes.get()))
        return total.get()

    def _counts_at(self, word: Value | int) -> Value:
        return self.code.call(VECTOR, f"llvm.ctpop.v{LANES}i64", self._at(word, VECTOR))

    def _added_up(self, counts: Value) -> Value:
        return self.code.call(WORD, f"llvm.vector.reduce.add.v{LANES}i64", counts)

    @contextmanager
    def each(self) -> Iterator[Value]:
        """The column of each candidate."""
        with (
            self.code.count(self.low >> 6, (self.high + 63) >> 6) as word,
            self.code.each_bit(self._at(word), word) as column,
        ):
            yield column
