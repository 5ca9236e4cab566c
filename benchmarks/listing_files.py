"""Listings of 100 million rows and more, written as Parquet: two jobs against one, and memory."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import patsat
from benchmarks import ours
from benchmarks.comparing import Case, Suite
from benchmarks.inputs import Inputs
from benchmarks.measuring import Measurement, RunFailed, time_process

LISTINGS = [("path(4)", "email-Enron", 10**8), ("cycle(4)", "facebook", None)]
"""A query, a graph and the most rows. The second listing is whole, with 144 million."""

Measure = Callable[[list[Any], float], Measurement]


def parquet_suites(inputs: Inputs) -> Iterator[Suite]:
    times, peaks = [], []
    for query, graph, rows in LISTINGS:
        task = f"{rows // 10**6} million of {query}" if rows else f"all of {query}"
        run = partial(_listing, inputs, query, graph, rows)
        times.append(Case(task, graph, *(partial(run, time_process, jobs) for jobs in (2, 1))))
        peaks.append(Case(task, graph, partial(run, ours.megabytes, 2), ours.budget(500)))
    description = "repeat; whole process, until the file is on the disk; --jobs 2"
    yield Suite("parquet-two-jobs", description, "--jobs 1", times, 1.6, turns=3)
    yield Suite("parquet-memory", "peak of all processes; --jobs 2", "budget", peaks, 1, unit="MB")


def _listing(
    inputs: Inputs,
    query: str,
    graph: str,
    rows: int | None,
    measure: Measure,
    jobs: int,
    limit: float,
) -> Measurement:
    """The file must have as many rows as `count` finds, up to the most that are asked for."""
    source = inputs.file(graph)
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "matches.parquet")
        command = [ours.PROGRAM, "list", query, source, "--jobs", str(jobs), "--out"]
        time_process([*command, target.with_stem("warm-up"), "--limit", "1"], limit)
        measured = measure([*command, target, *(["--limit", str(rows)] if rows else [])], limit)
        if measured.cut_off:
            return measured
        counts = _contents(target)
    total = int(patsat.count(query, source, jobs=1)["count"][0])
    if counts["rows"] != (expected := min(total, rows or total)):
        raise RunFailed(f"the file has {counts['rows']} rows, not {expected}")
    return replace(measured, counts=counts)


def _contents(path: Path) -> dict[str, int]:
    """The number of rows and the sum of each column, for which every page has to be read."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        counts = dict.fromkeys(["rows", *file.schema.names], 0)
        for batch in file.iter_batches():
            counts["rows"] += len(batch)
            for name in file.schema.names:
                counts[name] += int(batch[name].to_numpy().sum())
    return counts
