"""What is known before a query runs: dates and durations made of constants, and the time."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from patsat.graphs.store.temporal import MOMENTS
from patsat.graphs.store.types import type_of
from patsat.logical import temporal
from patsat.logical.expressions import NULL, Constant, FunctionCall, constant
from patsat.logical.tree import Expression

CLOCK_FUNCTIONS = frozenset(
    f"{kind}.{clock}" for kind in MOMENTS for clock in ("transaction", "statement", "realtime")
)

_MAY_READ_CLOCK = re.compile(
    r"timestamp|timezone|transaction|statement|realtime|(?:date|time)\W+\)"
)


def may_read_clock(text: str) -> bool:
    """If so, the query's plan is out of date as soon as it has run."""
    return bool(_MAY_READ_CLOCK.search(text.lower()))


class Clock:
    """It stands still throughout one query."""

    @cached_property
    def _instant(self) -> int:
        return time.time_ns() // 1000 * 1000

    def read(self, name: str, arguments: Sequence[Expression]) -> Constant | None:
        """The value of a call such as `date()`; or None, if the call does not ask for the time."""
        kind = name.partition(".")[0]
        if name == "timestamp" and not arguments:
            return constant(self._instant // 10**6)
        if name not in CLOCK_FUNCTIONS and name not in MOMENTS:
            return None
        match [own.value if own else ... for own in map(_as_constant, arguments)]:
            case []:
                return constant(temporal.current(kind, self._instant))
            case [None] if name in CLOCK_FUNCTIONS:
                return NULL
            case [str(zone)] if name in CLOCK_FUNCTIONS:
                return constant(temporal.current(kind, self._instant, zone))
            case [{"timezone": str(zone), **others}] if not others:
                return constant(temporal.current(kind, self._instant, zone))
        return None


def folded(expression: Expression, leniently: bool = True) -> Expression:
    """A temporal function of constants as its value.

    Leniently, one that fails is left as it is, since a CASE may never come to it.
    """
    if not isinstance(expression, FunctionCall):
        return expression
    if expression.name not in temporal.NAMES and expression.name not in ("+", "-", "*", "/"):
        return expression
    values = [own.value for own in map(_as_constant, expression.arguments) if own]
    if len(values) == len(expression.arguments):
        function = temporal.function_for(expression.name, list(map(type_of, values)))
        with suppress(*(temporal.FAILURES if leniently else ())):
            return constant(function.compute(*values)) if function else expression
    return expression


def _as_constant(expression: Expression) -> Constant | None:
    if isinstance(expression, FunctionCall) and expression.name == "map":
        values = [own.value for own in expression.arguments if isinstance(own, Constant)]
        if len(values) == len(expression.arguments) == len(expression.names):
            return constant(dict(zip(expression.names, values, strict=True)))
    return expression if isinstance(expression, Constant) else None
