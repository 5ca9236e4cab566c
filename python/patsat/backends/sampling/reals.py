"""Floating point in kernels, and random choices by weight.

A number that is not negative is kept in an array of words as the bits of its double. Such words are
in the same order as their numbers, so a search for one needs no floating point.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import reduce
from operator import or_

from patsat.backends.native.ir import WORD, Cell, Function, Pointer, Value
from patsat.backends.native.randomness import random_word

DOUBLE = "double"


class Real(Value):
    """A double."""

    def _real(self, operation: str, other: Value | float) -> Real:
        operand = other if isinstance(other, Value) else real(self.code, other)
        return as_real(self._with(operation, operand))

    def __add__(self, other: Value | float) -> Real:
        return self._real("fadd", other)

    def __sub__(self, other: Value | float) -> Real:
        return self._real("fsub", other)

    def __mul__(self, other: Value | float) -> Real:
        return self._real("fmul", other)

    def __truediv__(self, other: Value | float) -> Real:
        return self._real("fdiv", other)

    def __gt__(self, other: Value | float) -> Value:
        operand = other if isinstance(other, Value) else real(self.code, other)
        return self._with("fcmp ogt", operand, "i1")

    @property
    def bits(self) -> Value:
        return self.code.assign(WORD, f"bitcast {self} to {WORD}")


class RealCell:
    """A local variable."""

    def __init__(self, initial: Real) -> None:
        self._cell = initial.code.cell(initial)

    def get(self) -> Real:
        return as_real(self._cell.get())

    def set(self, value: Value) -> None:
        self._cell.set(value)


def as_real(value: Value) -> Real:
    return Real(value.code, DOUBLE, value.text)


def real(code: Function, number: float) -> Real:
    return Real(code, DOUBLE, f"0x{struct.pack('>d', number).hex().upper()}")


def real_of(whole: Value) -> Real:
    return as_real(whole.code.assign(DOUBLE, f"sitofp {whole} to {DOUBLE}"))


def read_real(array: Pointer, index: Value | int) -> Real:
    return as_real(array.read(index, DOUBLE))


def write_real(array: Pointer, index: Value | int, value: Value) -> None:
    array.write(index, as_real(value).bits)


def add_real(array: Pointer, index: Value, value: Real) -> None:
    write_real(array, index, read_real(array, index) + value)


def weighted_choice(random: Cell, totals: Pointer, start: Value, stop: Value) -> Value:
    """An index from `start` to before `stop`, with a chance in proportion to its weight.

    `totals[i]` is the weight of all before index i, which for `start` is 0. Some weight must not
    be.
    """
    return weighted_choices(random, [(totals, start, stop)])[0]


def weighted_choices(random: Cell, rows: Sequence[tuple[Pointer, Value, Value]]) -> list[Value]:
    """A `weighted_choice` in each row. The searches go in step, so that their reads overlap."""
    code = random.address.code
    targets, places, lengths = [], [], []
    for totals, start, stop in rows:
        share = real_of((random_word(random) >> 11) + 1) * 2.0**-53
        targets.append((share * read_real(totals, stop)).bits.at_least(code.constant(1)))
        places.append(code.cell(start))
        lengths.append(code.cell(stop - start))
    with code.repeat() as done:
        code.leave_unless(reduce(or_, [length.get() for length in lengths]) > 1, done)
        for (totals, _, _), target, place, length in zip(
            rows, targets, places, lengths, strict=True
        ):
            half = length.get() >> 1
            is_before = totals.read(place.get() + half) < target
            place.add(half & code.constant(0) - is_before.cast(WORD))
            length.set(length.get() - half)
    return [place.get() for place in places]


def weight_at(totals: Pointer, index: Value) -> Real:
    """In running totals such as `weighted_choice` takes."""
    return read_real(totals, index + 1) - read_real(totals, index)
