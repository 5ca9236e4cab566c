"""Canonical forms and automorphisms, from nauty (McKay and Piperno).

nauty colours vertices but not edges. So a pattern is handed over in layers: each kind of pair gets
a number, layer i holds the pairs whose number has bit i, and the copies of a vertex form a path.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from math import prod
from typing import Any

import pynauty

from patsat.patterns.graph import PatternGraph


@lru_cache(maxsize=1 << 16)
def canonical(pattern: PatternGraph) -> PatternGraph:
    """The one numbering that all isomorphic patterns share, without the user's vertex names."""
    return replace(pattern.select(canonical_order(pattern)), names=None)


def canonical_order(pattern: PatternGraph) -> tuple[int, ...]:
    """The pattern's vertices in canonical order: the roots first, then the cut, then the rest."""
    if pattern.size <= 1:
        return tuple(range(pattern.size))
    return tuple(pynauty.canon_label(_layered(pattern, ()))[: pattern.size])


def orbits(pattern: PatternGraph, fixed: tuple[int, ...] = ()) -> list[tuple[int, ...]]:
    """The classes of vertices that automorphisms exchange, while leaving `fixed` in place."""
    if pattern.size == 0:
        return []
    classes = defaultdict(list)
    for vertex, leader in enumerate(pynauty.autgrp(_layered(pattern, fixed))[3][: pattern.size]):
        classes[leader].append(vertex)
    return [tuple(members) for members in classes.values()]


def stabilizer_chain(pattern: PatternGraph, order: Iterable[int]) -> list[tuple[int, ...]]:
    """Orbits, each with its vertex that comes first in `order` in front, and fixed from then on.

    Of all the mappings onto one subgraph, exactly one has each orbit's first vertex the lowest.
    """
    chain: list[tuple[int, ...]] = []
    classes = orbits(pattern)
    for vertex in order:
        others = [v for orbit in classes if vertex in orbit for v in orbit if v != vertex]
        if others and vertex not in pattern.anti_vertices:
            chain.append((vertex, *others))
            classes = orbits(pattern, tuple([orbit[0] for orbit in chain]))
    return chain


@lru_cache(maxsize=1 << 14)
def automorphism_count(pattern: PatternGraph) -> int:
    """The order of the group on the real vertices, exactly: nauty's own figure is a float."""
    return prod(map(len, stabilizer_chain(pattern, range(pattern.size))))


def _layered(pattern: PatternGraph, fixed: tuple[int, ...]) -> Any:
    size = pattern.size
    kinds: dict[tuple[int, int], tuple[Any, ...]] = {
        (a, b): (mask,)
        for a, row in enumerate(pattern.masks)
        for b, mask in enumerate(row)
        if a != b
    }
    for a, b, edge_type in pattern.edge_types:
        kinds[a, b] += (edge_type,)
    frequency = Counter(kinds.values())
    by_frequency = sorted(frequency, key=lambda kind: (-frequency[kind], kind))
    number = {kind: rank for rank, kind in enumerate(by_frequency)}
    layers = max(1, (len(number) - 1).bit_length())

    adjacency: dict[int, list[int]] = {vertex: [] for vertex in range(size * layers)}
    for (a, b), kind in kinds.items():
        for layer in range(layers):
            if number[kind] >> layer & 1:
                adjacency[layer * size + a].append(layer * size + b)
    for vertex in range(size * (layers - 1)):
        adjacency[vertex].append(vertex + size)
        adjacency[vertex + size].append(vertex)

    pinned = pattern.roots + fixed
    cells = defaultdict(set)
    for vertex, label in enumerate(pattern.labels):
        pin = pinned.index(vertex) if vertex in pinned else len(pinned)
        role = vertex in pattern.anti_vertices, vertex not in pattern.cut
        cells[pin, role, label is None, label or ""].add(vertex)
    colouring = [
        {layer * size + vertex for vertex in cells[colour]}
        for layer in range(layers)
        for colour in sorted(cells)
    ]
    directed = any(kind != kinds[b, a] for (a, b), kind in kinds.items())
    return pynauty.Graph(size * layers, directed, adjacency, colouring)
