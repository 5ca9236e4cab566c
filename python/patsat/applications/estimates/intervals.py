"""Intervals for the mean of weights between 0 and 1.

The usual interval, so many standard errors each way, is too narrow when hits are few or a rare
heavy draw has yet to come. So each end is worked out as if there had been one more draw: of weight
0 for the lower end, and heavier than any seen for the upper. The end is then a quantile of a gamma
distribution, as in Fay and Feuer (1997). For weights of only 0 and 1 that is close to the exact
interval of Clopper and Pearson, also with no hit at all.

Counts may pass the range of a float, so they are decimals.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self

from patsat.planning.layout import Array

UNSEEN_FACTOR, TRUSTED_HITS = 2, 5
"""The heavy draw weighs 1, which is the most possible, until there are so many effective hits. As
they grow it comes down to that many times the heaviest seen."""

HEAVY_MEAN = 0.005
"""With a mean weight above this, it stays 1. That costs few draws, and nothing can be hidden."""

ROUNDING = 1e-11
"""No side is shorter than this part of the mean, which floating point may have lost."""

ZERO = Decimal(0)


class Moments(NamedTuple):
    """Of the weights of some draws."""

    draws: int = 0
    total: float = 0.0
    norm: float = 0.0
    """The root of the sum of their squares, which themselves might be too small for a float."""
    greatest: float = 0.0

    @classmethod
    def of(cls, weights: Array) -> Self:
        if not (greatest := float(weights.max(initial=0))):
            return cls(len(weights))
        norm = greatest * math.sqrt(((weights / greatest) ** 2).sum())
        return cls(len(weights), float(weights.sum()), norm, greatest)

    def joined(self, other: Moments) -> Moments:
        return Moments(
            self.draws + other.draws,
            self.total + other.total,
            math.hypot(self.norm, other.norm),
            max(self.greatest, other.greatest),
        )

    @property
    def effective_hits(self) -> float:
        """So many draws of equal weight would say as much."""
        return (self.total / self.norm) ** 2 if self.total else 0


class Interval(NamedTuple):
    """An estimate, and how far the interval reaches to each side of it."""

    estimate: Decimal
    below: Decimal = ZERO
    above: Decimal = ZERO

    @property
    def reach(self) -> Decimal:
        return max(self.below, self.above)

    def times(self, factor: Decimal) -> Interval:
        sides = (self.below, self.above) if factor >= 0 else (self.above, self.below)
        return Interval(self.estimate * factor, *[side * abs(factor) for side in sides])


def as_decimal(number: int | Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def mean_weight(moments: Moments, z: float, is_shared: bool = False) -> Interval:
    """`z` is the normal quantile of the upper end.

    If the draws are `shared` by several motifs, they are taken to be of a Poisson number. That
    widens the interval by just enough for sums and differences of those motifs.

    >>> round(float(mean_weight(Moments(1000), 1.96).above), 4)  # nothing was hit
    0.0037
    """
    draws, total, norm, greatest = moments
    if not draws:
        return Interval(ZERO, ZERO, Decimal(1))

    def quantile(total: float, norm: float, z: float) -> float:
        """By the approximation of Wilson and Hilferty."""
        spread = (norm / total) ** 2
        variance = spread if is_shared else max(0, spread * (draws + 1) - 1) / (draws + 2)
        return total / (draws + 1) * max(0, 1 - variance / 9 + z * math.sqrt(variance) / 3) ** 3

    def end(total: float, norm: float, z: float) -> float:
        """Where most weights are near 1, it is the misses that are few, and skewed."""
        if is_shared or 2 * total < draws + 1:
            return quantile(total, norm, z)
        missed, squares = draws + 1 - total, draws + 1 - 2 * total + norm**2
        return 1 - quantile(missed, math.sqrt(max(0, squares)), -z) if missed > 0 else 1

    unseen = 1.0
    if moments.effective_hits > TRUSTED_HITS and total < HEAVY_MEAN * draws:
        unseen = min(1, UNSEEN_FACTOR * greatest ** (1 - TRUSTED_HITS / moments.effective_hits))
    mean = total / draws
    low = end(total, norm, -z) if total else 0
    high = end(total + unseen, math.hypot(norm, unseen), z)
    least = ROUNDING * mean
    return Interval(*map(Decimal, (mean, max(least, mean - low), max(least, min(high, 1) - mean))))


def sum_of(parts: Iterable[Interval]) -> Interval:
    """Of independent estimates. Each side adds up like standard errors (Zou and Donner, 2008)."""
    estimate = below = above = ZERO
    for part in parts:
        estimate += part.estimate
        below += part.below**2
        above += part.above**2
    return Interval(estimate, below.sqrt(), above.sqrt())
