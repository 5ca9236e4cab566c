"""A pool of threads, for where workers cannot be forked."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from patsat.support.interrupts import PATIENCE_SECONDS, REPEAT_SECONDS, WAKE_SECONDS

Run = Callable[..., object]


class Threads:
    """The first uses `run`, and each other one what `another` gives. `halt` stops them all."""

    def __init__(self, run: Run, another: Callable[[], Run], halt: Callable[[], object]) -> None:
        self._run, self._another, self._halt = run, another, halt
        self._threads: list[threading.Thread] = []
        self._inboxes: list[SimpleQueue[tuple[Any, ...] | None]] = []
        self._finished: SimpleQueue[int] = SimpleQueue()
        self._answers: dict[int, tuple[object, BaseException | None]] = {}
        self._busy: set[int] = set()

    def start(self, jobs: int) -> list[int]:
        for worker in range(jobs):
            run = self._another() if worker else self._run
            self._inboxes.append(SimpleQueue())
            thread = threading.Thread(target=self._serve, args=(worker, run), daemon=True)
            try:
                thread.start()
            except RuntimeError:  # The system allows no more.
                break
            self._threads.append(thread)
        return list(range(len(self._threads)))

    def send(self, worker: int, unit: tuple[Any, ...]) -> None:
        self._busy.add(worker)
        self._inboxes[worker].put(unit)

    def receive(self, worker: int) -> Any:
        result, error = self._answers.pop(worker)
        if error:
            raise error
        return result

    def wait_for(self, busy: list[int]) -> list[int]:
        while busy:
            with suppress(Empty):
                worker = self._finished.get(timeout=WAKE_SECONDS)
                self._busy.remove(worker)
                return [worker]
        return []

    def stop(self) -> None:
        """Waits for the threads, since their units may be run again, into the same tables.

        After Ctrl-C nothing is run again, and a thread that is slow to stop is left to end alone.
        """
        is_interrupted = isinstance(sys.exception(), KeyboardInterrupt)
        end = time.monotonic() + (PATIENCE_SECONDS if is_interrupted else math.inf)
        for inbox in self._inboxes:
            inbox.put(None)
        for thread in self._threads:
            while thread.is_alive() and time.monotonic() < end and not sys.is_finalizing():
                if self._busy:
                    self._halt()  # Work that had not begun would miss a single call.
                thread.join(REPEAT_SECONDS)

    def _serve(self, worker: int, run: Run) -> None:
        while unit := self._inboxes[worker].get():
            try:
                self._answers[worker] = run(*unit), None
            except BaseException as error:
                self._answers[worker] = None, error
            self._finished.put(worker)
