"""The Cypher front end: clause by clause, in one pass, from text to a logical plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from patsat.graphs.store.temporal import KINDS
from patsat.languages.cypher.constants import folded
from patsat.languages.cypher.expressions import ExpressionParser
from patsat.languages.cypher.patterns import MatchClause
from patsat.languages.cypher.projections import read_projection
from patsat.languages.cypher.unions import read_pattern_union
from patsat.languages.tokens import Cursor
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.temporal import FAILURES
from patsat.logical.tree import Expression, LogicalPlan
from patsat.support.errors import PatsatError

_WRITES = (
    "CREATE",
    "INSERT",
    "MERGE",
    "SET",
    "REMOVE",
    "DELETE",
    "DETACH DELETE",
    "FOREACH",
    "DROP",
)
_OTHER_CLAUSES = (
    "LOAD CSV",
    "USE",
    "SHOW",
    "EXPLAIN",
    "PROFILE",
    "FINISH",
)
_AFTER_WITH = ("MATCH", "UNWIND", "CALL", "WITH", "RETURN", "")


def parse_cypher(cursor: Cursor, parameters: dict[str, Any]) -> LogicalPlan:
    parser = CypherParser(cursor, parameters)
    plan = parser.query(op.ArgumentRow(), needs_return=True)
    parser.cursor.finish()
    return plan


def temporal_literal(text: str, source: str) -> Any:
    """The value of text such as `date('2012-06-01')`; or None, if it does not start like that."""
    if text.partition("(")[0].lower() not in KINDS or not text.endswith(")"):
        return None
    parser = CypherParser(Cursor(text, source), {})
    expression = parser.expression()
    parser.cursor.finish()
    try:
        value = folded(expression, leniently=False)
    except FAILURES as error:
        raise PatsatError(f"{source}: {error}") from None
    if not isinstance(value, ex.Constant):
        raise PatsatError(
            f"{source}: {text} is no date, time or duration; write date('2012-06-01')"
        )
    return value.value


class CypherParser(ExpressionParser):
    def query(self, start: op.ArgumentRow, needs_return: bool) -> LogicalPlan:
        return self._union(lambda: self._clauses(start, needs_return, start.names))

    def _union(self, branch: Callable[[], LogicalPlan]) -> LogicalPlan:
        branches = [branch()]
        names = op.columns(branches[0])
        words = set()
        while (token := self.cursor.peek()) and (word := self.cursor.take("UNION ALL", "UNION")):
            words.add(word)
            branches.append(branch())
            if len(words) > 1:
                raise self.cursor.error("UNION and UNION ALL cannot be mixed; use one", token)
            if set(op.columns(branches[-1])) != set(names):
                message = "the parts of a UNION return different columns; name them alike with AS"
                raise self.cursor.error(message, token)
        if not words:
            return branches[0]
        union = op.UnionAll(tuple(branches))
        return op.AggregateRows(union, ex.kept(names)) if "UNION" in words else union

    def _clauses(
        self, start: op.ArgumentRow, needs_return: bool, lasting: tuple[str, ...] = ()
    ) -> LogicalPlan:
        """The `lasting` variables of the outer query stay in scope, whatever a WITH hands on."""
        cursor = self.cursor
        self.scope = dict(ex.kept(start.names))
        plan: LogicalPlan = start
        while True:
            token = cursor.peek()
            if cursor.take("MATCH") or (plan is start and not needs_return and self._at_path()):
                plan = self._match(plan, may_unite=needs_return)
            elif cursor.take("OPTIONAL MATCH"):
                clause = MatchClause(self).read()
                used = [name for name in op.columns(plan) if name in clause.mentions()]
                plan = op.Apply(plan, clause.after(op.ArgumentRow(tuple(used))), optional=True)
            elif word := cursor.take("CALL", "OPTIONAL CALL"):
                plan = self._call(plan, optional=word != "CALL")
            elif cursor.take("UNWIND"):
                plan = self._unwind(plan)
            elif cursor.take("WITH"):
                plan = read_projection(self, plan, is_return=False)
                if dropped := tuple(name for name in lasting if name not in self.scope):
                    plan = op.Join(plan, op.ArgumentRow(dropped))
                    self.scope |= ex.kept(dropped)
            elif cursor.take("RETURN"):
                return read_projection(self, plan, is_return=True)
            elif word := cursor.take(*_WRITES):
                raise cursor.unsupported(word, token, "queries are read-only")
            elif word := cursor.take(*_OTHER_CLAUSES):
                raise cursor.unsupported(word, token)
            elif needs_return or plan is start:
                raise cursor.unexpected("MATCH, OPTIONAL MATCH, UNWIND, CALL, WITH or RETURN")
            else:
                return plan

    def _match(self, plan: LogicalPlan, may_unite: bool) -> LogicalPlan:
        """Where a query need not return anything, a UNION after its pattern is one of queries."""
        known, clause = set(self.scope), MatchClause(self)
        self.cursor.separated(clause.read_path)
        if may_unite and self.cursor.at("UNION"):
            return read_pattern_union(clause, plan, known)
        return clause.read_where().after(plan)

    def _at_path(self) -> bool:
        return self.cursor.at("(") or self.cursor.at("= (", 1)

    def _unwind(self, plan: LogicalPlan) -> LogicalPlan:
        items = self.row_expression()
        self.cursor.expect("AS")
        if self.cursor.peek().name in self.scope:
            raise self.cursor.error(f"{self.cursor.peek().name} is bound already; rename one")
        name = self.cursor.name()
        self.scope[name] = ex.Variable(name)
        return op.Unwind(plan, items, name)

    def _call(self, plan: LogicalPlan, optional: bool) -> LogicalPlan:
        """`CALL (a, b) { }`, or `CALL { }`, of which each branch imports by a first WITH."""
        cursor = self.cursor
        first, imported = cursor.peek(), None
        if first.is_name:
            cure = "there are no procedures, only subqueries in CALL { }"
            raise cursor.unsupported("calling a procedure", first, cure)
        if cursor.take("( * )"):
            imported = self._mentioned(cursor.past_brackets())
        elif cursor.take("("):
            imported = tuple(dict.fromkeys(cursor.separated(self._imported, ")")))
        outer = self.scope

        def branch() -> LogicalPlan:
            self.scope = outer
            if imported is not None:
                return self._clauses(op.ArgumentRow(imported), True, imported)
            return self._clauses(op.ArgumentRow(self._imported_by_with()), True)

        cursor.expect("{")
        inner = self._union(branch)
        cursor.expect("}")
        if clashes := [name for name in op.columns(inner) if name in outer]:
            message = f"{clashes[0]} is bound already; have the subquery return it under a new name"
            raise cursor.error(message, first)
        self.scope = outer | dict(ex.kept(op.columns(inner)))
        if optional or op.arguments_of(inner):
            return op.Apply(plan, inner, optional)
        return op.joined(plan, inner)

    def _imported(self) -> str:
        token = self.cursor.peek()
        if self.cursor.name() not in self.scope:
            raise self.cursor.error(f"the variable {token.name} is not defined", token)
        return token.name

    def _imported_by_with(self) -> tuple[str, ...]:
        cursor, ahead = self.cursor, 1
        if not cursor.at("WITH"):
            return ()
        if cursor.at("*", 1):
            return tuple(self.scope)
        while cursor.peek(ahead).text.upper() not in _AFTER_WITH:
            ahead += 1
        return self._mentioned(ahead)

    def _mentioned(self, stop: int) -> tuple[str, ...]:
        """The variables in scope that are named among so many of the next tokens."""
        cursor = self.cursor
        names = {
            cursor.peek(place).name for place in range(1, stop) if not cursor.at(".", place - 1)
        }
        return tuple(name for name in self.scope if name in names)

    def pattern_predicate(self) -> Expression:
        first = self.cursor.peek()
        with self._inner_scope() as outer:
            clause = MatchClause(self)
            clause.read_path()
            if new := sorted(self.scope.keys() - outer.keys()):
                message = f"a pattern predicate cannot define {new[0]}; use EXISTS {{ ... }}"
                raise self.cursor.error(message, first)
        arguments = {name: value for name, value in outer.items() if name in clause.mentions()}
        plan = clause.after(op.ArgumentRow(tuple(arguments)))
        return ex.Subquery("exists", plan, tuple(arguments.items()))

    def pattern_comprehension(self) -> Expression:
        """`[(a)-->(b) WHERE ... | value]`, after its opening bracket."""
        with self._inner_scope() as outer:
            clause = MatchClause(self)
            clause.read_path()
            clause.conditions += ex.conjuncts(self.filter())
            self.cursor.expect("|")
            value = self.row_expression()
        self.cursor.expect("]")
        return self._collected(clause, value, outer)

    def matching_paths(self) -> Expression:
        """The list of the paths that match the pattern which comes next."""
        with self._inner_scope() as outer:
            clause = MatchClause(self)
            path = clause.read_path()
        return self._collected(clause, path, outer)

    def _collected(
        self, clause: MatchClause, value: Expression, outer: dict[str, Expression]
    ) -> Expression:
        used = clause.mentions() | ex.variables_in(value)
        arguments = {name: own for name, own in outer.items() if name in used}
        rows = clause.after(op.ArgumentRow(tuple(arguments)))
        plan = op.Project(rows, ((next(self.fresh), value),))
        return ex.Subquery("collect", plan, tuple(arguments.items()))

    def subquery(self, result: ex.SubqueryResult) -> Expression:
        cursor = self.cursor
        first, names = cursor.peek(), self._mentioned(cursor.past_brackets())
        cursor.expect("{")
        with self._inner_scope() as outer:
            plan = self.query(op.ArgumentRow(names), needs_return=result == "collect")
        cursor.expect("}")
        if result == "collect" and len(op.columns(plan)) != 1:
            raise cursor.error("COLLECT { } must return one column", first)
        return ex.Subquery(result, plan, tuple((name, outer[name]) for name in names))

    @contextmanager
    def _inner_scope(self) -> Iterator[dict[str, Expression]]:
        outer = self.scope
        self.scope = dict(ex.kept(outer))
        yield outer
        self.scope = outer
