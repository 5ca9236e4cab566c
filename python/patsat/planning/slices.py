"""How the work at one root can be divided: by its steps, and each step by slices of its first loop.

A *slice* is a range of 32-bit keys. A vertex's key is its number times the golden ratio, which
spreads any run of numbers evenly. Hubs have the last numbers, so each slice has its share of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from patsat.planning.bundles import Bundle, is_count
from patsat.planning.plan import Absent, Cliques, Falling, Neighbors, Step, Sum, View
from patsat.planning.schedule import Stage
from patsat.planning.traversal import loops_within, prepared_for

KEYS = 1 << 32
GOLDEN_RATIO = 0x9E3779B1
"""Its fractional part, in units of 1 / `KEYS`."""


class Part(NamedTuple):
    """What a piece has to know of a step."""

    views: list[int]
    """The numbers, in the stage, of those that it makes."""
    needs: list[int]
    """The numbers of the steps that prepare for it."""
    can_be_sliced: bool


@lru_cache(maxsize=64)
def parts_of(steps: tuple[Step, ...], views: tuple[View, ...]) -> list[Part]:
    places = {step: number for number, step in enumerate(steps)}
    numbers = {view: number for number, view in enumerate(views)}
    parts = []
    for step in steps:
        made = _views_of(step)
        needs = {places[item] for view in made for item in prepared_for(view.root, 1)}
        parts.append(Part([numbers[view] for view in made], sorted(needs), can_be_sliced(step)))
    return parts


def _views_of(step: Any) -> Sequence[View]:
    """Those that a step makes. One that only prepares makes none."""
    if isinstance(step, Bundle):
        return step.views
    return [step] if isinstance(step, View) else []


def can_be_sliced(step: Any) -> bool:
    """Whether its results are sums over the vertices of its first loops, and worth dividing."""
    views = _views_of(step)
    inner = [loop for view in views for loop in loops_within(view.root) if loop.depth > 1]
    is_light = all(loop.is_size and isinstance(loop.source, Neighbors) for loop in inner)
    return not is_light and all(map(_is_one_sum, views))


def _is_one_sum(view: View) -> bool:
    """Apart from plain counts of vertices, by which each slice is multiplied alike."""
    nested = [node for node in (*view.root.factors, view.root.then) if _has_body(node)]
    return (
        view.per != "match"
        and len(nested) == 1
        and isinstance(nested[0], Sum)
        and not any(loop.is_size or loop.skips for _, loop in nested[0].parts)
    )


def _has_body(node: object) -> bool:
    if isinstance(node, Falling | Absent):
        return _has_body(node.count)
    return isinstance(node, Cliques) or (isinstance(node, Sum) and not is_count(node))


def rounds_of(stage: Stage, form: Stage) -> list[list[int]]:
    """The numbers of the steps that make views, in rounds. Each reads only from earlier rounds.

    The `form` is the stage as it runs at the root in question: itself, or the same on lists.
    """
    round_of: dict[View, int] = {}
    for view in stage.views:
        round_of[view] = 1 + max([round_of.get(read, -1) for read in view.root.views], default=-1)
    rounds: list[list[int]] = [[] for _ in range(1 + max(round_of.values()))]
    for number, part in enumerate(parts_of(tuple(form.steps), form.views)):
        if part.views:
            rounds[round_of[stage.views[part.views[0]]]].append(number)
    return rounds
