"""What many workers would gain, on a machine that has few: measured units, scheduled on paper.

patsat runs as it would with so many jobs, and cuts its work alike. Only its pool is replaced. That
runs one unit at a time, takes its CPU time, and gives each result back when a clock on paper says
that the worker would be done. So a stage's end, and a hub's wait for its pieces, are counted.
Starting workers, passing messages and sharing the memory bus are not.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import patsat
from benchmarks.caches import cache_in
from patsat.runtime import sweeping

CASES = (
    ("cycle(6)", "as-caida20071105.txt"),
    ("motifs(6)", "as-caida20071105.txt"),
    ("motifs(5)", "soc-Slashdot0902.txt.gz"),
)
WARM_UPS = 3
"""Plans and kernels settle in the first runs."""


@dataclass
class Clock:
    now: float = 0
    """On paper."""
    busy: float = 0
    """The sum of the units' times."""
    longest: float = 0
    units: int = 0


class PaperPool:
    def __init__(self, run: Callable[..., object], clock: Clock) -> None:
        self._run, self._clock = run, clock
        self._done: dict[int, tuple[float, object]] = {}

    def start(self, jobs: int) -> list[int]:
        return list(range(jobs))

    def send(self, worker: int, unit: tuple[Any, ...]) -> None:
        clock, before = self._clock, time.thread_time()
        result = self._run(*unit)
        seconds = time.thread_time() - before
        self._done[worker] = clock.now + seconds, result
        clock.busy, clock.longest = clock.busy + seconds, max(clock.longest, seconds)
        clock.units += 1

    def wait_for(self, busy: list[int]) -> list[int]:
        worker = min(busy, key=lambda own: self._done[own][0])
        self._clock.now = self._done[worker][0]
        return [worker]

    def receive(self, worker: int) -> object:
        return self._done.pop(worker)[1]

    def stop(self) -> None:
        """There is nothing to end."""


@contextmanager
def on_paper() -> Iterator[Clock]:
    """All units go to the pool, even those of light work."""
    clock = Clock()
    with (
        mock.patch("patsat.support.processes.Processes", lambda run: PaperPool(run, clock)),
        mock.patch("patsat.support.workers.should_fork", return_value=True),
        mock.patch.multiple(sweeping, LEAST_DETACHED_SECONDS=0, LEAST_DETACHED_SHALLOW_SECONDS=0),
    ):
        yield clock


def measured(query: str, graph: Any, jobs: int) -> tuple[Clock, float, list[int]]:
    """The clock, the seconds of the call outside the units, and the counts."""
    with on_paper() as clock:
        before = time.process_time()
        counts = patsat.count(query, graph, jobs=jobs, engine="embedded")["count"].tolist()
        return clock, time.process_time() - before - clock.busy, counts


def row(query: str, path: Path, workers: int, turns: int) -> str:
    graph = patsat.read_graph(path)
    patsat.count("triangle", graph)  # for the imports
    first, first_serial, counts = measured(query, graph, 1)
    for _ in range(WARM_UPS):
        measured(query, graph, 1)
    runs = [[measured(query, graph, jobs) for jobs in (1, workers)] for _ in range(turns)]
    if any(found != counts for turn in runs for _, _, found in turn):
        raise SystemExit(f"{query} on {path.name}: the counts differ")
    (one, serial, _), (many, _, _) = (
        min(side, key=lambda run: run[0].now) for side in zip(*runs, strict=True)
    )
    cells = [
        f"{query} on {path.name}",
        f"{one.now:.3f} s",
        f"{many.units} units, the longest {1000 * many.longest:.2f} ms",
        f"{1000 * many.now:.2f} ms",
        f"{one.now / many.now:.1f}",
        f"{serial / (serial + one.busy):.1%}",
        f"{first_serial / (first_serial + first.busy):.1%}",
    ]
    return " | ".join(cells)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.on_paper", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds graphs/")
    parser.add_argument("--workers", type=int, default=64)
    parser.add_argument("--turns", type=int, default=5, help="each side's best turn counts")
    arguments = parser.parse_args()
    print("Case | One job | Cut into | On paper | Speed-up | Serial: repeat | Serial: empty cache")
    for query, name in CASES:
        path = arguments.data / "graphs" / name
        with tempfile.TemporaryDirectory() as folder, cache_in(Path(folder)):
            print(row(query, path, arguments.workers, arguments.turns), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
