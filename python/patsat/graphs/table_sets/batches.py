"""Tables of vertices and of edges, with the headers of Neo4j's importer or with plain ones."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patsat.graphs.store.categories import Categories
from patsat.graphs.store.columns import Array, objects
from patsat.graphs.store.types import plain
from patsat.graphs.store.values import PARSERS
from patsat.graphs.table_sets.cells import guessed, guessed_ids, parsed
from patsat.graphs.table_sets.origins import Origin
from patsat.support.errors import PatsatError, note

_ROLES = ("id", "start_id", "end_id", "label", "type", "ignore")
_TEMPORAL = ("date", "time", "localtime", "datetime", "localdatetime", "duration", "point")
_HEADER = re.compile(r"(.*):(\w+(?:\[\])?)(?:\((.*)\))?(?:\{.*\})?", re.DOTALL)
_PLAIN_EDGE = {"source": "start_id", "target": "end_id", "type": "type"}
_PLAIN_VERTEX = {"id": "id", "label": "label", "labels": "label"}


class NamedFrame(NamedTuple):
    name: str
    """The label or the type of the rows, unless a column says otherwise. It may be empty."""
    place: Origin
    frame: pd.DataFrame
    is_text: bool = False
    """Whether every cell is text that is still to be parsed."""


class _Field(NamedTuple):
    name: str
    role: str
    """A role, the name of a type, or nothing."""
    group: str
    cells: pd.Series[Any]


class Ids(NamedTuple):
    """Ids of vertices. They are unique within their group alone."""

    group: str
    values: Array


class Batch(NamedTuple):
    """The vertices, or the edges, of one table."""

    place: Origin
    ids: Ids
    names: Categories
    """The label sets of vertices, or the types of edges."""
    properties: Mapping[str, Callable[[], tuple[Array, Array]]]
    """For each property, what gives the rows that have it, and their values."""
    ends: tuple[Ids, ...] = ()
    """For edges, the sources and the targets."""


def _fields(table: NamedFrame) -> list[_Field]:
    fields = []
    for place, header in enumerate(map(str, table.frame.columns)):
        cells = table.frame.iloc[:, place].reset_index(drop=True)
        found = _HEADER.fullmatch(header)
        role = found[2].lower() if found else ""
        if found and (role in _ROLES or role.removesuffix("[]") in (*PARSERS, *_TEMPORAL)):
            fields.append(_Field(found[1], role, found[3] or "", cells))
        else:
            fields.append(_Field(header, "", "", cells))
    if not any(field.role in ("id", "start_id") for field in fields):
        is_edge = {"source", "target"} <= {field.name for field in fields}
        roles = _PLAIN_EDGE if is_edge else _PLAIN_VERTEX
        fields = [field._replace(role=roles.get(field.name, field.role)) for field in fields]
    return fields


def batch_of(table: NamedFrame) -> Batch:
    fields = _fields(table)
    special = {field.role: field for field in fields if field.role in _ROLES}
    stored = [f for f in fields if f.role not in _ROLES or (f.role == "id" and f.name)]
    keys = [f"the column {f.name}" for f in stored]
    keys += [f":{f.role.upper()}" for f in fields if f.role in _ROLES and f.role != "ignore"]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise PatsatError(f"{table.place}: {repeated[0]} occurs twice; rename or remove one")
    properties = {field.name: partial(_property, table, field) for field in stored}
    rows = np.arange(len(table.frame))

    if "start_id" in special and "end_id" in special:
        ends = _ids(table, special["start_id"]), _ids(table, special["end_id"])
        ids = _ids(table, special["id"]) if "id" in special else Ids("", rows)
        default = _type_named_by(table.name, ends[0].group, ends[1].group)
        codes, names = _factorized(special.get("type"), len(rows))
        types = [";".join(name) or default for name in names]
        return Batch(table.place, ids, Categories(types, codes), properties, ends)
    if "id" not in special:
        raise PatsatError(
            f"{table.place}: the header names neither vertices nor edges; give it a column "
            "id:ID, or the columns :START_ID and :END_ID; or open one table of edges by itself, "
            "with its vertices in --vertices; or, for a graph in each file, give --graph-format"
        )
    codes, names = _factorized(special.get("label"), len(rows))
    own = [] if "label" in special or not table.name else [table.name]
    labels = [frozenset(filter(None, name or own)) for name in names]
    return Batch(table.place, _ids(table, special["id"]), Categories(labels, codes), properties)


def _type_named_by(name: str, source: str, target: str) -> str | None:
    """Comment_hasTag_Tag holds edges of type HAS_TAG. Any other name is the type as it stands."""
    ends = [re.escape(group) or "[A-Z][A-Za-z0-9]*[a-z0-9]" for group in (source, target)]
    if found := re.fullmatch(f"{ends[0]}_(.+)_{ends[1]}", name):
        return type_spelling(found[1])
    return name or None


def type_spelling(name: str) -> str:
    """HAS_TAG for hasTag."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).upper()


def _factorized(field: _Field | None, size: int) -> tuple[Array, list[tuple[str, ...]]]:
    """The different lists of names in a column, and which of them each row has."""

    def names(cell: Any) -> tuple[str, ...]:
        if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
            return tuple(map(str, cell))
        return () if pd.isna(cell) or cell == "" else tuple(str(cell).split(";"))

    if field is None:
        return np.zeros(size, np.int64), [()] if size else []
    codes, found = pd.factorize(objects([names(cell) for cell in field.cells]))
    return codes, list(found)


def _ids(table: NamedFrame, field: _Field) -> Ids:
    rows, values = _property(table, field)
    if len(rows) < len(field.cells):
        row = np.setdiff1d(np.arange(len(field.cells)), rows)[0]
        raise PatsatError(f"{table.place.at(int(row))}: an id is missing; fill it in")
    if values.dtype.kind == "f" and (values == values.astype(np.int64)).all():
        values = values.astype(np.int64)
    return Ids(field.group, values)


def _are_texts(cells: pd.Series[Any]) -> bool:
    return all(isinstance(cell, str) for cell in cells)


def _temporal_or_text(cells: pd.Series[Any], type_name: str, place: str) -> Array:
    if type_name.startswith("point"):
        note(f"{place}: spatial types are unsupported; read as text")
        return cells.to_numpy(object)
    try:
        return parsed(cells, type_name, lambda _: place)
    except PatsatError as error:
        note(f"{error}. Until then, the column is read as text")
        return cells.to_numpy(object)


def _property(table: NamedFrame, field: _Field) -> tuple[Array, Array]:
    """The rows that have a value, and the values."""
    column = f"column {field.name or field.role.upper()}"
    place = f"{table.place}, {column}"
    cells = field.cells.dropna()
    if table.is_text:
        cells = cells[cells != ""]
    rows = cells.index.to_numpy()
    if field.role.removesuffix("[]") in _TEMPORAL and (table.is_text or _are_texts(cells)):
        return rows, _temporal_or_text(cells, field.role, place)
    if table.is_text and field.role in _ROLES:
        return rows, guessed_ids(cells)
    if table.is_text:
        place_of = partial(table.place.at, word=f"{column}, row")
        return rows, parsed(cells, field.role, place_of) if field.role else guessed(cells)
    if cells.dtype.kind in "bif":
        return rows, cells.to_numpy({"b": bool, "i": np.int64, "f": np.float64}[cells.dtype.kind])
    return rows, objects([plain(cell, place) for cell in cells])
