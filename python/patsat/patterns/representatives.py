"""One mapping for each subgraph: the least of all those that the pattern's symmetries give."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patsat.patterns.canonical import canonical_order, stabilizer_chain
from patsat.patterns.graph import PatternGraph


def least_mappings(pattern: PatternGraph, rows: NDArray[Any]) -> NDArray[Any]:
    """Rows have a column for each vertex but the anti-vertices. The group is never written out.

    >>> square = PatternGraph.of(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    >>> least_mappings(square, np.array([[7, 9, 5, 8], [8, 5, 9, 7]])).tolist()
    [[5, 8, 7, 9], [5, 8, 7, 9]]
    """
    own = [vertex for vertex in range(pattern.size) if vertex not in pattern.anti_vertices]
    whole, fixed = pattern.select([*own, *pattern.anti_vertices]), list[int]()
    for orbit in stabilizer_chain(whole, range(len(own))):
        # Two canonical orders with different roots differ by a symmetry that exchanges those.
        orders = np.array([canonical_order(replace(whole, roots=(*fixed, a))) for a in orbit])
        symmetries = orders[:, orders[0].argsort()][:, : len(own)]
        rows = np.take_along_axis(rows, symmetries[rows[:, orbit].argmin(axis=1)], axis=1)
        fixed.append(orbit[0])
    return rows
