"""Read a graph from a file."""

from __future__ import annotations

from typing import Any

import numpy as np

from patsat.graphs.building import build_graph
from patsat.graphs.graph import Graph

FORMATS = ("edgelist",)


def read_graph(path: Any, *, directed: bool = False, **options: Any) -> Graph:
    """Read a list of edges between integers."""
    edges = np.loadtxt(path, dtype=np.int64, usecols=(0, 1), ndmin=2)
    ids, ends = np.unique(edges, return_inverse=True)
    return build_graph(ends[:, 0], ends[:, 1], ids=ids, directed=directed)


def as_graph(source: Any, **options: Any) -> Graph:
    """A graph as it is, or the graph in a file."""
    return source if isinstance(source, Graph) else read_graph(source, **options)
