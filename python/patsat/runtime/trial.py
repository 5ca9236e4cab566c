"""A limit on running plans whose cost is only guessed, after which it pays to think instead."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from patsat.support.interrupts import THREAD_PREFIX


class Overrun(Exception):
    """A trial's time is up, and its work is given up."""


class Trial:
    """So many seconds of sweeps. Compiling between them does not count."""

    def __init__(self, seconds: float) -> None:
        self.seconds_left = seconds
        self.is_over = False

    @contextmanager
    def watching(self, halt: Callable[[], object]) -> Iterator[None]:
        """Calls `halt`, from another thread, if the time runs out within the block."""

        def end() -> None:
            self.is_over = True
            halt()

        started, timer = time.monotonic(), threading.Timer(max(0, self.seconds_left), end)
        timer.name, timer.daemon = f"{THREAD_PREFIX}trial", True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.seconds_left -= time.monotonic() - started
