"""Time and memory of a whole process, or the time of a call inside one, under a time limit.

Everything measured runs in a process group of its own, which is ended when the limit passes.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

Counts = dict[str, int]

REPEATS = 3
REPEAT_SECONDS = 2.0
"""A run is repeated, and the best time kept, until this much time has gone into it."""
WARM_UP_SECONDS = 20.0
"""A warm-up call is cut off here: the caches are written before the long counting starts."""

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["pandas", "patsat.api.mining", "benchmarks.libraries"])


class RunFailed(Exception):
    """A program ended with an error."""


@dataclass(frozen=True)
class Measurement:
    value: float
    cut_off: bool = False
    """Whether the run was stopped, so that `value` is only a lower bound."""
    counts: Counts | None = None


Run = Callable[[float], Measurement]
"""Takes a time limit in seconds."""


def best_of(run: Run, limit: float) -> Measurement:
    runs = [run(limit)]
    while len(runs) < REPEATS and sum(r.value for r in runs) < min(REPEAT_SECONDS, limit):
        runs.append(run(limit))
    return min(runs, key=lambda measurement: measurement.value)


def time_process(
    command: Sequence[str | Path],
    limit: float,
    read_counts: Callable[[str], Counts | None] | None = None,
    *,
    watch: Callable[[int], None] | None = None,
    **options: Any,
) -> Measurement:
    """Wall seconds. `watch` is called with the process group, again and again while it runs."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=errors, start_new_session=True, **options
        )
        alarm = threading.Timer(limit, _end_group, [process.pid])
        alarm.start()
        try:
            while watch and process.poll() is None:
                watch(process.pid)
            process.wait()
            seconds = time.perf_counter() - started
        finally:
            alarm.cancel()
            if process.returncode is None:
                _end_group(process.pid)
        if process.returncode and seconds >= limit:
            return Measurement(limit, cut_off=True)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            message = (errors.read() or output.read()).strip()[-400:]
            raise RunFailed(f"{Path(command[0]).name} ended with {process.returncode}: {message}")
        return Measurement(seconds, counts=read_counts(output.read()) if read_counts else None)


def peak_memory(command: Sequence[str | Path], limit: float, **options: Any) -> Measurement:
    """Bytes, as the greatest sampled sum of proportional set sizes over the process group.

    A page that several processes share counts once in that sum. This needs Linux.
    """
    samples = [0]

    def sample(group: int) -> None:
        kilobytes = 0
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if os.getpgid(int(folder.name)) == group:
                    lines = (folder / "smaps_rollup").read_text().splitlines()
                    kilobytes += sum(int(x.split()[1]) for x in lines if x.startswith("Pss:"))
        samples.append(1024 * kilobytes)
        time.sleep(0.01)

    timed = time_process(command, limit, watch=sample, **options)
    return replace(timed, value=max(samples))


def time_call(
    call: Callable[[], Any],
    read_counts: Callable[[Any], Counts],
    limit: float,
    small_call: Callable[[], Any] | None = None,
) -> Measurement:
    """Seconds that a call takes in a process that has made it once before.

    If that first call is cut off, `small_call` warms a new process up in its place. The functions
    must be picklable.
    """
    warm_up_limit = min(limit, WARM_UP_SECONDS)
    if measured := _time_in_child(call, warm_up_limit, call, read_counts, limit):
        return measured
    if small_call is None and warm_up_limit == limit:
        return Measurement(limit, cut_off=True)
    if measured := _time_in_child(small_call, WARM_UP_SECONDS, call, read_counts, limit):
        return measured
    raise RunFailed("the warm-up on a tiny graph did not end")


def time_first_call(
    warm_up: Callable[[], Any],
    call: Callable[[], Any],
    read_counts: Callable[[Any], Counts],
    limit: float,
) -> Measurement:
    """Seconds that one call takes in a new process, which has only run `warm_up` before it."""
    with child_process() as ask:
        if ask(warm_up, None, WARM_UP_SECONDS).cut_off:
            raise RunFailed("the warm-up did not end")
        return ask(call, read_counts, limit)


def on_one_core(call: Callable[[], Any]) -> Any:
    """For `time_call`, with a library that would start threads of its own."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    return call()


def _time_in_child(
    warm_up: Callable[[], Any] | None,
    warm_up_limit: float,
    call: Callable[[], Any],
    read_counts: Callable[[Any], Counts],
    limit: float,
) -> Measurement | None:
    """The best time, or None if the warm-up was cut off."""
    with child_process() as ask:
        if warm_up and ask(warm_up, None, warm_up_limit).cut_off:
            return None
        return best_of(lambda seconds: ask(call, read_counts, seconds), limit)


@contextlib.contextmanager
def child_process() -> Iterator[Callable[[Any, Any, float], Measurement]]:
    """A function that times a call in a new process, given the reader of its counts and a limit.

    All calls go to the same process. After one that was cut off, it can take no other.
    """
    ours, theirs = _FORKS.Pipe()
    child = _FORKS.Process(target=_serve, args=(theirs, dict(os.environ)))
    child.start()
    theirs.close()
    group = ours.recv()

    def ask(function: Any, argument: Any, seconds: float) -> Measurement:
        ours.send((function, argument))
        if not ours.poll(seconds):
            return Measurement(seconds, cut_off=True)
        taken, counts = ours.recv(), ours.recv()
        if isinstance(counts, RunFailed):
            raise counts
        return Measurement(taken, counts=counts)

    try:
        yield ask
    except EOFError as error:
        raise RunFailed("the process died") from error
    finally:
        _end_group(group)
        child.join()


def _serve(connection: Connection, environment: dict[str, str]) -> None:
    """Answer each (call, read_counts) with the call's seconds, and then with its counts."""
    os.setsid()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # patsat's notes would clutter the progress lines
    connection.send(os.getpid())
    while True:
        call, read_counts = connection.recv()
        started = time.perf_counter()
        try:
            try:
                result = call()
            finally:
                connection.send(time.perf_counter() - started)
            connection.send(read_counts(result) if read_counts else None)
        except Exception as error:
            connection.send(RunFailed(repr(error)))
        result = None


def _end_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
