"""Units of random draws, on threads and against the clock.

A unit's seed depends only on its place among the units of a call, and results come back in that
order. So the number of jobs changes no digit.
"""

from __future__ import annotations

import hashlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self, TypeVar

import numpy as np

from patsat.backends.sampling.draws import Halted
from patsat.support.interrupts import THREAD_PREFIX, WAKE_SECONDS

Result = TypeVar("Result")

LEAST_PARALLEL_SECONDS = 0.01


class Drawing:
    """A context manager. `deadline` is a time on the clock of `time.monotonic`."""

    def __init__(self, seed: int, jobs: int, deadline: float = math.inf) -> None:
        self.jobs, self.deadline = jobs, deadline
        self.halt = np.zeros(1, np.int64)
        """Not 0 once kernels are to stop."""
        self._seed, self._seeds_given = seed, 0
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        if self.seconds_left < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(self.seconds_left, self.halt.fill, [1])
            self._timer.name, self._timer.daemon = f"{THREAD_PREFIX}deadline", True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = 1
        if self._timer:
            self._timer.cancel()
            self._timer.join()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.halt[0] else max(0.0, self.deadline - time.monotonic())

    def next_seed(self) -> int:
        self._seeds_given += 1
        text = f"{self._seed} {self._seeds_given}".encode()
        return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest()) >> 1

    def run(self, units: Sequence[Callable[[], Result]], seconds: float) -> list[Result | None]:
        """Their results, with None for those that there was no time for.

        `seconds` is about how long they take together; infinite if one of them may be long.
        """

        def run(unit: Callable[[], Result]) -> Result | None:
            with suppress(Halted):
                return unit() if self.seconds_left else None
            return None

        if seconds < math.inf and (self.jobs == 1 or seconds < LEAST_PARALLEL_SECONDS):
            return list(map(run, units))
        from concurrent.futures import ThreadPoolExecutor, wait

        # Kernels hold no lock of Python's, so the threads run at once, and this one hears Ctrl-C.
        with ThreadPoolExecutor(self.jobs) as threads:
            try:
                futures = [threads.submit(run, unit) for unit in units]
                while wait(futures, WAKE_SECONDS).not_done:
                    pass
            except BaseException:
                self.halt[0] = 1
                raise
        return [future.result() for future in futures]
