"""Runs logical plans on one graph: optimize, translate, execute. Plans are kept; results never."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from importlib.util import find_spec
from typing import Any, ClassVar
from weakref import WeakKeyDictionary, finalize

from patsat.graphs import Graph
from patsat.graphs.store.multigraph import Array
from patsat.graphs.store.types import BOOLEAN, FLOAT, INTEGER, NODE
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.printing import Printer
from patsat.logical.syntax import NEAR, MatchSyntax
from patsat.logical.tree import LogicalPlan
from patsat.queries import format_pattern
from patsat.relational import columnar
from patsat.relational.backends import BACKENDS, Backend
from patsat.relational.core.counting import CoreCount
from patsat.relational.core.runner import CoreRunner
from patsat.relational.indexed.adjacency import Adjacency, Outgrown
from patsat.relational.indexed.following import Neighbours
from patsat.relational.indexed.registered import RegisteredNeighbours
from patsat.relational.indexed.sampling import sampled_share
from patsat.relational.late import LateColumns, reads_properties, split_late
from patsat.relational.millisecond_times import with_milliseconds_as_times
from patsat.relational.optimizer.binding import fitted
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS, PlanOptimizer
from patsat.relational.optimizer.statistics import DEFAULT_SELECTIVITY
from patsat.relational.results import ValueDecoder
from patsat.relational.spelling import unknown_names
from patsat.relational.sql.database import Database
from patsat.relational.sql.operators import Translator
from patsat.relational.sql.script import SqlRelation, SqlScript, order_by
from patsat.relational.sql.values import sql_type
from patsat.relational.stored_times import with_times_as_meant
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table

PLANS_KEPT = 256

_STORING = frozenset(["IndexExpand", "LateProperties"])

_IN_ARRAYS = frozenset([BOOLEAN, INTEGER, FLOAT, NODE])
"""A result of just these types is fetched a column at a time, which is far quicker than by rows."""


@dataclass(frozen=True)
class QueryOptions:
    backend: Backend
    disabled: frozenset[str] = frozenset()

    @classmethod
    def checked(cls, backend: str, disable: str | Iterable[str]) -> QueryOptions:
        if backend not in BACKENDS:
            raise PatsatError(f"there is no back end {backend!r}; use {' or '.join(BACKENDS)}")
        disabled = frozenset([disable] if isinstance(disable, str) else disable)
        if unknown := sorted(disabled.difference(OPTIMIZATIONS)):
            choices = ", ".join(OPTIMIZATIONS)
            raise PatsatError(f"there is no optimization {unknown[0]!r}; choose from {choices}")
        return cls(BACKENDS[backend], disabled)


class Engine:
    _kept: ClassVar[WeakKeyDictionary[Graph, Engine]] = WeakKeyDictionary()

    @classmethod
    def of(cls, graph: Graph) -> Engine:
        """The one engine of an oriented graph. The caller keeps the graph alive while it runs."""
        return cls._kept.get(graph) or cls._kept.setdefault(graph, cls(graph))

    def __init__(self, graph: Graph) -> None:
        self.graph = graph.multigraph
        self.core = CoreRunner(graph, self._select)
        self._milliseconds = graph.report.get("times_in_milliseconds", ())
        self._lock = threading.RLock()
        self._share = lru_cache(PLANS_KEPT)(self._measure)
        self._prepared = lru_cache(PLANS_KEPT)(self._prepare)

    @cached_property
    def database(self) -> Database:
        """Most counts do without it. It is closed as soon as the graph is gone."""
        database = Database(self.graph)
        finalize(self.core.graph, database.close).atexit = False
        return database

    def warm_up(self) -> None:
        """Do now what would hold up the first query: index the edges, and start DuckDB."""
        with self._lock:
            self.graph.index(Adjacency).prepare()
            if find_spec("duckdb"):
                self.database.execute("SELECT 1")

    def _prepare(self, plan: LogicalPlan, options: QueryOptions) -> tuple[PreparedQuery, list[str]]:
        """With the notes on its spelling."""
        backend, is_indexed = options.backend, "IndexExpand" not in options.disabled
        costs = backend.costs if is_indexed else backend.unindexed_costs
        lowering = self.core.lowering if backend.uses_core else None
        optimizer = PlanOptimizer(self.graph, costs, options.disabled, self._share, lowering)
        plan, converted = with_milliseconds_as_times(plan, self._milliseconds)
        plan, notes = with_times_as_meant(plan, self.graph)
        prepared = PreparedQuery(
            self,
            optimizer.optimized(plan),
            backend.uses_core,
            self._neighbours(backend) if is_indexed else None,
            gathers="LateProperties" not in options.disabled,
        )
        return prepared, [*unknown_names(plan, self.graph), *converted, *notes]

    def _neighbours(self, backend: Backend) -> Neighbours | None:
        if backend.expand:
            return RegisteredNeighbours(backend.name, backend.expand, lambda: self.core.graph)
        return self.graph.index(Adjacency) if backend.uses_core else None

    def _ready(self, plan: LogicalPlan, options: QueryOptions, jobs: int | None) -> PreparedQuery:
        self.core.jobs = jobs
        prepared, notes = self._prepared(plan, options)
        for message in notes:
            note(message)
        return prepared

    def run(self, plan: LogicalPlan, options: QueryOptions, jobs: int | None) -> Table:
        with self._lock:
            try:
                return self._ready(plan, options, jobs).table()
            except Outgrown:  # Rows that cannot be stored can still be streamed.
                streamed = replace(options, disabled=options.disabled | _STORING)
                return self._prepared(plan, streamed)[0].table()

    def explain(self, plan: LogicalPlan, options: QueryOptions, jobs: int | None) -> str:
        with self._lock:
            prepared = self._ready(plan, options, jobs)
            optimized = Printer(self.graph, format_pattern).lines(prepared.plan)
            sections = {
                "Plan as written": Printer().lines(plan),
                f"Plan for the {options.backend.name} back end": optimized,
                "The core's terms": prepared.core_terms(),
                "SQL": prepared.statements(),
            }
            texts = [
                [f"{title}:", *(f"  {line}" for line in own)] for title, own in sections.items()
            ]
        return "\n\n".join("\n".join(lines) for lines in texts if lines[1:])

    def _measure(self, alone: MatchSyntax) -> float:
        """The share of a lone vertex's or edge's matches that meet its conditions; never 0."""
        if (share := sampled_share(alone, self.graph)) is not None:
            return share
        try:
            (passed,) = self._select(alone, [NEAR])
        except PatsatError:  # whether the query fails too depends on the rows that it meets
            return DEFAULT_SELECTIVITY
        everything = self.graph.vertices.count(alone.vertices[0].kinds)
        if alone.edges:
            edge = fitted(alone.edges[0], alone, self.graph)
            everything = sum(map(self.graph.edges.count, (edge.forward, edge.backward)))
        return max(len(passed), 0.5) / max(everything, 1)

    def _select(self, syntax: MatchSyntax, variables: list[str]) -> list[Array]:
        """DuckDB tests the conditions on one vertex or edge that the core cannot."""
        nested = tuple(filter(ex.has_subquery, syntax.conditions))
        plain = tuple(condition for condition in syntax.conditions if condition not in nested)
        plan = op.filtered(op.Match(MatchSyntax(syntax.vertices, syntax.edges, plain)), nested)
        optimizer = PlanOptimizer(self.graph, BACKENDS["duckdb"].costs)
        plan = optimizer.ordered(op.Project(plan, ex.kept(variables)))
        return PreparedQuery(self, plan, False, self.graph.index(Adjacency), True).arrays()


@dataclass(frozen=True)
class PreparedQuery:
    engine: Engine
    plan: LogicalPlan
    uses_core: bool
    neighbours: Neighbours | None = None
    gathers: bool = False

    def table(self) -> Table:
        names, graph = op.columns(self.plan), self.engine.graph
        decoder = ValueDecoder(graph)
        if self._count:
            vectors = columnar.evaluated(self.plan, graph, self._count.columns)
            return Table(names, [decoder.vector(vectors[name]) for name in names])
        _, relation, _, late = self._translation
        types = relation.types
        columns: list[Any]
        if types and _IN_ARRAYS.issuperset(types.values()):
            columns = list(map(decoder.array, self.arrays(), types.values()))
        else:
            stored = Table.of_rows(list(types), self._run("fetchall")).columns
            columns = list(map(decoder.column, stored, types.values()))
        return Table(names, late.completed(dict(zip(types, columns, strict=True)), names))

    def arrays(self) -> list[Array]:
        return list(self._run("fetchnumpy").values())

    def core_terms(self) -> list[str]:
        """What the core counts once it has rewritten each count, and what it lists."""
        counts = dict.fromkeys(n for n in self.plan.walk() if isinstance(n, op.CountMatches))
        lines = [line for count in counts for line in CoreCount(count, self.engine.core).lines()]
        return lines if self._count else lines + self._translation[0].listings

    def statements(self) -> list[str]:
        if self._count:
            return []
        script, _, sql, late = self._translation
        return [*script.statements, sql, *late.statements(script.column)]

    def _run(self, fetch: str) -> Any:
        script, _, sql, _ = self._translation
        self.engine.database.use_threads(self.engine.core.jobs)
        return script.run(sql, fetch)

    @cached_property
    def _count(self) -> CoreCount | None:
        """The count that the plan starts from, if the rest needs no SQL."""
        count = columnar.count_under(self.plan, self.engine.graph)
        return CoreCount(count, self.engine.core) if count else None

    @cached_property
    def _translation(self) -> tuple[SqlScript, SqlRelation, str, LateColumns]:
        script = SqlScript(self.engine.database, self.gathers)
        translator = Translator(
            script, self.engine.core if self.uses_core else None, self.neighbours
        )
        plan, late = self.plan, LateColumns()
        if self.gathers and isinstance(plan, op.Project) and reads_properties(plan.items):
            source = translator.relation(plan.input, {})
            late, rest = split_late(plan.items, source.types, self.engine.graph)
            plan = op.Project(plan.input, rest)
            relation = translator.continued(plan, source)
        else:
            relation = translator.relation(plan, {})
        relation = replace(relation, types={n: relation.types[n] for n in op.columns(plan)})
        items = [(script.column(name), own) for name, own in relation.types.items()]
        columns = ", ".join(
            f"{name}::{sql_type(own)} AS {name}" if own in _IN_ARRAYS else name
            for name, own in items
        )
        sql = f"SELECT {columns or 1} FROM ({relation.sql}){order_by(relation.order)}"
        return script, relation, sql, late
