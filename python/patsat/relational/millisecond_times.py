"""Properties that the reader knows to be times, though they are held as milliseconds since 1970.

They are integers, unless a query uses one as only a time can be used. In that query, all of them
are datetimes. So one copy of LDBC's data serves its Interactive queries and its BI queries alike.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from patsat.graphs.store.temporal import KINDS, kind_of
from patsat.logical import expressions as ex
from patsat.logical.expressions import Constant, FunctionCall, Variable
from patsat.logical.syntax import Edge, Vertex
from patsat.logical.tree import LogicalPlan, TreeNode
from patsat.relational.sql.temporal import COMPONENT_NAMES

_OF_TWO_TIMES = ("=", "<>", "<", "<=", ">", ">=", "+", "-")


def with_milliseconds_as_times(
    plan: LogicalPlan, keys: Collection[str]
) -> tuple[LogicalPlan, list[str]]:
    """The plan, and the note on it. The keys are those of such properties."""
    nodes = list(plan.walk()) if keys else []
    elements = {Variable(node.name) for node in nodes if isinstance(node, Vertex | Edge)}
    of_maps = {key for node in nodes for key in _map_keys(node)}

    def is_stored(node: TreeNode) -> bool:
        match node:
            case FunctionCall("property", (subject,), names=(key,)) if key in keys:
                return key not in of_maps or subject in elements
        return False

    def is_used_as_time(call: FunctionCall) -> bool:
        if not any(map(is_stored, call.arguments)):
            return False
        if call.name == "property":
            return call.names[0].lower() in COMPONENT_NAMES
        return call.name in KINDS or (
            call.name in _OF_TWO_TIMES and any(map(_is_time, call.arguments))
        )

    def changed(node: Any) -> Any:
        if "epochMillis" in _map_keys(node):
            return node  # The query converts it itself.
        if is_stored(node):
            return replace(
                ex.call("datetime", ex.map_of({"epochMillis": node})), origin=node.origin
            )
        return node.mapped(changed)

    if not any(is_used_as_time(node) for node in nodes if isinstance(node, FunctionCall)):
        return plan, []
    named = sorted({n.names[0] for n in nodes if isinstance(n, FunctionCall) and is_stored(n)})
    return changed(plan), [
        f"{', '.join(named)}: the query takes these milliseconds for times, so they are read as "
        "datetimes in UTC"
    ]


def _map_keys(node: TreeNode) -> Collection[str]:
    """Those of a map that the query makes, or of the maps in a constant."""
    match node:
        case FunctionCall("map", names=keys):
            return keys
        case Constant(value):
            items = value if isinstance(value, list) else [value]
            return [key for item in items if isinstance(item, dict) for key in item]
    return ()


def _is_time(node: TreeNode) -> bool:
    """As far as can be told without the types of variables."""
    match node:
        case Constant(value):
            return kind_of(value) is not None
        case FunctionCall("+" | "-", arguments):
            return any(map(_is_time, arguments))
    return isinstance(node, FunctionCall) and node.name in KINDS
