"""A piece of the work at a hub, which cuts itself short and hands back what is left.

No estimate tells how long a hub takes, or which of its steps is slow. So a piece watches the clock.
When its time is up it divides the rest, by the pace that it has seen, for other workers to take.
"""

from __future__ import annotations

import math
from itertools import pairwise
from time import thread_time
from typing import NamedTuple, TypeAlias

from patsat.backends.native.sweep import AnySweep, Share
from patsat.planning.slices import KEYS
from patsat.support.workers import Unit

FIRST_KEYS, FEWEST_KEYS = KEYS >> 6, KEYS >> 14
"""The width of a step's first slice, while its pace is unknown; and the least of any."""

GROWTH = 4
"""A slice is at most so many times as wide as the one before."""

MOST_SLICES, MOST_GROUPS = 32, 4
"""Into how many pieces the rest of a step is cut; and the steps that have not begun."""


class Slice(NamedTuple):
    """A step, by its number, on the vertices whose keys lie in a range."""

    step: int
    start: int = 0
    stop: int = KEYS


class Piece(NamedTuple):
    root: int
    slices: tuple[Slice, ...]
    seconds: float
    """After so long, it hands back what is left."""
    entries: tuple[tuple[int, int], ...] = ()
    """The root's entries in the tables that earlier rounds have made, by the view's number."""


Task: TypeAlias = Unit | Piece
Placed: TypeAlias = tuple[int, Task]
"""A task, after the place of its stage among those that run at once."""


def unit_of(task: Task) -> Unit:
    return (task.root, task.root + 1) if isinstance(task, Piece) else task


def run_task(sweep: AnySweep, task: Task) -> Share:
    return _run_piece(sweep, task) if isinstance(task, Piece) else sweep.run(*task)


def _run_piece(sweep: AnySweep, piece: Piece) -> Share:
    sweep.begin(piece.root, dict(piece.entries))
    began, steps = thread_time(), []
    prepared: dict[int, float] = {}
    rest: list[tuple[Slice, ...]] = []
    for place, own in enumerate(piece.slices):
        needs = sweep.needs(own.step)
        # Another piece would have to prepare again, so this one first does as much real work.
        seconds = max(piece.seconds, 2 * sum([prepared.get(step, 0) for step in needs]))
        if rest or (place and thread_time() > began + seconds):
            rest += _grouped(piece.slices[place:])
            break
        for step in [step for step in needs if step not in prepared]:
            before = thread_time()
            sweep.run_slice(step)
            prepared[step] = thread_time() - before
        steps.append(own.step)
        if sweep.is_sliced(own.step):
            seconds = max(piece.seconds, sum([prepared[step] for step in needs]))
            rest += [(left,) for left in _run_slices(sweep, own, seconds)]
        else:
            sweep.run_slice(own.step)
    return sweep.end(steps)._replace(rest=rest, seconds=thread_time() - began)


def _run_slices(sweep: AnySweep, whole: Slice, seconds: float) -> list[Slice]:
    """In ever wider slices. If the step proves too long, its rest is cut into slices that fit."""
    step, start, stop = whole
    began, width = thread_time(), min(FIRST_KEYS, max(FEWEST_KEYS, (stop - start) // GROWTH))
    while True:
        end = min(start + width, stop)
        sweep.run_slice(step, start, end)
        start, width, spent = end, width * GROWTH, thread_time() - began
        if start == stop:
            return []
        left = spent * (stop - start) / (start - whole.start)
        if spent + left > 2 * seconds and stop - start > FEWEST_KEYS:
            count = min(math.ceil(left / seconds), MOST_SLICES, (stop - start) // FEWEST_KEYS)
            cuts = [start + (stop - start) * n // count for n in range(count + 1)]
            return [Slice(step, *keys) for keys in pairwise(cuts)]


def _grouped(slices: tuple[Slice, ...]) -> list[tuple[Slice, ...]]:
    """Steps that are next to each other stay together, since they often share what is prepared."""
    size = math.ceil(len(slices) / MOST_GROUPS)
    return [slices[start : start + size] for start in range(0, len(slices), size)]
