"""The rewriter: query -> e-graph (`saturation`) -> priced terms -> cheapest query (`optimizer`).

Only the settings are imported here, since a count that finds its plans in the cache needs no more.
"""

from patsat.rewriting.settings import Settings

__all__ = ["Settings"]
