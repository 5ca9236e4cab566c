"""A count among candidates, taken in turns: on threads, with a checkpoint, and hearing Ctrl-C.

Nearly all counts end within a first short try. A longer one is split into *cases*, which pin a few
pattern vertices to a candidate each, and a unit of work is a range of cases. They are shuffled, so
the units that are done tell how long the rest will take.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Generator
from contextlib import closing
from itertools import pairwise
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from patsat.backends.candidates.counting import WHOLE, Counter
from patsat.backends.candidates.space import CandidateSpace
from patsat.backends.native.sweep import Share
from patsat.patterns import PatternGraph
from patsat.planning.layout import Array, Layout
from patsat.runtime.options import Running
from patsat.support.interrupts import WAKE_SECONDS
from patsat.support.workers import Unit

FIRST_TRY_SECONDS, FIRST_MEMO_WORDS = 0.02, 1 << 17
"""It runs on the calling thread, with a cache that takes no time to set up."""

MEMO_WORDS, MEMO_WORDS_OF_ALL_THREADS = 1 << 23, 1 << 26
"""After that, each thread has a cache of its own."""

LEAST_CASES, MOST_CASES, MOST_UNITS = 32, 1 << 16, 256
"""More vertices are pinned while there are too few cases, unless that would make too many."""


class _Work(NamedTuple):
    """What a checkpoint files the units under."""

    digest: str


class CandidateSearch:
    """For the mappings of one pattern. Times are nominal seconds, of the busiest thread.

    One that `is_alone` keeps its caches between turns. Those of a whole batch would be too large.
    """

    def __init__(
        self, pattern: PatternGraph, layout: Layout, running: Running, is_alone: bool = True
    ) -> None:
        self._pattern, self._layout, self._running = pattern, layout, running
        self._space: CandidateSpace | None = None
        self.mappings: int | None = None
        """None until it has ended."""
        self.seconds = 0.0
        """What it has taken so far."""
        self.sizes: list[int] = []
        """How many candidates filtering has left to each vertex."""
        self._halt = np.zeros(1, np.int64)
        self._cases, self._work = WHOLE, _Work("")
        self._units: list[Unit] = []
        self._totals: dict[Unit, int] = {}
        self._recorded = 0
        self._is_alone = is_alone
        self._counters: list[Counter] = []

    @property
    def seconds_left(self) -> float:
        """A guess, from its pace so far. It is infinite if the search could not even start."""
        if self.mappings is not None or self._space is None:
            return math.inf if self.mappings is None else 0
        done = len(self._totals) - self._recorded
        return self.seconds * max(1, len(self._units) - len(self._totals)) / max(1, done)

    def advance(self, seconds: float) -> None:
        """Go on for about so long, unless it ends first."""
        end = self.seconds + seconds
        if self._space is None and self.mappings is None:
            self._start(seconds)
        if self._space is not None and self.mappings is None and self.seconds < end:
            self._go_on(self._space, end - self.seconds)
        if self.mappings is not None:
            self._space = None  # A batch may have thousands.
        if self.mappings is not None or not self._is_alone:
            self._counters = []

    def _go_on(self, space: CandidateSpace, seconds: float) -> None:
        if not self._units:
            self._split(space)
        checkpoint, progress = self._running.checkpoint, self._running.progress
        with closing(self._finish_units(space, seconds)) as finished:
            for unit, total in finished:
                self._totals[unit] = total
                if checkpoint:
                    checkpoint.record(self._work, unit, Share([total]))
                if progress:
                    progress(len(self._totals) / len(self._units))
        if len(self._totals) == len(self._units):
            self.mappings = sum(self._totals.values())

    def _start(self, seconds: float) -> None:
        space = self._space = CandidateSpace.of(self._pattern, self._layout, seconds)
        if space is None:
            return
        self.seconds += space.seconds
        self.sizes = space.sizes
        if space.is_empty:
            self.mappings = 0
            return
        counter = Counter(space, FIRST_MEMO_WORDS, self._halt)
        counter.seconds_left = fuel = min(seconds, FIRST_TRY_SECONDS)
        self.mappings = counter.count(WHOLE)
        self.seconds += fuel - counter.seconds_left

    def _split(self, space: CandidateSpace) -> None:
        self._cases = _cases(space)
        count = min(MOST_UNITS, len(self._cases))
        self._units = list(pairwise(len(self._cases) * i // count for i in range(count + 1)))
        if checkpoint := self._running.checkpoint:
            content = f"{space.digest()} {count}".encode() + self._cases.tobytes()
            self._work = _Work(hashlib.sha256(content).hexdigest())
            self._totals = {u: s.totals[0] for u, s in checkpoint.finished(self._work)}
            self._recorded = len(self._totals)

    def _finish_units(
        self, space: CandidateSpace, seconds: float
    ) -> Generator[tuple[Unit, int], None, None]:
        """Those that end in time. The kernel holds no lock of Python's, so threads run at once."""
        from concurrent.futures import ThreadPoolExecutor, wait

        left = [unit for unit in self._units if unit not in self._totals]
        jobs = max(1, min(self._running.cores, len(left)))
        words = min(MEMO_WORDS, MEMO_WORDS_OF_ALL_THREADS // jobs)
        self._counters = self._counters or [Counter(space, words, self._halt) for _ in range(jobs)]
        counters = self._counters[:jobs]
        idle: SimpleQueue[Counter] = SimpleQueue()
        for counter in counters:
            counter.seconds_left = seconds
            idle.put(counter)
        fuel = counters[0].seconds_left

        def run(unit: Unit) -> tuple[Unit, int | None]:
            counter = idle.get()
            try:
                return unit, counter.count(self._cases[slice(*unit)])
            finally:
                idle.put(counter)

        self._halt[0] = 0
        with ThreadPoolExecutor(jobs) as threads:
            try:
                waiting = {threads.submit(run, unit) for unit in left}
                while waiting:
                    done, waiting = wait(waiting, WAKE_SECONDS)
                    for unit, total in [future.result() for future in done]:
                        if total is not None:
                            yield unit, total
            finally:
                self._halt[0] = 1
        self.seconds += fuel - min(counter.seconds_left for counter in counters)


def _cases(space: CandidateSpace) -> Array:
    """As `Counter.count` takes them. The pins are neighbours that the search would choose early."""

    def score(vertex: int) -> tuple[bool, float]:
        degree = space.joined[vertex].bit_count()
        return degree < 2, space.sizes[vertex] / max(1, degree)

    pins: list[int] = []
    count, nearby = 1, -1
    while count < LEAST_CASES:
        choices = [v for v in range(space.size) if nearby >> v & 1 and v not in pins]
        vertex = min(choices, key=score, default=None)
        if vertex is None or (pins and count * space.sizes[vertex] > MOST_CASES):
            break
        nearby = space.joined[vertex] | (nearby if pins else 0)
        pins.append(vertex)
        count *= space.sizes[vertex]
    cases = np.empty((count, len(pins), 2), np.int64)
    cases[:, :, 0] = pins
    for place, numbers in enumerate(np.meshgrid(*map(space.candidates, pins), indexing="ij")):
        cases[:, place, 1] = numbers.ravel()
    return cases[np.random.default_rng(0).permutation(count)]
