"""The rule VertexLookup: a vertex that earlier rows name by a property is found before its pattern.

In `UNWIND $ids AS i MATCH (a {id: i})-->(b)`, the condition cannot go into the pattern, which would
be matched from every vertex. Once the rows hold `a` itself, they are the pattern's seeds.
"""

from __future__ import annotations

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.syntax import MatchSyntax
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten


def vertex_lookup(plan: LogicalPlan) -> LogicalPlan:
    def look_up(node: TreeNode) -> LogicalPlan | None:
        match node:
            case op.FilterRows(op.Join(left, op.Match(pattern) as right), condition):
                known = set(op.columns(left))
            case _:
                return None
        if not pattern.edges or op.arguments_of(left) or known.intersection(pattern.variables):
            return None
        rows, rest = left, []
        for test in ex.conjuncts(condition):
            vertex = _named_by(test, known)
            if vertex and vertex in pattern.vertex_names and vertex not in op.columns(rows):
                alone = MatchSyntax((pattern.vertex(vertex),))
                rows = op.FilterRows(op.Join(rows, op.Match(alone)), test)
            else:
                rest.append(test)
        return None if rows is left else op.filtered(op.Join(rows, right), rest)

    return plans_rewritten(plan, look_up)


def _named_by(test: Expression, known: set[str]) -> str | None:
    """The variable, if the test says that a property of it equals something that is known."""
    is_equality = isinstance(test, FunctionCall) and test.name == "="
    if is_equality and not ex.has_subquery(test) and not ex.is_random(test):
        for sides in (ex.operands(test), ex.operands(test)[::-1]):
            match sides:
                case FunctionCall("property" | "own id", (Variable(name),)), value:
                    if name not in known and set() < ex.variables_in(value) <= known:
                        return name
    return None
