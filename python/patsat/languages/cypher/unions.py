"""GOpt's union of patterns within one MATCH: `MATCH (a)-->(b:Product) UNION (a)-->(b:Place)`."""

from __future__ import annotations

from patsat.languages.cypher.expressions import ExpressionParser
from patsat.languages.cypher.patterns import MatchClause
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.tree import Expression, LogicalPlan


def read_pattern_union(first: MatchClause, plan: LogicalPlan, known: set[str]) -> LogicalPlan:
    """The rows of the plan, each with the matches of any pattern. The cursor is at UNION.

    `known` has the variables that were in scope before the MATCH.
    """
    parser, cursor = first.parser, first.parser.cursor
    start, clauses, words = cursor.peek(), [first], set()
    while word := cursor.take("UNION ALL", "UNION"):
        words.add(word)
        cursor.take("MATCH")
        clauses.append(MatchClause(parser))
        cursor.separated(clauses[-1].read_path)
    if len(words) > 1:
        raise cursor.error("UNION and UNION ALL cannot be mixed; use one", start)
    for clause in clauses:
        own = {*(vertex.name for vertex in clause.vertices), *(e.name for e in clause.edges)}
        lacking = known.intersection(set().union(*(c.mentions() for c in clauses))) - own
        if names := sorted(lacking or clause.mentions() - own - {*clause.paths}):
            message = (
                f"{names[0]} is not in each pattern of the UNION; test it in a WHERE after them, "
                "or give each pattern a RETURN"
            )
            raise cursor.error(message, start)

    tests = ex.conjuncts(parser.row_expression()) if cursor.take("WHERE") else []
    union: LogicalPlan = _padded(parser, clauses)
    columns = op.columns(union)
    early = [
        test for test in tests if ex.variables_in(test) <= {*columns} and not ex.is_random(test)
    ]
    union = op.filtered(union, early)
    if "UNION" in words:
        union = op.AggregateRows(union, ex.kept(columns))
    return op.filtered(op.joined(plan, union), [test for test in tests if test not in early])


def _padded(parser: ExpressionParser, clauses: list[MatchClause]) -> op.UnionAll:
    """What a pattern lacks is null. Unnamed vertices, and unnamed edges, go by their order."""
    hidden: dict[tuple[int, int], str] = {}
    branches: list[tuple[LogicalPlan, dict[str, Expression]]] = []
    for clause in clauses:
        branch = clause.after(op.ArgumentRow())
        values = dict(ex.kept(name for name in op.columns(branch) if name in parser.scope))
        sorts = [vertex.name for vertex in clause.vertices], [edge.name for edge in clause.edges]
        for sort, own in enumerate(sorts):
            unnamed = [name for name in own if name not in parser.scope]
            for place, name in enumerate(unnamed):
                values[hidden.setdefault((sort, place), next(parser.fresh))] = ex.Variable(name)
        branches.append((branch, values))
    names = dict.fromkeys(name for _, values in branches for name in values)
    return op.UnionAll(
        tuple(
            op.Project(branch, tuple((name, values.get(name, ex.NULL)) for name in names))
            for branch, values in branches
        )
    )
