"""Running stages in turn: here, among workers, or on a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from functools import partial

from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.frame import outgrows_caches
from patsat.backends.native.sweep import AnySweep, Share
from patsat.backends.pieces import Piece, Placed, Task, run_task
from patsat.planning.schedule import Stage
from patsat.runtime.options import Running
from patsat.runtime.stage_work import StageWork
from patsat.runtime.trial import Overrun, Trial
from patsat.support.garbage import give_back_pages
from patsat.support.workers import run_units

LEAST_PARALLEL_SECONDS = 0.04
"""Below this, starting workers takes about as long as they save."""

START_SECONDS = 1e-3
"""The least that it takes to start a worker. One starts after another, so the best number of them
is the root of a stage's time over this."""

MANY_WORKERS, MOST_AT_ONCE = 8, 4
"""So many workers share stages that do not read each other, up to so many, and need not all wait
for the last unit of each. With fewer, that gains little for the memory that it takes."""

LEAST_DETACHED_SECONDS = 0.5
"""Above this, even one job runs in a worker, which Ctrl-C can end in the middle of a root."""

LEAST_DETACHED_SHALLOW_SECONDS = 2.0
"""In its place, for loops of the `TRUSTED_DEPTH`. Their units are short, and a worker would have to
send its arrays back."""

TRUSTED_DEPTH = 4
"""An estimate's error multiplies with each loop. Light work of this depth is trusted to be short,
and may run on the calling thread, which is a sixth faster but cannot hear Ctrl-C meanwhile."""


def run_stages(
    estimates: Mapping[Stage, float],
    executor: NativeExecutor,
    running: Running,
    trial: Trial | None = None,
) -> Iterator[tuple[StageWork, float, Share]]:
    """The share of each unit exactly once, with its part of its stage. Tables are filled in."""
    for stages in _waves(list(estimates), running):
        seconds = sum([estimates[stage] for stage in stages])
        workers = _workers(seconds, running)
        # The longest comes last, since its many light units best fill the gaps at the end.
        stages = sorted(stages, key=estimates.__getitem__)
        works = [StageWork(stage, estimates[stage], executor, running, workers) for stage in stages]
        for work in works:
            yield from [(work, *own) for own in work.resume()]
        tasks = [(place, task) for place, work in enumerate(works) for task in work.first_tasks()]
        later: list[Placed] = []
        if running.cluster:
            shares = running.cluster.run(stages[0], executor, tasks, later)
        else:
            is_shallow = all(map(_is_shallow, stages))
            least = LEAST_DETACHED_SHALLOW_SECONDS if is_shallow else LEAST_DETACHED_SECONDS
            workers = 0 if workers == 1 and seconds < least else workers
            shares = _on_this_machine(stages, executor, tasks, later, workers, trial)
        with closing(shares):
            for (place, task), share in shares:
                pieces, finished = works[place].add(task, share)
                later += [(place, piece) for piece in pieces]
                yield from [(works[place], *own) for own in finished]


def _waves(schedule: list[Stage], running: Running) -> Iterator[list[Stage]]:
    """The stages in order, in groups that run at once."""
    most = MOST_AT_ONCE if running.cores >= MANY_WORKERS and not running.cluster else 1
    wave: list[Stage] = []
    for stage in schedule:
        if wave and (len(wave) == most or any(_reads(stage, other) for other in wave)):
            yield wave
            wave = []
        wave.append(stage)
    yield from [wave] if wave else []


def _reads(stage: Stage, other: Stage) -> bool:
    return not set(other.views).isdisjoint(view for loop in stage.loops for view in loop.views)


def _workers(seconds: float, running: Running) -> int:
    if running.cluster:
        return max(running.cores, running.cluster.threads)
    if running.jobs or seconds <= LEAST_PARALLEL_SECONDS:
        return running.jobs or 1
    return min(running.cores, int(math.sqrt(seconds / START_SECONDS)))


def _on_this_machine(
    stages: list[Stage],
    executor: NativeExecutor,
    tasks: list[Placed],
    later: list[Placed],
    workers: int,
    trial: Trial | None,
) -> Generator[tuple[Placed, Share], None, None]:
    """When an interpreted step runs out of fuel it is compiled, and the tasks left start again."""
    left = dict.fromkeys(tasks)
    while left:
        sweeps, fuels = _Sweeps(stages, executor), {}
        with (
            trial.watching(sweeps.halt) if trial else nullcontext(),
            closing(sweeps.shares(list(left), later, workers)) as shares,
        ):
            for task, share in shares:
                fuels[task[0]] = share.fuel
                if share.is_whole:
                    del left[task]
                    yield task, share
                    left |= dict.fromkeys(later)
                elif min(share.fuel, default=0) < 0 or (trial and trial.is_over):
                    break
        if left and trial and trial.is_over:
            raise Overrun
        if left:
            executor.refuel(
                {
                    step: own
                    for place, fuel in fuels.items()
                    for step, own in zip(sweeps.first[place].programs, fuel, strict=True)
                }
            )


class _Sweeps:
    """Each stage's sweep, and another for each further thread, which needs its own arrays."""

    def __init__(self, stages: list[Stage], executor: NativeExecutor) -> None:
        self._stages, self._executor = stages, executor
        self.first = list(map(executor.sweep, stages))
        self._all = list(self.first)
        if outgrows_caches(executor.layout):
            give_back_pages()  # Making their arrays has left much behind.

    def shares(
        self, tasks: list[Placed], later: list[Placed], workers: int
    ) -> Generator[tuple[Placed, Share], None, None]:
        run = partial(_run, self.first)
        if not workers and all(map(_is_shallow, self._stages)):
            yield from ((task, run(*task)) for task in tasks)
        else:
            has_hubs = any(isinstance(task, Piece) for _, task in tasks)
            further = later if has_hubs else None
            yield from run_units(run, self.halt, tasks, workers, self._another, further)

    def _another(self) -> Callable[[int, Task], Share]:
        sweeps = list(map(self._executor.sweep, self._stages))
        self._all += sweeps
        return partial(_run, sweeps)

    def halt(self) -> None:
        for sweep in self._all:
            sweep.halt()


def _run(sweeps: Sequence[AnySweep], place: int, task: Task) -> Share:
    return run_task(sweeps[place], task)


def _is_shallow(stage: Stage) -> bool:
    return stage.depth <= TRUSTED_DEPTH
