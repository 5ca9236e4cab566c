"""Graphlet orbits (Pržulj, 2007). Each is counted as any rooted pattern is."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from patsat.applications.local import each_combined, rooted_parts, with_ids
from patsat.job import Job
from patsat.patterns import PatternGraph, canonical
from patsat.patterns.orbit_numbering import numbered_orbits, one_way_orbits
from patsat.patterns.standard import known_name, mfinder_id
from patsat.queries import Pattern, Row, format_pattern
from patsat.support import cache
from patsat.support.errors import PatsatError
from patsat.support.tables import Table

SIZES = {False: range(3, 7), True: range(3, 5)}
"""Undirected and directed. One more vertex would bring 4,306 and 44,907 more columns."""


class OrbitSet(NamedTuple):
    """Which orbits are wanted."""

    size: int
    directed: bool
    edges: bool
    split_mutual: bool

    def patterns(self) -> list[PatternGraph]:
        """The rooted pattern of each, in the order of the columns."""
        size, directed, edges, split_mutual = self
        if size not in (sizes := SIZES[directed]):
            raise PatsatError(
                f"the size of {'directed ' * directed}orbits must be from {sizes[0]} to "
                f"{sizes[-1]}, not {size!r}; count a larger pattern per vertex with count --root"
            )
        if split_mutual and not directed:
            raise PatsatError("only a directed graph has mutual pairs to split; add --directed")
        if split_mutual:
            return one_way_orbits(size, edges)
        return cache.cached(
            "orbits", repr(self), lambda: numbered_orbits(int(size), directed, edges)
        )


def orbit_table(job: Job, size: int, edges: bool, split_mutual: bool = False) -> Table:
    directed = job.graph.directed
    patterns = OrbitSet(size, directed, edges, split_mutual).patterns()
    per = "edge" if edges else "vertex"
    job.start(f"orbits {size} per {per}{' split' * split_mutual}", takes_collection=True)

    # An edge is counted from its higher end, and an orbit's roots may lie on it either way round.
    # Those two ways add up for an edge, but are the rows of two different arcs.
    ways = [[1], [-1]] if directed and edges else [[1, -1]]
    names = [f"o{number}" for number in range(len(patterns))]
    rows = {
        f"{name}{' upward' * half}": _row(pattern, steps)
        for half, steps in enumerate(ways)
        for name, pattern in zip(names, patterns, strict=True)
    }
    parts, layout = rooted_parts(job, rows), job.matcher().layout
    length = len(layout.neighbors) // 2 if edges else layout.size
    columns = each_combined(list(parts.values()), length)
    if len(ways) > 1:
        columns = [np.concatenate(columns[n :: len(names)]) for n in range(len(names))]
    return with_ids(layout, per, names, columns, len(ways) > 1)


def pattern_table(orbits: OrbitSet) -> Table:
    """What each column counts. The root is the pattern's vertex a, or its edge from a to b."""
    root = "a" if not orbits.edges else "a->b" if orbits.directed else "a-b"
    rows = []
    for number, rooted in enumerate(orbits.patterns()):
        others = [vertex for vertex in range(rooted.size) if vertex not in rooted.roots]
        text = format_pattern(rooted.select([*rooted.roots, *others]))
        facts = rooted.size, mfinder_id(rooted), known_name(rooted) or ""
        rows.append((f"o{number}", text, root, *facts))
    return Table.of_rows(("orbit", "pattern", "root", "size", "id", "name"), rows)


def _row(pattern: PatternGraph, steps: list[int]) -> Row:
    """The pattern with its roots read forwards (1) or backwards (-1). Equal ones count once."""
    turned = (canonical(replace(pattern, roots=pattern.roots[::step])) for step in steps)
    return dict.fromkeys(map(Pattern, turned), Fraction(1))
