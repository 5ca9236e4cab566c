"""Exact graph pattern counting, with queries rewritten by equality saturation.

The names in `__all__` are the public API. Everything else is internal, and free to change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from patsat.api.caching import cache_info, clear_cache
    from patsat.api.estimating import estimate, sample
    from patsat.api.mining import (
        aggregate,
        count,
        fsm,
        info,
        keywords,
        list_matches,
        maximal,
        motifs,
        orbit_patterns,
        orbits,
        save_matches,
        significance,
    )
    from patsat.api.optimizing import (
        Saturated,
        ask,
        check_rules,
        explain,
        export,
        load_relations,
        reconstruct,
        saturate,
    )
    from patsat.graphs import Graph, read_graph, save_graph
    from patsat.languages.pattern import Count, Pattern, Query, Union, parse_query
    from patsat.property_graphs import cypher, gremlin, read_property_graph
    from patsat.support.errors import PatsatError

__version__ = "0.1.0"

__all__ = [
    "Count",
    "Graph",
    "PatsatError",
    "Pattern",
    "Query",
    "Saturated",
    "Union",
    "aggregate",
    "ask",
    "cache_info",
    "check_rules",
    "clear_cache",
    "count",
    "cypher",
    "estimate",
    "explain",
    "export",
    "fsm",
    "gremlin",
    "info",
    "keywords",
    "list_matches",
    "load_relations",
    "maximal",
    "motifs",
    "orbit_patterns",
    "orbits",
    "parse_query",
    "read_graph",
    "read_property_graph",
    "reconstruct",
    "sample",
    "saturate",
    "save_graph",
    "save_matches",
    "significance",
]

_HOMES = (
    "support.errors",
    "api.caching",
    "graphs",
    "languages.pattern",
    "api.mining",
    "api.estimating",
    "api.optimizing",
    "property_graphs",
)


def __getattr__(name: str) -> Any:
    """Each name is imported when it is first used, so that `import patsat` costs nothing."""
    for home in _HOMES if name in __all__ else ():
        if value := getattr(importlib.import_module(f"patsat.{home}"), name, None):
            globals()[name] = value
            return value
    raise AttributeError(f"module 'patsat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
