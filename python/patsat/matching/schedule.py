"""Fusion: tallies that can run together share one sweep over the roots.

Within a sweep, whatever is prepared per root (marks, scratch arrays, bit matrices) is built once
for all the tallies that read it. A tally that reads another waits for a later stage.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

from patsat.matching.plan import Per, Tally, tallies_read_by


@dataclass(frozen=True)
class Stage:
    """Tallies that read only those of earlier stages, and whose roots have the same label."""

    label: str | None
    tallies: tuple[Tally, ...]

    def per(self, *kinds: Per) -> list[Tally]:
        return [tally for tally in self.tallies if tally.per in kinds]

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(tally.digest for tally in self.tallies).encode()).hexdigest()


def stages(wanted: Iterable[Tally]) -> list[Stage]:
    """Each tally runs as late as it can, since that is where most of the others are."""
    waiting = cache(lambda tally: tallies_read_by(tally.root))
    distance: dict[Tally, int] = {}

    def place(tally: Tally, from_end: int) -> None:
        if distance.get(tally, -1) < from_end:
            distance[tally] = from_end
            for needed in waiting(tally):
                place(needed, from_end + 1)

    for tally in wanted:
        place(tally, 0)
    groups: dict[tuple[int, str | None], list[Tally]] = {}
    for tally in sorted(distance, key=lambda tally: -distance[tally]):
        groups.setdefault((distance[tally], tally.root.label), []).append(tally)
    return [Stage(label, tuple(tallies)) for (_, label), tallies in groups.items()]
