"""What a user's cells and objects stand for: numbers, booleans, text, or no value at all."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from patsat.graphs.store import temporal
from patsat.graphs.store.temporal_text import parse_temporal
from patsat.graphs.store.types import plain
from patsat.support.errors import PatsatError

_NO_NUMBER = {"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil"}
_NO_NUMBER |= {"-", "--", "?", ".", "\\n"}
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.I)
_MOST_DIGITS = 300

BOOLEANS = {"false": False, "true": True}

GEPHI_DIRECTIONS = {"directed", "undirected", "mutual"}
"""What Gephi writes in its column Type. They are no types."""


def is_missing(value: Any) -> bool:
    """Whether the object is None, NaN, or one of pandas's marks for a missing value."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def label_text(value: Any) -> str | None:
    """A label or a type as text; None for the values that stand for a missing one."""
    if is_missing(value):
        return None
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return str(value) or None


def marks_no_number(text: str) -> bool:
    """Whether the text is what people write where a number is missing, such as NA."""
    return text.strip().lower() in _NO_NUMBER


def number_in(text: str) -> int | float | None:
    """The number that the text spells, if any. Integers are exact.

    >>> number_in("+1"), number_in("2.50"), number_in("1_000")
    (1, 2.5, None)
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > _MOST_DIGITS or not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _boolean(text: str) -> bool:
    return ["false", "true", "0", "1"].index(text.strip().lower()) % 2 == 1


PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["int", "integer", "long", "short", "byte"], int),
    **dict.fromkeys(["float", "double"], float),
    **dict.fromkeys(["string", "char"], str),
    "boolean": _boolean,
}
"""The types that GraphML and Neo4j's headers can declare."""

_ALL_PARSERS = PARSERS | {kind: partial(parse_temporal, kind) for kind in temporal.KINDS}


def parse(text: str, type_name: str, place: str) -> Any:
    """The value of a type such as `int`, or `int[]` with a `;` between the items."""
    if type_name.endswith("[]"):
        return [parse(item, type_name[:-2], place) for item in text.split(";")]
    try:
        value = _ALL_PARSERS[type_name](text)
    except (ValueError, OverflowError):
        raise PatsatError(
            f"{place}: {text!r} is not of type {type_name}; correct it, or declare another type"
        ) from None
    return plain(value, place)
