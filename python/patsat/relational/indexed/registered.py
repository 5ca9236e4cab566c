"""The neighbours of vertices, from the `expand` of a back end that a user has registered."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from patsat.graphs import Graph
from patsat.graphs.store.multigraph import Array
from patsat.logical.syntax import Kinds
from patsat.relational.indexed.adjacency import Steps, matched
from patsat.support.errors import PatsatError

Expander: TypeAlias = Callable[[Graph, Array, str, bool], Any]


@dataclass(frozen=True)
class RegisteredNeighbours:
    name: str
    expand: Expander
    graph: Callable[[], Graph]

    def steps(self, vertices: Array, forward: Kinds, backward: Kinds, most: int) -> Steps:
        graph, distinct = self.graph().multigraph, np.unique(vertices)
        parts = [(np.empty(0, np.int32),) * 3]
        for kinds, outgoing in ((forward, True), (backward, False)):
            near, far = (graph.sources, graph.targets)[:: 1 if outgoing else -1]
            for type_name in sorted({graph.edge_kinds[kind].type for kind in kinds}):
                edges = self._edges(distinct, type_name, outgoing)
                own = list(kinds & graph.kinds_typed([type_name]))
                edges = edges[np.isin(graph.edges.kinds_of(edges), own)]
                parts.append((near[edges], edges, far[edges]))
        nears, edges, fars = map(np.concatenate, zip(*parts, strict=True))
        places, chosen = matched(vertices, nears, most)
        return Steps(places, edges[chosen], fars[chosen])

    def count(self, vertices: Array, forward: Kinds, backward: Kinds) -> int:
        """The back end is not asked: all vertices are taken to have as many edges."""
        return len(vertices)

    def _edges(self, vertices: Array, type_name: str, outgoing: bool) -> Array:
        graph = self.graph()
        edges, total = (
            np.asarray(self.expand(graph, vertices, type_name, outgoing)),
            len(graph.multigraph.edges),
        )
        if edges.size and not (
            edges.dtype.kind in "iu" and 0 <= edges.min() <= edges.max() < total
        ):
            raise PatsatError(
                f"the back end {self.name}: expand gave something other than numbers of edges; "
                f"return integers from 0 to {total - 1}, as id() gives them"
            )
        return np.unique(edges).astype(np.int32)
