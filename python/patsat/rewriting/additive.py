"""Morphing for aggregates that cannot subtract (section 4 of the Subgraph Morphing paper).

A count has an inverse, so it may use every identity. A listing, a filter or a union of sets has
none, and so may use only this: each mapping of a pattern lies in exactly one match of one of its
induced superpatterns, from which it is got by permuting.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from patsat.cache import cached
from patsat.engines import run_program
from patsat.engines.program import load_program
from patsat.patterns import PatternGraph
from patsat.patterns.containment import automorphisms
from patsat.rewriting.agenda import tasks_of
from patsat.rewriting.expansion import Answers, facts_for
from patsat.rewriting.lattices import Superpatterns
from patsat.rewriting.settings import Settings

LARGEST_TO_MORPH = 6
MOST_SUPERPATTERNS = 1024

Placements = list[tuple[int, ...]]
"""Each has, for every vertex of a pattern, a vertex of a superpattern."""


def additive_expansions(
    patterns: Sequence[PatternGraph], settings: Settings
) -> dict[PatternGraph, dict[PatternGraph, Placements]]:
    """For those patterns that can be morphed, all their mappings into each superpattern."""
    if "morphing" not in settings.rules:
        return {}
    tasks = [
        task
        for number, pattern in enumerate(patterns)
        if pattern.size <= LARGEST_TO_MORPH
        for task in tasks_of(number, pattern)
        if task.kind == "settle" and task.work <= MOST_SUPERPATTERNS
    ]

    def derive() -> dict[PatternGraph, dict[PatternGraph, Placements]]:
        facts = facts_for(tasks, {task.node: patterns[task.node] for task in tasks})
        answers = Answers(run_program("main", facts, settings.engine), use_canonical_forms=True)
        expansions = {}
        for number, *_ in tasks:
            if lattice := answers.superpatterns(number, patterns[number], 1):
                expansions[patterns[number]] = _placements(lattice)
        return expansions

    return cached("additive", repr(patterns) + load_program("main").text, derive) if tasks else {}


def _placements(lattice: Superpatterns) -> dict[PatternGraph, Placements]:
    found: dict[PatternGraph, Placements] = defaultdict(list)
    for number, places in zip(lattice.numbers.tolist(), lattice.places, strict=True):
        shape = lattice.shapes[number]
        found[shape.induced()] += [
            tuple([move[v] for v in places]) for move in automorphisms(shape)
        ]
    return dict(found)
