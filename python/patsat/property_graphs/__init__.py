"""Read-only Cypher and Gremlin on property graphs, after GOpt (Lyu and others, 2025).

    text -> logical plan -> rules -> types -> counts or steps -> core matcher and DuckDB -> table
    languages   logical     optimizer                            native, sql

The names below are loaded on first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from patsat.property_graphs.api import cypher, gremlin
    from patsat.property_graphs.builder import PlanBuilder
    from patsat.property_graphs.results import Node, Path, Relationship
    from patsat.property_graphs.storage.graph import PropertyGraph
    from patsat.property_graphs.storage.reading import read_property_graph

_MODULES = {
    "Node": "results",
    "Path": "results",
    "PlanBuilder": "builder",
    "PropertyGraph": "storage.graph",
    "Relationship": "results",
    "cypher": "api",
    "gremlin": "api",
    "read_property_graph": "storage.reading",
}

__all__ = [
    "Node",
    "Path",
    "PlanBuilder",
    "PropertyGraph",
    "Relationship",
    "cypher",
    "gremlin",
    "read_property_graph",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
