"""A pool of forked workers, which leaves nothing behind and assumes little of its host program."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from typing import Any

from patsat.support.errors import ignoring_warnings
from patsat.support.interrupts import THREAD_PREFIX, WAKE_SECONDS, uninterrupted

ORPHAN_SECONDS = 0.05
"""How often a worker looks whether its parent lives. The end of a pipe would not tell it, since any
other process that the parent forks holds the pipe open."""

_forking = threading.Lock()
"""Held while this process has a worker's end of a pipe, which no other worker may inherit."""


def _unlock() -> None:
    global _forking
    _forking = threading.Lock()


os.register_at_fork(after_in_child=_unlock)


class Processes:
    """Each is known by the number of its pipe.

    The pipes never leave this class, so their finalizers run only where no interrupt can be lost.
    """

    def __init__(self, run: Callable[..., object]) -> None:
        self._run = run
        self._pipes: dict[int, Any] = {}
        self._processes: list[int] = []

    def start(self, jobs: int) -> list[int]:
        # Python warns of a fork beside any thread, and so beside our own harmless ones.
        with uninterrupted(), ignoring_warnings(DeprecationWarning, __name__), suppress(OSError):
            for _ in range(min(jobs, _spare_descriptors())):
                with _forking:
                    self._fork()
        return list(self._pipes)

    def send(self, worker: int, unit: tuple[Any, ...]) -> None:
        with suppress(OSError):  # A dead worker is noticed when its answer is read.
            self._pipes[worker].send(unit)

    def receive(self, worker: int) -> Any:
        try:
            return self._pipes[worker].recv()
        except (EOFError, OSError) as error:
            raise ChildProcessError from error

    def wait_for(self, busy: list[int], end: float = math.inf) -> list[Any]:
        """Those of the workers that have answered or died; none, once the clock is at the end."""
        while busy and time.monotonic() < end:
            if ready := wait(busy, WAKE_SECONDS):
                return ready
        return []

    def stop(self) -> None:
        """A host that ignores or handles SIGCHLD reaps our workers, whose numbers are then free."""
        with uninterrupted():
            killed = []
            while self._processes:
                process = self._processes.pop()
                with suppress(ChildProcessError, ProcessLookupError):
                    if not os.waitpid(process, os.WNOHANG)[0]:
                        os.kill(process, signal.SIGKILL)
                        killed.append(process)
            for process in killed:
                with suppress(ChildProcessError):
                    os.waitpid(process, 0)
            while self._pipes:
                self._pipes.popitem()[1].close()

    def _fork(self) -> None:
        ours, theirs = Pipe()
        parent = os.getpid()
        with theirs:
            try:
                process = os.fork()
            except (OSError, RuntimeError) as error:  # the latter in a subinterpreter, or at exit
                ours.close()
                raise ChildProcessError from error
            if not process:
                _serve(self._run, theirs, [ours, *self._pipes.values()], parent)
        self._processes.append(process)
        self._pipes[ours.fileno()] = ours


def _spare_descriptors() -> int:
    """Half of those that `ulimit -n` leaves. The rest are for checkpoints, imports and the host."""
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    in_use = len(os.listdir("/dev/fd")) if os.path.isdir("/dev/fd") else 0
    return 1 << 30 if limit == resource.RLIM_INFINITY else (limit - in_use) // 2


def _serve(run: Callable[..., object], connection: Any, inherited: list[Any], parent: int) -> None:
    """Run units until the parent goes away, however it does. Never returns."""

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(ORPHAN_SECONDS)
        os._exit(0)

    try:
        threading.Thread(target=die_with_parent, name=f"{THREAD_PREFIX}watch", daemon=True).start()
        for other in inherited:
            other.close()
        while True:
            connection.send(run(*connection.recv()))
    finally:
        os._exit(0)
