"""The kernel of a bundle of views, in which loops with one heading are one loop."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from patsat.backends.native.bitsets import MatrixCode
from patsat.backends.native.emit import Candidate, Emitter, Module, Probe, Sink
from patsat.backends.native.ir import Cell, Value
from patsat.planning.bundles import Bundle, heading, is_count
from patsat.planning.layout import Layout
from patsat.planning.plan import AtEdge, BitMatrix, Factor, Loop, Magnitude, Sum, Weight
from patsat.planning.slices import can_be_sliced
from patsat.planning.traversal import prepared_for


class Strand(NamedTuple):
    """One view's loop, with the product that it starts from and where its products go."""

    loop: Loop
    weight: Value
    sink: Sink


@dataclass(frozen=True)
class Strands:
    """Stands in for the sink of a fused loop, to carry its strands to the body."""

    each: Sequence[Strand]

    def __call__(self, candidate: Candidate, product: Value, /) -> None:
        raise AssertionError("each strand has its own sink")


def emit_bundle(bundle: Bundle, layout: Layout) -> Module:
    emitter = _Fuser(layout, bundle)
    emitter.code.line("ret void")
    return Module(str(emitter.frame), tuple(emitter.frame.needed))


class _Fuser(Emitter):
    def __init__(self, layout: Layout, bundle: Bundle) -> None:
        super().__init__(layout, bundle.views[0])
        self._slicing = can_be_sliced(bundle)
        frame, (root,), strands = self.frame, self.bound, []
        for view in bundle.views:
            for item in prepared_for(view.root, 1):
                if isinstance(item, BitMatrix) and item not in self.matrices:
                    self.matrices[item] = MatrixCode(frame, item, root)
            one = self.code.constant(1, frame.value_type(view.magnitude))
            strands.append(Strand(view.root, one, self._sink(view, "output of", view)))
        self._bodies(strands, Candidate(root.vertex), {})

    def _run(self, strands: Sequence[Strand]) -> None:
        alike: dict[Hashable, list[Strand]] = defaultdict(list)
        for strand in strands:
            alike[heading(strand.loop)].append(strand)
        for group in alike.values():
            if len(group) > 1:
                self._visit(_stand_in(group), self.code.constant(1), Strands(group))
                continue
            with self.code.when(group[0].weight.differs(0)):
                self._visit(*group[0])

    def _body(
        self, loop: Loop, candidate: Candidate, probes: dict[int, Probe], weight: Value, sink: Sink
    ) -> None:
        if not isinstance(sink, Strands):
            return super()._body(loop, candidate, probes, weight, sink)
        if loop.then is None:  # The weight is 0 at a vertex that fails a test, and otherwise 1.
            passed = weight.differs(0)
            sink = Strands([s._replace(weight=passed.choose(s.weight, 0)) for s in sink.each])
        self._bodies(sink.each, candidate, probes)

    def _bodies(
        self, strands: Sequence[Strand], candidate: Candidate, probes: dict[int, Probe]
    ) -> None:
        """Inner loops run in two rounds: a strand that needs the value of one goes on after it."""
        values: dict[Factor, Value] = {}
        cells: dict[Factor, Cell] = {}
        inner: list[Strand] = []
        for factor in dict.fromkeys(f for strand in strands for f in strand.loop.factors):
            if isinstance(factor, Sum) and not is_count(factor):
                cells[factor] = self._opened(factor, inner)
            else:
                values[factor] = self._factor(factor, probes)
        waiting = [s for s in strands if not cells.keys().isdisjoint(s.loop.factors)]
        for group in ([s for s in strands if cells.keys().isdisjoint(s.loop.factors)], waiting):
            for loop, weight, sink in group:
                for factor in loop.factors:
                    value = cells[factor].get() if factor in cells else values[factor]
                    weight *= value.cast(weight.type)
                if isinstance(loop.then, Sum):
                    inner += [Strand(part, weight * n, sink) for n, part in loop.then.parts]
                else:
                    sink(candidate, weight)
            self._run(inner)
            inner = []

    def _opened(self, node: Sum, strands: list[Strand]) -> Cell:
        """Where the sum will be, once the strands that this adds have run."""
        kind = self.frame.value_type(node.magnitude)
        total = self.code.cell(self.code.constant(0, kind))
        for multiplier, loop in node.parts:
            if loop.factors:
                weight = self.code.constant(multiplier, kind)
                strands.append(Strand(loop, weight, lambda _, product: total.add(product)))
            else:
                total.add(self._loop(loop, kind) * multiplier)
        return total


def _stand_in(strands: Sequence[Strand]) -> Loop:
    """A loop that finds every edge that a strand reads, and is skipped only where all would be."""
    loops = [strand.loop for strand in strands]
    factors = [factor for loop in loops for factor in loop.factors]
    reads = tuple(dict.fromkeys(f for f in factors if isinstance(f, AtEdge | Weight)))
    nested = [[n for n in (*loop.factors, loop.then) if isinstance(n, Sum)] for loop in loops]
    if all(nested):  # What empties all parts of a sum empties each strand's first.
        parts = tuple([part for sums in nested for part in sums[0].parts])
        return replace(loops[0], factors=reads, then=Sum(parts, Magnitude(0, 0)))
    only_adds = not any(nested) and not any(loop.then for loop in loops)
    return replace(loops[0], factors=reads, then=None if only_adds else "store")
