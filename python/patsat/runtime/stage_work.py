"""The work of one stage: how it is cut into units, and how their shares come together again."""

from __future__ import annotations

import math
from collections.abc import Iterator

from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.sweep import Share
from patsat.backends.pieces import Piece, Task, unit_of
from patsat.planning.plan import GATHER
from patsat.planning.schedule import Stage
from patsat.planning.traversal import conditions_in
from patsat.planning.units import root_ranges, tile_ranges
from patsat.runtime.hubs import Hubs
from patsat.runtime.options import Running
from patsat.support.workers import Unit

UNITS_WITH_FUEL = 8
"""A unit is done again if an interpreted step runs out of fuel, so none should be long."""

UNIT_SECONDS = 0.01
CLUSTER_UNIT_SECONDS, CLUSTER_UNITS = 0.1, 400
"""A cluster's units are longer, once there are enough of them to even out a poor estimate."""

GATHERING_SHARE = 0.1
"""The part of a stage's estimate that may go into adding up its units' arrays."""

UNITS_PER_JOB, FEWEST_UNITS_PER_JOB = 16, 4
"""To keep all jobs busy: as a rule, and if their arrays take longer to add up than to make."""

SHORTEST_SECONDS = 1.5e-4
"""No unit is made shorter in order to keep more jobs busy: handing it out takes about as long."""


class StageWork:
    """`seconds` is the stage's estimate, and `workers` is how many will share it."""

    def __init__(
        self, stage: Stage, seconds: float, executor: NativeExecutor, running: Running, workers: int
    ) -> None:
        self.stage, self.seconds, self._executor = stage, seconds, executor
        self.counted = stage.per("graph")
        layout, checkpoint = executor.layout, running.checkpoint
        # Each unit hands over a whole array for each view per target.
        gathering = len(stage.per("target")) * layout.size * GATHER
        count, tiling = self._unit_count(gathering, workers, bool(running.cluster)), stage.tiling
        self._units = tile_ranges(layout, tiling, count) if tiling else root_ranges(layout, count)
        self._fraction = 1 / len(self._units)
        executor.allocate(stage)
        if checkpoint and (conditions := conditions_in(stage.loops)):
            checkpoint = checkpoint.given(layout.selections.digest(conditions))
        self._checkpoint = checkpoint

        # To record a hub's addends, the sum of those of its pieces would have to be kept apart.
        is_whole = bool(stage.per("match") or (checkpoint and gathering))
        self._splits_hubs = workers > 1 and not is_whole and (not tiling or tiling.layer > 0)
        least = CLUSTER_UNIT_SECONDS if running.cluster else SHORTEST_SECONDS
        least = max(least, gathering / GATHERING_SHARE)
        self._hubs = Hubs(stage, executor, seconds, workers, least)

    def _unit_count(self, gathering: float, workers: int, is_remote: bool) -> float:
        seconds, layout, kernels = self.seconds, self._executor.layout, self._executor.kernels
        count = seconds / max(UNIT_SECONDS, gathering / GATHERING_SHARE)
        if not (layout.is_portable and kernels and kernels.are_compiled):
            count = max(count, min(UNITS_WITH_FUEL, len(layout.neighbors) // 4096))
        if is_remote:
            count = max(seconds / CLUSTER_UNIT_SECONDS, min(count, CLUSTER_UNITS))
        if gathering:
            count = min(count, seconds / gathering)
        if workers == 1 and not is_remote:
            return max(count, 1)
        per_job = min(UNITS_PER_JOB, math.ceil(seconds / SHORTEST_SECONDS / workers))
        if gathering * per_job * workers > seconds and not is_remote:
            per_job = FEWEST_UNITS_PER_JOB
        return max(count, max(per_job, FEWEST_UNITS_PER_JOB) * workers)

    def resume(self) -> Iterator[tuple[float, Share]]:
        """The shares that a checkpoint has, each with its part of the work. They are not rerun."""
        recorded = {}
        for unit, share in self._checkpoint.finished(self.stage) if self._checkpoint else ():
            self._executor.put(self.stage, unit, share)
            recorded[unit] = Share(share.totals)  # Its arrays are in the tables now, and can go.
        self._units = _outside(self._units, sorted(recorded))
        done = max(0.0, 1 - len(self._units) * self._fraction)
        yield from [(done / len(recorded), share) for share in recorded.values()]

    def first_tasks(self) -> list[Task]:
        return [(self._splits_hubs and self._hubs.first_piece(own)) or own for own in self._units]

    def add(self, task: Task, share: Share) -> tuple[list[Piece], list[tuple[float, Share]]]:
        """The tasks that are to follow; and the unit's share, once it is finished."""
        stage, executor, unit = self.stage, self._executor, unit_of(task)
        executor.put(stage, unit, share)
        if isinstance(task, Piece):
            pieces, whole = self._hubs.add(task, share)
            if whole is None:
                return pieces, []
            share = whole
        if self._checkpoint:
            self._checkpoint.record(stage, unit, executor.with_tables(stage, unit, share))
        return [], [(self._fraction, share)]


def _outside(units: list[Unit], finished: list[Unit]) -> list[Unit]:
    """What is left of the units, which an earlier run may have cut differently."""
    left = []
    for start, stop in units:
        for first, last in finished:
            if first < stop and start < last:
                left += [(start, first)] if start < first else []
                start = last
        left += [(start, stop)] if start < stop else []
    return left
