"""Families of motifs. Each is what is left of some pattern as its edges are taken away."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, permutations
from math import ceil

from patsat.errors import PatsatError
from patsat.patterns.canonical import canonical
from patsat.patterns.graph import PatternGraph
from patsat.patterns.pairs import ARC, EDGE, MUTUAL, OPEN, flipped, is_joined

MAX_MEMBERS = 20_000
LARGEST_MOTIFS = {False: 8, True: 5}
"""Undirected and directed. One more vertex gives 261,080 and 1,530,843 motifs."""

MOST_PAIRS_TO_COMPARE = 1_000_000
"""Beyond those sizes, the search for members gives up here, which takes a second or two."""


def motifs(size: int, directed: bool = False) -> list[PatternGraph]:
    """Every connected induced pattern on so many vertices, the sparsest first."""
    return quasicliques(size, Fraction(0), directed)


def quasicliques(size: int, gamma: Fraction, directed: bool = False) -> list[PatternGraph]:
    """The motifs in which every vertex has at least gamma * (size - 1) neighbours."""
    least_degree = ceil(gamma * (size - 1))
    if size > LARGEST_MOTIFS[directed] and least_degree <= 2:
        raise _too_many()
    if directed:
        complete = PatternGraph.of(size, arcs=permutations(range(size), 2))
    else:
        complete = PatternGraph.of(size, combinations(range(size), 2))
    return _thinned(complete, size * size, least_degree)


def near(pattern: PatternGraph, distance: int) -> list[PatternGraph]:
    """The motifs that become the pattern by adding at most so many edges."""
    return _thinned(pattern.plain(), distance, 0)


def _thinned(whole: PatternGraph, distance: int, least_degree: int) -> list[PatternGraph]:
    effort = 0
    is_large = whole.size > LARGEST_MOTIFS[whole.directed]
    found: list[PatternGraph] = []
    level = [canonical(whole)] if whole.connected else []
    for taken in range(distance + 1):
        found[:0] = sorted(level, key=_profile)
        thinner: set[PatternGraph] = set()
        for shape in level if taken < distance else ():
            for candidate in _without_one_edge(shape, least_degree):
                thinner.add(canonical(candidate))
                effort += is_large * whole.size**2
                if effort > MOST_PAIRS_TO_COMPARE or len(found) + len(thinner) > MAX_MEMBERS:
                    raise _too_many()
        if not (level := [shape for shape in thinner if shape.connected]):
            break
    return [shape.induced() for shape in found]


def _without_one_edge(shape: PatternGraph, least_degree: int) -> Iterator[PatternGraph]:
    degrees = _degrees(shape)
    for a, b, mask in shape.pairs():
        if mask == MUTUAL:
            yield shape.with_masks({(a, b): ARC})
            yield shape.with_masks({(a, b): flipped(ARC)})
        elif mask in (EDGE, ARC, flipped(ARC)) and min(degrees[a], degrees[b]) > least_degree:
            yield shape.with_masks({(a, b): OPEN})


def _degrees(shape: PatternGraph) -> list[int]:
    return [sum(map(is_joined, row)) for row in shape.masks]


def _profile(shape: PatternGraph) -> tuple[object, ...]:
    return sorted(-degree for degree in _degrees(shape)), shape.masks, repr(shape.labels)


def _too_many() -> PatsatError:
    return PatsatError(
        f"this family is too large: the limit is {MAX_MEMBERS:,} patterns, which motifs reach at "
        f"{LARGEST_MOTIFS[False]} vertices, or {LARGEST_MOTIFS[True]} if directed, and a few "
        "hundred patterns of more vertices than that; ask for fewer or denser ones"
    )
