"""From plans to numbers: choosing the executor, and running the stages in order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from patsat.backends.native import interpreter
from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.frame import outgrows_caches
from patsat.backends.native.integers import as_number
from patsat.backends.native.kernels import Kernels, are_cached
from patsat.backends.native.tiers import INTERPRETER_SECONDS, portable_fund
from patsat.effort import Budget
from patsat.planning.bundles import bundled
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import (
    PIVOT_GROWTH,
    SMALLEST_PIVOTED_CLIQUE,
    START_VIEW,
    Plan,
    PlanNode,
    View,
)
from patsat.planning.schedule import Stage, joined_once, schedule_of
from patsat.planning.tiles import tile_steps
from patsat.runtime.options import Running
from patsat.runtime.sweeping import run_stages
from patsat.runtime.trial import Trial

NUMPY_SECONDS_PER_VIEW = 5e-5
"""Work below this in native code takes NumPy, at about 50 times as long, less than compiling."""

NUMPY_VISITS_PER_VIEW = 200_000
NUMPY_START_SECONDS = 2e-3
"""What NumPy takes for a view, however small the graph."""

MOST_PORTABLE_SECONDS = 0.15

MOST_PADDED_SECONDS = 4.0
"""This makes enough units for work of any length."""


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
                if outgrows_caches(layout):
                    executor.disposable = joined_once(schedule).difference(wanted)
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
    values: dict[View, Any] = {view: 0 for stage in schedule for view in stage.per("graph")}
    seconds = {stage: stage_seconds(stage, costs) for stage in schedule}
    done, whole = 0.0, sum(seconds.values())
    for work, fraction, share in run_stages(seconds, executor, running, trial):
        for view, total in zip(work.counted, share.totals, strict=True):
            values[view] += total
        done += fraction * work.seconds
        if running.progress:
            running.progress(min(1.0, done / whole))
    return values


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
    return np.array(list(map(as_number, words)), object)
