"""The rewriter: query -> e-graph (`saturation`) -> priced terms -> cheapest query (`optimizer`)."""

from patsat.rewriting.optimizer import Rewrite, optimize
from patsat.rewriting.settings import Settings

__all__ = ["Rewrite", "Settings", "optimize"]
