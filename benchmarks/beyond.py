"""Orbits, frequent subgraphs, listings and filters, and the cluster."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import patsat
from benchmarks import ours
from benchmarks.comparing import Case, Suite
from benchmarks.inputs import DENSE_GRAPHS, Inputs
from benchmarks.measuring import Counts, Measurement, best_of, on_one_core, time_call, time_process
from benchmarks.peers import MissingPeer, Peers

LISTER = """
import sys, patsat
rows = sum(map(len, patsat.list_matches("path(4)", sys.argv[1], limit=10**8)))
sys.exit(rows != 10**8)
"""
PLAIN_FOURS = ("path(4)", "star(4)", "tailed_triangle", "cycle(4)", "diamond", "clique(4)")


def further_suites(inputs: Inputs, peers: Peers) -> Iterator[Suite]:
    def orbits(graph: str, limit: float) -> Measurement:
        return time_call(partial(patsat.orbits, inputs.file(graph), 5, jobs=1), _orbit_sums, limit)

    def evoke(graph: str, limit: float) -> Measurement:
        try:
            import orbitsi  # noqa: F401
        except ImportError:
            raise MissingPeer("the package orbitsi is not installed") from None
        call = partial(on_one_core, partial(_evoke, inputs.edges(graph)))
        return time_call(call, _orbit_sums, limit, int)

    def scope(graph: str, limit: float) -> Measurement:
        """Its own preprocessing reads the text file. It prints no counts."""
        with tempfile.TemporaryDirectory() as folder:
            files = [f"{folder}/ordered.txt", f"{folder}/triangles.bin"]
            first = time_process(
                [peers.program("preprocess.out"), inputs.file(graph), *files], limit
            )
            second = time_process(
                [peers.program("5voc.out"), "-d", files[0], "-t", files[1]], limit
            )
        return replace(second, value=first.value + second.value)

    for name, peer, target in (("EVOKE", evoke, 5), ("SCOPE", scope, 1)):
        cases = [Case("orbits", g, partial(orbits, g), partial(peer, g)) for g in DENSE_GRAPHS]
        yield Suite(f"orbits-{name.lower()}", "inside Python", name, cases, target, True, limit=60)

    edges, labels = (inputs.data / "graphs" / f"citeseer.{end}" for end in ("txt", "labels"))
    mine = partial(patsat.fsm, edges, 50, 4, labels=labels, jobs=1)
    peer = partial(_peregrine_fsm, peers, edges, labels)
    case = Case("4 edges, support 50", "citeseer", partial(time_call, mine, _supports), peer)
    yield Suite("fsm", "inside Python", "Peregrine", [case], 1)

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
    yield Suite("filter", "a costly filter on vertex sets", "--no-rewrite", cases)

    def on_cluster(query: str, graph: str, limit: float) -> Measurement:
        from distributed import LocalCluster

        shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        with LocalCluster(host="127.0.0.1", **shape) as cluster:
            address = ["--scheduler", cluster.scheduler_address]
            return ours.warm_process(query, inputs.file(graph), limit, *address)

    def on_two(query: str, graph: str, limit: float) -> Measurement:
        return ours.warm_process(query, inputs.file(graph), limit, "--jobs", "2")

    tasks = [("motifs(6)", "email-Enron"), ("clique(15)", "facebook")]
    cases = [Case(*task, partial(on_cluster, *task), partial(on_two, *task)) for task in tasks]
    description = "two Dask workers on loopback; the target is for jobs of over 30 s"
    yield Suite("cluster", description, "--jobs 2", cases, 1 / 1.3, least_baseline=30, limit=300)


def _evoke(edges: np.ndarray) -> np.ndarray:
    """From arrays, which spares it the reading."""
    from orbitsi.orbit import EVOKEOrbitCounter
    from orbitsi.orbit.orbit_converter import OrbitMatrixConverter

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # It prints its progress.
    arcs = np.vstack([edges, edges[:, ::-1]])
    arcs = arcs[np.lexsort(arcs.T[::-1])]
    offsets = np.append(0, np.cumsum(np.bincount(arcs[:, 0])))
    counts = EVOKEOrbitCounter.count_csr(offsets, arcs[:, 1], 5)
    return OrbitMatrixConverter().noninduced_to_induced(counts)


def _orbit_sums(table: Any) -> Counts:
    """Each vertex has a weight of its own, so that the rows must be right too."""
    cells = np.asarray(table)[:, -73:].astype(object)
    return {f"o{n}": total for n, total in enumerate(np.arange(1, len(cells) + 1) @ cells)}


def _supports(frame: Any) -> Counts:
    """Peregrine prints only the patterns with the most edges."""
    largest = [str(n) for text, n in frame.to_numpy() if len(patsat.Pattern(text).edges) == 4]
    return dict(Counter(largest))


def _peregrine_fsm(peers: Peers, edges: Path, labels: Path, limit: float) -> Measurement:
    def read_counts(output: str) -> Counts:
        return dict(Counter(re.findall(r"^\[.*: (\d+)$", output, re.MULTILINE)))

    with tempfile.TemporaryDirectory() as folder:
        time_process([peers.program("convert_data"), edges, labels, folder], limit)
        command = [peers.program("fsm"), folder, "4", "50", "1"]
        return best_of(partial(time_process, command, read_counts=read_counts), limit)


def _filtered(path: Path, shapes: tuple[str, ...], rewrite: bool) -> int:
    """As in the Subgraph Morphing paper, the filter tests the spread of the vertices' weights."""
    graph = patsat.read_graph(path)
    weights = np.random.default_rng(0).normal(size=(graph.vertex_count, 8))

    def is_even(rows: np.ndarray) -> np.ndarray:
        return weights[np.sort(rows, axis=1)].std(axis=1).mean(axis=1) < 0.8

    query = [patsat.Pattern(shape, is_even, on_sets=True) for shape in shapes]
    return patsat.count(query, graph, rewrite=rewrite, jobs=1)["count"].sum()
