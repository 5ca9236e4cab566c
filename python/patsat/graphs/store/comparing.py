"""A column against a value, as in `weight >= 5`: exactly, and whether either is written as text."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from patsat.graphs.store.categories import Categories
from patsat.graphs.store.columns import Array
from patsat.graphs.store.temporal import MOMENTS, fields_of, iso_text, kind_of
from patsat.graphs.store.temporal_text import parse_temporal
from patsat.graphs.store.values import BOOLEANS, is_missing, marks_no_number, number_in
from patsat.patterns.conditions import Comparison
from patsat.support.errors import PatsatError, note

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_EXACT_IN_FLOATS = 2**53


def meeting(values: Array, comparison: Comparison) -> Array:
    """For each of a column's values, whether it meets the comparison."""
    if values.dtype == object:
        return _objects_meeting(values, comparison)
    name, sign, wanted = comparison
    number = _as_number(wanted)
    if number is None and sign not in ("=", "!=") and len(values):
        raise PatsatError(
            f"{name} {sign} {wanted}: the attribute {name!r} holds numbers, which cannot be put "
            "in order with a word; compare it with a number"
        )
    present = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(len(values), bool)
    if number is None:
        return present & (sign == "!=")
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if values.dtype.kind != "f":
        values = values.astype(np.int64, copy=False)
    elif abs(number) >= _EXACT_IN_FLOATS and math.isfinite(number):
        values = values.astype(object)  # Python compares an int with a float exactly
    with np.errstate(invalid="ignore"):
        return present & _OPERATORS[sign](values, number)


def _as_number(value: Any) -> int | float | None:
    """The number that a value is or spells. True and false are 1 and 0."""
    if isinstance(value, str):
        truth = BOOLEANS.get(value.lower())
        return number_in(value) if truth is None else int(truth)
    return value if isinstance(value, int | float) else None


@lru_cache(64)
def _as_moment(kind: str, text: str) -> Any:
    try:
        return parse_temporal(kind, text)
    except (ValueError, OverflowError):
        return None


def _objects_meeting(values: Array, comparison: Comparison) -> Array:
    """Each distinct value is judged once."""
    try:
        distinct = Categories.of(values)
    except TypeError:  # Lists and maps cannot be hashed. They equal no number or text.
        distinct = Categories.of([() if isinstance(v, list | dict) else v for v in values])
    verdicts = [_verdict(value, comparison) for value in distinct.names]
    name, sign, wanted = comparison
    if None in verdicts and sign not in ("=", "!="):
        odd = distinct.names[verdicts.index(None)]
        what = "lists or maps" if odd == () else f"values such as {odd!r}"
        cause = (
            f"{name} {sign} {wanted}: the attribute {name!r} holds {what}, "
            f"which cannot be put in order with {wanted!r}"
        )
        if all(_as_number(value) is None for value in distinct.names):
            raise PatsatError(f"{cause}; compare them with = or !=")
        note(f"{cause}; they do not meet the condition")
    meets = [sign == "!=" if verdict is None else verdict for verdict in verdicts]
    return np.array(meets, bool)[distinct.codes]


def _verdict(value: Any, comparison: Comparison) -> bool | None:
    """Whether the value meets the comparison; None if the two are of different sorts."""
    _, sign, wanted = comparison
    holds = _OPERATORS[sign]
    if is_missing(value):
        return False
    if kind := kind_of(value):
        if kind in MOMENTS and (moment := _as_moment(kind, str(wanted))):
            return holds(fields_of(value)[:2], fields_of(moment)[:2])
        value = iso_text(value)
    if isinstance(value, str) and isinstance(wanted, str):
        if value.lower() in BOOLEANS and wanted.lower() in BOOLEANS:
            return holds(value.lower(), wanted.lower())
        if sign in ("=", "!=") or number_in(wanted) is None:
            return holds(value, wanted)
    if isinstance(value, str) and marks_no_number(value):
        return False
    numbers = _as_number(value), _as_number(wanted)
    return None if None in numbers else holds(*numbers)
