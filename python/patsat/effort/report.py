"""The report of one call: the time of each phase, and the choices that were made on the way."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, get_args

from patsat.support.errors import note

Phase = Literal[
    "parsing", "reading", "saturating", "pricing", "extracting", "planning", "compiling", "matching"
]

LONG_SECONDS = 60.0
"""A user is told at once of an estimate above this."""

PATIENCE_SECONDS = 1.5
"""While the search goes on, such an estimate waits so long, since most fall before then."""

PACING_SECONDS = 5.0
"""The pace of matching is trusted once it has been watched for so long."""


class Report:
    """Phases may nest. A moment counts for the innermost one."""

    def __init__(self) -> None:
        self.seconds: dict[Phase, float] = {}
        self.current: Phase | None = None
        self.fraction: float | None = None
        """How much of the matching is done, where that is known."""
        self.way: str | None = None
        """How the query is run."""
        self.stop: str | None = None
        """Why the search for a better way ended."""
        self.estimate: float | None = None
        """The seconds that matching should take on one core."""
        self.advice = ""
        """What a user can do about a long wait. It ends each note that announces one."""
        self.compiled = self.loaded = self.interpreted = 0
        """How many steps of the plans had their kernels made, found in the cache, or had none."""
        self.started = self._since = time.monotonic()
        self._paced_from = (self.started, 0.0)
        self._announced: set[bool] = set()

    @contextmanager
    def phase(self, name: Phase) -> Iterator[None]:
        outer = self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)

    def advance(self, fraction: float) -> None:
        """Take the part of the matching that is done. Its pace may show an estimate to be wrong."""
        now = time.monotonic()
        if self.fraction is None or fraction < self.fraction:
            self._paced_from = now, fraction
        self.fraction = fraction
        seconds, done = now - self._paced_from[0], fraction - self._paced_from[1]
        left = seconds * (1 - fraction) / done if seconds > PACING_SECONDS and done > 0 else 0
        if left > LONG_SECONDS and True not in self._announced:
            self._announced.add(True)
            note(
                f"at the present pace, matching will take about {duration(left)} more{self.advice}"
            )

    def forecast(self, seconds: float, cores: int = 1, *, is_final: bool) -> None:
        """Take an estimate for one core. A long wait is announced once early, and once for good."""
        self.estimate = seconds
        is_early = time.monotonic() - self.started < PATIENCE_SECONDS
        if seconds / cores < LONG_SECONDS or {True, is_final} & self._announced:
            return
        wait = f"about {duration(seconds / cores)} on {cores} core{'s' * (cores > 1)}"
        if is_final:
            note(f"matching is estimated to take {wait}{self.advice}")
        elif is_early:
            return
        else:
            note(f"the best plan so far is estimated to take {wait}; looking for a better one")
        self._announced.add(is_final)

    def facts(self) -> dict[str, Any]:
        """As data, ready for JSON."""
        phases = {name: self.seconds[name] for name in get_args(Phase) if name in self.seconds}
        total = time.monotonic() - self.started
        steps = {"compiled": self.compiled, "cached": self.loaded, "interpreted": self.interpreted}
        return {
            "seconds": phases | {"other": max(0, total - sum(phases.values())), "total": total},
            "way": self.way,
            "stop": self.stop,
            "estimate": self.estimate,
            "steps": steps,
        }

    def __str__(self) -> str:
        facts = self.facts()
        lines = [f"{name:<11}{seconds:8.3f} s" for name, seconds in facts["seconds"].items()]
        lines += [f"way to run: {self.way}"] if self.way else []
        lines += [f"search stopped: {self.stop}"] if self.stop else []
        if self.estimate is not None:
            lines.append(f"estimated matching: {duration(self.estimate)} on one core")
        if steps := [f"{count} {kind}" for kind, count in facts["steps"].items() if count]:
            lines.append(f"steps: {', '.join(steps)}")
        return "\n".join(lines)

    def _switch(self, name: Phase | None) -> Phase | None:
        now, before = time.monotonic(), self.current
        if before is not None:
            self.seconds[before] = self.seconds.get(before, 0) + now - self._since
        self.current, self._since = name, now
        return before


def duration(seconds: float) -> str:
    """To about two digits, which is as much as an estimate deserves.

    >>> [duration(seconds) for seconds in (0.01234, 75, 4000, 1e6)]
    ['0.012 s', '75 s', '67 minutes', '12 days']
    """
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
