"""The kernel that grows random mappings of any pattern, which it reads from a table of steps.

A step chooses one vertex among the neighbours of its parent, with a chance in proportion to its
guide. The weight of a draw is one over the product of those chances, as in Knuth's estimator. There
are two ways to respect the pattern's other pairs:

- *Scan*: find all the neighbours that pass the tests, and choose among those.
- *Try*: choose a few without regard to the tests, and scale the weight by the share that pass.

A share of the draws may be *blind*: they ignore the guides, and so also reach the corners that
those neglect. Every draw is then weighed by the chance of its mapping under the mixture of both
kinds.

A mapping that one of the pattern's extensions forbids is found by backtracking, and weighs 0.
"""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

from patsat.backends.candidates.filtering import passes
from patsat.backends.candidates.routines import RecursiveKernel, Routine, Scope, bit, pointer_to
from patsat.backends.census.kernel import NUMBER
from patsat.backends.native.ir import WORD, Cell, Function, Pointer, Value
from patsat.backends.native.randomness import below, random_word
from patsat.backends.sampling import adjacency
from patsat.backends.sampling.adjacency import Adjacency, bit_in, flip_bit
from patsat.backends.sampling.reals import (
    Real,
    RealCell,
    read_real,
    real,
    real_of,
    weight_at,
    weighted_choice,
    write_real,
)

NO_PARENT, PINNED = 1 << 8, 1 << 9
"""In the place of a parent: any vertex may be chosen; or the one that is already there."""

BLIND_UNIT = 256
"""The field `blind` says how many of so many draws are blind."""

SEARCH_TICKS, CHOICE_TICKS = 12, 60
"""Work is counted in *ticks*: about the time to test one neighbour against a row of bits."""


class StepRow(NamedTuple):
    """Vertices are those of the pattern."""

    vertex: int
    parent: int
    distinct: int
    """A bit for each earlier vertex from which it must differ."""
    first_test: int
    last_required: int
    """The tests of pairs that must be neighbours come first, and end here."""
    last_test: int
    totals: int
    """The address of its guide's running totals; 0 if all neighbours are alike. In an extension,
    that of a flag for each candidate."""
    by_vertex: int = 0
    """The address of its guide's weights by vertex, if it has such."""
    scale: int = 0
    """The bits of the double that is one over its guide's peak."""
    longest_scan: int = 0
    tries: int = 0
    """How many, if every list that could be scanned is longer than that."""


class TestRow(NamedTuple):
    """A `Tie` from an earlier vertex."""

    other: int
    is_required: int
    states: int
    """0 if any edge will do."""
    accepted: int


class _Choice:
    """What a step has chosen. `odds` is one over the vertex's chance in a guided draw, or 0 if
    there is none, and `blind_odds` the same for a blind draw. Tries leave a `share` that passed."""

    def __init__(self, code: Function, random: Cell, is_blind: Value) -> None:
        self.random, self.is_blind, self.vertex = random, is_blind, code.cell(code.constant(0))
        self.odds, self.blind_odds, self.share = (RealCell(real(code, x)) for x in (0, 1, 1))


def _row(table: Pointer, index: Value, names: tuple[str, ...]) -> SimpleNamespace:
    row = table.shifted(index * len(names))
    return SimpleNamespace(**{name: row.read(place) for place, name in enumerate(names)})


class _Writer:
    """The parts of a step. `images` holds the graph vertex of each pattern vertex, and `taken` the
    pattern vertices on each graph vertex."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.code = scope, scope.code
        numbers = {name: scope.number(name) for name in ("first_hub", "row_bytes")}
        arrays = {name: getattr(scope, name) for name in ("offsets", "neighbors", "hub_rows")}
        self.graph = Adjacency(SimpleNamespace(**numbers, **arrays))
        self.ticks = self.code.cell(self.code.constant(0))

    def step(self, index: Value) -> SimpleNamespace:
        """Its row; and the `start` and `stop` of its list of `items`, whose `owner` is given."""
        scope, step = self.scope, _row(self.scope.steps, index, StepRow._fields)
        is_child, is_pinned = step.parent < NO_PARENT, step.parent.equals(PINNED)
        step.owner = is_child.choose(scope.images.read(step.parent & 63), 0)
        start, stop = self.graph.ends(step.owner)
        pin = scope.images.read(step.vertex)
        step.start = is_child.choose(start, is_pinned.choose(pin, 0))
        step.stop = is_child.choose(stop, is_pinned.choose(pin + 1, scope.number("size")))
        items = is_child.choose(scope.neighbors.address, scope.everyone.address)
        step.items = Pointer(items, "i32")
        return step

    def test(self, index: Value) -> SimpleNamespace:
        test = _row(self.scope.tests, index, TestRow._fields)
        test.image = self.scope.images.read(test.other)
        return test

    def is_free(self, step: SimpleNamespace, vertex: Value) -> Value:
        return (self.scope.taken.read(vertex) & step.distinct).equals(0)

    def holds(self, test: SimpleNamespace, vertex: Value) -> Value:
        """1 or 0."""
        code = self.code
        is_tied = code.cell(self.graph.are_joined(test.image, vertex))
        with code.when(is_tied.get().differs(0) & test.states.differs(0)):
            _, slot = self.graph.find(test.image, vertex)
            is_tied.set(passes(pointer_to(test.states, "i8"), test.accepted, slot).cast(WORD))
        return is_tied.get().equals(test.is_required).cast(WORD)

    def leave_unless_fit(self, step: SimpleNamespace, vertex: Value, failed: str) -> None:
        self.code.leave_unless(self.is_free(step, vertex), failed)
        with self.code.count(step.first_test, step.last_test) as index:
            self.ticks.add(SEARCH_TICKS // 2)
            self.code.leave_unless(self.holds(self.test(index), vertex).differs(0), failed)

    def toggle(self, position: Value) -> None:
        """Whether a pattern vertex has taken its image."""
        taken, vertex = self.scope.taken, self.scope.images.read(position)
        taken.write(vertex, taken.read(vertex) ^ bit(position))

    def narrowest(self, step: SimpleNamespace) -> Value:
        """Of the vertices that the step's own must be next to, the one of least degree."""
        lowest = self.code.cell(step.owner)
        with self.code.count(step.first_test, step.last_required) as index:
            lowest.set(lowest.get().at_most(self.test(index).image))
        return lowest.get()

    def by_trying(self, step: SimpleNamespace, choice: _Choice) -> None:
        code, zero = self.code, self.code.constant(0)
        totals, length = pointer_to(step.totals, WORD).shifted(step.owner), step.stop - step.start
        is_guided, fitting = step.totals.differs(0), code.cell(zero)
        with code.count(0, step.tries), code.block() as failed:
            self.ticks.add(CHOICE_TICKS)
            code.leave_unless(length.differs(0), failed)
            slot = code.cell(step.start + below(random_word(choice.random), length))
            odds = RealCell(real_of(length))
            with code.when(is_guided):
                code.leave_unless(totals.read(step.stop).differs(0), failed)
                with code.when(~choice.is_blind):
                    slot.set(weighted_choice(choice.random, totals, step.start, step.stop))
                code.leave_unless((weight := weight_at(totals, slot.get())) > 0, failed)
                odds.set(read_real(totals, step.stop) / weight)
            self.leave_unless_fit(step, vertex := step.items.read(slot.get()), failed)
            fitting.add(1)
            choice.vertex.set(vertex)
            choice.odds.set(odds.get())
        choice.blind_odds.set(real_of(length))
        choice.share.set(real_of(fitting.get()) / real_of(step.tries))

    def by_scanning(self, step: SimpleNamespace, narrowest: Value, choice: _Choice) -> None:
        """The vertices that are left are kept in `found`, in ascending order."""
        code, scope = self.code, self.scope
        count = code.cell(code.constant(0))
        is_own = narrowest.equals(step.owner)
        start, stop = self.graph.ends(narrowest)
        start, stop = is_own.choose(step.start, start), is_own.choose(step.stop, stop)
        # The first test reads the list where it lies.
        source = code.cell(step.items.shifted(start).address)
        count.set(stop - start)

        def keep(condition: Callable[[Value], Value]) -> None:
            items, kept = Pointer(source.get(), "i32"), code.cell(code.constant(0))
            self.ticks.add(count.get() + SEARCH_TICKS)

            def keep_group(indices: list[Value]) -> None:
                vertices = [items.read(index) for index in indices]
                for vertex, passed in zip(vertices, list(map(condition, vertices)), strict=True):
                    scope.found.write(kept.get(), vertex)
                    kept.add(passed)

            code.in_groups(code.constant(0), count.get(), keep_group)
            source.set(scope.found.address)
            count.set(kept.get())

        with code.count(step.first_test, step.last_test) as index, code.block() as done:
            test = self.test(index)
            is_plain = test.states.equals(0)
            with code.when(is_plain & test.image.equals(narrowest) & test.is_required.differs(0)):
                code.leave(done)
            with code.when(is_plain):
                self._keep_by_row(test.image, test.is_required, count, keep)
                code.leave(done)
            self.ticks.add(count.get() * SEARCH_TICKS)
            keep(lambda vertex: self.holds(test, vertex))
        with code.when(~is_own):
            self._keep_by_row(step.owner, code.constant(1), count, keep)
        keep(lambda vertex: self.is_free(step, vertex).cast(WORD))

        with code.when(count.get().differs(0)):
            self._choose_found(step, count.get(), choice)

    def _choose_found(self, step: SimpleNamespace, count: Value, choice: _Choice) -> None:
        code, scope = self.code, self.scope
        index = code.cell(below(random_word(choice.random), count))
        choice.blind_odds.set(real_of(count))
        choice.odds.set(real_of(count))
        with code.block() as done:
            code.leave_unless(step.totals.differs(0), done)
            choice.odds.set(real(code, 0))
            with code.when(step.by_vertex.differs(0)):
                weights = pointer_to(step.by_vertex, WORD)
                self._add_up(count, lambda at: read_real(weights, scope.found.read(at)))
            with code.when(step.by_vertex.equals(0)):
                totals = pointer_to(step.totals, WORD).shifted(step.owner)
                self._find_slots(step, count)
                self._add_up(count, lambda at: weight_at(totals, scope.sums.read(at + 1)))
            code.leave_unless(scope.sums.read(count).differs(0), done)
            with code.when(~choice.is_blind):
                index.set(weighted_choice(choice.random, scope.sums, code.constant(0), count))
            code.leave_unless((weight := weight_at(scope.sums, index.get())) > 0, done)
            choice.odds.set(read_real(scope.sums, count) / weight)
        choice.vertex.set(scope.found.read(index.get()))

    def _keep_by_row(
        self,
        other: Value,
        wanted: Value,
        count: Cell,
        keep: Callable[[Callable[[Value], Value]], None],
    ) -> None:
        """The neighbours of the other vertex if `wanted` is 1, and else those that are not."""
        code, graph = self.code, self.graph
        start, stop = graph.ends(other)
        unwanted, is_hub = wanted ^ 1, graph.is_hub(other)

        def flip_marks() -> None:
            with code.when(~is_hub), code.count(start, stop) as slot:
                flip_bit(self.scope.marks, graph.neighbors.read(slot))

        with code.block() as done:
            with code.when(~is_hub & (count.get() * (SEARCH_TICKS // 2) < stop - start)):
                self.ticks.add(count.get() * SEARCH_TICKS)
                keep(lambda vertex: graph.find(other, vertex)[0].cast(WORD) ^ unwanted)
                code.leave(done)
            self.ticks.add((~is_hub).choose((stop - start) * 3, 0))
            flip_marks()
            row = Pointer(is_hub.choose(graph.row(other).address, self.scope.marks.address), "i8")
            keep(lambda vertex: bit_in(row, vertex) ^ unwanted)
            flip_marks()

    def _find_slots(self, step: SimpleNamespace, count: Value) -> None:
        """Those of the vertices in `found`, in the parent's list. They go into `sums`, from 1."""
        code, scope, length = self.code, self.scope, step.stop - step.start
        is_sparse = count * (SEARCH_TICKS // 2) < length
        self.ticks.add(is_sparse.choose(count * SEARCH_TICKS, length * 2))
        with code.when(is_sparse), code.count(0, count) as index:
            vertex = scope.found.read(index)
            scope.sums.write(index + 1, code.lower_bound(step.items, step.start, step.stop, vertex))
        with code.when(~is_sparse):
            place = code.cell(code.constant(0))
            scope.found.write(count, scope.number("size"))
            with code.count(step.start, step.stop) as slot:
                scope.sums.write(place.get() + 1, slot)
                place.add(step.items.read(slot).equals(scope.found.read(place.get())).cast(WORD))

    def _add_up(self, count: Value, weight: Callable[[Value], Real]) -> None:
        """Fill `sums` with running totals."""
        total = RealCell(real(self.code, 0))
        self.ticks.add(count + CHOICE_TICKS)
        with self.code.count(0, count) as index:
            total.set(total.get() + weight(index))
            write_real(self.scope.sums, index + 1, total.get())


def _write_draws(scope: Scope, seed: Value, count: Value) -> Value:
    """Gives the number of draws that it has finished."""
    writer, code = _Writer(scope), scope.code
    zero, size = code.constant(0), scope.number("step_count")
    blind = scope.number("blind")
    random, finished = code.cell(seed), code.cell(zero)
    with code.block() as halted, code.count(0, count) as draw:
        weight, placed = RealCell(real(code, 1)), code.cell(zero)
        is_blind = (random_word(random) & BLIND_UNIT - 1) < blind
        # The chance of the mapping by a blind draw, over that by a guided one.
        ratio = RealCell(real_of(blind) / real_of(code.constant(BLIND_UNIT) - blind))
        with code.block() as failed:
            with code.count(0, size) as index:
                step, choice = writer.step(index), _Choice(code, random, is_blind)
                narrowest = writer.narrowest(step)
                start, stop = writer.graph.ends(narrowest)
                length = (step.parent < NO_PARENT).choose(stop - start, step.stop)
                with code.when(length > step.longest_scan):
                    writer.by_trying(step, choice)
                with code.when(~(length > step.longest_scan)):
                    writer.by_scanning(step, narrowest, choice)
                scale = read_real(scope.steps, index * len(StepRow._fields) + _SCALE)
                weight.set(weight.get() * (choice.odds.get() * scale) * choice.share.get())
                code.leave_unless(choice.odds.get() > 0, failed)
                ratio.set(ratio.get() * (choice.odds.get() / choice.blind_odds.get()))
                scope.images.write(step.vertex, choice.vertex.get())
                writer.toggle(step.vertex)
                placed.add(1)
            with code.count(0, scope.number("extension_count")) as extension:
                first, last = (scope.extensions.read(extension + end) for end in (0, 1))
                with code.when(scope.call("extends", first, last).differs(0)):
                    weight.set(real(code, 0))
                    code.leave(failed)
        with code.count(0, placed.get()) as index:
            writer.toggle(scope.steps.read(index * len(StepRow._fields)))
        code.leave_unless(scope.halt.poll().equals(0), halted)
        write_real(scope.weights, draw, weight.get() / (ratio.get() + 1))
        with code.when(scope.number("rows").differs(0)), code.count(0, size) as vertex:
            scope.rows.write(draw * size + vertex, scope.images.read(vertex))
        finished.add(1)
    scope.ticks.write(0, scope.ticks.read(0) + writer.ticks.get())
    return finished.get()


def _write_extends(scope: Scope, index: Value, last: Value) -> Value:
    """1 if these steps can all be taken, on top of the vertices that are placed; else 0."""
    writer, code = _Writer(scope), scope.code
    scope.return_if(index.equals(last) | scope.halt.poll().differs(0), code.constant(1))
    step, found = writer.step(index), code.cell(code.constant(0))
    is_new = step.parent.differs(PINNED)
    with code.block() as done, code.count(step.start, step.stop) as slot, code.block() as failed:
        vertex = step.items.read(slot)
        writer.ticks.add(2)
        code.leave_unless(pointer_to(step.totals, "i8").read(vertex).differs(0), failed)
        writer.leave_unless_fit(step, vertex, failed)
        scope.images.write(step.vertex, vertex)
        with code.when(is_new):
            writer.toggle(step.vertex)
        found.set(scope.call("extends", index + 1, last))
        with code.when(is_new):
            writer.toggle(step.vertex)
        code.leave_unless(found.get().equals(0), done)
    scope.ticks.write(0, scope.ticks.read(0) + writer.ticks.get() + CHOICE_TICKS)
    return found.get()


_SCALE = StepRow._fields.index("scale")

KERNEL = RecursiveKernel(
    "growth sampler",
    adjacency.FIELDS
    | dict.fromkeys(["size", "step_count", "extension_count", "blind"], NUMBER)
    | dict.fromkeys(["steps", "tests", "extensions", "images", "taken", "sums"], WORD)
    | dict.fromkeys(["weights", "ticks", "halt"], WORD)
    | dict.fromkeys(["everyone", "found", "rows"], "i32")
    | {"marks": "i8"},
    {
        "step": Routine(_write_draws, WORD, (WORD, WORD)),
        "extends": Routine(_write_extends, WORD, (WORD, WORD)),
    },
)
