"""How patsat is run: through its command line and its public functions, as a user would."""

from __future__ import annotations

import csv
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import patsat
from benchmarks.measuring import (
    Counts,
    Measurement,
    Run,
    RunFailed,
    best_of,
    peak_memory,
    time_call,
    time_process,
)
from benchmarks.shapes import shape_of

Rows = Iterable[Mapping[str, Any]]
Tally = Callable[[Rows], Counts]

PROGRAM = Path(sys.executable).with_name("patsat")


def by_shape(rows: Rows) -> Counts:
    return {shape_of(row["pattern"]): int(row["count"]) for row in rows}


def by_name(rows: Rows) -> Counts:
    return {row["name"]: int(row["count"]) for row in rows}


def in_total(rows: Rows) -> Counts:
    return {"total": sum(int(row["count"]) for row in rows)}


def as_total(total: int) -> Counts:
    return {"total": int(total)}


def budget(value: float) -> Run:
    """A stated goal, in the place of a measured baseline."""
    return lambda limit: Measurement(value)


def megabytes(command: list[Any], limit: float) -> Measurement:
    peak = peak_memory(command, limit)
    return replace(peak, value=peak.value / 1e6)


def warm_process(query: str, path: Path, limit: float, *options: str) -> Measurement:
    """The whole of `patsat count`, after a run that fills the caches."""
    command = _count_command(query, path, *options)
    time_process(command, limit)
    return best_of(partial(time_process, command, read_counts=_read_csv), limit)


def cold_process(query: str, path: Path, limit: float, *options: str) -> Measurement:
    """The whole of `patsat count`, with empty caches."""
    return best_of(partial(_cold, _count_command(query, path, *options), _read_csv), limit)


def cold_saturation(query: str, limit: float, canonical: bool = True) -> Measurement:
    """All of `patsat saturate`, with empty caches and the embedded engine. It must saturate."""
    options = [] if canonical else ["--no-canonical"]
    command = [PROGRAM, "saturate", query, "--engine", "embedded", *options]
    return best_of(partial(_cold, command, _check_stop), limit)


def memory(query: str, path: Path, limit: float, *options: str) -> Measurement:
    """The peak bytes of `patsat count`, all processes together."""
    return peak_memory(_count_command(query, path, *options), limit)


def inside_python(
    query: str, path: Path, tiny: Path, limit: float, tally: Tally = by_shape, **options: Any
) -> Measurement:
    """Reading the file and counting on one thread, after imports and a warm-up call."""
    call = partial(patsat.count, query, str(path), jobs=1, **options)
    small_call = partial(patsat.count, query, str(tiny), jobs=1, **options)
    return time_call(call, partial(_read_frame, tally), limit, small_call)


def reading(path: Path, limit: float) -> Measurement:
    return time_call(partial(patsat.read_graph, str(path)), _edge_count, limit)


def _count_command(query: str, path: Path, *options: str) -> list[str | Path]:
    return [PROGRAM, "count", query, path, "--format", "csv", *options]


def _cold(
    command: list[str | Path], read_counts: Callable[[str], Counts | None], limit: float
) -> Measurement:
    with tempfile.TemporaryDirectory() as cache:
        return time_process(command, limit, read_counts, env=os.environ | {"PATSAT_CACHE": cache})


def _check_stop(output: str) -> None:
    if "# stop: saturated" not in output:
        raise RunFailed(f"a limit ended the search: {output.splitlines()[-1]}")


def _read_csv(output: str) -> Counts:
    return by_shape(csv.DictReader(output.splitlines()))


def _read_frame(tally: Tally, frame: Any) -> Counts:
    return tally(frame.to_dict("records"))


def _edge_count(graph: Any) -> Counts:
    return _read_frame(by_shape, patsat.count("edge", graph, jobs=1))
