"""From a step of a plan to the LLVM IR that runs it for one root."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from patsat.backends.native.arrays import Adder, filling, is_marked, mark, values_of
from patsat.backends.native.bitsets import Intersection, MatrixCode, build_root_row
from patsat.backends.native.frame import Argument, Binding, Frame, state_test
from patsat.backends.native.ir import WORD, Value
from patsat.backends.native.pivoting import count_cliques
from patsat.backends.native.prefetching import look_ahead
from patsat.backends.native.slicing import slice_test
from patsat.backends.native.sweep import LISTED_CELLS
from patsat.patterns.conditions import Label
from patsat.patterns.pairs import EDGE, is_joined
from patsat.planning.bundles import is_count
from patsat.planning.constraints import (
    ANY,
    is_higher,
    is_lower,
    needs_inequality,
    needs_slot,
    tests_edges,
)
from patsat.planning.guards import MemberRow, guards_of_body
from patsat.planning.layout import Layout
from patsat.planning.plan import (
    Absent,
    AtEdge,
    AtVertex,
    BitMatrix,
    Bits,
    Cliques,
    Everything,
    Factor,
    Falling,
    Labelled,
    Lookup,
    Loop,
    Marks,
    Neighbors,
    Prepared,
    Reached,
    Read,
    RootRow,
    Scratch,
    Shortest,
    Step,
    Sum,
    Unless,
    View,
    Weight,
)
from patsat.planning.slices import can_be_sliced
from patsat.planning.traversal import loops_within, prepared_for


class Module(NamedTuple):
    """The IR of a kernel, and what it expects in its array of arguments."""

    text: str
    arguments: tuple[Argument, ...]


class Candidate(NamedTuple):
    """A vertex that a source offers, with its slot and its column, where it has them."""

    vertex: Value
    slot: Value | None = None
    column: Value | None = None


class Probe(NamedTuple):
    """Whether a vertex is in some list; and its slot there or, if not, one that is safe to read."""

    found: Value
    slot: Value


Sink = Callable[[Candidate, Value], None]
"""Takes the product at a vertex where a nest of loops ends."""


@dataclass(frozen=True)
class _Scatter:
    """The sink that adds into an array over the vertices."""

    add: Adder

    def __call__(self, candidate: Candidate, product: Value, /) -> None:
        self.add([(candidate.vertex, product)])


def emit(step: Step, layout: Layout) -> Module:
    emitter = Emitter(layout, step)
    if isinstance(step, View) and step.per == "match":
        emitter.listing(step)
    elif isinstance(step, View):
        emitter.view(step)
    else:
        emitter.prepare(step)
    emitter.code.line("ret void")
    return Module(str(emitter.frame), tuple(emitter.frame.needed))


class Emitter:
    def __init__(self, layout: Layout, step: Step) -> None:
        self.frame = Frame(layout)
        self.code = self.frame.code
        root = self.frame.bind(self.code.parameter(WORD, "root"))
        self.bound: list[Binding] = [root]
        self._seeking = False  # whether it matters only that a count is not zero
        self._slicing = can_be_sliced(step)  # whether a first loop keeps to the current slice
        loops = [step.root] if isinstance(step, View) else []
        loops += [loop for _, loop in step.fill.parts] if isinstance(step, Scratch) else []
        read = [step, *(item for loop in loops for item in prepared_for(loop, 1))]
        self.matrices = {
            item: MatrixCode(self.frame, item, root)
            for item in dict.fromkeys(read)
            if isinstance(item, BitMatrix)
        }

    def view(self, view: View) -> None:
        one = self.code.constant(1, self.frame.value_type(view.magnitude))
        self._body(view.root, Candidate(self.bound[0].vertex), {}, one, self._sink(view, "output"))

    def _sink(self, view: View, role: str, owner: View | None = None) -> Sink:
        """Into the view's table or total, which is the argument of that role."""
        frame, root = self.frame, self.bound[0]
        stored = frame.value_type if view.per == "graph" else frame.stored_type
        output = frame.array(stored(view.magnitude), role, owner)

        def store(candidate: Candidate, product: Value) -> None:
            if view.per == "graph":
                output.write(0, output.read(0) + product)
            elif candidate.slot is None:
                output.write(root.vertex, product)
                if self._slicing:  # The table may hold what another worker's slice has written.
                    entry = frame.array(stored(view.magnitude), "entry of", view)
                    entry.write(0, product + entry.read(0).cast(product.type))
            else:
                first_edge = frame.array(WORD, "first_edges").read(root.vertex)
                output.write(first_edge + candidate.slot - root.start, product)

        def add(entries: Sequence[tuple[Value, Value]]) -> None:
            earlier = [output.read(vertex) for vertex, _ in entries]
            for (vertex, product), before in zip(entries, earlier, strict=True):
                output.write(vertex, before + product)

        return _Scatter(add) if view.per == "target" else store

    def listing(self, view: View) -> None:
        """`flush` takes the rows away, and answers whether to stop."""
        frame, code = self.frame, self.code
        rows, used = frame.array("i32", "output"), frame.array(WORD, "listed")

        def store(_: Candidate, product: Value) -> None:
            with code.when(product.differs(0)):
                start = used.read(0)
                for column, binding in enumerate(self.bound):
                    rows.write(start + column, binding.vertex)
                used.write(0, start + len(self.bound))
                with code.when(start > LISTED_CELLS):
                    flush = frame.array(WORD, "flush").address
                    code.leave_unless(code.assign(WORD, f"call i64 {flush.text}()").equals(0), end)

        with code.block() as end:
            self._body(view.root, Candidate(self.bound[0].vertex), {}, code.constant(1), store)

    def prepare(self, item: Prepared) -> None:
        if isinstance(item, BitMatrix):
            self.matrices[item].build()
        elif isinstance(item, RootRow):
            build_root_row(self.frame, item, self.bound[0])
        elif isinstance(item, Marks):
            mark(self.frame, item, self.bound[item.variable])
        else:
            kind = self.frame.value_type(item.fill.magnitude)
            with filling(self.frame, item) as add, self._mode(seeking=False):
                for multiplier, loop in item.fill.parts:
                    self._visit(loop, self.code.constant(multiplier, kind), _Scatter(add))

    def _scatter(self, loop: Loop, weight: Value, add: Adder) -> None:
        """The last loop of a fill, if it only reads a list and arrays: it can run in groups."""
        frame, scanned = self.frame, loop.scanned
        ceilings = [self.bound[i].vertex for i in loop.ceilings if i != scanned]
        neighbors = frame.array("i32", "neighbors", loop.adjacency)

        def is_below(slot: Value) -> Value:
            return neighbors.read(slot) < reduce(Value.at_most, ceilings)

        def body(slots: list[Value]) -> None:
            entries = []
            for slot in slots:
                self.bound.append(frame.bind(neighbors.read(slot)))
                probes = {scanned or 0: Probe(self.code.constant(1, "i1"), self._slot(loop, slot))}
                factors = [self._factor(f, probes).cast(weight.type) for f in loop.factors]
                entries.append((self.bound.pop().vertex, reduce(Value.__mul__, factors, weight)))
            add(entries)

        own = tuple(i for i in loop.ceilings if i == scanned)
        self.code.in_groups(*self._range(loop, own), body, is_below if ceilings else None)

    # Values

    @contextmanager
    def _mode(self, seeking: bool) -> Iterator[None]:
        before, self._seeking = self._seeking, seeking
        yield
        self._seeking = before

    def _sum(self, node: Sum) -> Value:
        kind = self.frame.value_type(node.magnitude)
        total, slicing = self.code.constant(0, kind), self._slicing
        self._slicing &= not is_count(node)
        for multiplier, loop in node.parts:
            total += self._loop(loop, kind) * multiplier
        self._slicing = slicing
        return total

    def _loop(self, loop: Loop, kind: str) -> Value:
        code = self.code
        if loop.is_size and isinstance(loop.source, Bits):
            value = Intersection(self.matrices, loop, self.bound).size()
        elif loop.is_size and isinstance(loop.source, Neighbors | Everything):
            start, stop = self._range(loop, loop.ceilings)
            value = stop.at_least(start) - start
        else:
            total = code.cell(code.constant(0, kind))

            def add(_: Candidate, product: Value) -> None:
                total.add(product)
                if self._seeking and not loop.skips:
                    code.leave_unless(product.equals(0), found)

            with code.block() as found:
                self._visit(loop, code.constant(1, kind), add)
            value = total.get()
        for variable, constraints in loop.skips:
            vertex, counted = self.bound[variable].vertex, code.constant(1, "i1")
            for i, constraint in enumerate(constraints):
                if constraint != ANY:
                    counted &= self._compares(i, vertex, constraint)
                    if tests_edges(constraint):
                        counted &= self._adjacent(i, vertex, constraint, None)
            value -= counted.cast(value.type)
        return value.cast(kind)

    def _factor(self, factor: Factor, probes: dict[int, Probe]) -> Value:
        frame, vertex = self.frame, self.bound[-1].vertex
        match factor:
            case Sum():
                return self._sum(factor)
            case Falling(count, length, magnitude):
                with self._mode(seeking=False):
                    product = top = self._sum(count).cast(frame.value_type(magnitude))
                for taken in range(1, length):
                    product *= top - taken
                return product
            case Absent(count, excused):
                absent = self.code.cell(self.code.constant(1, "i1"))
                applies = ~self._factor(excused, probes) if excused else absent.get()
                with self.code.when(applies), self._mode(seeking=True):
                    absent.set(self._sum(count).equals(0))
                return absent.get()
            case Unless(labels, constraints):
                holds = self.code.constant(1, "i1")
                for i, label in labels:
                    holds &= self._has_label(self.bound[i].vertex, label)
                for i, j, constraint in constraints:
                    holds &= self._adjacent(i, self.bound[j].vertex, constraint, None)
                return ~holds
            case Cliques():
                return count_cliques(frame, self.matrices[factor.matrix], factor)
            case Lookup(scratch):
                return values_of(frame, scratch).read(vertex)
            case AtVertex(view):
                return frame.array(frame.stored_type(view.magnitude), "view", view).read(vertex)
            case AtEdge(other, down, up):
                table = frame.array(frame.stored_type(down.magnitude), "by_slot", (down, up))
                return table.read(probes[other].slot)
            case Weight(other):
                table = frame.array(
                    frame.stored_type(factor.magnitude), "weights", factor.multiplicity
                )
                return table.read(probes[other].slot)
        raise AssertionError("lanes have kernels of their own")

    # Loops

    def _visit(self, loop: Loop, weight: Value, sink: Sink) -> None:
        """Run a loop. If its body only reads arrays, its tests zero the weight without a branch."""
        code = self.code
        only_reads = all(isinstance(f, Read) for f in loop.factors)
        tests = loop.label_test is not None or loop.unequal or loop.adjacency_tests or loop.probed
        is_plain = only_reads and not tests and isinstance(loop.source, Neighbors)
        in_slice = slice_test(self.frame.array(WORD, "slice")) if self._is_sliced(loop) else None
        if is_plain and not in_slice and loop.then == "store" and isinstance(sink, _Scatter):
            return self._scatter(loop, weight, sink.add)
        with self._candidates(loop) as candidate, code.block() as skip:
            vertex, passed = candidate.vertex, code.constant(1, "i1")
            if in_slice:
                code.leave_unless(in_slice(vertex), skip)
            if loop.label_test is not None:
                passed &= self._has_label(vertex, loop.label_test)
            for i in sorted({*loop.unequal, *loop.order_tests}):
                passed &= self._compares(i, vertex, loop.constraints[i])
            probes = {}
            if loop.scanned is not None and candidate.slot is not None:
                probes[loop.scanned] = Probe(code.constant(1, "i1"), candidate.slot)
            tested = loop.adjacency_tests
            for i in sorted({*tested, *loop.probed}, key=lambda i: i not in loop.marked):
                if i not in probes and i not in loop.marked:
                    code.leave_unless(passed, skip)
                marks = loop.marks(i) if i in loop.marked else None
                if i not in probes and loop.needs_slot(i) and not (marks and marks.adjacency):
                    probes[i] = self._probe(i, vertex, i in loop.marked)
                if i in tested and i in probes:
                    passed &= self._fits(probes[i], loop.constraints[i])
                elif i in tested:
                    passed &= self._adjacent(i, vertex, loop.constraints[i], marks)
            if only_reads and loop.then is None:
                weight = passed.choose(weight, 0)
            else:
                code.leave_unless(passed, skip)

            is_deep = any(inner.depth > loop.depth + 1 for inner in loops_within(loop))
            if is_deep:
                self.frame.return_if_halted()
            binding = self.frame.bind(vertex)
            for matrix, matrix_code in self.matrices.items():
                own = isinstance(loop.source, Bits) and loop.source.matrix.side == matrix.side
                column = candidate.column if own else None
                binding.ranks[matrix] = column + 1 if column else matrix_code.ranks.read(vertex)
            self.bound.append(binding)
            for row in guards_of_body(loop) if is_deep else ():
                if isinstance(row, MemberRow) and row.variable == loop.depth:
                    is_empty = self.matrices[row.matrix].is_empty(binding.ranks[row.matrix])
                    code.leave_unless(~is_empty, skip)
            for item in prepared_for(loop, len(self.bound)):
                self.prepare(item)
            self._body(loop, candidate, probes, weight, sink)
            self.bound.pop()

    def _is_sliced(self, loop: Loop) -> bool:
        return self._slicing and loop.depth == 1

    def _body(
        self, loop: Loop, candidate: Candidate, probes: dict[int, Probe], weight: Value, sink: Sink
    ) -> None:
        values: dict[Factor, Value] = {}
        with self.code.block() as skip:
            for scratch in guards_of_body(loop):
                if isinstance(scratch, Scratch) and scratch.scope == loop.depth + 1:
                    length = self.frame.array(WORD, "length", scratch).read(0)
                    self.code.leave_unless(length.differs(0), skip)
            for factor in loop.factors:
                if factor not in values:
                    if values and not isinstance(factor, Read):
                        self.code.leave_unless(weight.differs(0), skip)
                    values[factor] = self._factor(factor, probes).cast(weight.type)
                weight *= values[factor]
            if isinstance(loop.then, Sum):
                self.code.leave_unless(weight.differs(0), skip)
                for multiplier, part in loop.then.parts:
                    self._visit(part, weight * multiplier, sink)
            else:
                sink(candidate, weight)

    @contextmanager
    def _candidates(self, loop: Loop) -> Iterator[Candidate]:
        frame, code, source = self.frame, self.code, loop.source
        if isinstance(source, Bits):
            matrix = self.matrices[source.matrix]
            with Intersection(self.matrices, loop, self.bound).each() as column:
                yield Candidate(matrix.members.read(column), matrix.first + column, column)
        elif isinstance(source, Reached):
            touched = frame.array("i32", "touched", source.scratch)
            length = frame.array(WORD, "length", source.scratch).read(0)
            with code.count(0, length) as index:
                look_ahead(frame, loop, touched, index, length - 1)
                yield Candidate(touched.read(index))
        elif isinstance(source, Labelled):
            lists = frame.array(WORD, "label_lists", source.lists)
            vertex = self.bound[source.variable].vertex
            with code.count(lists.read(vertex), lists.read(vertex + 1)) as index:
                yield Candidate(lists.read(index))
        elif isinstance(source, Shortest):
            owner = frame.bind(
                reduce(Value.at_most, [self.bound[i].vertex for i in source.variables])
            )
            with code.count(owner.start, owner.stop) as slot:
                yield Candidate(frame.neighbors.read(slot))
        elif isinstance(source, Everything):
            with code.count(*self._range(loop, loop.ceilings)) as vertex:
                yield Candidate(vertex)
        else:  # The list is ascending, so it needs no search to stop at a ceiling.
            own = tuple(i for i in loop.ceilings if i == source.variable)
            with code.block() as done, code.count(*self._range(loop, own)) as slot:
                vertex = frame.array("i32", "neighbors", loop.adjacency).read(slot)
                if loop.depth == 1 and not loop.adjacency:
                    look_ahead(frame, loop, frame.neighbors, slot)
                for i in loop.ceilings:
                    if i not in own:
                        code.leave_unless(vertex < self.bound[i].vertex, done)
                yield Candidate(vertex, self._slot(loop, slot))

    def _slot(self, loop: Loop, place: Value) -> Value:
        """The skeleton's slot for a place in the list that the loop scans, if that will be read."""
        if loop.adjacency and loop.scanned in loop.edge_ends:
            return self.frame.array(WORD, "slots", loop.adjacency).read(place)
        return place

    def _range(self, loop: Loop, ceilings: tuple[int, ...]) -> tuple[Value, Value]:
        """The slots, or for a scan of everything the vertices, between the floors and ceilings."""
        frame, variable = self.frame, loop.scanned

        if variable is None:
            first, last = self.code.constant(0), frame.number("size")
        else:
            neighbors, first, last = frame.list_of(self.bound[variable].vertex, loop.adjacency)

        def place(i: int, beyond: int) -> Value:
            if variable is None:
                return self.bound[i].vertex + beyond
            if i == variable:
                return frame.array(WORD, "splits", loop.adjacency).read(self.bound[i].vertex)
            return self.code.lower_bound(neighbors, first, last, self.bound[i].vertex + beyond)

        start, stop = first, last
        for order, i in enumerate(loop.floors):
            start = place(i, 1).at_least(start) if order else place(i, 1)
        for order, i in enumerate(ceilings):
            stop = place(i, 0).at_most(stop) if order else place(i, 0)
        return start, stop

    # Tests

    def _has_label(self, vertex: Value, label: Label) -> Value:
        code = self.frame.number("label", label)
        return self.frame.array("i32", "labels", label).read(vertex).equals(code)

    def _compares(self, variable: int, vertex: Value, constraint: int) -> Value:
        other = self.bound[variable].vertex
        passed = (
            vertex.differs(other) if needs_inequality(constraint) else self.code.constant(1, "i1")
        )
        if is_lower(constraint):
            passed &= vertex < other
        if is_higher(constraint):
            passed &= vertex > other
        return passed

    def _adjacent(
        self, variable: int, vertex: Value, constraint: int, marks: Marks | None
    ) -> Value:
        if marks and marks.adjacency:
            is_listed = is_marked(self.frame, marks, vertex)
            return is_listed if is_joined(constraint) else ~is_listed
        if needs_slot(constraint):
            return self._fits(self._probe(variable, vertex, marks is not None), constraint)
        if marks:
            joined = is_marked(self.frame, marks, vertex)
        else:
            joined = self.frame.are_joined(self.bound[variable].vertex, vertex)
        return joined if constraint & EDGE else ~joined

    def _probe(self, variable: int, vertex: Value, marked: bool) -> Probe:
        frame, owner = self.frame, self.bound[variable]
        if marked:
            position = frame.array("i32", "positions", Marks(variable)).read(vertex)
            found = position.differs(0)
            return Probe(found, found.choose(owner.start + position - 1, 0))
        slot = frame.slot_from(owner, vertex)
        inside = slot < owner.stop
        slot = inside.choose(slot, 0)
        return Probe(inside & frame.neighbors.read(slot).equals(vertex), slot)

    def _fits(self, probe: Probe, constraint: int) -> Value:
        if not needs_slot(constraint):
            return probe.found if constraint & EDGE else ~probe.found
        states, accepted = state_test(constraint)
        state = probe.found.choose(self.frame.array("i8", *states).read(probe.slot), 0)
        return ((self.code.constant(accepted) >> state) & 1).differs(0)
