"""Code for bit matrices: building one per root, and intersecting its rows.

The members of a matrix are a range of the root's neighbour list, so column order is vertex order.
Row 0 is empty, rows 1, 2, ... belong to the members, and any later ones to outside vertices, in the
order in which they are met. Rows are padded to whole vectors.

A bound on the order is one more row to intersect: a window onto a *ramp*, which is a run of full
words, a partial one, and a run of empty ones. There is a ramp for each partial word.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from patsat.matching.demands import ANY, HIGHER, LOWER
from patsat.matching.layout import Array
from patsat.matching.native.frame import Binding, Frame
from patsat.matching.native.ir import WORD, Pointer, Value
from patsat.matching.plan import BitMatrix, Bits, Loop

LANES = 4
VECTOR = f"<{LANES} x i64>"


def row_words(members: int) -> int:
    return -(-members // (64 * LANES)) * LANES


def ramps(words: int) -> Array:
    """For each partial word: `words` full ones, that one, and `words` empty ones."""
    table = np.zeros((64, 2 * words + 1), np.uint64)
    table[:, :words] = 2**64 - 1
    table[:, words] = [(1 << bits) - 1 for bits in range(64)]
    return table


class MatrixCode:
    """One matrix, as it stands for the current root."""

    def __init__(self, frame: Frame, matrix: BitMatrix, root: Binding) -> None:
        self.frame, self.code, self.matrix, self.root = frame, frame.code, matrix, root
        self.first = root.split if matrix.side == HIGHER else root.start
        self.size = (root.split if matrix.side == LOWER else root.stop) - self.first
        self.words = (self.size + 63) >> 6
        self.stride = (self.words + (LANES - 1)) & -LANES
        self.members = frame.neighbors.shifted(self.first)
        self.rows = frame.array(WORD, "rows", matrix)
        self.ranks = frame.array("i32", "ranks", matrix)

    def row(self, rank: Value) -> Pointer:
        return self.rows.shifted(rank * self.stride)

    def build(self) -> None:
        frame, code = self.frame, self.code
        owners = frame.array("i32", "touched", self.matrix)
        used = frame.array(WORD, "length", self.matrix)
        with code.count(0, used.read(0)) as index:
            self.ranks.write(owners.read(index), 0)
        with code.count(0, self.size) as column:
            member = self.members.read(column)
            owners.write(column, member)
            self.ranks.write(member, column + 1)
        self._clear(self.rows, (self.size + 1) * self.stride)
        used.write(0, self.size)
        if self.matrix.outside is None:
            self._link_members()
        else:
            self._link_outsiders(owners, used)

    def _clear(self, row: Pointer, words: Value) -> None:
        with self.code.count(0, words, LANES) as word:
            self.code.line(f"store {VECTOR} zeroinitializer, {row.shifted(word).address}, align 8")

    def _set(self, rank: Value, column: Value) -> None:
        row, word = self.row(rank), column >> 6
        row.write(word, row.read(word) | (self.code.constant(1) << (column & 63)))

    def _link_members(self) -> None:
        """Each edge is met from its lower end. Hits are gathered first, to spare a branch."""
        frame, code = self.frame, self.code
        hits = frame.array("i32", "hits", self.matrix)
        with code.count(0, self.size) as column:
            member = frame.bind(self.members.read(column))
            found = code.cell(code.constant(0))
            with code.count(member.split, member.stop) as slot:
                rank = self.ranks.read(frame.neighbors.read(slot))
                hits.write(found.get(), rank)
                found.add(rank.differs(0).cast(WORD))
            with code.count(0, found.get()) as index:
                rank = hits.read(index)
                self._set(rank, column)
                self._set(column + 1, rank - 1)

    def _link_outsiders(self, owners: Pointer, used: Pointer) -> None:
        """Ranks are given out first, without a branch, and then the new rows are filled."""
        frame, code, side = self.frame, self.code, self.matrix.outside
        length = code.cell(self.size)
        with code.count(0, self.size) as column:
            member = frame.bind(self.members.read(column))
            at_root = member.start if side == ANY else frame.slot_from(member, self.root.vertex)
            start = at_root + 1 if side == HIGHER else member.start
            stop = at_root if side == LOWER else member.stop
            before = length.get()
            with code.count(start, stop) as slot:
                vertex, taken = frame.neighbors.read(slot), length.get()
                rank = self.ranks.read(vertex)
                is_new = rank.equals(0).cast(WORD)
                owners.write(taken, vertex)
                self.ranks.write(vertex, rank + (taken + 1) * is_new)
                length.set(taken + is_new)
            self._clear(self.row(before + 1), (length.get() - before) * self.stride)
            with code.count(start, stop) as slot:
                self._set(self.ranks.read(frame.neighbors.read(slot)), column)
        used.write(0, length.get())

    def below(self, column: Value) -> Pointer:
        """The row of all columns before this one."""
        words = self.frame.number("ramp words")
        ramp = self.frame.array(WORD, "ramps")
        return ramp.shifted((column & 63) * (words * 2 + 1) + words - (column >> 6))


class Intersection:
    """The candidates of a bitset loop."""

    def __init__(self, matrix: MatrixCode, loop: Loop, bound: Sequence[Binding]) -> None:
        source = loop.source
        assert isinstance(source, Bits)
        self.matrix, self.code = matrix, matrix.code
        ranks = {i: bound[i].ranks[source.matrix] for i in range(1, len(bound))}
        self.wanted = [matrix.row(ranks[i]) for i in source.linked]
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
        is_narrow = self.matrix.words.equals(1)
        with code.when(is_narrow):
            total.set(code.popcount(self._at(0)))
        with code.when(~is_narrow):
            lanes = code.cell(code.constant(0, VECTOR))
            with code.count((self.low >> 6) & -LANES, (self.high + 63) >> 6, LANES) as word:
                lanes.add(code.call(VECTOR, f"llvm.ctpop.v{LANES}i64", self._at(word, VECTOR)))
            total.set(code.call(WORD, f"llvm.vector.reduce.add.v{LANES}i64", lanes.get()))
        return total.get()

    @contextmanager
    def each(self) -> Iterator[Value]:
        """The column of each candidate."""
        with (
            self.code.count(self.low >> 6, (self.high + 63) >> 6) as word,
            self.code.each_bit(self._at(word), word) as column,
        ):
            yield column
