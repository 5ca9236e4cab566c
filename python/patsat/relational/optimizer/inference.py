"""Type inference: the facts for datalog/types.dl, and its answers put back into the plan."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from patsat.engines import Relations, run_program
from patsat.graphs.store.multigraph import Multigraph
from patsat.logical import operators as op
from patsat.logical.syntax import Edge, Kinds, MatchSyntax
from patsat.logical.tree import LogicalPlan
from patsat.relational.optimizer.binding import fitted
from patsat.relational.optimizer.flow import Flow

FactLists = dict[str, list[tuple[int, ...]]]


def with_inferred_types(plan: LogicalPlan, graph: Multigraph) -> LogicalPlan:
    """Narrow the kinds of all vertices and edges to those that the schema lets fit together.

    Where labels, or the types of its own edges, settle each vertex, nothing is left to infer.
    """
    labelling = _Labelling(graph)
    labelled = labelling.through(plan)
    if labelling.is_complete:
        return labelled
    asking = _Inference(graph)
    asking.through(plan)
    answers = run_program("types", graph.index(_schema_facts) | asking.facts)
    return _Inference(graph, answers).through(plan)


def _schema_facts(graph: Multigraph) -> FactLists:
    """Edge kind k is the way 2k forwards, and the way 2k + 1 backwards."""
    ways: list[tuple[int, ...]] = []
    leaving: Counter[int] = Counter()
    for kind in graph.edge_kinds:
        for start, end in ((kind.source, kind.target), (kind.target, kind.source)):
            ways.append((len(ways), start, end, leaving[start]))
            leaving[start] += 1
    return {"kind": [(k, leaving[k]) for k in range(len(graph.vertex_kinds))], "way": ways}


class _Labelling(Flow[Kinds]):
    """Hands the kinds of a vertex on to the later patterns that name it again."""

    def __init__(self, graph: Multigraph) -> None:
        super().__init__()
        self._graph = graph
        self.is_complete = True
        """Whether all vertices are settled, so that nothing would pass from edge to edge."""

    def match(
        self, plan: op.Match, wanted: Mapping[str, Kinds]
    ) -> tuple[op.Match, dict[str, Kinds]]:
        graph, pattern = self._graph, plan.pattern
        known = {vertex.name for vertex in pattern.vertices if vertex.labels}.union(wanted)
        kinds = {v.name: v.kinds & wanted.get(v.name, v.kinds) for v in pattern.vertices}
        pattern = _with_kinds(pattern, kinds, graph)
        if len(graph.vertex_kinds) > 1 and not all(e.ends <= known for e in pattern.edges):
            kinds = _at_edges(pattern, graph)
            pattern = _with_kinds(pattern, kinds, graph)
            has_paths = any(edge.hops for edge in pattern.edges)
            self.is_complete &= not has_paths and _at_edges(pattern, graph) == kinds
            known.update(kinds)
        return replace(plan, pattern=pattern), {n: kinds[n] for n in known.intersection(kinds)}


def _with_kinds(pattern: MatchSyntax, kinds: Mapping[str, Kinds], graph: Multigraph) -> MatchSyntax:
    vertices = tuple(replace(vertex, kinds=kinds[vertex.name]) for vertex in pattern.vertices)
    pattern = replace(pattern, vertices=vertices)
    return replace(pattern, edges=tuple(fitted(edge, pattern, graph) for edge in pattern.edges))


def _at_edges(pattern: MatchSyntax, graph: Multigraph) -> dict[str, Kinds]:
    """The kinds of each vertex that its own edges allow."""
    kinds = {vertex.name: vertex.kinds for vertex in pattern.vertices}
    for edge in [edge for edge in pattern.edges if not edge.hops]:
        along, against = (
            map(graph.edge_kinds.__getitem__, k) for k in (edge.forward, edge.backward)
        )
        ends = [(k.source, k.target) for k in along] + [(k.target, k.source) for k in against]
        ends = [own for own in ends if own[0] in kinds[edge.near] and own[1] in kinds[edge.far]]
        kinds[edge.near] &= {near for near, _ in ends}
        kinds[edge.far] &= {far for _, far in ends}
    return kinds


class _Inference(Flow[int]):
    """Numbers vertices and links alike on both walks: one to ask, one to take the answers."""

    def __init__(self, graph: Multigraph, answers: Relations | None = None) -> None:
        super().__init__()
        self.facts: FactLists = defaultdict(list)
        self._graph = graph
        self._numbers = count()
        self._possible: dict[int, set[int]] = defaultdict(set)
        for rows in (answers or {}).values():
            for number, kind_or_way in rows.tolist():
                self._possible[number].add(kind_or_way)

    def match(self, plan: op.Match, wanted: Mapping[str, int]) -> tuple[op.Match, dict[str, int]]:
        pattern = plan.pattern
        numbers = {vertex.name: self._variable(vertex.kinds) for vertex in pattern.vertices}
        self.facts["within"] += [
            (numbers[name], wanted[name]) for name in numbers if name in wanted
        ]
        vertices = [
            replace(vertex, kinds=frozenset(self._possible[numbers[vertex.name]]))
            for vertex in pattern.vertices
        ]
        edges = [self._edge(edge, numbers[edge.near], numbers[edge.far]) for edge in pattern.edges]
        pattern = replace(pattern, vertices=tuple(vertices), edges=tuple(edges))
        return replace(plan, pattern=pattern), numbers

    def _variable(self, kinds: Kinds | range) -> int:
        number = next(self._numbers)
        self.facts["variable"].append((number,))
        self.facts["allowed_kind"] += [(number, kind) for kind in kinds]
        return number

    def _edge(self, edge: Edge, near: int, far: int) -> Edge:
        if edge.hops is None:
            ways = self._link(edge, near, far)
            self._link(edge.flipped(), far, near)
            forward, backward = (frozenset(w // 2 for w in ways if w % 2 == odd) for odd in (0, 1))
            return replace(edge, forward=forward, backward=backward)
        if edge.hops.least:  # of a path, only the first step from each end is known
            anything = range(len(self._graph.vertex_kinds))
            self._link(edge, near, self._variable(anything))
            self._link(edge.flipped(), far, self._variable(anything))
        return edge

    def _link(self, edge: Edge, near: int, far: int) -> set[int]:
        number = next(self._numbers)
        ways = [2 * kind for kind in edge.forward] + [2 * kind + 1 for kind in edge.backward]
        if near == far:
            ways = [way for way in ways if self._graph.edge_kinds[way // 2].loop]
        self.facts["link"].append((number, near, far))
        self.facts["allowed_way"] += [(number, way) for way in ways]
        return self._possible[number]
