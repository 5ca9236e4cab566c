"""Hubs, whose work several workers share: which roots those are, and the sum of their pieces.

A hub's steps run in rounds, since one may read the root's entry in the table of another. When its
last piece is in, it counts as one unit like any other. So a checkpoint never sees a piece.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from patsat.backends.native.executor import NativeExecutor
from patsat.backends.native.sweep import Share
from patsat.backends.pieces import Piece, Slice
from patsat.planning.schedule import Stage
from patsat.planning.slices import rounds_of
from patsat.support.workers import Unit

HUB_SHARE = 1 / 8
"""A root is a hub if its degree suggests this much of one worker's part of a stage."""

PIECE_SHARE = 1 / 16
"""A piece runs for this much of one worker's part."""


@dataclass
class _Hub:
    rounds: list[list[int]]
    totals: list[int]
    entries: Counter[int] = field(default_factory=Counter)
    pending: int = 0


class Hubs:
    """`seconds` is the stage's estimate. No piece is cut short before `least_seconds`."""

    def __init__(
        self,
        stage: Stage,
        executor: NativeExecutor,
        seconds: float,
        workers: int,
        least_seconds: float,
    ) -> None:
        self._stage, self._executor = stage, executor
        self._estimate, self._workers, self._least = seconds, workers, least_seconds
        self._spent = 0.0
        self._hubs: dict[int, _Hub] = {}

    def first_piece(self, unit: Unit) -> Piece | None:
        """None if the unit is not one hub."""
        (root, stop), stage, executor = unit, self._stage, self._executor
        work = executor.layout.running_work
        if stop != root + 1:
            return None
        if (work[root] - (root and work[root - 1])) * self._workers < HUB_SHARE * work[-1]:
            return None
        rounds = [[0]] if stage.tiling else rounds_of(stage, executor.form_at(stage, root))
        self._hubs[root] = _Hub(rounds, [0] * len(stage.per("graph")))
        return self._next_round(root)[0]

    def add(self, piece: Piece, share: Share) -> tuple[list[Piece], Share | None]:
        """The pieces that are to follow; and after the last, the totals of the whole root."""
        root, hub = piece.root, self._hubs[piece.root]
        hub.totals = [a + b for a, b in zip(hub.totals, share.totals, strict=True)]
        hub.entries.update(dict(share.entries))
        hub.pending -= 1
        self._spent += share.seconds
        if share.rest or hub.pending:
            return self._pieces(root, share.rest, piece.entries), None
        if hub.rounds:
            return self._next_round(root), None
        self._executor.put_entries(self._stage, root, self._hubs.pop(root).entries)
        return [], Share(hub.totals)

    def _next_round(self, root: int) -> list[Piece]:
        hub = self._hubs[root]
        slices = tuple(map(Slice, hub.rounds.pop(0)))
        return self._pieces(root, [slices], tuple(hub.entries.items()))

    def _pieces(
        self,
        root: int,
        groups: Sequence[tuple[Slice, ...]],
        entries: tuple[tuple[int, int], ...],
    ) -> list[Piece]:
        """They grow longer if the estimate proves too low."""
        self._hubs[root].pending += len(groups)
        seconds = PIECE_SHARE * max(self._estimate, self._spent) / self._workers
        return [Piece(root, slices, max(seconds, self._least), entries) for slices in groups]
