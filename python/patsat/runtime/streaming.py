"""Listings in bounded memory: threads run the kernel, and wait if its reader falls behind."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from patsat.backends.batched import BatchedExecutor, OutOfBudget
from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.kernels import Kernels
from patsat.backends.native.sweep import Sweep
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import Plan
from patsat.planning.schedule import Stage, stages
from patsat.planning.units import root_ranges
from patsat.runtime.options import Running
from patsat.runtime.running import numpy_budget, stage_seconds
from patsat.runtime.stage_work import UNIT_SECONDS
from patsat.runtime.sweeping import run_stages
from patsat.support.pipelines import Cores, Worker, in_order
from patsat.support.workers import Unit


def list_matches(
    plan: Plan, layout: Layout, running: Running, cores: Cores | None = None
) -> Iterator[Array]:
    """Batches with a row for each subgraph, and a column for each pattern vertex.

    They are the same on any number of `cores`. Without those, one thread runs beside the reader.
    On a cluster, the rows of each unit of work are held at once.
    """
    return (rows for rows in _batches(plan, layout, running, cores) if rows.size)


def _batches(plan: Plan, layout: Layout, running: Running, cores: Cores | None) -> Iterator[Array]:
    *earlier, last = schedule = stages(plan.views)
    if budget := numpy_budget(schedule, plan.seconds, layout, running):
        with suppress(OutOfBudget):
            batched = BatchedExecutor(layout, budget)
            *tables, listing = [view for stage in schedule for view in stage.views]
            for view in tables:
                batched.run(view)
            rows = (_rows(plan, cells) for cells in batched.rows(listing))
            yield from rows if budget == float("inf") else list(rows)
            return
    executor, running = NativeExecutor(layout, running.report), replace(running, checkpoint=None)
    estimates = {stage: stage_seconds(stage, plan.costs) for stage in earlier}
    for _ in run_stages(estimates, executor, running):
        pass
    if running.cluster:
        for _, _, share in run_stages({last: plan.seconds}, executor, running):
            yield from (_rows(plan, cells) for cells in share.rows)
    else:
        executor.kernels = Kernels(executor.steps([last]), layout, running.report).all_compiled()
        yield from _from_threads(plan, last, executor, cores)


def _rows(plan: Plan, cells: Array) -> Array:
    return cells.reshape(-1, len(plan.columns)).take(plan.columns, axis=1)


def _from_threads(
    plan: Plan, stage: Stage, executor: NativeExecutor, cores: Cores | None
) -> Iterator[Array]:
    executor.allocate(stage)
    units = root_ranges(executor.layout, plan.seconds / UNIT_SECONDS)[::-1]
    sweeps: list[Sweep] = []

    def new_worker() -> Worker[Unit, Array]:
        sweeps.append(sweep := executor.sweep_of_loops(stage))

        def work(unit: Unit, hand_over: Callable[[Array], bool]) -> None:
            sweep.run(*unit, take=lambda cells: bool(cells.size) and hand_over(_rows(plan, cells)))

        return work

    def halt() -> None:
        for sweep in sweeps:
            sweep.halt()

    threads = cores.count if cores else 1
    return in_order(units, new_worker, cores or Cores(2), threads, len(units), halt)
