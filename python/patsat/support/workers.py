"""Ranges of roots, shared out among forked workers.

Forking after the kernels are loaded shares the graph, the code and the tables without a copy, and
leaves nothing behind to clean up. Where the system cannot fork, one process does all the work.
"""

from __future__ import annotations

import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from patsat.support.interrupts import WAKE_SECONDS, interruptibly, uninterrupted

Result = TypeVar("Result")
Unit = tuple[int, int]


def available_processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_units(
    run: Callable[[int, int], Result], halt: Callable[[], object], units: Sequence[Unit], jobs: int
) -> Iterator[tuple[Unit, Result]]:
    """Each unit with its result, exactly once, in the order in which they finish.

    With no jobs, this process does the work itself, and calls `halt` if it is interrupted.
    """
    waiting = list(reversed(units))
    if jobs and hasattr(os, "fork"):
        yield from _in_workers(run, waiting, min(jobs, len(units)))
    while waiting:  # all of them, or what was left when the last worker died
        unit = waiting.pop()
        yield unit, interruptibly(partial(run, *unit), halt)


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result, from a worker that is killed once the time is up. None then, or if it fails.

    Where the system cannot fork, the work runs here, to its end.
    """
    if seconds == math.inf or not hasattr(os, "fork"):
        return work()
    workers, end = _Workers(), time.monotonic() + seconds
    try:
        (worker,) = workers.start(lambda *_: work(), 1)
        workers.send(worker, (0, 1))
        with suppress(EOFError, OSError):
            result: Result | None = (
                workers.receive(worker) if workers.wait_for([worker], end) else None
            )
            return result
        return None
    finally:
        workers.stop()


def _in_workers(
    run: Callable[[int, int], Result], waiting: list[Unit], jobs: int
) -> Iterator[tuple[Unit, Result]]:
    workers = _Workers()
    busy: dict[int, Unit] = {}
    try:
        ready = workers.start(run, jobs)
        while ready:
            for worker in ready:
                unit = busy.pop(worker, None)
                try:
                    result: Any = workers.receive(worker) if unit else None
                except (EOFError, OSError):  # the worker died: its unit goes back
                    waiting += [unit] if unit else []
                    continue
                if waiting:
                    busy[worker] = waiting.pop()
                    workers.send(worker, busy[worker])
                if unit:
                    yield unit, result
            ready = workers.wait_for(list(busy))
        workers.stop()  # Here too, since Ctrl-C may come just as the next call begins.
    finally:
        workers.stop()


class _Workers:
    """Forked processes, each known by the number of its pipe.

    The pipes never leave this class, so their finalizers run only where no interrupt can be lost.
    """

    def __init__(self) -> None:
        self._pipes: dict[int, Any] = {}
        self._processes: list[int] = []
        self._lifeline: list[int] = []

    def start(self, run: Callable[[int, int], object], jobs: int) -> list[int]:
        with uninterrupted():
            self._lifeline += os.pipe()
            return [self._fork(run) for _ in range(jobs)]

    def send(self, worker: int, unit: Unit) -> None:
        with suppress(OSError):  # A dead worker is noticed when its answer is read.
            self._pipes[worker].send(unit)

    def receive(self, worker: int) -> Any:
        return self._pipes[worker].recv()

    def wait_for(self, busy: list[int], end: float = math.inf) -> list[Any]:
        """Those of the workers that have answered or died; none, once the clock is at the end."""
        from multiprocessing.connection import wait

        while busy and time.monotonic() < end:
            if ready := wait(busy, WAKE_SECONDS):
                return ready
        return []

    def stop(self) -> None:
        with uninterrupted():
            for process in self._processes:
                os.kill(process, signal.SIGKILL)
            while self._processes:
                os.waitpid(self._processes.pop(), 0)
            while self._pipes:
                self._pipes.popitem()[1].close()
            while self._lifeline:
                os.close(self._lifeline.pop())

    def _fork(self, run: Callable[[int, int], object]) -> int:
        from multiprocessing.connection import Pipe

        ours, theirs = Pipe()
        self._pipes[ours.fileno()] = ours
        with warnings.catch_warnings():  # A worker takes no lock that other threads may hold.
            warnings.simplefilter("ignore", DeprecationWarning)
            process = os.fork()
        if not process:
            _serve(run, theirs, list(self._pipes.values()), self._lifeline)
        self._processes.append(process)
        theirs.close()
        return ours.fileno()


def _serve(
    run: Callable[[int, int], object],
    connection: Any,
    inherited: list[Any],
    lifeline: list[int],
) -> None:
    """Run units until the parent goes away, however it does. Never returns."""

    def die_with_parent() -> None:
        os.read(lifeline[0], 1)
        os._exit(0)

    try:
        os.close(lifeline[1])
        threading.Thread(target=die_with_parent, daemon=True).start()
        for other in inherited:
            other.close()
        while True:
            connection.send(run(*connection.recv()))
    finally:
        os._exit(0)
