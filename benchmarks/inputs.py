"""The text files that both sides of a comparison read.

Most peers need a clean edge list: ids from 0, no loops, no repeats, and for some a first line of
"vertices edges". So each graph is written in that form once, untimed, for both sides to read.
"""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.measuring import Counts
from benchmarks.shapes import shape_of

Edges = NDArray[np.int64]

REAL_GRAPHS = {
    "as-caida": "as-caida20071105.txt",
    "ca-AstroPh": "ca-AstroPh.edges",
    "ca-GrQc": "ca-GrQc.txt",
    "citeseer": "citeseer.txt",
    "email-Enron": "email-Enron.txt.gz",
    "facebook": "facebook_combined.txt.gz",
    "road-usroads": "road-usroads.mtx",
    "soc-Slashdot": "soc-Slashdot0902.txt.gz",
    "wiki-Vote": "wiki-Vote.txt",
}
DENSE_GRAPHS = ("ca-AstroPh", "email-Enron", "wiki-Vote", "facebook")
POWER_LAW_EDGES = {"power-law-1M": 10**6, "power-law-10M": 10**7}
WHEEL_SPOKES = {"tiny": 6, "hub": 200_000}


@dataclass(frozen=True)
class Inputs:
    data: Path
    """Holds graphs/ and expected/."""
    scratch: Path

    def file(self, graph: str, *, sizes: bool = True, directed: bool = False) -> Path:
        """The graph as a clean edge list, with or without a first line of sizes."""
        form = ("-arcs" if directed else "") + ("" if sizes else "-bare")
        path = self.scratch / f"{graph}{form}.txt"
        if not path.exists():
            edges = self.edges(graph, directed=directed)
            with path.open("w") as file:
                if sizes:
                    print(edges.max() + 1, len(edges), file=file)
                pd.DataFrame(edges).to_csv(file, sep=" ", header=False, index=False)
        return path

    def edges(self, graph: str, *, directed: bool = False) -> Edges:
        """Distinct pairs of distinct vertices, which are numbered from 0 without gaps."""
        path = self.scratch / f"{graph}-{directed}.npy"
        if not path.exists():
            np.save(path, _simplified(self._raw_edges(graph), directed))
        return np.load(path)

    def work(self, graph: str) -> int:
        """The sum over edges of the lesser degree, which bounds the work on short cycles."""
        edges = self.edges(graph)
        return int(np.bincount(edges.ravel())[edges].min(axis=1).sum())

    def table(self, name: str) -> list[dict[str, str]]:
        with (self.data / "expected" / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def known_counts(self, graph: str) -> Counts:
        """Reference counts by shape, for runs in which the other side was cut off."""
        rows = [row for row in self.table("counts.csv") if row["graph"] == REAL_GRAPHS.get(graph)]
        return {shape_of(row["query"]): int(row["count"]) for row in rows}

    def _raw_edges(self, graph: str) -> Edges:
        if graph in POWER_LAW_EDGES:
            return _power_law(POWER_LAW_EDGES[graph])
        if graph in WHEEL_SPOKES:
            rim = np.arange(1, WHEEL_SPOKES[graph] + 1)
            return np.column_stack([np.tile(rim, 2), np.append(0 * rim, np.roll(rim, 1))])
        path = self.data / "graphs" / REAL_GRAPHS[graph]
        rows = np.loadtxt(path, np.int64, comments=("#", "%"), usecols=(0, 1))
        return rows[1:] if path.suffix in (".edges", ".mtx") else rows  # these begin with sizes


def _simplified(edges: Edges, directed: bool) -> Edges:
    edges = edges[edges[:, 0] != edges[:, 1]]
    ids, ends = np.unique(edges if directed else np.sort(edges, axis=1), return_inverse=True)
    sources, targets = ends.reshape(-1, 2).T
    return np.column_stack(np.divmod(np.unique(sources * len(ids) + targets), len(ids)))


def _power_law(edge_count: int, exponent: float = 2.5, mean_degree: int = 16) -> Edges:
    """A seeded Chung-Lu graph with shuffled ids. Repeats leave slightly fewer edges than asked."""
    chance = np.random.default_rng(1)
    vertex_count = 2 * edge_count // mean_degree
    weights = np.cumsum((np.arange(vertex_count) + 10.0) ** (-1 / (exponent - 1)))
    ranks = np.searchsorted(weights, chance.random((edge_count, 2)) * weights[-1])
    return chance.permutation(vertex_count)[ranks]
