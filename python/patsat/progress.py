"""A progress bar, for long jobs, on a terminal only."""

from __future__ import annotations

import sys
import time
from typing import Any

DELAY_SECONDS = 1.0


class ProgressBar:
    """Is called with the fraction done. `wanted` overrides the test for a terminal."""

    def __init__(self, wanted: bool | None = None) -> None:
        self._wanted = sys.stderr.isatty() if wanted is None else wanted
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, fraction: float) -> None:
        if not self._wanted or time.monotonic() - self._started < DELAY_SECONDS:
            return
        if self._bar is not None and fraction < self._bar.n:  # a further piece of work has begun
            self.close()
        if self._bar is None:
            from tqdm import tqdm

            tqdm.monitor_interval = 0
            layout = "{percentage:3.0f}% |{bar}| about {remaining} left"
            self._bar = tqdm(total=1.0, initial=fraction, bar_format=layout, leave=False)
        self._bar.update(min(fraction, 1 - 1e-9) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
