"""What a finished plan would cost on another graph. Nothing is searched, so this is quick."""

from __future__ import annotations

from dataclasses import replace

from patsat.matching.demands import ANY
from patsat.matching.plan import (
    PIVOT_GROWTH,
    Absent,
    Cliques,
    Falling,
    Lookup,
    Loop,
    Node,
    Plan,
    Reached,
    Scratch,
    Sum,
    Tally,
    ascending_loops,
)
from patsat.matching.planning.sampling import Sample
from patsat.matching.planning.search import tallied, together
from patsat.matching.planning.sources import ENTER, Choice, repriced, shared_key


class Repricer:
    """Walks loops on a sample, as the planner does when it chooses them."""

    def __init__(self, top: Sample) -> None:
        self._top = top
        self._tallies: dict[Tally, Choice[Tally]] = {}
        self._sums: dict[tuple[Sum, Sample], Choice[Sum]] = {}
        self.loops = 0
        """How many have been priced."""

    def plan(self, plan: Plan) -> Plan:
        _, shared = together([self._tally(tally) for tally in plan.tallies])
        return replace(plan, costs={k: cost for k, cost in shared.items() if isinstance(k, Node)})

    def _tally(self, tally: Tally) -> Choice[Tally]:
        if tally not in self._tallies:
            root = self._loop(tally.root, self._top)
            self._tallies[tally] = tallied(tally.per, root, tally.magnitude)
        return self._tallies[tally]

    def _sum(self, node: Sum, sample: Sample) -> Choice[Sum]:
        if (node, sample) not in self._sums:
            parts = [self._loop(loop, sample) for _, loop in node.parts]
            self._sums[node, sample] = Choice(node, *together(parts))
        return self._sums[node, sample]

    def _loop(self, loop: Loop, outer: Sample) -> Choice[Loop]:
        self.loops += 1
        if not loop.factors and not loop.then and not isinstance(loop.source, Reached):
            return repriced(Choice(loop), outer, None)
        inner = _bindings(loop, outer)
        parts: list[Choice[object]] = [self._tally(tally) for tally in loop.tallies]
        if isinstance(loop.source, Reached):
            parts.append(self._scratch(loop.source.scratch, outer))
        for node in dict.fromkeys((*loop.factors, loop.then)):
            if isinstance(node, Sum | Falling | Absent):
                parts.append(self._sum(node if isinstance(node, Sum) else node.count, inner))
            elif isinstance(node, Lookup):
                parts.append(self._scratch(node.scratch, inner))
            elif isinstance(node, Cliques):
                triangles = self._sum(ascending_loops(replace(node, length=3), True), inner)
                seconds = triangles.seconds * PIVOT_GROWTH ** (node.length - 3)
                parts.append(Choice(node, seconds, triangles.shared))
        return repriced(Choice(loop, *together(parts)), outer, inner)

    def _scratch(self, scratch: Scratch, sample: Sample) -> Choice[Scratch]:
        owner = sample.ancestor(scratch.scope)
        fill, key = self._sum(scratch.fill, owner), shared_key(scratch, scratch.scope, sample)
        return Choice(scratch, 0.0, fill.shared | {key: fill.seconds + owner.count * ENTER})


def _bindings(loop: Loop, outer: Sample) -> Sample:
    """A loop over a scratch array leaves some of its demands to the loops that fill the array."""
    if not isinstance(loop.source, Reached):
        return outer.extended(loop.demands, loop.label)
    scope, (_, first) = loop.source.scratch.scope, loop.source.scratch.fill.parts[0]
    last = first.then.parts[0][1] if isinstance(first.then, Sum) else first
    demands = (*last.demands[:scope], *loop.demands[scope:])
    if last is first:
        return outer.extended(demands, last.label)
    path = (*first.demands, *[ANY] * (loop.depth - scope), last.demands[scope])
    return outer.reached(demands, last.label, path, first.label)
