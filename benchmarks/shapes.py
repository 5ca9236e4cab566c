"""One spelling for each small pattern, so that counts from different programs can be compared.

This shares no code with patsat, whose answers it helps to check.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from itertools import combinations, pairwise

import igraph

Arcs = frozenset[tuple[str, str]]
"""An undirected edge is both of its arcs."""

NAMED = {
    "edge": "a-b",
    "wedge": "a-b-c",
    "triangle": "a-b-c-a",
    "diamond": "a-b-c-d-a-c",
    "tailed_triangle": "a-b-c-a-d",
    "bull": "d-a-b-c-a, b-e",
    "bowtie": "a-b-c-a-d-e-a",
    "house": "a-b-c-d-a-e-b",
}


def both_ways(edges: Iterable[tuple[object, object]]) -> Arcs:
    return frozenset((str(a), str(b)) for edge in edges for a, b in (edge, edge[::-1]))


def arcs_of(text: str) -> Arcs:
    """The arcs of an unlabelled pattern in query syntax, induced or not."""
    text = text.removeprefix("induced(")[:-1] if text.startswith("induced(") else text
    if family := re.fullmatch(r"(\w+)\((\d+)\)", text):
        vertices = range(int(family[2]))
        spokes = [(0, vertex) for vertex in vertices[1:]]
        edges = {
            "path": list(pairwise(vertices)),
            "star": spokes,
            "cycle": list(pairwise([*vertices, 0])),
            "clique": list(combinations(vertices, 2)),
            "wheel": [*spokes, *pairwise([*vertices[1:], 1])],
        }
        return both_ways(edges[family[1]])
    arcs = set()
    for a, link, b in re.findall(r"(\w+)(<?->?)(?=(\w+))", NAMED.get(text, text)):
        arcs |= {"->": {(a, b)}, "<-": {(b, a)}}.get(link, {(a, b), (b, a)})
    return frozenset(arcs)


@cache
def shape(arcs: Arcs, induced: bool) -> str:
    """Query text that is the same for all isomorphic patterns."""
    names = sorted({end for arc in arcs for end in arc})
    is_complete = len(arcs) == len(names) * (len(names) - 1)
    numbered = [(names.index(a), names.index(b)) for a, b in arcs]
    graph = igraph.Graph(len(names), numbered, directed=True)
    canonical = sorted(graph.permute_vertices(graph.canonical_permutation()).get_edgelist())
    if all((b, a) in arcs for a, b in arcs):
        links = [f"{a}-{b}" for a, b in canonical if a < b]
    else:
        links = [f"{a}->{b}" for a, b in canonical]
    text = f"[{', '.join(links)}]"
    return f"induced({text})" if induced and not is_complete else text


def shape_of(text: str) -> str:
    return shape(arcs_of(text), text.startswith("induced("))


def connected_shapes(size: int) -> list[Arcs]:
    """Every connected undirected pattern on 3 to 6 vertices."""
    classes = range({3: 4, 4: 11, 5: 34, 6: 156}[size])
    graphs = [igraph.Graph.Isoclass(size, number) for number in classes]
    return [both_ways(graph.get_edgelist()) for graph in graphs if graph.is_connected()]


def induced_counts(plain: dict[str, int]) -> dict[str, int]:
    """Induced counts, from the plain counts of all the connected patterns of one size."""
    patterns = sorted(plain, key=lambda text: -len(arcs_of(text)))
    remaining = {shape_of(text): count for text, count in plain.items()}
    induced = {}
    for text in patterns:
        arcs = arcs_of(text)
        count = induced[shape(arcs, True)] = remaining[shape(arcs, False)]
        edges = [(a, b) for a, b in arcs if a < b]
        for size in range(1, len(edges)):
            for kept in combinations(edges, size):
                if (part := shape(both_ways(kept), False)) in remaining:
                    remaining[part] -= count
    return induced
