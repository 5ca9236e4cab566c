"""From plans to numbers: choosing the executor, and running the stages in order."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from patsat.backends.native import interpreter
from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.kernels import Kernels, are_cached
from patsat.backends.native.sweep import AnySweep, Share
from patsat.backends.native.tiers import INTERPRETER_SECONDS, portable_fund
from patsat.effort import Budget, Report
from patsat.planning.bundles import bundled
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import (
    GATHER,
    PIVOT_GROWTH,
    SMALLEST_PIVOTED_CLIQUE,
    START_VIEW,
    Plan,
    PlanNode,
    View,
)
from patsat.planning.schedule import Stage, schedule_of
from patsat.planning.tiles import tile_steps
from patsat.planning.traversal import conditions_in
from patsat.planning.units import root_ranges, tile_ranges
from patsat.runtime.trial import Overrun, Trial
from patsat.support.workers import Unit, available_processors, run_units

if TYPE_CHECKING:
    from patsat.runtime.checkpoint import Checkpoint
    from patsat.runtime.cluster import Cluster

NUMPY_SECONDS_PER_VIEW = 5e-5
"""Work below this in native code takes NumPy, at about 50 times as long, less than compiling."""

NUMPY_VISITS_PER_VIEW = 200_000
NUMPY_START_SECONDS = 2e-3
"""What NumPy takes for a view, however small the graph."""

MOST_PORTABLE_SECONDS = 0.15

UNITS_WITH_FUEL = 8
"""A unit is done again if an interpreted step runs out of fuel, so none should be long."""

UNIT_SECONDS = 0.01
CLUSTER_UNIT_SECONDS, CLUSTER_UNITS = 0.1, 400
"""A cluster's units are longer, once there are enough of them to even out a poor estimate."""

GATHERING_SHARE = 0.1
"""The part of a stage's estimate that may go into adding up its units' arrays."""

UNITS_PER_JOB, FEWEST_UNITS_PER_JOB = 16, 4
"""To keep all jobs busy: as a rule, and if their arrays take longer to add up than to make."""

MOST_PADDED_SECONDS = 4.0
"""This makes enough units for work of any length."""

LEAST_PARALLEL_SECONDS = 0.04
"""Below this, starting workers takes about as long as they save."""

LEAST_DETACHED_SECONDS = 0.5
"""Above this, even one job runs in a worker, which Ctrl-C can end in the middle of a root."""

LEAST_DETACHED_SHALLOW_SECONDS = 2.0
"""In its place, for loops of the `TRUSTED_DEPTH`. Their units are short, and a worker would have to
send its arrays back."""

TRUSTED_DEPTH = 4
"""An estimate's error multiplies with each loop. Light work of this depth is trusted to be short,
and may run on the calling thread, which is a sixth faster but cannot hear Ctrl-C meanwhile."""


BackendName = Literal["auto", "compiled", "interpreted", "numpy", "census", "candidates"]


@dataclass(frozen=True)
class Running:
    """Where and how work is done. None of it changes a result."""

    jobs: int | None = None
    """By default, all processors share large work."""
    progress: Callable[[float], None] | None = None
    """Is told what fraction of the work is done."""
    way: BackendName = "auto"
    """Tests force each way to run. The last two fall back on the others where they do not apply."""
    report: Report = field(default_factory=Report)
    cluster: Cluster | None = None
    checkpoint: Checkpoint | None = None

    @property
    def cores(self) -> int:
        return self.jobs or available_processors()


def run_plans(
    plans: Sequence[Plan],
    layout: Layout,
    running: Running,
    budget: Budget,
    trial: Trial | None = None,
) -> list[Any]:
    """The value of each plan: an integer, or for a rooted term an array.

    What is left of the `budget` may go into kernels. A `trial` may end in `Overrun`.
    """
    with running.report.phase("matching"):
        wanted = [view for plan in plans for view in plan.views]
        schedule = schedule_of(tuple(wanted))
        costs = {node: seconds for plan in plans for node, seconds in plan.costs.items()}
        values: dict[View, Any] | None = None
        seconds = sum(costs.values())
        if visits := numpy_budget(schedule, seconds, layout, running, budget):
            values = _in_numpy(schedule, layout, visits)
        if values is not None:
            running.report.way = "loop plans, in NumPy"
        else:
            running.report.way = "loop plans, in native code"
            if any(plan.is_bundled for plan in plans) and not running.cluster:
                schedule = bundled(schedule, costs)
            executor = NativeExecutor(_for_kernels(layout, seconds, running), running.report)
            if not running.cluster:
                executor.kernels = _kernels(schedule, costs, executor, running, budget)
            values = _in_native_code(schedule, costs, executor, running, trial)
            values |= {t: _numbers(executor.tables[t]) for plan in plans for _, t in plan.tables}
        results = []
        for plan in plans:
            factor = prod(sum(n * values[view] for n, view in piece) for piece in plan.pieces)
            tables = [(n * factor, values[view]) for n, view in plan.tables]
            results.append(_array_sum(tables) if tables else factor)
        return results


def numpy_budget(
    schedule: list[Stage],
    seconds: float,
    layout: Layout,
    running: Running,
    budget: Budget | None = None,
) -> float:
    """How many vertices NumPy may visit. It serves tiny work for which there is no native code."""
    if running.way == "numpy" or not len(layout.neighbors):
        return float("inf")
    views = sum(len(stage.views) for stage in schedule)
    is_tiny = seconds < views * (START_VIEW + NUMPY_SECONDS_PER_VIEW)
    if not is_tiny or running.way in ("compiled", "interpreted") or running.cluster:
        return 0
    is_listing = any(stage.per("match") for stage in schedule)  # which cannot be interpreted
    layout = _for_kernels(layout, seconds, running)
    has_code = not is_listing and (
        views * NUMPY_START_SECONDS > INTERPRETER_SECONDS
        or interpreter.is_compiled(64)
        or are_cached(steps := NativeExecutor(layout).steps(schedule), layout)
        or (budget is not None and portable_fund.covers(steps, layout, budget))
    )
    return 0 if has_code else views * NUMPY_VISITS_PER_VIEW


def _for_kernels(layout: Layout, seconds: float, running: Running) -> Layout:
    """A light Cypher or Gremlin query takes less than compiling it for a graph of another size."""
    is_light = seconds <= MOST_PORTABLE_SECONDS and not (running.cluster or running.checkpoint)
    return layout.portable() if is_light and layout.graph.is_oriented else layout


def _kernels(
    schedule: list[Stage],
    costs: Mapping[PlanNode, float],
    executor: NativeExecutor,
    running: Running,
    budget: Budget,
) -> Kernels:
    kernels = Kernels(executor.steps(schedule), executor.layout, running.report, running.cores)
    if running.way == "compiled":
        return kernels.all_compiled()
    return kernels.interpreted() if running.way == "interpreted" else kernels.tiered(costs, budget)


def _in_native_code(
    schedule: list[Stage],
    costs: Mapping[PlanNode, float],
    executor: NativeExecutor,
    running: Running,
    trial: Trial | None,
) -> dict[View, Any]:
    """The totals. The tables are left with the executor."""
    values: dict[View, Any] = {}
    seconds = [stage_seconds(stage, costs) for stage in schedule]
    done = 0.0
    for stage, estimate in zip(schedule, seconds, strict=True):
        counted = stage.per("graph")
        totals = [0] * len(counted)
        for fraction, share in run_stage(stage, estimate, executor, running, trial):
            totals = [a + b for a, b in zip(totals, share.totals, strict=True)]
            done += fraction * estimate
            if running.progress:
                running.progress(min(1.0, done / sum(seconds)))
        values |= zip(counted, totals, strict=True)
    return values


def run_stage(
    stage: Stage,
    seconds: float,
    executor: NativeExecutor,
    running: Running,
    trial: Trial | None = None,
) -> Iterator[tuple[float, Share]]:
    """The share of each unit exactly once, with its part of the work. Tables are filled in."""
    layout, cluster, checkpoint = executor.layout, running.cluster, running.checkpoint
    jobs = running.cores if running.jobs or seconds > LEAST_PARALLEL_SECONDS else 1
    # Each unit hands over a whole array for each view per target.
    gathering = len(stage.per("target")) * layout.size * GATHER
    count, kernels = seconds / max(UNIT_SECONDS, gathering / GATHERING_SHARE), executor.kernels
    if not (layout.is_portable and kernels and kernels.are_compiled):
        count = max(count, min(UNITS_WITH_FUEL, len(layout.neighbors) // 4096))
    if cluster:
        count = max(seconds / CLUSTER_UNIT_SECONDS, min(count, CLUSTER_UNITS))
    if gathering:
        count = min(count, seconds / gathering)
    per_job = UNITS_PER_JOB
    if gathering * per_job * jobs > seconds and not cluster:
        per_job = FEWEST_UNITS_PER_JOB
    count, tiling = max(count, per_job * jobs if jobs > 1 or cluster else 1), stage.tiling
    units = tile_ranges(layout, tiling, count) if tiling else root_ranges(layout, count)
    fraction = 1 / len(units)
    executor.allocate(stage)

    if checkpoint and (conditions := conditions_in(stage.loops)):
        checkpoint = checkpoint.given(layout.selections.digest(conditions))
    if checkpoint:
        recorded = {}
        for unit, share in checkpoint.finished(stage):
            executor.put(stage, unit, share)
            recorded[unit] = Share(share.totals)  # Its arrays are in the tables now, and can go.
        left = _outside(units, sorted(recorded))
        done = max(0.0, 1 - len(left) * fraction)
        yield from [(done / len(recorded), share) for share in recorded.values()]
        units = left
    if not units:
        return
    if cluster:
        shares = cluster.run(stage, executor, units)
    else:
        least = LEAST_DETACHED_SHALLOW_SECONDS if _is_shallow(stage) else LEAST_DETACHED_SECONDS
        is_light = jobs == 1 and seconds < least
        shares = _on_this_machine(stage, executor, units, 0 if is_light else jobs, trial)
    for unit, share in shares:
        executor.put(stage, unit, share)
        if checkpoint:
            checkpoint.record(stage, unit, executor.with_tables(stage, unit, share))
        yield fraction, share


def _on_this_machine(
    stage: Stage, executor: NativeExecutor, units: list[Unit], workers: int, trial: Trial | None
) -> Iterator[tuple[Unit, Share]]:
    """When an interpreted step runs out of fuel it is compiled, and the units left start again."""
    left = dict.fromkeys(units)
    while left:
        sweeps = _Sweeps(stage, executor)
        fuel: Sequence[int] = ()
        with (
            trial.watching(sweeps.halt) if trial else nullcontext(),
            closing(_shares(sweeps, stage, list(left), workers)) as shares,
        ):
            for unit, share in shares:
                fuel = share.fuel
                if share.is_whole:
                    del left[unit]
                    yield unit, share
                elif min(fuel, default=0) < 0 or (trial and trial.is_over):
                    break
        if left and trial and trial.is_over:
            raise Overrun
        if left:
            executor.refuel(dict(zip(sweeps.first.programs, fuel, strict=True)))


class _Sweeps:
    """A stage's sweep, and another for each further thread, since each has its scratch arrays."""

    def __init__(self, stage: Stage, executor: NativeExecutor) -> None:
        self._stage, self._executor = stage, executor
        self.first = executor.sweep(stage)
        self._all: list[AnySweep] = [self.first]

    def another(self) -> Callable[[int, int], Share]:
        self._all.append(self._executor.sweep(self._stage))
        return self._all[-1].run

    def halt(self) -> None:
        for sweep in self._all:
            sweep.halt()


def _shares(
    sweeps: _Sweeps, stage: Stage, units: list[Unit], workers: int
) -> Generator[tuple[Unit, Share], None, None]:
    if not workers and _is_shallow(stage):
        yield from ((unit, sweeps.first.run(*unit)) for unit in units)
    else:
        yield from run_units(sweeps.first.run, sweeps.halt, units, workers, sweeps.another)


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


def _is_shallow(stage: Stage) -> bool:
    return stage.depth <= TRUSTED_DEPTH


def stage_seconds(stage: Stage, costs: Mapping[PlanNode, float]) -> float:
    """Pivoting in a dense core takes far longer than estimated, and would leave units too long."""
    steps = tile_steps(stage.views) if stage.tiling else stage.steps
    estimate = sum(costs.get(step, 0) for step in steps)
    margin = PIVOT_GROWTH ** (stage.longest_clique - SMALLEST_PIVOTED_CLIQUE)
    return max(estimate, min(estimate * margin, MOST_PADDED_SECONDS))


def _in_numpy(schedule: list[Stage], layout: Layout, budget: float) -> dict[View, Any] | None:
    from patsat.backends.batched import BatchedExecutor, OutOfBudget

    executor = BatchedExecutor(layout, budget)
    try:
        tables = {view: executor.run(view) for stage in schedule for view in stage.views}
    except OutOfBudget:
        return None
    return {t: int(a.sum(dtype=object)) if t.per == "graph" else a for t, a in tables.items()}


def _array_sum(parts: list[tuple[int, Array]]) -> Array:
    if len(parts) == 1 and parts[0][0] == 1:
        return parts[0][1]
    fits = sum(max(n, 1) * int(table.max(initial=1)) for n, table in parts) < 2**63
    total: Array = np.sum([table.astype(np.int64 if fits else object) * n for n, table in parts], 0)
    return total


def _numbers(table: Array) -> Array:
    """A table of any width, as 64-bit integers if they hold it and as Python's if not."""
    if table.dtype.kind == "u":
        return table
    words = table.view(np.uint64).reshape(len(table), table.itemsize // 8)
    if not words[:, 1:].any():
        return words[:, 0].copy()
    return np.array([int.from_bytes(row.tobytes(), "little") for row in words], object)
