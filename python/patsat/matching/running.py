"""From plans to numbers: choosing the executor, and running the stages in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Literal

from patsat.matching.batched import BatchedExecutor, OutOfBudget
from patsat.matching.layout import Layout
from patsat.matching.native.executor import NativeExecutor
from patsat.matching.plan import Plan, Tally, prepared_for
from patsat.matching.planning.search import START_TALLY
from patsat.matching.schedule import Stage, stages
from patsat.matching.workers import (
    LEAST_PARALLEL_SECONDS,
    available_processors,
    root_ranges,
    run_units,
)

Progress = Callable[[float], None]
Executor = Literal["auto", "native", "numpy"]

NUMPY_SECONDS_PER_TALLY = 5e-5
"""Work below this in native code takes NumPy, at about 50 times as long, less than compiling."""

NUMPY_VISITS_PER_TALLY = 200_000


def run_plans(
    plans: Sequence[Plan],
    layout: Layout,
    jobs: int | None = None,
    progress: Progress | None = None,
    executor: Executor = "auto",
) -> list[int]:
    """The value of each plan."""
    schedule = stages(tally for plan in plans for piece in plan.pieces for _, tally in piece)
    costs = {node: seconds for plan in plans for node, seconds in plan.costs.items()}
    tallies = sum(len(stage.tallies) for stage in schedule)
    is_small = sum(costs.values()) < tallies * (START_TALLY + NUMPY_SECONDS_PER_TALLY)

    totals = None
    if executor == "numpy" or not len(layout.neighbors):
        totals = _in_numpy(schedule, layout, float("inf"))
    elif executor == "auto" and is_small:
        totals = _in_numpy(schedule, layout, tallies * NUMPY_VISITS_PER_TALLY)
    if totals is None:
        seconds = [sum(costs[step] for step in _steps(stage)) for stage in schedule]
        totals = _in_native_code(schedule, seconds, layout, jobs, progress)
    return [
        prod(sum(n * totals[tally] for n, tally in piece) for piece in plan.pieces)
        for plan in plans
    ]


def _steps(stage: Stage) -> set[object]:
    return {step for tally in stage.tallies for step in (tally, *prepared_for(tally.root, 1))}


def _in_numpy(schedule: list[Stage], layout: Layout, budget: float) -> dict[Tally, int] | None:
    executor = BatchedExecutor(layout, budget)
    try:
        return {t: int(executor.run(t).sum(dtype=object)) for s in schedule for t in s.tallies}
    except OutOfBudget:
        return None


def _in_native_code(
    schedule: list[Stage],
    seconds: list[float],
    layout: Layout,
    jobs: int | None,
    progress: Progress | None,
) -> dict[Tally, int]:
    executor = NativeExecutor(layout)
    totals: dict[Tally, int] = {}
    done = 0.0
    for stage, estimate in zip(schedule, seconds, strict=True):
        sweep = executor.sweep(stage)
        workers = jobs or (available_processors() if estimate > LEAST_PARALLEL_SECONDS else 1)
        units = root_ranges(layout, estimate, at_least=1 if workers == 1 else 8 * workers)
        counted = [tally for tally in stage.tallies if tally.per == "graph"]
        for _, shares in run_units(sweep.run, units, workers):
            for tally, share in zip(counted, shares, strict=True):
                totals[tally] = totals.get(tally, 0) + share
            done += estimate / len(units)
            if progress:
                progress(min(1.0, done / sum(seconds)))
    return totals
