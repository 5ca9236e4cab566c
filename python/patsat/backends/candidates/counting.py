"""The number of mappings in a candidate space, without visiting them.

Two open vertices depend on each other only if they are tied or their domains overlap. So they fall
into *components*, whose counts multiply, and each of which is counted once for each state of its
domains. A component is counted by trying each candidate of one vertex, or without a loop if a
vertex `u` has no tie left. That vertex can take any candidate that the rest have not:

    count(rest and u) = |domain(u)| * count(rest) - sum over w of count(rest, with w in domain(u))

For leaves with equal domains, this comes to a falling factorial.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from patsat.backends.candidates import frames, memo
from patsat.backends.candidates.frames import (
    FUEL_PER_STEP,
    SECONDS_PER_FUEL,
    Frame,
    Propagation,
    all_vertices,
    burn,
    component_of,
    is_out_of_fuel,
)
from patsat.backends.candidates.memo import Memo, empty_memo
from patsat.backends.candidates.routines import (
    RecursiveKernel,
    Routine,
    Scope,
    bit,
    lowest,
    members,
    pointer_to,
)
from patsat.backends.candidates.space import CandidateSpace
from patsat.backends.census.kernel import write_vector
from patsat.backends.native.integers import as_number
from patsat.backends.native.ir import WORD, Value
from patsat.planning.layout import Array

WIDTHS = (128, 512, 2048)
"""The bits of a count. Work that overflows is done again with the next, whose kernel is compiled
only then. The last holds any count of 64 vertices on a graph with under 2^31."""

MOST_RIVALS = 3
"""The formula has a term for each rival. A vertex with more waits until no other has a tie."""

MOST_UNCACHED = 64
"""Two vertices are counted afresh if one has at most so many candidates, which is as quick."""

MOST_FUEL = 1 << 62
WHOLE = np.zeros((1, 0, 2), np.int64)
"""The one case in which no vertex is pinned."""

_ENDED, _STOPPED, _OVERFLOWED = range(3)
_FIELDS = frames.FIELDS | memo.FIELDS | dict.fromkeys(["outcome", "halt", "total"], WORD)


class Counter:
    """The search of one thread. What it remembers serves all its later calls.

    It stops soon after the word in `halt` is set, by any thread.
    """

    def __init__(self, space: CandidateSpace, memo_words: int, halt: Array) -> None:
        self._fields: dict[str, Any] = frames.working_fields(space) | {"halt": halt}
        self._memo_words, self._widths = memo_words, iter(WIDTHS)
        self._widen()

    @property
    def seconds_left(self) -> float:
        """Its fuel, in nominal seconds. It starts with none."""
        return int(self._fields["fuel"][0]) * SECONDS_PER_FUEL

    @seconds_left.setter
    def seconds_left(self, seconds: float) -> None:
        self._fields["fuel"][0] = min(seconds / SECONDS_PER_FUEL, MOST_FUEL)

    def count(self, cases: Array) -> int | None:
        """The sum over the cases, or None if it ran out of fuel or was halted.

        `cases[i]` has rows of a pattern vertex, and the number of the candidate to pin it to.
        """
        assert cases.dtype == np.int64 and cases.flags.c_contiguous
        while (outcome := self._step(cases.ctypes.data, *cases.shape[:2])) == _OVERFLOWED:
            self._widen()
        return as_number(self._total) if outcome == _ENDED else None

    def _widen(self) -> None:
        width, fields = next(self._widths), self._fields
        self._total = np.zeros(width // 64, np.uint64)
        own = empty_memo(self._memo_words, fields["frame_size"] + len(self._total))
        own |= {"total": self._total, "outcome": np.zeros(1, np.int64)}
        self._step: Callable[..., int] = _kernel(width).bound(**fields, **own)


@cache
def _kernel(width: int) -> RecursiveKernel:
    kind = f"i{width}"
    search = _Search(kind)
    routines = {
        "step": Routine(search.cases, WORD, (WORD, WORD, WORD)),
        "propagate": Routine(lambda *given: Propagation(*given).write(), "i1", ("ptr", WORD, WORD)),
        "narrowed": Routine(search.narrowed, kind, ("ptr", WORD, WORD)),
        "product": Routine(search.product, kind, ("ptr", WORD)),
        "component": Routine(search.component, kind, ("ptr", WORD)),
        "times": Routine(search.times, kind, (kind, kind)),
    }
    return RecursiveKernel(f"candidate count {width}", _FIELDS, routines)


class _Search:
    """Writes the routines. Once `outcome` is set, their results mean nothing, and none is kept.

    A vertex's note in a frame is the set of those on which it depends.
    """

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def cases(self, given: Scope, address: Value, case_count: Value, pin_count: Value) -> Value:
        code, pins = given.code, pointer_to(address, WORD)
        given.outcome.write(0, _ENDED)
        first = Frame(given, given.frames.address)
        everyone, frame = all_vertices(given), first.next()
        total = code.cell(code.constant(0, self._kind))
        with code.block() as end, code.count(0, case_count) as case:
            frame.copy(first, everyone)
            with code.count(case * pin_count, (case + 1) * pin_count) as pin:
                frame.choose(pins.read(pin << 1), pins.read(pin << 1 | 1))
            part = given.call("narrowed", frame.address, everyone, everyone)
            total.set(self._plus(given, total.get(), part))
            code.leave_unless(given.outcome.read(0).equals(_ENDED), end)
        write_vector(given.total, code.constant(0), total.get())
        return given.outcome.read(0)

    def narrowed(self, given: Scope, address: Value, vertices: Value, changed: Value) -> Value:
        """The count of some vertices, after a change to some of their domains."""
        code, zero = given.code, given.code.constant(0, self._kind)
        with code.when(is_out_of_fuel(given) | given.halt.poll().differs(0)):
            given.outcome.write(0, _STOPPED)
        given.return_if(given.outcome.read(0).differs(_ENDED), zero)
        given.return_if(~given.call("propagate", address, vertices, changed), zero)
        return given.call("product", address, Frame(given, address).header.read(0))

    def product(self, given: Scope, address: Value, vertices: Value) -> Value:
        """The count of some vertices, as the product over their components."""
        code, frame = given.code, Frame(given, address)
        _note_dependencies(frame, vertices)
        left, result = code.cell(vertices), code.cell(code.constant(1, self._kind))
        with code.repeat() as end:
            code.leave_unless(left.get().differs(0) & result.get().differs(0), end)
            first = lowest(left.get())
            part = component_of(bit(first), left.get(), frame.notes.read)
            left.set(left.get() ^ part)
            factor = code.cell(frame.sizes.read(first).cast(self._kind))
            with code.when(part.differs(bit(first))):
                factor.set(given.call("component", address, part))
            result.set(given.call("times", result.get(), factor.get()))
        return result.get()

    def component(self, given: Scope, address: Value, vertices: Value) -> Value:
        code, frame = given.code, Frame(given, address)
        first, others = lowest(vertices), vertices & (vertices - 1)
        with code.when((others & (others - 1)).equals(0)):
            second = lowest(others)
            is_less = frame.sizes.read(first) < frame.sizes.read(second)
            small, large = is_less.choose(first, second), is_less.choose(second, first)
            with code.when(~(frame.sizes.read(small) > MOST_UNCACHED)):
                given.return_if(
                    code.constant(1, "i1"), _pairs(frame, small, large).cast(self._kind)
                )
        entry = Memo(frame, vertices, self._kind)
        with entry.if_known() as known:
            given.return_if(code.constant(1, "i1"), known)
        tied, free = code.cell(code.constant(0)), code.cell(code.constant(0))
        with members(vertices) as vertex:
            tied.set(tied.get() | _ties(given, vertex) & vertices)
        with members(vertices & ~tied.get()) as vertex:
            has_few_rivals = ~(code.popcount(frame.notes.read(vertex)) > MOST_RIVALS)
            with code.when(has_few_rivals | tied.get().equals(0)):  # The largest domain is best.
                free.set((frame.sizes.read(vertex) << 6 | vertex).at_least(free.get()))
        result = code.cell(code.constant(0, self._kind))
        with code.when(free.get().differs(0)):
            result.set(self._without_loop(frame, vertices, free.get() & 63))
        with code.when(free.get().equals(0)):
            vertex = frame.best_choice(tied.get(), given.joined.read)
            result.set(self._by_candidates(frame, vertices, vertex))
        with code.when(given.outcome.read(0).equals(_ENDED)):
            entry.store(result.get())
        return result.get()

    def times(self, given: Scope, first: Value, second: Value) -> Value:
        code, width = given.code, int(self._kind[1:])
        with code.when(((first | second) >> width // 2).differs(0)):
            zeros = [
                code.call(self._kind, f"llvm.ctlz.{self._kind}", n, code.constant(0, "i1"))
                for n in (first, second)
            ]
            with code.when(zeros[0] + zeros[1] < width):
                _overflow(given)
        return first * second

    def _plus(self, given: Scope, first: Value, second: Value) -> Value:
        total = first + second
        with given.code.when(total < first):
            _overflow(given)
        return total

    def _by_candidates(self, frame: Frame, vertices: Value, vertex: Value) -> Value:
        given, code, child = frame.given, frame.code, frame.next()
        total = code.cell(code.constant(0, self._kind))
        with code.block() as end, frame.candidates(vertex) as number:
            child.copy(frame, vertices ^ bit(vertex))
            child.choose(vertex, number)
            part = given.call("narrowed", child.address, vertices, bit(vertex))
            total.set(self._plus(given, total.get(), part))
            code.leave_unless(given.outcome.read(0).equals(_ENDED), end)
        return total.get()

    def _without_loop(self, frame: Frame, vertices: Value, free: Value) -> Value:
        """The formula above. A rival whose domain lies within that of `free` always takes one."""
        given, code, child, zero = frame.given, frame.code, frame.next(), frame.code.constant(0)
        rest, domain = vertices ^ bit(free), frame.domain(free)
        choices, partial = code.cell(frame.sizes.read(free)), code.cell(zero)
        with members(frame.notes.read(free)) as rival:
            is_within = _common(frame, free, rival).equals(frame.sizes.read(rival))
            choices.set(choices.get() - (is_within & choices.get().differs(0)).cast(WORD))
            partial.set(partial.get() | (~is_within).choose(bit(rival), 0))
        total = code.cell(code.constant(0, self._kind))
        with code.when(choices.get().differs(0)):
            others = given.call("product", frame.address, rest)
            total.set(given.call("times", others, choices.get().cast(self._kind)))
        with code.block() as end, members(partial.get()) as rival:
            code.leave_unless(total.get().differs(0), end)
            child.copy(frame, rest)
            low, width = given.lows.read(free), frame.width(free)

            def word_of_free(word: Value) -> Value:
                is_inside = word - low < width
                return is_inside.choose(domain.read(is_inside.choose(word, low)), 0)

            child.sizes.write(rival, child.keep(rival, word_of_free))
            total.set(total.get() - given.call("narrowed", child.address, rest, bit(rival)))
        return total.get()


def _overflow(given: Scope) -> None:
    """Results mean nothing once the search has been stopped, so they cannot overflow either."""
    with given.code.when(given.outcome.read(0).equals(_ENDED)):
        given.outcome.write(0, _OVERFLOWED)


def _ties(given: Scope, vertex: Value) -> Value:
    return given.joined.read(vertex) | given.barred.read(vertex)


def _common(frame: Frame, first: Value, second: Value) -> Value:
    """How many candidates are in the domains of both."""
    code, common = frame.code, frame.code.cell(frame.code.constant(0))
    ours, theirs = frame.domain(first), frame.domain(second)
    with frame.window(first, second) as word:
        common.add(code.popcount(ours.read(word) & theirs.read(word)))
    return common.get()


def _pairs(frame: Frame, source: Value, target: Value) -> Value:
    """The count of two vertices, from the rows of the first."""
    given, code, domain = frame.given, frame.code, frame.domain(target)
    in_rows, fuel = code.cell(code.constant(0)), code.cell(frame.width(source))
    is_tied = (_ties(given, source) & bit(target)).differs(0)
    with code.when(is_tied), frame.rows(source, target, fuel) as (word, bits):
        in_rows.add(code.popcount(domain.read(word) & bits))
    burn(given, fuel.get())
    result = code.cell(in_rows.get())
    with code.when((given.joined.read(source) & bit(target)).equals(0)):
        both = frame.sizes.read(source) * frame.sizes.read(target)
        result.set(both - _common(frame, source, target) - in_rows.get())
    return result.get()


def _note_dependencies(frame: Frame, vertices: Value) -> None:
    given, code = frame.given, frame.code
    fuel = code.cell(code.constant(0))
    with members(vertices) as vertex:
        ties = _ties(given, vertex) & vertices
        note, domain = code.cell(ties), frame.domain(vertex)
        earlier = vertices & (bit(vertex) - 1)
        with members(given.rivals.read(vertex) & earlier & ~ties) as rival:
            common, theirs = code.cell(code.constant(0)), frame.domain(rival)
            with frame.window(vertex, rival) as word:
                common.set(common.get() | domain.read(word) & theirs.read(word))
            overlaps = common.get().differs(0).cast(WORD)
            note.set(note.get() | overlaps << rival)
            frame.notes.write(rival, frame.notes.read(rival) | overlaps << vertex)
            fuel.add(frame.width(vertex) + FUEL_PER_STEP)
        frame.notes.write(vertex, note.get())
        fuel.add(FUEL_PER_STEP)
    burn(given, fuel.get())
