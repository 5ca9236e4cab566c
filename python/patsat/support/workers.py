"""Ranges of roots, shared out among workers, which are forked processes or threads.

Forking after the kernels are loaded shares the graph, the code and the tables without a copy, and a
process can be ended at any moment. Threads take over where a fork is missing, unsafe or refused.
Kernels run outside Python's lock, so both kinds keep all cores busy.
"""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, Protocol, TypeVar

from patsat.support.errors import PatsatError
from patsat.support.interrupts import THREAD_PREFIX, interruptibly
from patsat.support.memory import control_groups, kernel_text

Result = TypeVar("Result")
Unit = tuple[int, int]
Task = TypeVar("Task", bound=tuple[Any, ...])
"""The arguments of one run: as a rule, a `Unit`."""

Run = Callable[..., Result]


class Pool(Protocol):
    """Workers, each known by a number, which run one unit at a time."""

    def start(self, jobs: int) -> list[int]:
        """As many of them as the system allows, which may be none."""

    def send(self, worker: int, unit: tuple[Any, ...]) -> None: ...

    def receive(self, worker: int) -> Any:
        """Raises `ChildProcessError` if the worker has died."""

    def wait_for(self, busy: list[int]) -> list[int]:
        """Those of the workers that have answered or died."""

    def stop(self) -> None: ...


def available_processors() -> int:
    """Those that this process may run on, but no more than its container has time for."""
    has_affinity = hasattr(os, "sched_getaffinity")
    count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(count, _processor_quota()))


@cache
def _processor_quota() -> float:
    """A control group may use so many microseconds in each period. `max` or -1 is no limit."""
    limits = [kernel_text(group / "cpu.max").split() for group in control_groups("")]
    limits += [
        [kernel_text(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        for group in control_groups("cpu")
    ]
    numbers = [[int(word) for word in words if word.isdigit()] for words in limits]
    return min((n[0] / n[1] for n in numbers if len(n) == 2 and all(n)), default=math.inf)


def should_fork() -> bool:
    """Whether workers are processes. The variable `PATSAT_WORKERS` overrides the choice.

    A forked process inherits the locks that other threads hold, and nobody there releases them. Our
    own helper threads hold none that a worker needs. On macOS, system libraries start threads too.
    """
    wanted = os.environ.get("PATSAT_WORKERS") or "auto"
    if wanted not in ("auto", "processes", "threads"):
        raise PatsatError(f"PATSAT_WORKERS is {wanted!r}; use auto, processes or threads")
    if wanted == "threads" or not hasattr(os, "fork"):
        return False
    others = set(threading.enumerate()) - {threading.current_thread()}
    is_alone = all(thread.name.startswith(THREAD_PREFIX) for thread in others)
    return wanted == "processes" or (is_alone and sys.platform != "darwin")


def run_units(
    run: Run[Result],
    halt: Callable[[], object],
    units: Sequence[Task],
    jobs: int,
    another: Callable[[], Run[Result]] | None = None,
    later: list[Task] | None = None,
) -> Iterator[tuple[Task, Result]]:
    """Each unit with its result, exactly once, in the order in which they finish.

    With no jobs, this process does the work itself. `halt` must stop all that runs in this process,
    and is called if the work is interrupted or abandoned.

    The first thread uses `run`, and each further one what a call of `another` gives: a function
    with scratch arrays of its own, or `run` again if it makes them at each call. Without `another`,
    workers are processes or there are none.

    What the caller adds to `later`, in answer to a result, is taken from there and run next.
    """
    waiting = list(reversed(units))
    if later is None:
        later, jobs = [], min(jobs, len(units))
    if jobs and hasattr(os, "fork") and (another is None or should_fork()):
        from patsat.support.processes import Processes

        yield from _in_pool(Processes(run), waiting, later, jobs)
    if another and waiting and jobs > 1:
        from patsat.support.threads import Threads

        yield from _in_pool(Threads(run, another, halt), waiting, later, jobs)
    while waiting:  # all of them, or what was left when the last worker died
        unit = waiting.pop()
        yield unit, interruptibly(partial(run, *unit), halt)
        _take(later, waiting)


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result, from a process that is killed once the time is up. None then, or if it fails.

    A thread could not be killed. So where the system has no fork, the work runs here, to its end.
    """
    if seconds == math.inf or not hasattr(os, "fork"):
        return work()
    from patsat.support.processes import Processes

    pool, end = Processes(lambda *_: work()), time.monotonic() + seconds
    try:
        for worker in pool.start(1):
            pool.send(worker, (0, 1))
            with suppress(ChildProcessError):
                return pool.receive(worker) if pool.wait_for([worker], end) else None
        return None
    finally:
        pool.stop()


def _in_pool(
    pool: Pool, waiting: list[Task], later: list[Task], jobs: int
) -> Iterator[tuple[Task, Any]]:
    """Takes units from `waiting`, where those remain that the pool could not do."""
    busy: dict[int, Task] = {}

    def hand_out() -> None:
        _take(later, waiting)
        while waiting and idle:
            worker = idle.pop()
            busy[worker] = waiting.pop()
            pool.send(worker, busy[worker])

    try:
        idle = pool.start(jobs)[::-1]
        hand_out()
        while busy:
            for worker in pool.wait_for(list(busy)):
                unit = busy.pop(worker)
                try:
                    result = pool.receive(worker)
                except ChildProcessError:
                    waiting.append(unit)
                else:
                    idle.append(worker)
                    hand_out()  # before the result is used, which may take a while
                    yield unit, result
                hand_out()
        pool.stop()  # Here too, since Ctrl-C may come just as the next call begins.
    finally:
        pool.stop()


def _take(later: list[Task], waiting: list[Task]) -> None:
    waiting += reversed(later)
    later.clear()
