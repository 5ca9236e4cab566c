"""The data graph: compressed sparse rows, with vertices numbered by ascending degree.

Every graph, directed or not, is stored as its simple undirected *skeleton*. Directions are a
pair of bits beside each entry of the skeleton, so one loop over neighbours serves both kinds.
Numbering by degree means that "only neighbours above me" is a short list for every vertex, which
is what keeps the matcher's loops away from the hubs.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

OUTGOING = 1
"""The bit of `Graph.directions` for an arc from the row's vertex to the neighbour."""

INCOMING = 2
"""The bit of `Graph.directions` for an arc from the neighbour to the row's vertex."""

NO_LABEL = -1


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple graph, ready for matching. `build_graph`, `read_graph` and `as_graph` make one.

    The neighbours of vertex `v` are `neighbors[offsets[v]:offsets[v + 1]]`, in ascending order.
    Degrees never fall as `v` rises.
    """

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int32]
    ids: NDArray[Any]
    """The user's own id of each vertex: int64 if all are plain integers, otherwise objects."""
    directions: NDArray[np.uint8] | None = None
    """`OUTGOING`, `INCOMING` or both for each entry of `neighbors`; None if undirected."""
    labels: NDArray[np.int32] | None = None
    """For each vertex an index into `label_names`, or `NO_LABEL`; None if unlabelled."""
    label_names: tuple[str, ...] = ()
    report: dict[str, Any] = field(default_factory=dict)
    """How the input was read, and what was dropped from it."""

    @property
    def vertex_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def edge_count(self) -> int:
        """The edges of the skeleton: two opposite arcs count once."""
        return len(self.neighbors) // 2

    @property
    def directed(self) -> bool:
        return self.directions is not None

    @property
    def degrees(self) -> NDArray[np.int64]:
        """Each vertex's degree in the skeleton."""
        return np.diff(self.offsets)

    def info(self) -> dict[str, Any]:
        """The graph's size and how it was read, ready for JSON. Directed `edges` are arcs."""
        edges = self.edge_count
        if self.directions is not None:
            edges = int(np.count_nonzero(self.directions & OUTGOING))
        return {
            "vertices": self.vertex_count,
            "edges": edges,
            "format": "arrays",
            "directed": self.directed,
            "max_degree": int(self.degrees.max(initial=0)),
            "labels": len(self.label_names),
            **self.report,
        }

    def __repr__(self) -> str:
        info = self.info()
        parts = [f"{info['vertices']:,} vertices"]
        parts.append(f"{info['edges']:,} {'arcs' if self.directed else 'edges'}")
        if self.labels is not None:
            parts.append(f"{info['labels']:,} labels")
        return f"<Graph: {', '.join(parts)}>"
