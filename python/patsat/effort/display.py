"""A line on the terminal that names the phase of a long call, and shows how far matching has got.

A thread draws it from the call's report, so it shows even while one step takes long.
"""

from __future__ import annotations

import sys
import threading
import time

from patsat.effort.report import Report
from patsat.support import errors
from patsat.support.interrupts import THREAD_PREFIX

DELAY_SECONDS = 0.7
REDRAW_SECONDS = 0.1
THREAD_NAME = f"{THREAD_PREFIX}display"
_WIDTH = 72


class Display:
    """`wanted` overrides the test for a terminal."""

    def __init__(self, report: Report, wanted: bool | None = None) -> None:
        self._report, self._stream = report, sys.stderr
        self._closed = threading.Event()
        self._first_seen = (0.0, 0.0)  # the time and the fraction from which the pace is taken
        self._thread = None
        is_open = self._stream is not None and not getattr(self._stream, "closed", False)
        if is_open and (self._stream.isatty() if wanted is None else wanted):
            self._thread = threading.Thread(target=self._follow, name=THREAD_NAME, daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread:
            self._thread.join()

    def _follow(self) -> None:
        if self._closed.wait(DELAY_SECONDS):
            return
        while not self._closed.is_set():
            errors.show_status(self._line(), self._stream)
            self._closed.wait(REDRAW_SECONDS)
        errors.show_status("", self._stream)

    def _line(self) -> str:
        report, now = self._report, time.monotonic()
        line, fraction = f"patsat: {report.current or 'working'}", report.fraction
        if fraction is None or report.current not in ("matching", None):
            return f"{line} ({now - report.started:.0f} s so far)"
        if not self._first_seen[0] or fraction < self._first_seen[1]:  # a new piece of work
            self._first_seen = now, fraction
        since, initial = self._first_seen
        if fraction == initial:
            return f"{line} {fraction:4.0%} ({now - report.started:.0f} s so far)"
        from tqdm import tqdm

        layout = line + " {percentage:3.0f}% |{bar}| about {remaining} left"
        pace = (fraction - initial) / max(now - since, 1e-9)
        return tqdm.format_meter(fraction, 1.0, now - since, _WIDTH, rate=pace, bar_format=layout)
