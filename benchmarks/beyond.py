"""Listings, filters and the cluster."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import patsat
from benchmarks import ours
from benchmarks.comparing import Case, Suite
from benchmarks.inputs import Inputs
from benchmarks.measuring import Measurement, time_call

LISTER = """
import sys, patsat
rows = sum(map(len, patsat.list_matches("path(4)", sys.argv[1], limit=10**8)))
sys.exit(rows != 10**8)
"""
PLAIN_FOURS = ("path(4)", "star(4)", "tailed_triangle", "cycle(4)", "diamond", "clique(4)")


def further_suites(inputs: Inputs) -> Iterator[Suite]:
    def listing(limit: float) -> Measurement:
        return ours.megabytes([sys.executable, "-c", LISTER, inputs.file("email-Enron")], limit)

    case = Case("100 million of path(4)", "email-Enron", listing, ours.budget(500))
    yield Suite("listing-memory", "peak of all processes", "budget", [case], 1, unit="MB")

    def filtered(graph: str, shapes: tuple[str, ...], rewrite: bool, limit: float) -> Measurement:
        call = partial(_filtered, inputs.file(graph), shapes, rewrite)
        return time_call(call, ours.as_total, limit)

    cases = [
        Case(task, "ca-GrQc", *(partial(filtered, "ca-GrQc", shapes, way) for way in (True, False)))
        for task, shapes in (("plain 4-vertex patterns", PLAIN_FOURS), ("path(4)", PLAIN_FOURS[:1]))
    ]
    yield Suite("filter", "repeat; a costly filter on vertex sets", "--no-rewrite", cases)

    def on_cluster(query: str, graph: str, limit: float) -> Measurement:
        from distributed import LocalCluster

        shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        with LocalCluster(host="127.0.0.1", **shape) as cluster:
            address = ["--scheduler", cluster.scheduler_address]
            return ours.repeated_process(query, inputs.file(graph), limit, *address)

    def on_two(query: str, graph: str, limit: float) -> Measurement:
        return ours.repeated_process(query, inputs.file(graph), limit, "--jobs", "2")

    tasks = [("motifs(6)", "email-Enron"), ("clique(15)", "facebook")]
    cases = [Case(*task, partial(on_cluster, *task), partial(on_two, *task)) for task in tasks]
    description = "repeat; two Dask workers on loopback; the target is for jobs of over 30 s"
    yield Suite("cluster", description, "--jobs 2", cases, 1 / 1.3, least_baseline=30, limit=300)


def _filtered(path: Path, shapes: tuple[str, ...], rewrite: bool) -> int:
    """As in the Subgraph Morphing paper, the filter tests the spread of the vertices' weights."""
    graph = patsat.read_graph(path)
    weights = np.random.default_rng(0).normal(size=(graph.vertex_count, 8))

    def is_even(rows: np.ndarray) -> np.ndarray:
        return weights[np.sort(rows, axis=1)].std(axis=1).mean(axis=1) < 0.8

    query = [patsat.Pattern(shape, is_even, on_sets=True) for shape in shapes]
    return patsat.count(query, graph, rewrite=rewrite, jobs=1)["count"].sum()
