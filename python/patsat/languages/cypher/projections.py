"""What follows WITH or RETURN: items, grouping, ORDER BY, SKIP, LIMIT and a WITH's WHERE."""

from __future__ import annotations

from typing import NamedTuple

from patsat.languages.cypher.expressions import ExpressionParser
from patsat.languages.tokens import Lexeme
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.printing import place_of
from patsat.logical.tree import Expression, LogicalPlan
from patsat.support.errors import PatsatError

_NO_ROWS = ex.constant(0)


class _Item(NamedTuple):
    name: str
    value: Expression
    token: Lexeme
    is_named: bool = True


def read_projection(parser: ExpressionParser, plan: LogicalPlan, is_return: bool) -> LogicalPlan:
    """The plan after the clause. The parser's scope becomes the names of the items."""
    cursor = parser.cursor
    distinct = bool(cursor.take("DISTINCT"))
    items = _items(parser, is_return)
    for place, item in enumerate(items):  # ORDER BY and WHERE must see the same random numbers.
        if ex.is_random(item.value) and not ex.aggregates_in(item.value):
            drawn = next(parser.fresh)
            plan = op.extended(plan, ((drawn, item.value),))
            items[place] = item._replace(value=Variable(drawn))
    grouping = _Grouping(parser, items, distinct)
    outputs = {item.name: grouping.after(item.value, item.token) for item in items}
    parser.scope = parser.scope | outputs

    def sort_key() -> tuple[Expression, bool]:
        first = cursor.peek()
        key = grouping.after(parser.expression(), first, is_item=False)
        return key, cursor.take("DESC", "DESCENDING", "ASC", "ASCENDING").startswith("DESC")

    order = cursor.separated(sort_key) if cursor.take("ORDER BY") else []
    skip = _row_count(parser) if cursor.take("SKIP", "OFFSET") else _NO_ROWS
    limit = _row_count(parser) if cursor.take("LIMIT") else None
    conditions = []
    if not is_return and cursor.take("WHERE"):
        first = cursor.peek()
        conditions.append(grouping.after(parser.row_expression(), first))

    for item in items:
        if not is_return and not item.is_named:
            raise cursor.error(f"{item.name} needs a name in a WITH; add AS and one", item.token)

    plan = grouping.applied_to(plan)
    if order:
        plan = op.Sort(plan, tuple(order))
    plan = _limited(plan, skip, limit)
    parser.scope = dict(ex.kept(outputs))
    return op.Project(op.filtered(plan, conditions), tuple(outputs.items()))


def _items(parser: ExpressionParser, is_return: bool) -> list[_Item]:
    cursor = parser.cursor

    def item() -> _Item:
        first = cursor.peek()
        value = parser.value_expression()
        if cursor.take("AS"):
            return _Item(cursor.name(), value, first)
        text = cursor.text_since(first)
        if text != first.text or not isinstance(value, Variable):
            return _Item(text, value, first, is_named=False)
        return _Item(first.name, value, first)

    star = cursor.peek()
    if cursor.take("*"):
        if is_return and not parser.scope:
            raise cursor.error("RETURN * has no variable to return; name one", star)
        items = [_Item(name, parser.scope[name], star) for name in sorted(parser.scope)]
        items += cursor.separated(item) if cursor.take(",") else []
    else:
        items = cursor.separated(item)
    names = [item.name for item in items]
    for place, (name, _, token, _) in enumerate(items):
        if name in names[:place]:
            raise cursor.error(f"two columns are called {name}; rename one with AS", token)
    return items


def _row_count(parser: ExpressionParser) -> Expression:
    first = parser.cursor.peek()
    count = parser.row_expression()
    if ex.variables_in(count) or ex.has_subquery(count):
        raise parser.cursor.error("SKIP and LIMIT cannot depend on variables or patterns", first)
    if isinstance(count, ex.Constant) and (type(count.value) is not int or count.value < 0):
        message = f"SKIP and LIMIT need an integer of at least 0, not {count.text}"
        raise parser.cursor.error(message, first)
    return count


def _limited(plan: LogicalPlan, skip: Expression, limit: Expression | None) -> LogicalPlan:
    if skip == _NO_ROWS and limit is None:
        return plan
    if isinstance(skip, ex.Constant) and isinstance(limit, ex.Constant | None):
        return op.Limit(plan, skip.value, limit.value if limit else None)
    return op.ComputedLimit(plan, skip, limit)


class _Grouping:
    """The items without aggregates are the keys. After grouping, only they and aggregates exist."""

    def __init__(self, parser: ExpressionParser, items: list[_Item], distinct: bool) -> None:
        self._parser = parser
        keys = [item.value for item in items if not ex.aggregates_in(item.value)]
        self._aggregating = len(keys) < len(items)
        self._grouping = distinct or self._aggregating
        self._keys = {key: Variable(next(parser.fresh)) for key in keys if self._grouping}
        self._aggregates: dict[FunctionCall, Variable] = {}

    def after(self, expression: Expression, token: Lexeme, is_item: bool = True) -> Expression:
        """The expression over the rows that the grouping yields."""
        cursor = self._parser.cursor
        aggregates = ex.aggregates_in(expression)
        if aggregates and not self._aggregating:
            raise cursor.error("ORDER BY cannot aggregate alone; make the aggregate an item", token)
        if not self._grouping:
            return expression
        changes: dict[Expression, Expression] = {
            key: name for key, name in self._keys.items() if not aggregates or _is_simple(key)
        }
        for aggregate in aggregates:
            before = ex.substituted(aggregate, {name: key for key, name in self._keys.items()})
            assert isinstance(before, FunctionCall)
            if before not in self._aggregates:
                if not is_item:
                    message = f"{place_of(aggregate)} is not among the items; add it, to sort by it"
                    raise PatsatError(message)
                self._aggregates[before] = Variable(next(self._parser.fresh))
            changes[aggregate] = self._aggregates[before]
        expression = ex.substituted(expression, changes)
        own = ex.variables_in(*self._keys.values(), *self._aggregates.values())
        if lost := sorted(ex.variables_in(expression) - own):
            message = f"{lost[0]} is lost in the grouping; make it an item of its own"
            raise cursor.error(message, token)
        return expression

    def applied_to(self, plan: LogicalPlan) -> LogicalPlan:
        if not self._grouping:
            return plan
        keys = tuple((variable.name, key) for key, variable in self._keys.items())
        aggregates = tuple((variable.name, call) for call, variable in self._aggregates.items())
        return op.AggregateRows(plan, keys, aggregates)


def _is_simple(key: Expression) -> bool:
    """Beside an aggregate, Cypher recognizes a key only if it is a variable or a property."""
    return isinstance(key, Variable) or (isinstance(key, FunctionCall) and key.name == "property")
