"""The types of the expressions of a plan that hand on stored properties or text.

Translation to SQL types every expression, but only after the optimizer. This is the little that
`stored_times` must know before: `b` is a date after `WITH max(a.born) AS b`, if `born` holds dates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.types import NODE, RELATIONSHIP, STRING, Type, common, list_of, type_of
from patsat.logical.expressions import (
    Comprehension,
    Constant,
    FunctionCall,
    Items,
    Subquery,
    Variable,
    call,
)
from patsat.logical.operators import AggregateRows, Project, Unwind
from patsat.logical.syntax import Edge, Vertex
from patsat.logical.tree import Expression, LogicalPlan, TreeNode

TEXT_TO_TEXT = frozenset(
    {"left", "right", "substring", "replace", "tolower", "toupper", "trim", "ltrim", "rtrim"}
)
_MOST_STEPS = 100


class StoredTypes:
    def __init__(self, plan: LogicalPlan, graph: Multigraph) -> None:
        self._tables = {NODE: graph.vertices, RELATIONSHIP: graph.edges}
        self._values: dict[str, list[Expression]] = defaultdict(list)
        self._known: dict[str, Type | None] = {}
        for node in plan.walk():
            if isinstance(node, Vertex | Edge):
                own = NODE if isinstance(node, Vertex) else RELATIONSHIP
                self._known[node.name] = common([own, self._known.get(node.name) or own])
            for name, value in _definitions(node):
                if not (isinstance(value, Variable) and value.name == name):
                    self._values[name].append(value)

    def of(self, expression: Expression, depth: int = 0) -> Type | None:
        """None for what the query computes otherwise, such as `date('2020')` or a sum."""
        if depth > _MOST_STEPS:
            return None
        match expression:
            case Constant(str() | [str(), *_] as value):
                return type_of(value)
            case Variable(name):
                if name not in self._known:
                    self._known[name] = None  # in case its value reads it again
                    self._known[name] = self._of_any(self._values.get(name, ()), depth)
                return self._known[name]
            case FunctionCall("property", (subject,), names=(key,)):
                owner = self.of(subject, depth + 1)
                if not owner or not set(owner.members) <= self._tables.keys():
                    return None
                columns = [self._tables[own].properties.get(key) for own in owner.members]
                return common(column.type for column in columns if column)
            case FunctionCall("min" | "max" | "coalesce", arguments):
                return self._of_any(arguments, depth)
            case FunctionCall("collect" | "list", arguments):
                item = self._of_any(arguments, depth)
                return item and list_of(item)
            case FunctionCall("head" | "last" | "index", (source, *_)):
                whole = self.of(source, depth + 1)
                return whole.parts[0] if whole and whole.name == "list" else None
            case FunctionCall("+", arguments):
                types = [self.of(own, depth + 1) for own in arguments]
                is_text = STRING in types and all(own and not own.holds(["list"]) for own in types)
                return STRING if is_text else None
            case FunctionCall(name) if name in TEXT_TO_TEXT or name == "tostring":
                return STRING
        return None

    def _of_any(self, expressions: Iterable[Expression], depth: int) -> Type | None:
        types = [self.of(own, depth + 1) for own in expressions]
        return common(filter(None, types)) if types and all(types) else None


def _definitions(node: TreeNode) -> Items:
    """The variables that the node gives a value. An item of a list has the type of its head."""
    match node:
        case Project(_, items) | Subquery(_, _, items):
            return items
        case AggregateRows(_, keys, aggregates):
            return (*keys, *aggregates)
        case Unwind(_, source, name) | Comprehension(name, source):
            return ((name, call("head", source)),)
    return ()
