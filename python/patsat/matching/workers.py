"""Ranges of roots, shared out among forked workers.

Forking after the kernels are loaded shares the graph, the code and the tables without a copy, and
leaves nothing behind to clean up. Where the system cannot fork, one process does all the work.
"""

from __future__ import annotations

import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from patsat.matching.layout import Layout

Result = TypeVar("Result")
Unit = tuple[int, int]

MOST_UNITS = 4096


def available_processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def root_ranges(layout: Layout, count: float) -> list[Unit]:
    """Ranges of about equal work, with the hubs first, so that no large one comes last."""
    count = int(min(MOST_UNITS, count))
    if count <= 1 or not layout.size:
        return [(0, layout.size)]
    work = layout.running_work
    cuts = np.searchsorted(work, np.linspace(0, work[-1], count, endpoint=False))
    return list(pairwise([*dict.fromkeys(cuts.tolist()), layout.size]))[::-1]


def run_units(
    run: Callable[[int, int], Result], units: Sequence[Unit], jobs: int
) -> Iterator[tuple[Unit, Result]]:
    """Each unit with its result, exactly once, in the order in which they finish.

    With no jobs, this process does the work itself.
    """
    waiting = list(reversed(units))
    if jobs and hasattr(os, "fork"):
        yield from _in_workers(run, waiting, min(jobs, len(units)))
    while waiting:  # all of them, or what was left when the last worker died
        unit = waiting.pop()
        yield unit, run(*unit)


def _in_workers(
    run: Callable[[int, int], Result], waiting: list[Unit], jobs: int
) -> Iterator[tuple[Unit, Result]]:
    from multiprocessing.connection import Pipe, wait

    processes: dict[Any, int] = {}
    busy: dict[Any, Unit] = {}
    lifeline = os.pipe()
    try:
        for _ in range(jobs):
            ours, theirs = Pipe()
            with warnings.catch_warnings():  # A worker takes no lock that other threads may hold.
                warnings.simplefilter("ignore", DeprecationWarning)
                process = os.fork()
            if not process:
                _serve(run, theirs, [ours, *processes], lifeline)
            processes[ours] = process
            theirs.close()
        ready: list[Any] = list(processes)
        while ready:
            for connection in ready:
                unit = busy.pop(connection, None)
                try:
                    result: Any = connection.recv() if unit else None
                except (EOFError, OSError):  # the worker died: its unit goes back
                    waiting += [unit] if unit else []
                    continue
                if waiting:
                    busy[connection] = waiting.pop()
                    _send(connection, busy[connection])
                if unit:
                    yield unit, result
            ready = wait(list(busy)) if busy else []
    finally:
        for connection, process in processes.items():
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
            connection.close()
        for end in lifeline:
            os.close(end)


def _send(connection: Any, unit: Unit) -> None:
    try:
        connection.send(unit)
    except OSError:
        return  # a dead worker is noticed when its answer is read


def _serve(
    run: Callable[[int, int], object],
    connection: Any,
    inherited: list[Any],
    lifeline: tuple[int, int],
) -> None:
    """Run units until the parent goes away, however it does. Never returns."""

    def die_with_parent() -> None:
        os.read(lifeline[0], 1)
        os._exit(0)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.close(lifeline[1])
        threading.Thread(target=die_with_parent, daemon=True).start()
        for other in inherited:
            other.close()
        while True:
            connection.send(run(*connection.recv()))
    finally:
        os._exit(0)
