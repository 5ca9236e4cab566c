"""Cypher's patterns: what follows MATCH, or stands in a WHERE as a predicate."""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, field, replace

from patsat.languages.cypher.expressions import ExpressionParser
from patsat.languages.cypher.paths import (
    ends_first,
    mode_conditions,
    path_of,
    shortest_rows,
    with_conditions_inside,
)
from patsat.languages.tokens import Lexeme
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call
from patsat.logical.syntax import (
    Direction,
    Edge,
    Hops,
    MatchSyntax,
    PathMode,
    Vertex,
    merged_vertices,
)
from patsat.logical.tree import Expression, LogicalPlan

_MODES: dict[str, PathMode] = {
    "WALK": "walk",
    "TRAIL": "trail",
    "SIMPLE": "simple",
    "ACYCLIC": "acyclic",
}
_SHORTEST: dict[str, PathMode] = {
    "SHORTESTPATH (": "shortest",
    "ALLSHORTESTPATHS (": "all shortest",
}


@dataclass
class MatchClause:
    """Reads one MATCH. No relationship is used twice within it, but in a walk or shortest path."""

    parser: ExpressionParser
    vertices: list[Vertex] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    conditions: list[Expression] = field(default_factory=list)
    paths: dict[str, Expression] = field(default_factory=dict)
    repeatable: set[str] = field(default_factory=set)
    """The edges that may coincide with others."""
    places: dict[str, Lexeme] = field(default_factory=dict)
    """Where each shortest path is written."""

    def read(self) -> MatchClause:
        self.parser.cursor.separated(self.read_path)
        return self.read_where()

    def read_where(self) -> MatchClause:
        if self.parser.cursor.at("USING"):
            raise self.parser.cursor.unsupported("USING", cure="drop the hint")
        if self.parser.cursor.take("WHERE"):
            self.conditions.append(self.parser.row_expression())
        return self

    def mentions(self) -> set[str]:
        return ex.variables_in(*self.conditions).union(self._names())

    def _names(self) -> list[str]:
        return [vertex.name for vertex in self.vertices] + [edge.name for edge in self.edges]

    def after(self, plan: LogicalPlan) -> LogicalPlan:
        """The rows of the plan, each with each of its matches."""
        paths: dict[Expression, Expression] = {Variable(n): p for n, p in self.paths.items()}
        conditions = [p for c in self.conditions for p in ex.conjuncts(ex.substituted(c, paths))]
        edges: list[Edge] = []
        listed: list[tuple[Edge, bool]] = []
        for edge in self.edges:
            if edge.hops and edge.is_shortest:
                hops = edge.hops
                edge, conditions, needs_listing = with_conditions_inside(edge, conditions)
                if needs_listing or hops.least > 1:
                    self._check_listable(edge, listed)
                    listed.append((edge, hops.mode == "all shortest"))
                    is_open = call("<>", Variable(edge.near), Variable(edge.far))
                    is_empty = call("=", call("size", Variable(edge.name)), ex.constant(0))
                    conditions.append(is_open if hops.least else call("or", is_open, is_empty))
                    edge = replace(edge, hops=hops._replace(mode="trail"))
            edges.append(edge)
        names = tuple(edge.name for edge in edges if edge.name not in self.repeatable)
        distinct = (names,) if len(names) > 1 else ()
        pattern = MatchSyntax(merged_vertices(self.vertices), tuple(edges), (), distinct)
        if listed:
            plan = self._shortest_of_all(plan, op.Match(pattern), conditions, *listed[0])
        else:
            for part in ends_first(pattern, conditions):
                plan = op.joined(plan, op.Match(part))
                decided = [c for c in conditions if ex.variables_in(c) <= set(op.columns(plan))]
                plan = op.filtered(plan, decided)
                conditions = [c for c in conditions if c not in decided]
            plan = op.filtered(plan, conditions)
        return op.extended(plan, tuple(self.paths.items()))

    def _check_listable(self, path: Edge, earlier: Sized) -> None:
        what = "a shortest path with a least length over 1, or a condition on it as a whole,"
        cursor, place = self.parser.cursor, self.places[path.name]
        if earlier:
            raise cursor.unsupported(f"{what} twice in a MATCH", place, "give each its own")
        if path.hops and path.hops.most is None:
            raise cursor.error(
                f"{what} is chosen from all paths; bound their length, as in [*..5], or test the "
                "shortest path after a WITH",
                place,
            )

    def _shortest_of_all(
        self,
        plan: LogicalPlan,
        match: op.Match,
        conditions: list[Expression],
        path: Edge,
        finds_all: bool,
    ) -> LogicalPlan:
        """List the paths, test them, and keep the shortest for each row of the plan."""
        used = tuple(name for name in op.columns(plan) if name in self.mentions())
        rows = op.filtered(op.joined(op.ArgumentRow(used), match), conditions)
        rows = shortest_rows(rows, path, finds_all, self.parser.fresh)
        return op.Apply(plan, rows) if used else op.joined(plan, rows)

    def read_path(self) -> Expression:
        cursor = self.parser.cursor
        first = cursor.peek()
        is_named = first.is_name and cursor.at("=", 1)
        cursor.place += 2 * is_named
        opening = cursor.peek()
        if function := cursor.take(*_SHORTEST):
            mode = _SHORTEST[function]
        elif word := cursor.take(*_MODES):
            mode = _MODES[word]
            cursor.take("PATHS", "PATH")
        else:
            mode = "trail"
        if cursor.peek().is_name:
            is_selector = any(map(cursor.at, ("SHORTEST", "ANY", "ALL")))
            cure = "write shortestPath(...) or allShortestPaths(...)" * is_selector
            raise cursor.unsupported(f"{cursor.peek().text} before a pattern", cure=cure)
        start, known = self._node(), len(self.edges)
        self._chain(start, mode)
        if function:
            self._check_shortest(self.edges[known:], opening)
            cursor.expect(")")
        edges = self.edges[known:]
        if function or mode == "walk":
            self.repeatable.update(edge.name for edge in edges)
        if mode == "walk" and any(edge.hops and edge.hops.most is None for edge in edges):
            raise cursor.error("walks have no end; bound their length, as in [*..5]", opening)
        self.conditions += mode_conditions(start, edges, mode)
        if is_named:
            if first.name in self.parser.scope:
                raise cursor.error(f"{first.name} is bound already; rename the path", first)
            self.parser.scope[first.name] = Variable(first.name)
            self.paths[first.name] = path_of(start, edges)
        return path_of(start, edges)

    def _chain(self, near: str, mode: PathMode) -> None:
        cursor = self.parser.cursor
        while cursor.at("-") or cursor.at("< -"):
            edge = self._relationship(near, mode)
            if cursor.peek().text in ("{", "+", "*"):
                raise cursor.unsupported("a quantified relationship", cure="write -[*1..3]-")
            self.edges.append(edge)
            near = self._node()
            self.edges[-1] = replace(edge, far=near)

    def _check_shortest(self, edges: list[Edge], function: Lexeme) -> None:
        if len(edges) != 1 or not edges[0].hops:
            message = f"{function.text}() takes one variable-length relationship, as in (a)-[*]-(b)"
            raise self.parser.cursor.error(message, function)
        self.places[edges[0].name] = function

    def _node(self) -> str:
        cursor = self.parser.cursor
        cursor.expect("(")
        if cursor.at("("):
            raise cursor.unsupported("a path in parentheses", cure="write -[*1..3]-")
        name = self._declared(cursor.peek(), [edge.name for edge in self.edges])
        self.vertices.append(Vertex(name, tuple(self.parser.label_choices())))
        self.conditions += self._tests(name)
        cursor.expect(")")
        return name

    def _relationship(self, near: str, mode: PathMode) -> Edge:
        cursor = self.parser.cursor
        points_left = cursor.take("< -", "-") == "< -"
        edge = self._details(near) if cursor.take("[") else Edge(next(self.parser.fresh), near, "")
        if edge.hops:
            edge = replace(edge, hops=edge.hops._replace(mode=mode))
        cursor.expect("-")
        points_right = bool(cursor.take(">"))
        one_way: Direction = "in" if points_left else "out"
        return replace(edge, direction="either" if points_left == points_right else one_way)

    def _details(self, near: str) -> Edge:
        cursor = self.parser.cursor
        first = cursor.peek()
        name = self._declared(first, self._names())
        if cursor.at(": *"):  # GOpt writes [p:*6]
            cursor.advance()
        choices = self.parser.label_choices()
        if len(choices) > 1:
            raise cursor.error("a relationship has one type; write :A|B for either", first)
        edge = Edge(name, near, "", choices[0] if choices else ())
        hops = self._hops() if cursor.take("*") else None
        if cursor.at("..") or cursor.at("-") or cursor.peek().kind == "number":
            raise cursor.error("the length of a relationship is written as *, *2 or *0..3")
        tests = self._tests(name)
        cursor.expect("]")
        if hops is None:
            self.conditions += tests
            return edge
        if ex.variables_in(*tests) - {name} or any(map(ex.has_subquery, tests)):
            what = "another variable, or a subquery, inside a variable-length relationship"
            raise cursor.unsupported(what, first, "use WHERE all(r IN ... WHERE ...)")
        return replace(edge, hops=hops, each=ex.conjunction(tests))

    def _hops(self) -> Hops:
        cursor = self.parser.cursor

        def bound() -> int | None:
            token = cursor.peek()
            if cursor.take("$"):
                length = cursor.parameter(self.parser.parameters)
                if type(length) is not int or length < 0:
                    message = f"{cursor.text_since(token)} is {length!r}, but a path's length"
                    raise cursor.error(f"{message} is a whole number of at least 0", token)
                return length
            return int(cursor.advance().text) if token.text.isdigit() else None

        least = bound()
        most = bound() if cursor.take("..") else least
        return Hops(1 if least is None else least, most, next(self.parser.fresh))

    def _declared(self, token: Lexeme, clashing: list[str]) -> str:
        """The variable that opens a node or a relationship, or a new one."""
        cursor = self.parser.cursor
        if not token.is_name or cursor.at("WHERE"):
            return next(self.parser.fresh)
        if token.name in (*clashing, *self.paths):
            message = f"{token.name} already names something else in this MATCH; rename one"
            raise cursor.error(message)
        self.parser.scope.setdefault(token.name, Variable(token.name))
        return cursor.name()

    def _tests(self, name: str) -> list[Expression]:
        cursor = self.parser.cursor
        first = cursor.peek()
        if cursor.at("$"):
            raise cursor.error("a parameter cannot stand for the map; write {key: $value}")
        entries = self.parser.map_entries() if cursor.at("{") else {}
        if any(map(ex.aggregates_in, entries.values())):
            raise cursor.error("a pattern cannot aggregate; compute it in a WITH before", first)
        tests: list[Expression] = [
            self.parser.marked(first, call("=", ex.property_of(Variable(name), key), value))
            for key, value in entries.items()
        ]
        return [*tests, self.parser.row_expression()] if cursor.take("WHERE") else tests
