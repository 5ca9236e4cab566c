"""An attribute, from what a reader offers to a column of typed values, loaded when it is named."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from patsat.graphs.store import types
from patsat.graphs.store.categories import Array, Categories, Cells
from patsat.graphs.store.values import BOOLEANS, is_missing, label_text, marks_no_number, number_in
from patsat.support.errors import PatsatError, note

__all__ = ["Array", "Attribute", "Column", "Columns", "column_of_values", "joined", "objects"]

_TYPE_OF_DTYPE = {"b": types.BOOLEAN, "i": types.INTEGER, "f": types.FLOAT}
_DTYPE_OF_TYPE = {types.BOOLEAN: np.bool_, types.INTEGER: np.int64, types.FLOAT: np.float64}
_CODE = re.compile(r"0[0-9]+")
"""Digits that would lose something as a number, such as the postal code 01234."""
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?")


class Column(NamedTuple):
    """One attribute: the ascending numbers of the vertices or edges that have it, and values."""

    holders: Array
    values: Array
    type: types.Type

    @classmethod
    def of(cls, holders: Array, values: Array) -> Column:
        """The values are an array of numbers, or of objects that `types.plain` has returned."""
        found = _TYPE_OF_DTYPE.get(values.dtype.kind)
        if found is None:
            classes = set(map(type, values))
            if classes <= types.SCALARS.keys():
                found = types.common(types.SCALARS[each] for each in classes)
            else:
                found = types.common(map(types.type_of, values))
        values = values.astype(_DTYPE_OF_TYPE.get(found, object), copy=False)
        return cls(holders.astype(np.int32, copy=False), values, found)

    def renumbered(self, numbers: Array) -> Column:
        """The column in which holder `h` has become `numbers[h]`, or is gone if that is -1."""
        holders = numbers[self.holders].astype(np.int32, copy=False)
        if len(holders) == len(numbers) and holders.min(initial=0) >= 0:  # a permutation
            values = np.empty_like(self.values)
            values[holders] = self.values
            return Column(self.holders, values, self.type)
        order = np.argsort(holders, kind="stable")[np.count_nonzero(holders < 0) :]
        return Column(holders[order], self.values[order], self.type)


class Attribute(NamedTuple):
    """A value for each vertex, or for each edge, of a draft. It is read only if it is asked for."""

    load: Callable[[], Sequence[Any] | Array | Column]
    """None and NaN stand for a missing value. A `Column` is taken as it stands."""
    is_text: bool = False
    """Whether the values are cells of a text file, which may turn out to be numbers."""
    sample: Sequence[Any] | Array = ()
    """Those of the values that are at hand, for notes that are not worth a `load`."""

    def column(self, name: str) -> Column:
        values = self.load()
        if isinstance(values, Column):
            return values
        if isinstance(values, Cells) and (numbers := values.numbers()) is not None:
            values = numbers
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            return _from_numbers(values, name)
        return _from_text(values, name) if self.is_text else _from_objects(values, name)

    def renumbered_column(self, name: str, numbers: Array) -> Column:
        return self.column(name).renumbered(numbers)

    def texts(self, count: int) -> Categories:
        """The values as labels or types, spelt as in the input; None where there is none."""
        values: Any = self.load()
        if not isinstance(values, Column) and len(values) < count:  # Vertices have been added.
            values = [*values, *[None] * (count - len(values))]
        if isinstance(values, Column):
            own = Attribute(lambda: values.values).texts(len(values.holders))
            codes = np.full(count, len(own.names), np.int32)
            codes[values.holders] = own.codes
            return Categories([*own.names, None], codes).merged()
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            distinct, places = np.unique(values, return_inverse=True)
            return Categories(list(map(label_text, distinct.tolist())), places).merged()
        if not self.is_text:
            is_plain = set(map(type, values)) <= {str, type(None)}
            found = Categories.of(values if is_plain else list(map(label_text, values)))
            return Categories(_trimmed(found.names), found.codes).merged()
        cells = Categories.of(values)
        names = _trimmed(cells.names)
        if _as_numbers(names) is not None:
            names = [None if name is None or marks_no_number(name) else name for name in names]
        return Categories(names, cells.codes).merged()


class Columns(Mapping[str, Column]):
    """Columns by name, each loaded on first use. One that holds no value is as good as absent."""

    def __init__(self, loaders: Mapping[str, Callable[[], Column]]) -> None:
        self.names = tuple(sorted(loaders))
        """Those of all columns, empty or not, without loading any."""
        self._entries: dict[str, Callable[[], Column] | Column | PatsatError] = dict(loaders)

    def column(self, name: str) -> Column:
        """The column, even if it is empty."""
        entry = self._entries[name]
        if isinstance(entry, PatsatError):
            raise entry
        if not isinstance(entry, Column):
            entry = self._entries[name] = entry()
        return entry

    def but_for(self, loaders: Mapping[str, Callable[[], Column]]) -> Columns:
        """The same columns, loaded once for both, except for those that are given anew."""
        return Columns({**{name: partial(self.column, name) for name in self.names}, **loaders})

    def __getitem__(self, name: str) -> Column:
        if not len((column := self.column(name)).holders):
            raise KeyError(name)
        return column

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.names if name in self)

    def __len__(self) -> int:
        return sum(name in self for name in self.names)

    def __getstate__(self) -> dict[str, Any]:
        """Loaders cannot be pickled, so they are run. One that fails leaves its error behind."""
        for name in self.names:
            try:
                self.column(name)
            except PatsatError as error:
                self._entries[name] = error
        return vars(self)


def objects(values: Collection[Any]) -> Array:
    """A flat array of objects, even if these are lists."""
    return np.fromiter(values, object, len(values))


def joined(arrays: Iterable[Array]) -> Array:
    """The arrays end to end. Unlike NumPy, this never turns an integer into a float."""
    parts = [array for array in arrays if len(array)]
    if len({part.dtype for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts) if parts else np.empty(0, np.int64)


def _from_numbers(values: Array, name: str) -> Column:
    if values.dtype.kind == "u" and int(values.max(initial=0)) not in types.INTEGERS:
        return _from_objects(values.tolist(), name)
    if values.dtype.kind == "f":
        holders = np.flatnonzero(~np.isnan(values))
        if values.itemsize < 8:  # by way of its digits, or 0.1 would no longer equal 0.1
            values = values.astype(str).astype(np.float64)
        return Column.of(holders, values[holders])
    return Column.of(
        np.arange(len(values)), values.astype(bool if values.dtype == bool else np.int64)
    )


def _from_objects(values: Iterable[Any], name: str) -> Column:
    present = {row: value for row, value in enumerate(values) if not is_missing(value)}
    return column_of_values(present, f"the attribute {name}")


def column_of_values(values: Mapping[int, Any], place: str) -> Column:
    """The column of some Python objects, given by ascending row."""
    found = list(values.values())
    classes = set(map(type, found))
    if not classes <= {str, float, bool}:
        found = [types.plain(_without_fractions(value), place) for value in found]
    return Column.of(np.fromiter(values, np.int32, len(values)), objects(found))


def _without_fractions(value: Any) -> Any:
    """A `Decimal` or a `Fraction` becomes a float."""
    is_fraction = type(value).__name__ in ("Decimal", "Fraction") and isinstance(value, Number)
    return float(value) if is_fraction else value


def _trimmed(cells: Iterable[Any]) -> list[str | None]:
    return [None if is_missing(cell) else str(cell).strip() or None for cell in cells]


def _as_numbers(texts: Sequence[str | None]) -> list[int | float | None] | None:
    """The numbers, if each text spells one or marks a missing one, and nothing is lost by that."""
    numbers: list[int | float | None] = []
    for text in texts:
        number = None if text is None else number_in(text)
        if text is not None and number is None and not marks_no_number(text):
            return None
        is_too_large = isinstance(number, int) and number not in types.INTEGERS
        if is_too_large or _CODE.fullmatch(text or ""):
            return None
        numbers.append(number)
    present = [number for number in numbers if number is not None]
    if any(isinstance(n, float) for n in present) and all(float(n) == n for n in present):
        return [None if number is None else float(number) for number in numbers]
    return numbers if present else None


def _as_numbers_with_commas(
    texts: Sequence[str | None], name: str
) -> list[int | float | None] | None:
    """The numbers, if the column shows whether its commas mark decimals or part thousands."""
    marked = [text for text in texts if text and "," in text]
    has_points = any("." in text for text in texts if text and not marks_no_number(text))
    are_grouped = all(map(_THOUSANDS.fullmatch, marked))
    if not marked or are_grouped != has_points:
        return None
    comma = "" if are_grouped else "."
    numbers = _as_numbers([text and text.replace(",", comma) for text in texts])
    if numbers is not None:
        example = marked[0].replace(",", comma)
        note(f"the attribute {name!r} is read as numbers, such as {example} for {marked[0]}")
    return numbers


def _from_text(cells: Collection[Any], name: str) -> Column:
    """Numbers if all cells are, booleans if all are, and otherwise text."""
    distinct = Categories.of(cells)
    texts = _trimmed(distinct.names)
    values: Sequence[Any] = _as_numbers(texts) or _as_numbers_with_commas(texts, name) or texts
    words = {text.lower() for text in texts if text and not marks_no_number(text)}
    if words and words <= BOOLEANS.keys():
        values = [BOOLEANS.get((text or "").lower()) for text in texts]
    is_present = np.array([value is not None for value in values], bool)
    typed = Column.of(np.flatnonzero(is_present), objects(values)[is_present])
    holders = np.flatnonzero(is_present[distinct.codes]).astype(np.int32)
    places = np.cumsum(is_present) - 1
    return Column(holders, typed.values[places[distinct.codes[holders]]], typed.type)
