"""Sparse patterns of 6 to 8 vertices: beside SciPy's matrix products, and an earlier release."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks import ours
from benchmarks.caches import best_first_answer, disposable_cache
from benchmarks.comparing import Case, Suite
from benchmarks.first_runs import FirstRuns, Task
from benchmarks.generated import Edges
from benchmarks.inputs import REAL_GRAPHS, Inputs
from benchmarks.measuring import Measurement, Run, RunFailed, time_first_call, time_process
from benchmarks.peers import MissingPeer
from benchmarks.random_patterns import random_patterns

BLOCK = 64
DENSE = ("wiki-Vote", "facebook")
LENDERS = ("ca-GrQc", "as-caida", "citeseer")
"""On a denser graph, some of the patterns would take minutes to fill a cache."""


def sparse_pattern_suites(inputs: Inputs, release: Path | None) -> Iterator[Suite]:
    def process(program: Path | None, query: str, graph: str, limit: float) -> Measurement:
        if program is None:
            raise MissingPeer("no --release is given")
        _, *arguments = ours.count_command(query, inputs.original_file(graph), *ours.ONE_JOB)
        timed = time_process([program, *arguments], limit, partial(ours.read_csv, ours.by_name))
        for row in inputs.table("large_patterns.csv"):
            is_known = (row["graph"], row["query"]) == (REAL_GRAPHS[graph], query)
            if is_known and timed.counts and [*timed.counts.values()] != [int(row["count"])]:
                raise RunFailed(f"{query} on {graph} is not {row['count']}")
        return timed

    def first(*task: Path | str | None) -> Run:
        return partial(best_first_answer, partial(process, *task))

    def repeat(*task: Path | str | None) -> Run:
        def run(limit: float) -> Measurement:
            with disposable_cache():
                process(*task, limit)
                return process(*task, limit)

        return run

    def new_graph(program: Path, query: str, graph: str) -> Run:
        task = Task(query, original_files=True, others=LENDERS, view=ours.by_name)
        return partial(FirstRuns(inputs).new_graph, task, graph)

    def by_scipy(graph: str, limit: float) -> Measurement:
        edges = inputs.edges(graph)
        timed = time_first_call(list, partial(_walks_of_four_steps, edges), _no_counts, limit)
        return replace(timed, counts=None)

    def beside_release(
        mine: Callable[..., Run], theirs: Callable[..., Run], tasks: list[tuple[str, str]]
    ) -> list[Case]:
        return [Case(*task, mine(ours.PROGRAM, *task), theirs(release, *task)) for task in tasks]

    empty = "empty cache; whole process"
    for length, target in ((7, 1 / 3), (8, None)):
        query = f"cycle({length})"
        cases = [Case(query, g, first(ours.PROGRAM, query, g), partial(by_scipy, g)) for g in DENSE]
        yield Suite(f"lanes-cycle{length}", empty, "SciPy's A @ (A @ (A @ X))", cases, target)

    tasks = [("cycle(8)", "ca-GrQc"), ("cycle(7)", "as-caida"), ("cycle(6)", "email-Enron")]
    yield Suite("lanes-release", empty, "release", beside_release(first, first, tasks))

    tasks = [("motifs(6)", graph) for graph in ("wiki-Vote", "email-Enron")]
    suite = partial(Suite, baseline="the release's repeat", target=3, limit=120)
    yield suite("motifs6-first", empty, cases=beside_release(first, repeat, tasks))
    new = "new graph; whole process"
    yield suite("motifs6-new-graph", new, cases=beside_release(new_graph, repeat, tasks))
    yield suite(
        "motifs6-repeat", "repeat; whole process", cases=beside_release(repeat, repeat, tasks)
    )

    patterns = [text for text, _ in random_patterns("seven", ["plain"], 20, sizes=[7])]
    tasks = [(text, graph) for graph in ("ca-GrQc", "as-caida") for text in patterns]
    cases = beside_release(first, first, tasks)
    yield Suite("random-seven", empty, "release", cases, 3, of_mean=True)
    cases = beside_release(new_graph, repeat, tasks)
    yield suite("random-seven-new-graph", new, cases=cases, of_mean=True)

    cases = [
        Case("motifs(7)", graph, first(ours.PROGRAM, "motifs(7)", graph), ours.budget(600))
        for graph in ("citeseer", "ca-GrQc")
    ]
    yield Suite("motifs7", empty, "budget", cases, 1, limit=600)


def _walks_of_four_steps(edges: Edges) -> None:
    """A @ (A @ (A @ X)), for every block X of the adjacency matrix's columns, in int64."""
    size, ones = edges.max() + 1, np.ones(len(edges), np.int64)
    half = sparse.csr_array((ones, edges.T), shape=(size, size))
    matrix = half + half.T
    for start in range(0, size, BLOCK):
        block = np.ascontiguousarray(matrix[start : start + BLOCK].toarray().T)
        matrix @ (matrix @ (matrix @ block))


def _no_counts(_: object) -> dict[str, int]:
    return {}
