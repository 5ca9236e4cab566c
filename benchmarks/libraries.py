"""The peers that are libraries. They are timed as a call in Python, as patsat is beside them."""

from __future__ import annotations

import math
import re
from functools import partial
from pathlib import Path

import igraph
import pandas as pd

from benchmarks.measuring import (
    Counts,
    Measurement,
    best_of,
    on_one_core,
    time_call,
    time_first_call,
)
from benchmarks.shapes import shape, shape_of


def igraph_motifs(
    size: int, directed: bool, graph: Path | igraph.Graph, limit: float
) -> Measurement:
    """A first call on this graph, which igraph reads if it is a file."""
    motifs = partial(_igraph_motifs, size, directed)
    warm_up = partial(motifs, igraph.Graph.Ring(2 * size, directed=directed))
    read_counts = partial(_motifs_by_shape, size, directed)
    return best_of(partial(time_first_call, warm_up, partial(motifs, graph), read_counts), limit)


def igraph_search(queries: dict[str, str], path: Path, limit: float) -> Measurement:
    warm_up, call = partial(_igraph_search, {}, path), partial(_igraph_search, queries, path)
    return best_of(partial(time_first_call, warm_up, call, dict), limit)


def pandas_read(path: Path, limit: float) -> Measurement:
    call = partial(pd.read_csv, path, sep=" ", header=None)
    return time_call(partial(on_one_core, call), _edge_count, limit)


def _igraph_motifs(size: int, directed: bool, graph: Path | igraph.Graph) -> list[float]:
    if isinstance(graph, Path):
        graph = igraph.Graph.Read_Edgelist(str(graph), directed=directed)
    return graph.motifs_randesu(size=size)


def _motifs_by_shape(size: int, directed: bool, counts: list[float]) -> Counts:
    """igraph gives a count for each class of graphs, and NaN for those that are not connected."""

    def motif(number: int) -> str:
        arcs = igraph.Graph.Isoclass(size, number, directed=directed).as_directed().get_edgelist()
        return shape(frozenset((str(a), str(b)) for a, b in arcs), True)

    return {motif(n): int(count) for n, count in enumerate(counts) if not math.isnan(count)}


def _igraph_search(queries: dict[str, str], path: Path) -> Counts:
    """The mappings of labelled queries, by VF2, in a file of `v id label` and `e id id` lines."""
    lines = [line.split() for line in path.read_text().splitlines()]
    colours = [int(line[2]) for line in lines if line[0] == "v"]
    edges = [(int(line[1]), int(line[2])) for line in lines if line[0] == "e"]
    graph = igraph.Graph(len(colours), edges)
    counts = {}
    for name, text in queries.items():
        pattern = igraph.Graph.TupleList(re.findall(r"(\w+:\d+)-(\w+:\d+)", text))
        labels = [int(vertex.partition(":")[2]) for vertex in pattern.vs["name"]]
        counts[name] = graph.count_subisomorphisms_vf2(pattern, color1=colours, color2=labels)
    return counts


def _edge_count(table: pd.DataFrame) -> Counts:
    return {shape_of("edge"): len(table)}
