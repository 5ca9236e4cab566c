"""The shapes that have names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations, pairwise

from patsat.patterns.canonical import canonical
from patsat.patterns.graph import Pair, PatternGraph
from patsat.patterns.pairs import EDGE

SHAPES = {
    "edge": PatternGraph.of(2, [(0, 1)]),
    "wedge": PatternGraph.of(3, pairwise([0, 1, 2])),
    "triangle": PatternGraph.of(3, pairwise([0, 1, 2, 0])),
    "diamond": PatternGraph.of(4, pairwise([0, 1, 2, 3, 0, 2])),
    "tailed_triangle": PatternGraph.of(4, pairwise([2, 0, 1, 2, 3])),
    "bull": PatternGraph.of(5, [*pairwise([0, 1, 2, 0, 3]), (1, 4)]),
    "bowtie": PatternGraph.of(5, pairwise([0, 1, 2, 3, 4, 2, 0])),
    "house": PatternGraph.of(5, pairwise([0, 1, 2, 3, 0, 4, 1])),
}


def _spokes(size: int) -> list[Pair]:
    return [(0, leaf) for leaf in range(1, size)]


SERIES: dict[str, tuple[int, Callable[[int], Iterable[Pair]]]] = {
    "clique": (1, lambda size: combinations(range(size), 2)),
    "path": (1, lambda size: pairwise(range(size))),
    "star": (1, _spokes),
    "cycle": (3, lambda size: pairwise([*range(size), 0])),
    "wheel": (4, lambda size: [*_spokes(size), *pairwise([*range(1, size), 1])]),
}
"""For each series, its least number of vertices, and its edges on so many vertices."""


def member_of(series: str, size: int) -> PatternGraph:
    return PatternGraph.of(size, SERIES[series][1](size))


def name_of(pattern: PatternGraph) -> str | None:
    """What the pattern is called, however it is numbered."""
    namesakes = _named(pattern.size).get(_outline(pattern), ())
    return next((name for name, shape in namesakes if canonical(shape) == canonical(pattern)), None)


def _outline(pattern: PatternGraph) -> tuple[int, ...]:
    """The sorted degrees, which rule out nearly all names without a canonical form."""
    return tuple(sorted([row.count(EDGE) for row in pattern.masks]))


@cache
def _named(size: int) -> dict[tuple[int, ...], list[tuple[str, PatternGraph]]]:
    """The named shapes of one size, by outline. Of two names for one shape, the first is used."""
    named = [(name, shape) for name, shape in SHAPES.items() if shape.size == size]
    for series, (least, _) in SERIES.items():
        if size >= max(least, 2):
            named.append((f"{series}({size})", member_of(series, size)))
    by_outline = defaultdict(list)
    for name, shape in named:
        by_outline[_outline(shape)].append((name, shape))
    return dict(by_outline)
