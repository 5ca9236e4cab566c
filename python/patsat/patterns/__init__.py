"""Patterns: the bottom layer, which knows nothing of queries, graphs or rules."""

from patsat.patterns.canonical import (
    automorphism_count,
    canonical,
    canonical_order,
    orbits,
    stabilizer_chain,
)
from patsat.patterns.graph import PatternGraph

__all__ = [
    "PatternGraph",
    "automorphism_count",
    "canonical",
    "canonical_order",
    "orbits",
    "stabilizer_chain",
]
