"""Builds the logical plan directly, with no query language around it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Unpack

from patsat.api.traversals import as_frame
from patsat.job import GraphOptions
from patsat.languages.cypher.parsing import CypherParser
from patsat.languages.cypher.projections import read_projection
from patsat.languages.tokens import Cursor
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.printing import Printer
from patsat.logical.syntax import Direction, Edge, Hops, MatchSyntax, PathMode, Vertex
from patsat.logical.tree import LogicalPlan
from patsat.relational import answering
from patsat.support.errors import PatsatError

_HIDDEN = "#"
_hidden_names = map(f"{_HIDDEN}{{}}".format, count(1))
_MODES = ("walk", "trail", "acyclic", "simple", "shortest", "all shortest")


def _check_mode(mode: str, hops: tuple[int, int | None] | None) -> None:
    if mode not in _MODES:
        raise PatsatError(f"there is no mode {mode!r}; choose from {', '.join(_MODES)}")
    if mode != "trail" and not hops:
        raise PatsatError(f"the mode {mode!r} is for a path; give hops, as in (1, 3)")
    if hops and mode == "walk" and hops[1] is None:
        raise PatsatError("walks have no end; give the most edges in hops, as in (1, 3)")
    if hops and mode.endswith("shortest") and hops[0] > 1:
        raise PatsatError("the least length of a shortest path is 0 or 1; lower it in hops")


@dataclass(frozen=True)
class PlanBuilder:
    """A plan, from which each method makes a longer one. Expressions are written as in Cypher.

    Vertices and edges may repeat in a match unless `where` keeps them apart.

    >>> wedges = PlanBuilder().edge("a", "b", "KNOWS").edge("b", "c", "KNOWS").where("a <> c")
    >>> plan = wedges.select("b.name AS name, count(*) AS n").order_by("n DESC").limit(3)
    """

    _plan: LogicalPlan = field(default_factory=op.ArgumentRow)

    def vertex(self, name: str, *labels: str) -> PlanBuilder:
        """Match a vertex that has any of the labels."""
        return self._matching(MatchSyntax((Vertex(name, (labels,) if labels else ()),)))

    def edge(
        self,
        source: str,
        target: str,
        *types: str,
        name: str | None = None,
        directed: bool = True,
        hops: tuple[int, int | None] | None = None,
        mode: PathMode = "trail",
    ) -> PlanBuilder:
        """Match an edge of any of the types; or a path of so many, which repeats no edge.

        A path may have another `mode`: "walk", "acyclic", "simple", "shortest" or "all shortest".
        """
        if name in (source, target):
            raise PatsatError(f"{name} names both an edge and its end; rename one")
        if hops and not all(type(n) is int and n >= 0 for n in (hops[0], hops[1] or 0)):
            raise PatsatError(f"hops is {hops!r}; give the least and the most edges, as in (1, 3)")
        _check_mode(mode, hops)
        direction: Direction = "out" if directed else "either"
        length = hops and Hops(*hops, next(_hidden_names), mode)
        edge = Edge(name or next(_hidden_names), source, target, types, direction, length)
        return self._matching(
            MatchSyntax(tuple(map(Vertex, dict.fromkeys([source, target]))), (edge,))
        )

    def where(self, condition: str, /, **parameters: Any) -> PlanBuilder:
        parser = self._parser(condition, parameters)
        plan = op.FilterRows(self._plan, parser.row_expression())
        parser.cursor.finish()
        return PlanBuilder(plan)

    def select(self, items: str, /, **parameters: Any) -> PlanBuilder:
        """What follows a RETURN. With aggregates among the items, the others are the keys."""
        parser = self._parser(items, parameters)
        plan = read_projection(parser, self._plan, is_return=True)
        parser.cursor.finish()
        return PlanBuilder(plan)

    def order_by(self, keys: str, /, **parameters: Any) -> PlanBuilder:
        return self._all_columns(self.select(f"* ORDER BY {keys}", **parameters))

    def limit(self, rows: int, skip: int = 0) -> PlanBuilder:
        return self._all_columns(self.select("* SKIP $skip LIMIT $rows", skip=skip, rows=rows))

    def join(self, other: PlanBuilder, optional: bool = False) -> PlanBuilder:
        """Join on the variables that both have. If optional, a row without a partner gets nulls."""
        shared = tuple(name for name in self._names() if name in other._names())
        right = other._visible() if other._hidden() & self._hidden() else other._plan
        if optional:
            return PlanBuilder(op.Apply(self._plan, op.Join(op.ArgumentRow(shared), right), True))
        return PlanBuilder(op.joined(self._plan, right))

    def union(self, other: PlanBuilder) -> PlanBuilder:
        """All the rows of both."""
        if set(self._names()) != set(other._names()):
            raise PatsatError("the plans of a union have different variables; select the same")
        return PlanBuilder(op.UnionAll((self._visible(), other._visible())))

    def run(
        self,
        graph: Any,
        *,
        backend: str = "native",
        explain: bool = False,
        disable: str | Iterable[str] = (),
        jobs: int | None = None,
        **reading: Unpack[GraphOptions],
    ) -> Any:
        """A DataFrame, or the plans as text, as from `cypher`."""
        plan = self._visible() if self._hidden() else self._plan
        return as_frame(answering.answer(plan, graph, backend, explain, disable, jobs, reading))

    def __str__(self) -> str:
        return "\n".join(Printer().lines(self._plan))

    def _all_columns(self, other: PlanBuilder) -> PlanBuilder:
        """Cypher's * sorts the columns by name. This puts them back."""
        return PlanBuilder(op.Project(other._plan, ex.kept(self._names())))

    def _matching(self, pattern: MatchSyntax) -> PlanBuilder:
        return PlanBuilder(op.joined(self._plan, op.Match(pattern)))

    def _hidden(self) -> set[str]:
        return {name for name in op.columns(self._plan) if name.startswith(_HIDDEN)}

    def _names(self) -> list[str]:
        return [name for name in op.columns(self._plan) if not name.startswith(_HIDDEN)]

    def _visible(self) -> LogicalPlan:
        return op.Project(self._plan, ex.kept(self._names()))

    def _parser(self, text: str, parameters: Mapping[str, Any]) -> CypherParser:
        parser = CypherParser(Cursor(text, repr(text)), answering.checked_parameters(parameters))
        parser.scope = dict(ex.kept(self._names()))
        parser.fresh = _hidden_names
        return parser
