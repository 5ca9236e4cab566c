"""Pair masks, extended with what the planner asks of the order of two graph vertices.

Graph vertices are numbered by ascending degree, so "lower" also means "of no greater degree". The
demand of a pair (a, b) is its mask from `patsat.patterns.pairs`, with two more bits for where b may
lie. As with masks, two demands on one pair are joined by AND.
"""

from __future__ import annotations

from patsat.patterns import pairs
from patsat.patterns.pairs import APART, LOOSE, SAME

MAY_BE_LOWER = 32
MAY_BE_HIGHER = 64
UNORDERED = MAY_BE_LOWER | MAY_BE_HIGHER

ANY = LOOSE | UNORDERED
LOWER = ANY & ~(SAME | MAY_BE_HIGHER)
HIGHER = ANY & ~(SAME | MAY_BE_LOWER)
JOINED = pairs.EDGE | UNORDERED
DISTINCT = pairs.OPEN | UNORDERED


def flipped(demand: int) -> int:
    """The same demand, seen from the pair's other end."""
    order = (demand & MAY_BE_LOWER) << 1 | (demand & MAY_BE_HIGHER) >> 1
    return pairs.flipped(demand & LOOSE) | order


def is_lower(demand: int) -> bool:
    return not demand & MAY_BE_HIGHER


def is_higher(demand: int) -> bool:
    return not demand & MAY_BE_LOWER


def side(demand: int) -> int:
    """The demand's order alone: `LOWER`, `HIGHER` or `ANY`."""
    return LOWER if is_lower(demand) else HIGHER if is_higher(demand) else ANY


def is_impossible(demand: int) -> bool:
    return not demand & LOOSE or not demand & UNORDERED


def needs_inequality(demand: int) -> bool:
    """Whether the vertices must differ, and neither an edge nor an order already sees to it."""
    return demand & (SAME | APART | UNORDERED) == APART | UNORDERED


def without_order(demand: int) -> int:
    """What is left to test once the order of the pair, and so its inequality, is known."""
    return demand | UNORDERED | (SAME if demand & APART else 0)
