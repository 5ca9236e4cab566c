"""Walking finished plans on a sample: to price them on another graph, or to change their sources.

The order of the loops stays as it is. Nothing is searched, so this is quick.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from patsat.matching.demands import ANY
from patsat.matching.plan import (
    PIVOT_GROWTH,
    Absent,
    AtEdge,
    AtVertex,
    Cliques,
    Factor,
    Falling,
    Lookup,
    Loop,
    Node,
    Plan,
    Prepared,
    Reached,
    Scratch,
    Sum,
    Tally,
    ascending_loops,
)
from patsat.matching.planning.sampling import Demands, Sample
from patsat.matching.planning.search import tallied, together
from patsat.matching.planning.sources import ENTER, Choice, cheapest_of, repriced, shared_key
from patsat.matching.planning.ways import ways_given

REPRICING_EFFORT = 1e-4
"""Nominal seconds for one loop."""


class Repricer:
    """`free` says, for some tallies, what their sweep prepares anyway. Their loops may turn to it.

    Each method takes `from_root`, the demands between the root and each variable that is bound.
    """

    def __init__(
        self, top: Sample, free: Mapping[Tally, Collection[Prepared]] | None = None
    ) -> None:
        self._top, self._free = top, free or {}
        self._paid: Collection[Prepared] = ()
        self._tallies: dict[Tally, Choice[Tally]] = {}
        self._sums: dict[tuple[Sum, Sample, Collection[Prepared]], Choice[Sum]] = {}
        self.loops = 0
        """How many have been priced."""

    def plan(self, plan: Plan) -> Plan:
        _, shared = together([self._tally(tally) for tally in plan.tallies])
        costs = {key: cost for key, cost in shared.items() if isinstance(key, Node)}
        tables, *pieces = (
            tuple([(multiplier, self._tally(tally).node) for multiplier, tally in part])
            for part in (plan.tables, *plan.pieces)
        )
        return replace(plan, pieces=tuple(pieces), tables=tables, costs=costs)

    def _tally(self, tally: Tally) -> Choice[Tally]:
        if tally not in self._tallies:
            outer, self._paid = self._paid, self._free.get(tally, ())
            root = self._loop(tally.root, self._top, ())
            self._tallies[tally], self._paid = tallied(tally.per, root, tally.magnitude), outer
        return self._tallies[tally]

    def _sum(self, node: Sum, sample: Sample, from_root: Demands) -> Choice[Sum]:
        key = node, sample, self._paid
        if key not in self._sums:
            parts = [(n, self._loop(loop, sample, from_root)) for n, loop in node.parts]
            rebuilt = Sum(tuple([(n, loop.node) for n, loop in parts]), node.magnitude)
            self._sums[key] = Choice(rebuilt, *together([loop for _, loop in parts]))
        return self._sums[key]

    def _loop(self, loop: Loop, outer: Sample, from_root: Demands) -> Choice[Loop]:
        self.loops += 1
        inner, source, parts = None, loop.source, []
        demands = loop.demands
        if isinstance(source, Reached):
            demands, inner = _reached(loop, source.scratch, outer)
            parts.append(scratch := self._scratch(source.scratch, outer, from_root))
            source = Reached(scratch.node)
        elif loop.factors or loop.then:
            inner = outer.extended(demands, loop.label)
        within = (*from_root, demands[0] if demands else ANY)

        nodes: Any = [node for node in (*loop.factors, loop.then) if isinstance(node, Node)]
        made = {n: self._factor(n, inner, within) for n in dict.fromkeys(nodes) if inner}
        factors = tuple([made[factor].node for factor in loop.factors])
        then: Any = made[loop.then].node if isinstance(loop.then, Sum) else loop.then
        loop = Loop(loop.demands, loop.label, source, factors, then, loop.skips, loop.marked)
        body = Choice(loop, *together([*parts, *made.values()]))
        if not self._paid:
            return repriced(body, outer, inner)
        return cheapest_of(ways_given(loop, within, self._paid), body, outer, inner, self._paid)

    def _factor(self, factor: Factor, sample: Sample, from_root: Demands) -> Choice[Factor]:
        match factor:
            case Sum():
                return self._sum(factor, sample, from_root)
            case Falling(count) | Absent(count):
                inner = self._sum(count, sample, from_root)
                return Choice(replace(factor, count=inner.node), inner.seconds, inner.shared)
            case Lookup(scratch):
                filled = self._scratch(scratch, sample, from_root)
                return Choice(Lookup(filled.node), 0.0, filled.shared)
            case AtVertex(tally):
                return Choice(AtVertex(self._tally(tally).node), 0.0, self._tally(tally).shared)
            case AtEdge(other, down, up):
                lower, upper = self._tally(down), self._tally(up)
                node = AtEdge(other, lower.node, upper.node)
                return Choice(node, 0.0, lower.shared | upper.shared)
            case Cliques(length):
                triples = ascending_loops(replace(factor, length=3), over_bits=True)
                priced = Repricer(self._top)._sum(triples, sample, from_root)
                return Choice(factor, priced.seconds * PIVOT_GROWTH ** (length - 3), priced.shared)
        return Choice(factor)

    def _scratch(self, scratch: Scratch, sample: Sample, from_root: Demands) -> Choice[Scratch]:
        scope, owner = scratch.scope, sample.ancestor(scratch.scope)
        outer = self._paid
        if scope == 1:  # Several tallies may read it, and must go on sharing it.
            self._paid = ()
        fill, self._paid = self._sum(scratch.fill, owner, from_root[:scope]), outer
        node, seconds = Scratch(scope, fill.node), fill.seconds + owner.count * ENTER
        return Choice(node, 0.0, fill.shared | {shared_key(node, scope, sample): seconds})


def _reached(loop: Loop, scratch: Scratch, outer: Sample) -> tuple[Demands, Sample]:
    """All demands of a loop over a scratch array, of which the fill tests some; and its sample."""
    scope, (_, first) = scratch.scope, scratch.fill.parts[0]
    last = first.then.parts[0][1] if isinstance(first.then, Sum) else first
    demands = (*last.demands[:scope], *loop.demands[scope:])
    if last is first:
        return demands, outer.extended(demands, last.label)
    path = (*first.demands, *[ANY] * (loop.depth - scope), last.demands[scope])
    return demands, outer.reached(demands, last.label, path, first.label)
