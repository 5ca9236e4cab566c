"""One search for maximal quasi-cliques on one graph: how long it takes, its count and its sets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import ceil, inf

import numpy as np

from patsat.backends.promotion import kernel
from patsat.backends.promotion.kernel import FOUND, KERNEL, ROOT, STEPS
from patsat.patterns.graph import MAX_VERTICES
from patsat.planning.layout import Array, Layout
from patsat.support.workers import run_units

STEP_SECONDS = 7e-9
"""`python -m benchmarks.fit_promotion` measures it."""

STEPS_PER_PAUSE = 1 << 22
ROWS_PER_BATCH = 1 << 16
PILOT_STRIDE, LEAST_PILOT_ROOTS = 16, 64
UNITS_PER_JOB = 32

_NO_LIMIT = 2**64 - 1


class _Walk:
    """The kernel's arrays, for every so many roots from a first one."""

    def __init__(self, search: PromotedSearch, first: int, stride: int, is_listing: bool) -> None:
        layout, slacks = search.layout, search.slacks
        sizes = np.arange(len(slacks))
        longest = min(layout.size, (slacks[-1] + 1) * (layout.greatest_degree + 1))
        entries = len(slacks) * longest + 2
        frames = {name: np.zeros(MAX_VERTICES + 2, np.int64) for name in kernel.FRAME_FIELDS}
        frames["modes"][0] = kernel.EXPLORE
        frames["cursors"][0] = frames["ends"][1] = 1
        self.counters = np.zeros(STEPS + 1, np.int64)
        self.counters[ROOT] = first
        self.rows = np.empty((ROWS_PER_BATCH * is_listing, len(slacks)), np.int32)
        self._roots = layout.size, stride
        degrees = np.arange(MAX_VERTICES + 1)
        self._step = KERNEL.bound(
            least=search.least,
            width=len(slacks) * is_listing,
            room=len(self.rows) or _NO_LIMIT,
            offsets=layout.offsets.astype(np.int64, copy=False),
            neighbors=layout.neighbors if len(layout.neighbors) else np.zeros(1, np.int32),
            slacks=slacks,
            largest=(sizes - 1 - slacks).searchsorted(degrees, side="right") - 1,
            smallest=slacks.searchsorted(sizes),
            counters=self.counters,
            lacks=np.zeros((MAX_VERTICES + 1) * MAX_VERTICES, np.int64),
            candidates=np.zeros(entries, np.int32),
            links=np.zeros(entries, np.int64),
            flags=np.zeros(entries, np.int8),
            rows=self.rows,
            **frames,
        )

    def advance(self, steps: float = STEPS_PER_PAUSE) -> bool:
        """Whether it has come to its end, within about so many steps."""
        return bool(
            self._step(*self._roots, int(self.counters[STEPS] + min(steps, STEPS_PER_PAUSE)))
        )


class PromotedSearch:
    """The connected sets of `least` to `most` vertices that are maximal quasi-cliques.

    >>> from patsat.graphs import build_graph
    >>> diamond = build_graph(np.array([0, 1, 2, 3, 0]), np.array([1, 2, 3, 0, 2]))
    >>> [PromotedSearch(Layout.of(diamond), Fraction(g), 3, 4).count() for g in ("1", "2/3")]
    [2, 1]
    """

    def __init__(self, layout: Layout, gamma: Fraction, least: int, most: int) -> None:
        self.layout, self.least = layout, least
        self.slacks = np.array([0, *(others - ceil(gamma * others) for others in range(most))])
        """For each size, how many of the others a member may lack as neighbours."""
        self._is_halted = False

    def steps(self, most: float = inf, stride: int = 1) -> float:
        """The work, judged from every so many roots; or infinity, if it is over the `most`."""
        walk = _Walk(self, stride // 2, stride, is_listing=False)
        while not walk.advance(most / stride + 1 - walk.counters[STEPS]):
            if walk.counters[STEPS] * stride > most:
                return inf
        return float(walk.counters[STEPS] * stride)

    def seconds(self, limit: float) -> float:
        """An estimate for one core, which itself takes a small part of the limit."""
        stride = min(PILOT_STRIDE, 1 + self.layout.size // LEAST_PILOT_ROOTS)
        return STEP_SECONDS * self.steps(limit / STEP_SECONDS, stride)

    def count(self, jobs: int = 1, progress: Callable[[float], None] | None = None) -> int:
        """A unit is every so many roots, since those of like degree take like time."""
        stride, total = min(UNITS_PER_JOB * jobs, self.layout.size), 0
        units = [(first, stride) for first in range(stride)]
        _Walk(self, 0, 1, is_listing=False)  # compiles the kernel before any worker starts
        shares = run_units(
            self._count, self._halt, units, jobs if jobs > 1 else 0, lambda: self._count
        )
        for finished, (_, found) in enumerate(shares, 1):
            total += found
            if progress:
                progress(finished / len(units))
        return total

    def _count(self, first: int, stride: int) -> int:
        walk = _Walk(self, first, stride, is_listing=False)
        while not (self._is_halted or walk.advance()):
            pass
        return int(walk.counters[FOUND])

    def _halt(self) -> None:
        self._is_halted = True

    def sets(self) -> Iterator[Array]:
        """Batches of sets of one size."""
        walk, is_over = _Walk(self, 0, 1, is_listing=True), False
        while not is_over:
            is_over = walk.advance()
            rows = walk.rows[: walk.counters[FOUND]]
            for size in np.flatnonzero(np.bincount(rows[:, 0])).tolist():
                yield rows[rows[:, 0] == size, 1 : size + 1]
            walk.counters[FOUND] = 0
