"""The search for the cheapest tree of expansions and joins: top down, with branch and bound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple, Protocol, TypeAlias

from patsat.logical.steps import Expand, HashJoin, JoinStep, Scan, is_listable
from patsat.logical.syntax import Edge, MatchSyntax
from patsat.patterns.graph import components
from patsat.relational.indexed.following import can_follow
from patsat.relational.optimizer.statistics import Estimator

MOST_PARTS_SEARCHED = 600
"""After so many, the search goes on greedily."""
MOST_EDGES_SEARCHED = 32
"""Even a greedy search of a larger pattern takes many seconds."""
SUBQUERY_COST = 3.0

Part: TypeAlias = frozenset[str] | str
"""A connected part of a pattern: the names of its edges, or of its only vertex."""


class Expansion(NamedTuple):
    """A step that adds one vertex to some matches, along one edge or more. All are estimates."""

    rows_before: float
    """The matches that it starts from."""
    rows: Sequence[float]
    """For each edge of the step, the matches once it is added."""
    edges: Sequence[float]
    """For each, how many edges of its types the graph has: what a scan would read."""
    met: Sequence[float]
    """For each, how many of those lie at the matches so far: what an index would give."""
    is_chain: bool
    """Whether the matches come of single edges alone, with no join, and can be stored."""


class Costs(Protocol):
    """What a back end pays for each kind of step, in rows handled."""

    def follows(self, step: Expansion) -> bool:
        """Whether it takes the step through an index."""

    def expansion(self, step: Expansion) -> float: ...

    def join(self, larger: float, smaller: float, rows: float) -> float: ...


class _Split(NamedTuple):
    """A last step: a join of two parts, or an expansion from one to a vertex."""

    parts: tuple[Part, ...]
    vertex: str = ""


def cheapest_steps(
    pattern: MatchSyntax, estimator: Estimator, costs: Costs, search: bool
) -> JoinStep:
    """Without `search`, the vertices are taken in the order in which they were written."""
    planner = _Planner(pattern, estimator, costs)
    search &= len(pattern.edges) <= MOST_EDGES_SEARCHED
    steps = [
        planner.searched(p) if search else planner.written(p) for p in pattern.connected_parts()
    ]
    if search:
        steps.sort(key=lambda step: step.rows)
    return reduce(lambda a, b: planner.join(a, b, a.rows * b.rows), steps)


class _Planner:
    def __init__(self, pattern: MatchSyntax, estimator: Estimator, costs: Costs) -> None:
        self._edges = {edge.name: edge for edge in pattern.edges}
        self._estimator = estimator
        self._costs = costs
        self._best: dict[Part, JoinStep | None] = {}
        self._bound = float("inf")
        self._budget = 0

    def written(self, pattern: MatchSyntax) -> JoinStep:
        reached = {pattern.vertices[0].name}
        step = self._scan(pattern.vertices[0].name)
        done: frozenset[str] = frozenset()
        while waiting := [edge for edge in pattern.edges if edge.name not in done]:
            edge = next(edge for edge in waiting if edge.ends & reached)
            vertex = edge.far if edge.near in reached else edge.near
            reached.add(vertex)
            now = done | {e.name for e in waiting if vertex in e.ends and e.ends <= reached}
            step, done = self._expand(step, vertex, done, now), now
        return step

    def searched(self, pattern: MatchSyntax) -> JoinStep:
        """A greedy pass gives the bound for a full one."""
        whole = frozenset(edge.name for edge in pattern.edges) or pattern.vertices[0].name
        best = self.written(pattern)
        for budget in (0, MOST_PARTS_SEARCHED):
            self._best, self._bound, self._budget = {}, best.cost, budget
            found = self._cheapest(whole)
            best = found if found and found.cost < best.cost else best
        return best

    def _cheapest(self, part: Part) -> JoinStep | None:
        """None if no plan of the part stays within the bound."""
        if isinstance(part, str):
            return self._scan(part)
        if part not in self._best:
            best: JoinStep | None = None
            for least, split in sorted(map(self._floor, self._splits(part)), key=lambda x: x[0]):
                if least + self._rows(part) >= (best.cost if best else self._bound):
                    break
                step = self._last_step(part, split)
                if step and step.cost < (best.cost if best else self._bound):
                    best = step
                if len(self._best) >= self._budget:
                    break
            self._best[part] = best
        return self._best[part]

    def _floor(self, split: _Split) -> tuple[float, _Split]:
        """No plan costs less than the rows that it yields."""
        return sum(self._rows(part) for part in split.parts), split

    def _rows(self, part: Part) -> float:
        estimator = self._estimator
        return estimator.vertex_rows(part) if isinstance(part, str) else estimator.rows(part)

    def _last_step(self, part: frozenset[str], split: _Split) -> JoinStep | None:
        inputs = [step for own in split.parts if (step := self._cheapest(own))]
        if len(inputs) < len(split.parts):
            return None
        if len(inputs) == 2:
            return self.join(
                inputs[0], inputs[1], self._rows(part), self._tests(part, *split.parts)
            )
        done = split.parts[0]
        return self._expand(
            inputs[0], split.vertex, frozenset() if isinstance(done, str) else done, part
        )

    def _splits(self, part: frozenset[str]) -> Iterator[_Split]:
        edges = [edge for edge in self._edges.values() if edge.name in part]
        vertices = sorted(_ends(edges))
        for vertex in vertices:
            rest = [edge for edge in edges if vertex not in edge.ends]
            others = [other for other in vertices if other != vertex]
            if not rest and len(others) <= 1:
                yield _Split((others[0] if others else vertex,), vertex)
            elif _ends(rest) == set(others) and len(_pieces(rest, ())) == 1:
                yield _Split((_names(rest),), vertex)
        if len(edges) >= 4 and len(self._best) < self._budget:
            cuts = [*combinations(vertices, 1), *combinations(vertices, 2)]
            for piece in dict.fromkeys(piece for cut in cuts for piece in _pieces(edges, cut)):
                rest = [edge for edge in edges if edge.name not in piece]
                if min(len(piece), len(rest)) >= 2 and len(_pieces(rest, ())) == 1:
                    yield _Split((piece, _names(rest)))

    def _scan(self, vertex: str) -> JoinStep:
        return Scan(vertex, self._rows(vertex), self._rows(vertex))

    def _expand(
        self, source: JoinStep, vertex: str, done: frozenset[str], part: frozenset[str]
    ) -> JoinStep:
        """The edge that yields least reaches the vertex, and the others then filter."""
        edges = [edge for edge in self._edges.values() if edge.name in part - done]
        edges.sort(
            key=lambda e: (e.near == e.far, 0 if e.near == e.far else self._rows(done | {e.name}))
        )
        rows = [self._rows(done | _names(edges[: place + 1])) for place in range(len(edges))]
        scanned = [self._scanned(edge, source, vertex, edge is not edges[0]) for edge in edges]
        met = [self._estimator.met(edges[0], vertex, done)]
        met += [self._estimator.met_closing(edge, rows[0]) for edge in edges[1:]]
        step = Expansion(source.rows, rows, scanned, met, is_listable(source))
        cost = source.cost + self._costs.expansion(step) + rows[-1]
        cost += self._tests(part, done) * rows[-1]
        is_followed = all(map(can_follow, edges)) and self._costs.follows(step)
        return Expand(source, vertex, tuple(edges), rows[-1], cost, self._rows(vertex), is_followed)

    def _tests(self, part: frozenset[str], *inputs: Part) -> float:
        """The cost for each row of the subqueries that the part is the first to decide."""
        before = [self._estimator.subqueries(own) for own in inputs if not isinstance(own, str)]
        return SUBQUERY_COST * max(self._estimator.subqueries(part) - sum(before), 0)

    def _scanned(self, edge: Edge, source: JoinStep, vertex: str, closes: bool) -> float:
        """A path is followed to its end before the conditions on that end can be tested."""
        scanned = self._estimator.edge_rows(edge.name)
        if edge.hops:
            reached = self._estimator.fanout(edge.seen_from(vertex).flipped(), [])
            # Searches from both ends of a shortest path meet in the middle.
            scanned += source.rows * (reached**0.5 if closes and edge.is_shortest else reached)
        return scanned

    def join(self, first: JoinStep, second: JoinStep, rows: float, tests: float = 0) -> JoinStep:
        smaller, larger = sorted((first, second), key=lambda step: step.rows)
        cost = first.cost + second.cost + self._costs.join(larger.rows, smaller.rows, rows)
        return HashJoin(larger, smaller, rows, cost + (1 + tests) * rows)


def _ends(edges: Sequence[Edge]) -> set[str]:
    return {end for edge in edges for end in (edge.near, edge.far)}


def _names(edges: Sequence[Edge]) -> frozenset[str]:
    return frozenset(edge.name for edge in edges)


def _pieces(edges: Sequence[Edge], cut: Sequence[str]) -> list[frozenset[str]]:
    """The groups of edges that hold together without the vertices of the cut."""
    first_at: dict[str, int] = {}
    links = [
        (first_at.setdefault(end, place), place)
        for place, edge in enumerate(edges)
        for end in (edge.near, edge.far)
        if end not in cut
    ]
    return [_names([edges[i] for i in group]) for group in components(range(len(edges)), links)]
