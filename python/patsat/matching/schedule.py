"""Fusion: tallies that can run together share one sweep over the roots.

Within a sweep, whatever is prepared per root (marks, scratch arrays, bit matrices) is built once
for all the tallies that read it. A tally that reads another waits for a later stage, unless it
reads only the entry of its own root, which the same sweep can make just before.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from patsat.matching.guards import needs_outside_without_links
from patsat.matching.listwise import listwise
from patsat.matching.plan import (
    BitMatrix,
    Cliques,
    Loop,
    Per,
    Step,
    Tally,
    loops_run_by,
    prepared_for,
)


@dataclass(frozen=True)
class Stage:
    """Tallies whose roots have the same label, each after those that it reads."""

    label: str | None
    tallies: tuple[Tally, ...]

    def per(self, *kinds: Per) -> list[Tally]:
        return [tally for tally in self.tallies if tally.per in kinds]

    @cached_property
    def loops(self) -> list[Loop]:
        return [loop for tally in self.tallies for loop in loops_run_by(tally.root)]

    @cached_property
    def longest_clique(self) -> int:
        """Of those that are counted by pivoting, not counting the root."""
        factors = [factor for loop in self.loops for factor in loop.factors]
        return max([factor.length for factor in factors if isinstance(factor, Cliques)], default=0)

    @cached_property
    def depth(self) -> int:
        """The most vertices that are bound at once, besides the root."""
        return max(self.longest_clique, *[loop.depth for loop in self.loops])

    @cached_property
    def steps(self) -> list[Step]:
        """The tallies, each after what must be prepared for it at the root."""
        steps = [step for tally in self.tallies for step in (*prepared_for(tally.root, 1), tally)]
        return list(dict.fromkeys(steps))

    @cached_property
    def always_outside(self) -> set[BitMatrix]:
        """The matrices whose outside rows matter even where no two members are joined."""
        matrices = [s for s in self.steps if isinstance(s, BitMatrix) and s.outside is not None]
        return {m for m in matrices if needs_outside_without_links(self.tallies, m)}

    @cached_property
    def on_lists(self) -> Stage:
        """The same tallies, without the bit matrices that may be large."""
        tallies = [Tally(t.per, listwise(t.root), t.magnitude) for t in self.tallies]
        return Stage(self.label, tuple(tallies))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(tally.digest for tally in self.tallies).encode()).hexdigest()


@lru_cache(maxsize=64)
def schedule_of(wanted: tuple[Tally, ...]) -> list[Stage]:
    """The `stages`, kept with all that they have worked out, for when the same plans run again."""
    return stages(wanted)


def stages(wanted: Iterable[Tally]) -> list[Stage]:
    """Each tally runs as late as it can, since that is where most of the others are."""
    waits = cache(_waits)
    distance: dict[Tally, int] = {}

    def place(tally: Tally, from_end: int) -> None:
        if distance.get(tally, -1) < from_end:
            for needed, wait in waits(tally).items():
                place(needed, from_end + wait)
            distance[tally] = from_end

    for tally in wanted:
        place(tally, 0)
    groups: dict[tuple[int, str | None], list[Tally]] = {}
    for tally in sorted(distance, key=lambda tally: -distance[tally]):
        groups.setdefault((distance[tally], tally.root.label), []).append(tally)
    return [Stage(label, tuple(tallies)) for (_, label), tallies in groups.items()]


def _waits(tally: Tally) -> dict[Tally, int]:
    """The tallies that it reads, each with how many stages sooner it must run."""
    root, *inner = loops_run_by(tally.root)
    elsewhere = {read for loop in inner for read in loop.tallies}
    return {
        read: int(read in elsewhere or read.root.label != root.label)
        for loop in (root, *inner)
        for read in loop.tallies
    }
