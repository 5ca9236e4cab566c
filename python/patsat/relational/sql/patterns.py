"""A pattern's steps as joins of tables of edges. Each condition is tested as soon as it can be."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from patsat.graphs.store.multigraph import Array
from patsat.graphs.store.types import INTEGER, NODE, RELATIONSHIP, Type, list_of
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.steps import Expand, JoinStep, Scan, edges_of, is_listable
from patsat.logical.syntax import STEP_START, Edge, Kinds, MatchSyntax
from patsat.relational.core.listing import CoreListing
from patsat.relational.core.runner import CoreRunner
from patsat.relational.indexed.following import Neighbours
from patsat.relational.lowering.cases import CannotLower
from patsat.relational.sql.candidates import Candidates
from patsat.relational.sql.chains import chain_to
from patsat.relational.sql.elements import among_kinds
from patsat.relational.sql.expressions import Expressions, Translate
from patsat.relational.sql.paths import PathTranslator, single_step
from patsat.relational.sql.scope import Scope, narrowed
from patsat.relational.sql.script import SqlRelation, SqlScript
from patsat.relational.sql.values import SqlValue, null


def variable_types(pattern: MatchSyntax) -> dict[str, Type]:
    found = dict.fromkeys(pattern.vertex_names, NODE)
    for edge in pattern.edges:
        found[edge.name] = list_of(RELATIONSHIP) if edge.hops else RELATIONSHIP
        if edge.hops and edge.hops.mode == "distance":
            found[edge.name] = INTEGER
        if edge.hops:
            found[edge.hops.stops] = list_of(NODE)
    return found


@dataclass(frozen=True)
class PatternTranslator:
    script: SqlScript
    translate: Translate
    match: op.Match
    seeds: Mapping[str, Candidates]
    core: CoreRunner | None
    """What lists the chains of expansions, if DuckDB is not to."""
    shared: Mapping[int, SqlRelation]
    """The results that the seeds come from."""
    neighbours: Neighbours | None
    """What follows edges through an index, where the steps say so."""

    def relation(self) -> SqlRelation:
        names = op.columns(self.match)
        if self.match.steps is not None:
            return narrowed(self.script, self._step(self.match.steps), names)
        nulls = {name: null(own) for name, own in variable_types(self.match.pattern).items()}
        scope = Scope(self.script, self.script.selection(nulls, " WHERE false"))
        self._conditions(scope)  # a condition of the wrong type is an error all the same
        return scope.select({name: scope.values[name] for name in names})

    def _step(self, step: JoinStep) -> SqlRelation:
        return replace(self._matches(step), rows=step.rows)

    def _matches(self, step: JoinStep) -> SqlRelation:
        if self.neighbours and (chain := chain_to(step, self.match, self.script, self.neighbours)):
            start = self._step(chain.start) if chain.start else None
            relation = chain.relation(start, self.seeds)
            scope = Scope(self.script, relation)
            tests = list(map(Expressions(scope, self.translate).condition, chain.left_over))
            return scope.select(conditions=tests) if tests else relation
        if self.core and is_listable(step) and len(edges_of(step)) > 1:
            with suppress(CannotLower):
                return self._listed(self.match.pattern.part(edges_of(step)), self.core)
        if isinstance(step, Scan):
            return self._scan(step.vertex)
        if isinstance(step, Expand):
            return self._expanded(step)
        return self._joined(self._step(step.left), self._step(step.right))

    def _scan(self, vertex: str) -> SqlRelation:
        if self.neighbours:
            return self._step(
                Scan(
                    vertex,
                    self.script.graph.vertices.count(self.match.pattern.vertex(vertex).kinds),
                    0,
                )
            )
        table = f" FROM {self.script.database.vertices()}"
        return self._tested(self.script.selection({vertex: SqlValue("id", NODE)}, table))

    def _expanded(self, step: Expand) -> SqlRelation:
        edges = list(step.edges)
        if isinstance(step.input, Scan) and not edges[0].hops:  # the edges bring their own ends
            first = edges.pop(0)
            relation = self._tested(self._edges(first), edge=first)
        else:
            relation = self._step(step.input)
        for edge in edges:
            if edge.hops:
                if edge.is_shortest and self._is_looked_up(step.vertex, relation):
                    relation = self._joined(relation, self._scan(step.vertex))
                relation = self.script.materialized(relation)
                added = self._tested(self._paths(edge, step.vertex, relation), relation)
            else:
                added = self._tested(self._edges(edge), relation, edge)
            scanned = sum(map(self.script.graph.edges.count, (edge.forward, edge.backward)))
            sides = (added, relation) if step.input.rows < scanned else (relation, added)
            relation = self._joined(*sides)
        return relation

    def _conditions(self, scope: Scope, *parts: Collection[str]) -> list[str]:
        """The conditions that the scope decides, and none of the parts has decided before."""
        expressions = Expressions(scope, self.translate)
        return [
            expressions.condition(condition)
            for condition in self.match.pattern.conditions_on(scope.values)
            if not any(ex.variables_in(condition).issubset(part) for part in parts)
        ]

    def _joined(self, larger: SqlRelation, smaller: SqlRelation) -> SqlRelation:
        scope = Scope(self.script, larger, smaller)
        return scope.select(conditions=self._conditions(scope, larger.types, smaller.types))

    def _tested(
        self, relation: SqlRelation, known: SqlRelation | None = None, edge: Edge | None = None
    ) -> SqlRelation:
        """The rows whose new vertices fit, and which meet the conditions that are new."""
        graph = self.script.graph
        scope = Scope(self.script, relation)
        conditions = self._conditions(scope, *([known.types] if known else []))
        for vertex in self.match.pattern.vertices:
            if vertex.name in relation.types and not (known and vertex.name in known.types):
                number = scope.values[vertex.name].sql
                if not self._possible_kinds(vertex.name, edge) <= vertex.kinds:
                    conditions.append(among_kinds(number, graph.vertices, vertex.kinds))
                if vertex.name in self.seeds:
                    conditions.append(f"{number} IN ({self.seeds[vertex.name].sql})")
        return scope.select(conditions=conditions) if conditions else relation

    def _possible_kinds(self, end: str, edge: Edge | None) -> Kinds:
        graph = self.script.graph
        if edge is None:
            return frozenset(range(len(graph.vertex_kinds)))
        edge = edge.seen_from(end)
        sources = frozenset(graph.edge_kinds[kind].source for kind in edge.forward)
        return sources.union(graph.edge_kinds[kind].target for kind in edge.backward)

    def _edges(self, edge: Edge) -> SqlRelation:
        """The edges from `near` to `far`. If those are one variable, the loops."""
        script = self.script
        parts: list[SqlRelation] = []
        for kinds, ends in ((edge.forward, "source target"), (edge.backward, "target source")):
            near, far = ends.split()
            values = {edge.far: SqlValue(far, NODE), edge.near: SqlValue(near, NODE)}
            values[edge.name] = SqlValue("id", RELATIONSHIP)
            test = among_kinds("id", script.graph.edges, kinds)
            test += " AND source = target" * (edge.near == edge.far)
            if kinds or not (parts or edge.backward):
                parts.append(
                    script.selection(values, f" FROM {script.database.edges()} WHERE {test}")
                )
        return SqlRelation(" UNION ALL ".join(part.sql for part in parts), parts[0].types)

    def _paths(self, path: Edge, goal: str, starts: SqlRelation) -> SqlRelation:
        """The paths that lead to the goal's end from the starts."""
        step = single_step(path)
        scope = Scope(self.script, self._edges(step))
        start = ex.call(STEP_START, ex.Variable(path.name))
        test = ex.substituted(path.each, {start: ex.Variable(step.near)})
        each = Expressions(scope, self.translate).condition(test)
        paths = PathTranslator(self.script, path, scope.select(conditions=[each]))
        if not path.is_shortest:
            return paths.all_from(path.seen_from(goal).far, starts)
        if goal in starts.types:
            return paths.shortest_between_pairs(starts)
        if pairs := self._seeded_pairs(path):
            fitting = self._joined(self._joined(pairs, starts), self._scan(goal))
            return paths.shortest_between_pairs(fitting)
        ends = starts, self._scan(goal)
        return paths.shortest_between_sets(*(ends if goal == path.far else ends[::-1]))

    def _is_looked_up(self, vertex: str, known: SqlRelation) -> bool:
        """Whether an equality, and not only the path, ties the new vertex to the known ones."""
        return vertex not in known.types and any(
            isinstance(condition, ex.FunctionCall)
            and condition.name == "="
            and {vertex} < ex.variables_in(condition)
            for condition in self.match.pattern.conditions_on([vertex, *known.types])
        )

    def _seeded_pairs(self, path: Edge) -> SqlRelation | None:
        """If both ends come from one earlier result, only the pairs in its rows are needed."""
        seeds = [seed for seed in self.match.seeds if seed.vertex in path.ends]
        if len(seeds) != 2 or seeds[0].shared != seeds[1].shared:
            return None
        scope = Scope(self.script, replace(self.shared[seeds[0].shared], order=()))
        ends = {seed.vertex: scope.values[seed.column] for seed in seeds}
        return scope.select(ends) if all(end.type == NODE for end in ends.values()) else None

    def _listed(self, part: MatchSyntax, core: CoreRunner) -> SqlRelation:
        """The core tests the local conditions, and hands over only the variables still needed."""
        pattern, script = self.match.pattern, self.script
        local = tuple(filter(part.is_local, part.conditions))
        others = [condition for condition in pattern.conditions if condition not in local]
        needed = ex.variables_in(*others).union(op.columns(self.match))
        needed.update(end for edge in pattern.edges if edge not in part.edges for end in edge.ends)
        types = {name: own for name, own in variable_types(part).items() if name in needed}
        seeds = {name: own for name, own in self.seeds.items() if name in part.vertex_names}
        syntax = MatchSyntax(part.vertices, part.edges, local)
        listing = CoreListing(core, syntax, list(types), list(seeds))

        def compute() -> list[Array]:
            return listing.columns({name: own.numbers() for name, own in seeds.items()})

        scope = Scope(script, script.computed(types, compute, str(listing)))
        expressions = Expressions(scope, self.translate)
        return scope.select(
            conditions=[expressions.condition(c) for c in part.conditions if c not in local]
        )
