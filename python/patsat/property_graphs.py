"""Read-only Cypher and Gremlin on property graphs, after GOpt (Lyu and others, 2025).

The names below are loaded on first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from patsat.api.plan_builder import PlanBuilder
    from patsat.api.traversals import cypher, gremlin, read_property_graph
    from patsat.graphs.graph import Graph as PropertyGraph
    from patsat.graphs.store.temporal import Duration
    from patsat.relational.backends import register_backend
    from patsat.relational.optimizer.search import Expansion
    from patsat.relational.results import Node, Path, Relationship

_MODULES = {
    "Duration": "graphs.store.temporal",
    "Expansion": "relational.optimizer.search",
    "Node": "relational.results",
    "Path": "relational.results",
    "PlanBuilder": "api.plan_builder",
    "PropertyGraph": "graphs.graph",
    "Relationship": "relational.results",
    "cypher": "api.traversals",
    "gremlin": "api.traversals",
    "read_property_graph": "api.traversals",
    "register_backend": "relational.backends",
}

__all__ = [
    "Duration",
    "Expansion",
    "Node",
    "Path",
    "PlanBuilder",
    "PropertyGraph",
    "Relationship",
    "cypher",
    "gremlin",
    "read_property_graph",
    "register_backend",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"patsat.{_MODULES[name]}")
    return getattr(module, "Graph" if name == "PropertyGraph" else name)
