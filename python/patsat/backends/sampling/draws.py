"""What a sampler gives."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, Protocol

from patsat.planning.layout import Array


class Halted(Exception):
    """A sampler was told to stop before it was ready."""


def check_halt(halt: Array) -> None:
    if halt[0]:
        raise Halted


class Draws(NamedTuple):
    weights: Array
    """From 0 to 1, for each draw. There are fewer than were asked for if it was halted."""
    seconds: float
    """Nominal: counted from the steps taken, and so the same on any machine."""
    rows: Array | None = None
    """If they were asked for, the mapping of each draw. Only those of some weight mean anything."""


class Sampler(Protocol):
    """For one pattern on one graph. Several threads may draw at once."""

    @property
    def bound(self) -> Fraction:
        """The number of mappings is this times the mean weight."""

    @property
    def mappings(self) -> int | None:
        """Their exact number, if getting ready has already shown it."""

    def draw(self, seed: int, count: int, halt: Array, with_rows: bool = False) -> Draws:
        """It stops early once `halt[0]` is not 0."""
