"""Fusion: views that can run together share one sweep over the roots.

Within a sweep, whatever is prepared per root (marks, scratch arrays, bit matrices) is built once
for all the views that read it. A view that reads another waits for a later stage, unless it
reads only the entry of its own root, which the same sweep can make just before.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from patsat.patterns.conditions import Label
from patsat.planning.early_views import brought_forward
from patsat.planning.guards import needs_outside_without_links
from patsat.planning.listwise import view_on_lists
from patsat.planning.plan import (
    AtEdge,
    BitMatrix,
    Cliques,
    Loop,
    Per,
    Reached,
    Scratch,
    Step,
    Tiling,
    View,
)
from patsat.planning.traversal import loops_run_by, loops_within, prepared_for


@dataclass(frozen=True)
class Stage:
    """Views whose roots have the same label, each after those that it reads."""

    label: Label
    views: tuple[View, ...]

    @property
    def tiling(self) -> Tiling | None:
        """Views in vector lanes have stages of their own, one for each tiling."""
        return _tiling(self.views[0])

    def per(self, *kinds: Per) -> list[View]:
        return [view for view in self.views if view.per in kinds]

    @cached_property
    def loops(self) -> list[Loop]:
        return [loop for view in self.views for loop in loops_run_by(view.root)]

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
        """The views, each after what must be prepared for it at the root."""
        steps = [step for view in self.views for step in (*prepared_for(view.root, 1), view)]
        return list(dict.fromkeys(steps))

    @cached_property
    def always_outside(self) -> set[BitMatrix]:
        """The matrices whose outside rows matter even where no two members are joined."""
        matrices = [s for s in self.steps if isinstance(s, BitMatrix) and s.outside is not None]
        return {m for m in matrices if needs_outside_without_links(self.views, m)}

    @cached_property
    def walked(self) -> set[Scratch]:
        """The scratch arrays from whose vertices some loop goes on to scan a neighbour list."""
        return {
            loop.source.scratch
            for loop in self.loops
            if isinstance(loop.source, Reached)
            and any(inner.scanned == loop.depth for inner in loops_within(loop))
        }

    @cached_property
    def on_lists(self) -> Stage:
        """The same views, without the bit matrices that may be large."""
        return Stage(self.label, tuple(map(view_on_lists, self.views)))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(view.digest for view in self.views).encode()).hexdigest()


@lru_cache(maxsize=64)
def schedule_of(wanted: tuple[View, ...]) -> list[Stage]:
    """The `stages`, kept with all that they have worked out, for when the same plans run again."""
    return stages(wanted)


def stages(wanted: Iterable[View]) -> list[Stage]:
    """Each view runs as late as it can, where most others are, unless `early_views` moves it."""
    waits = cache(_waits)
    distance: dict[View, int] = {}

    def place(view: View, from_end: int) -> None:
        if distance.get(view, -1) < from_end:
            for needed, wait in waits(view).items():
                place(needed, from_end + wait)
            distance[view] = from_end

    wanted = list(wanted)
    for view, from_end in brought_forward(wanted, waits).items():
        place(view, from_end)
    for view in wanted:
        place(view, 0)
    groups: dict[tuple[int, Label, Tiling | None], list[View]] = {}
    for view in sorted(distance, key=lambda view: -distance[view]):
        groups.setdefault((distance[view], view.root.label, _tiling(view)), []).append(view)
    return [Stage(label, tuple(views)) for (_, label, _), views in groups.items()]


def joined_once(schedule: Iterable[Stage]) -> set[View]:
    """The views per edge that only loops read, and only as one pair, which is joined by slot."""
    loops = [loop for stage in schedule for loop in stage.loops]
    pairs = {(f.down, f.up) for loop in loops for f in loop.factors if isinstance(f, AtEdge)}
    uses = Counter(view for pair in pairs for view in set(pair))
    in_lanes = {view for loop in loops if loop.lanes for view in loop.views}
    return {view for view, count in uses.items() if count == 1} - in_lanes


def _tiling(view: View) -> Tiling | None:
    lanes = view.root.lanes
    return lanes.tiling if lanes else None


def _waits(view: View) -> dict[View, int]:
    """The views that it reads, each with how many stages sooner it must run."""
    root, *inner = loops_run_by(view.root)
    elsewhere = {read for loop in inner for read in loop.views}
    elsewhere |= {read for read in root.views if _tiling(view) or _tiling(read)}
    return {
        read: int(read in elsewhere or read.root.label != root.label)
        for loop in (root, *inner)
        for read in loop.views
    }
