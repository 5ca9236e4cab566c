"""What a MATCH says: vertices, edges and paths by their variables, and expressions over them.

A match is a homomorphism: only `distinct` and conditions keep things apart. This is syntax, which
DuckDB joins as it stands. For the core it is lowered to `PatternGraph`s.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

from patsat.logical.expressions import TRUE, Variable, call, renamed, variables_in
from patsat.logical.tree import Expression, TreeNode
from patsat.patterns.graph import components

Kinds: TypeAlias = frozenset[int]
Direction: TypeAlias = Literal["out", "in", "either", "both"]
"""With "either" a loop matches once, as in Cypher; with "both" twice, as in Gremlin."""

PathMode: TypeAlias = Literal[
    "walk", "trail", "simple", "acyclic", "shortest", "all shortest", "distance"
]
"""As in GQL, a walk may repeat anything, a trail no edge, and an acyclic path no vertex. A simple
path is an acyclic one, or a trail that repeats only its first vertex, as its last. Between two
vertices there is one "shortest" path at most; from a vertex to itself, only that of no edges.
The variable of a "distance" is the length of that path, and its stops are not known."""

NEAR, EDGE, FAR = "near", "edge", "far"
STEP_START = "step start"
"""A function for `each`, of a path without a bound: the end by which the path enters the edge."""


@dataclass(frozen=True)
class Vertex(TreeNode):
    name: str
    labels: tuple[tuple[str, ...], ...] = ()
    """The vertex needs one label from each of these."""
    kinds: Kinds = frozenset()
    """What the labels come to in the graph's schema. The optimizer fills this in."""


class Hops(NamedTuple):
    least: int
    most: int | None
    stops: str
    """The variable for the list of the vertices that the path reaches after its first."""
    mode: PathMode = "trail"


def vertices_apart(names: Sequence[str], mode: PathMode) -> list[Expression]:
    """The conditions that the mode puts on a path through these vertices."""
    pairs = combinations(range(len(names)), 2) if mode in ("simple", "acyclic") else ()
    may_meet = (0, len(names) - 1) if mode == "simple" else None
    return [
        call("<>", Variable(names[a]), Variable(names[b])) for a, b in pairs if (a, b) != may_meet
    ]


@dataclass(frozen=True)
class Edge(TreeNode):
    """One edge or, with `hops`, a path. A path's variable is a list."""

    name: str
    near: str
    far: str
    types: tuple[str, ...] = ()
    direction: Direction = "out"
    hops: Hops | None = None
    each: Expression = TRUE
    """A condition on every edge of a path, in which the path's name stands for that edge."""
    forward: Kinds = frozenset()
    """The kinds of edge that may lead from `near` to `far`. The optimizer fills this in."""
    backward: Kinds = frozenset()

    @property
    def ends(self) -> set[str]:
        return {self.near, self.far}

    @property
    def variables(self) -> list[str]:
        return [self.name, self.hops.stops] if self.hops else [self.name]

    @property
    def is_shortest(self) -> bool:
        return self.hops is not None and self.hops.mode in ("shortest", "all shortest", "distance")

    def seen_from(self, end: str) -> Edge:
        return self if end == self.near else self.flipped()

    def flipped(self) -> Edge:
        opposite: dict[Direction, Direction] = {"out": "in", "in": "out"}
        return replace(
            self,
            near=self.far,
            far=self.near,
            direction=opposite.get(self.direction, self.direction),
            forward=self.backward,
            backward=self.forward,
        )


@dataclass(frozen=True)
class MatchSyntax(TreeNode):
    vertices: tuple[Vertex, ...] = ()
    edges: tuple[Edge, ...] = ()
    conditions: tuple[Expression, ...] = ()
    distinct: tuple[tuple[str, ...], ...] = ()
    """Groups of edges and paths, within each of which no edge of the graph is used twice."""

    @property
    def vertex_names(self) -> list[str]:
        return [vertex.name for vertex in self.vertices]

    @property
    def variables(self) -> list[str]:
        return self.vertex_names + [name for edge in self.edges for name in edge.variables]

    @property
    def impossible(self) -> bool:
        """Whether some vertex or edge has no kind left."""
        needed = [edge for edge in self.edges if not edge.hops or edge.hops.least]
        return not (
            all(v.kinds for v in self.vertices) and all(e.forward | e.backward for e in needed)
        )

    def vertex(self, name: str) -> Vertex:
        return next(vertex for vertex in self.vertices if vertex.name == name)

    def conditions_on(self, variables: Collection[str]) -> tuple[Expression, ...]:
        return tuple(c for c in self.conditions if variables_in(c).issubset(variables))

    def vertex_alone(self, name: str) -> MatchSyntax:
        """The vertex with its conditions, under a standard name: like vertices are equal so."""
        vertex = Vertex(name, kinds=self.vertex(name).kinds)
        return MatchSyntax((vertex,), (), self.conditions_on([name])).renamed({name: NEAR})

    def edge_alone(self, edge: Edge) -> MatchSyntax:
        """Likewise the edge with its ends, and the conditions that no end decides alone."""
        on_ends = {condition for end in edge.ends for condition in self.conditions_on([end])}
        own = [c for c in self.conditions_on([edge.name, *edge.ends]) if c not in on_ends]
        ends = [Vertex(end, kinds=self.vertex(end).kinds) for end in (edge.near, edge.far)]
        alone = MatchSyntax(tuple(ends), (replace(edge, types=(), direction="either"),), tuple(own))
        return alone.renamed({edge.far: FAR, edge.near: NEAR, edge.name: EDGE})

    def is_local(self, condition: Expression) -> bool:
        """Whether one vertex decides the condition, or one edge with its ends."""
        places = [{name} for name in self.vertex_names] + [{e.name, *e.ends} for e in self.edges]
        return any(map(variables_in(condition).issubset, places))

    def part(self, edges: Sequence[Edge], vertices: Iterable[str] = ()) -> MatchSyntax:
        """These edges, their ends and these vertices, with all that is asked of them alone."""
        names = {*vertices, *(end for edge in edges for end in edge.ends)}
        part = MatchSyntax(tuple(v for v in self.vertices if v.name in names), tuple(edges))
        own = part.variables
        groups = [tuple(name for name in group if name in own) for group in self.distinct]
        distinct = tuple(group for group in groups if len(group) > 1)
        return replace(part, conditions=self.conditions_on(own), distinct=distinct)

    def connected_parts(self) -> list[MatchSyntax]:
        names = self.vertex_names
        links = [(names.index(edge.near), names.index(edge.far)) for edge in self.edges]
        groups = [[names[i] for i in group] for group in components(range(len(names)), links)]
        return [self.part([e for e in self.edges if e.near in group], group) for group in groups]

    def renamed(self, names: Mapping[str, str]) -> MatchSyntax:
        """The pattern under other names. Vertices that come to share one are merged."""

        def new(name: str) -> str:
            return names.get(name, name)

        edges = [
            replace(
                edge,
                name=new(edge.name),
                near=new(edge.near),
                far=new(edge.far),
                hops=edge.hops and edge.hops._replace(stops=new(edge.hops.stops)),
                each=renamed(edge.each, names),
            )
            for edge in self.edges
        ]
        return MatchSyntax(
            merged_vertices(replace(vertex, name=new(vertex.name)) for vertex in self.vertices),
            tuple(edges),
            tuple(dict.fromkeys(renamed(condition, names) for condition in self.conditions)),
            tuple(tuple(map(new, group)) for group in self.distinct),
        )

    def names_apart_from(self, other: MatchSyntax) -> dict[str, str]:
        """For each variable a name that the other pattern does not use: its own, with primes."""
        taken = set(other.variables)
        names = {}
        for name in self.variables:
            names[name] = name
            while names[name] in taken:
                names[name] += "'"
            taken.add(names[name])
        return names

    def joined(self, other: MatchSyntax) -> MatchSyntax:
        """Both patterns as one. They may share vertices, but not edges."""
        return MatchSyntax(
            merged_vertices(self.vertices + other.vertices),
            self.edges + other.edges,
            tuple(dict.fromkeys(self.conditions + other.conditions)),
            self.distinct + other.distinct,
        )


def merged_vertices(vertices: Iterable[Vertex]) -> tuple[Vertex, ...]:
    """One vertex for each name, which meets the constraints of all of that name."""
    merged: dict[str, Vertex] = {}
    for vertex in vertices:
        known = merged.get(vertex.name, vertex)
        labels = tuple(dict.fromkeys(known.labels + vertex.labels))
        merged[vertex.name] = Vertex(vertex.name, labels, known.kinds & vertex.kinds)
    return tuple(merged.values())
