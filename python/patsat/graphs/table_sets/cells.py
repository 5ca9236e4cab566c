"""Columns of text as columns of values: by a declared type, or by what every cell looks like."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from patsat.graphs.store.columns import Array, objects
from patsat.graphs.store.values import parse

_INTEGER = r"0|-?[1-9][0-9]*"
_NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"


def parsed(cells: pd.Series[Any], type_name: str, place_of: Callable[[int], str]) -> Array:
    if type_name == "string":
        return cells.to_numpy(object)
    rows = zip(cells.index, cells.tolist(), strict=True)
    return objects([parse(cell, type_name, place_of(row)) for row, cell in rows])


def guessed_ids(cells: pd.Series[Any]) -> Array:
    """Integers if nothing is lost by that: 007 stays text."""
    if cells.str.fullmatch(_INTEGER).all():
        with suppress(OverflowError):
            return cells.to_numpy(object).astype(np.int64)
    return cells.to_numpy(object)


def guessed(cells: pd.Series[Any]) -> Array:
    if cells.str.fullmatch(_INTEGER).all():
        return guessed_ids(cells)
    if cells.str.fullmatch(_NUMBER).all():
        return cells.to_numpy(object).astype(np.float64)
    if cells.str.fullmatch("(?i)true|false").all():
        return (cells.str.lower() == "true").to_numpy(bool)
    return cells.to_numpy(object)
