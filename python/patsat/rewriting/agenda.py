"""The expansions that a pattern calls for, and how they are dealt out to rounds of Datalog."""

from __future__ import annotations

from collections.abc import Container, Sequence
from math import inf, prod
from typing import Literal, NamedTuple

from patsat.patterns import PatternGraph, canonical
from patsat.patterns.pairs import APART, ARC, EDGE, LOOSE, OPEN, flipped
from patsat.rewriting.lattices import LARGEST_TO_CUT

Kind = Literal["subtract", "loosen", "shrink", "cut", "settle", "induce"]
"""Morphing `subtract`s away anti-edges and `settle`s open pairs, or only reaches the `induce`d
pattern, whose own identity says the same. The others are steps of ESCAPE."""

DIRECTIONS = {"settle": 1, "subtract": -1}

ROUND_WORK = 70_000
"""The tuples that one round may derive, so that limits are checked every second or so."""

LARGEST_TO_MORPH_BOTH_WAYS = 6
"""Either direction of morphing follows from the other, and is stated only to be read."""

SMALL_MORPHING = 64
_BELL = (1, 1, 2, 5, 15, 52, 203, 877, 4140, 21147, 115975, 678570, 4213597)


class Task(NamedTuple):
    """A pattern that is yet to be expanded in one way, and about how many tuples that takes."""

    node: int
    kind: Kind
    work: float
    shape: PatternGraph | None = None
    """For a morphing that fills every gap of the pattern's plain shape, that shape."""

    def needs_datalog(self, known: Container[PatternGraph | None]) -> bool:
        """`known` has the shapes whose superpatterns have been derived."""
        return self.kind != "induce" and self.shape not in known


def tasks_of(node: int, pattern: PatternGraph, use_canonical_forms: bool = True) -> list[Task]:
    if pattern.weighted:
        return [Task(node, "shrink", _merging_work(pattern, LOOSE))]
    masks = [mask for _, _, mask in pattern.pairs()]
    if pattern.directed:
        arcs = [m for mask in masks if mask != EDGE for m in (mask, flipped(mask))]
        gaps = [bool(mask & ARC) for mask in arcs if mask & ~ARC]
    else:
        gaps = [mask == OPEN for mask in masks if mask & APART]
    shape = None
    if len(set(gaps)) == 1:
        shape = canonical(pattern.plain()) if use_canonical_forms else pattern.plain()
    tasks = []
    if False in gaps:
        tasks.append(Task(node, "subtract", 2 ** gaps.count(False), shape))
    if True in gaps:
        is_implied = shape and pattern.size > LARGEST_TO_MORPH_BOTH_WAYS
        tasks.append(Task(node, "induce" if is_implied else "settle", 2 ** gaps.count(True), shape))
    if OPEN in masks:
        cutting = 3 * 2**pattern.size if pattern.size <= LARGEST_TO_CUT else inf
        tasks += [Task(node, "loosen", _merging_work(pattern, OPEN)), Task(node, "cut", cutting)]
    return tasks


def in_rounds(tasks: Sequence[Task], known: Container[PatternGraph | None]) -> list[list[Task]]:
    """The next rounds. A large morphing waits for a larger one, which may make its shape known."""
    work = [task.work * task.needs_datalog(known) for task in tasks]
    largest = max([w for t, w in zip(tasks, work, strict=True) if t.kind in DIRECTIONS], default=0)
    rounds: list[list[Task]] = [[]]
    room: float = ROUND_WORK
    for task, own in zip(tasks, work, strict=True):
        if task.kind in DIRECTIONS and SMALL_MORPHING < own < largest:
            continue
        if own > room:
            rounds.append([])
            room = ROUND_WORK
        rounds[-1].append(task)
        room -= own
    return rounds


def _merging_work(pattern: PatternGraph, mergeable: int) -> float:
    choices = prod(1 + row[:vertex].count(mergeable) for vertex, row in enumerate(pattern.masks))
    return 3 * min(choices, _BELL[pattern.size]) if pattern.size <= LARGEST_TO_CUT else inf
