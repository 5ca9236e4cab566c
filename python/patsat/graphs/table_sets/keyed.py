"""Tables as LDBC's generators write them, whose edges name the tables of their ends.

`comment_hasCreator_person` has the header `Comment.id|Person.id`, or `CommentId|PersonId`. Each
table is given the header that Neo4j's importer would need, and is then read like any other. The
tables of the Social Network Benchmark also get what `social_network` knows of them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from patsat.graphs.store.categories import Categories
from patsat.graphs.store.columns import Array, objects
from patsat.graphs.table_sets import social_network as snb
from patsat.graphs.table_sets.batches import Batch, NamedFrame, batch_of, type_spelling
from patsat.support.errors import PatsatError

_DOTTED_KEY = re.compile(r"(\w+)\.id(?:\.[0-9]+)?", re.IGNORECASE)
"""pandas adds the number to the second of two equal headers."""
_KEY = re.compile(r"\w+id", re.IGNORECASE)
_DECLARED_KEY = re.compile(r".*:(?:START_|END_)?ID(?:\(.*\))?", re.IGNORECASE)


def are_keyed(tables: Sequence[NamedFrame]) -> bool:
    """Whether some table names its ends in this way, and none in the usual ways."""
    for headers in map(_headers, tables):
        if {"source", "target"} <= {*headers} or any(map(_DECLARED_KEY.fullmatch, headers)):
            return False
    return any(_keys(table) or _foreign_keys(table) for table in tables)


def keyed_batches(tables: Sequence[NamedFrame]) -> list[Batch]:
    edges = [table for table in tables if _keys(table)]
    vertices = [table for table in tables if not _keys(table)]
    spelt = [found[1] for t in edges for h in _headers(t) if (found := _DOTTED_KEY.fullmatch(h))]
    spellings = {name.lower(): name for name in spelt} | snb.LABELS
    labels = {t.name.lower(): spellings.get(t.name.lower(), t.name) for t in vertices}
    groups = {name.lower(): group for name, group in snb.SUBTYPES.items()} | labels

    batches, lists = [], []
    for table in edges:
        name, keys, ends = _relation(table, groups)
        if len(keys) == 2:
            batches.append(_edges(table, name, keys, ends))
        elif ends[0] not in labels.values():
            raise PatsatError(f"{table.place}: no table holds the vertices of {ends[0]}; add one")
        else:
            lists.append((ends[0], name, keys[0], table))
    for table in vertices:
        label = labels[table.name.lower()]
        batch = _vertices(table, label)
        properties = dict(batch.properties)
        for owner, name, key, items in lists:
            if owner == label:
                properties[name] = partial(_gathered, batch, items, key)
        for names in snb.LISTS.get(label, {}).values():
            if known := [properties[name] for name in names if name in properties]:
                properties |= dict.fromkeys(names, known[0])
        batches += [batch._replace(properties=properties), *_merged_edges(table, label)]
    return batches


def times_in_milliseconds(tables: Sequence[NamedFrame]) -> list[str]:
    """The properties that the schema has as times, and that are integers in all tables."""
    spellings: dict[str, set[bool]] = {}
    for table in tables:
        for place, header in enumerate(_headers(table)):
            if header in snb.TIMES and len(table.frame):
                is_whole = re.fullmatch("-?[0-9]+", str(_first_cell(table, place))) is not None
                spellings.setdefault(header, set()).add(is_whole and snb.has_table(table.name))
    return sorted(name for name, found in spellings.items() if found == {True})


def _first_cell(table: NamedFrame, place: int) -> Any:
    """The first that is not empty, near the top of a column."""
    return next((cell for cell in table.frame.iloc[:100, place].dropna() if cell != ""), "")


def _headers(table: NamedFrame) -> list[str]:
    return list(map(str, table.frame.columns))


def _keys(table: NamedFrame) -> list[int]:
    """The columns of an edge's two ends, or the one of a list's owner. Vertices have none."""
    headers = _headers(table)
    dotted = [place for place, header in enumerate(headers) if _DOTTED_KEY.fullmatch(header)]
    if len(dotted) < 2 and "id" in headers:
        return []
    if dotted or table.name.count("_") != 2:
        return dotted[:2]
    return [place for place, header in enumerate(headers) if _KEY.fullmatch(header)][:2]


def _relation(table: NamedFrame, groups: Mapping[str, str]) -> tuple[str, list[int], list[str]]:
    """The `hasTag` of `post_hasTag_tag`, the columns of its ends, and the groups of their ids."""
    keys, headers, words = _keys(table), _headers(table), table.name.split("_")
    ends = []
    for key, word in zip(keys, (words[0], words[-1]), strict=False):
        named = found[1] if (found := _DOTTED_KEY.fullmatch(headers[key])) else word
        ends.append(groups.get(named.lower()) or groups.get(word.lower(), named))
    if ends[::-1] == [groups.get(word.lower()) for word in (words[0], words[-1])] != ends:
        keys, ends = keys[::-1], ends[::-1]  # The name tells the direction.
    between = re.fullmatch(f"{ends[0]}_(.+)_{ends[-1]}", table.name, re.IGNORECASE)
    name = between[1] if between else "_".join(words[1:-1]) if len(words) > 2 else table.name
    if len(keys) == 2 and words[-1].lower() in ("emailaddress", "language"):
        keys = keys if ends[1] in groups.values() else keys[:1]
    return name, keys, ends


def _edges(table: NamedFrame, name: str, keys: list[int], ends: list[str]) -> Batch:
    headers = _declared(table)
    headers[keys[0]], headers[keys[1]] = f":START_ID({ends[0]})", f":END_ID({ends[1]})"
    return _typed(batch_of(_with_headers(table, headers)), type_spelling(name))


def _typed(edges: Batch, type_name: str) -> Batch:
    return edges._replace(names=Categories.alike(type_name, len(edges.ids.values)))


def _vertices(table: NamedFrame, label: str) -> Batch:
    headers, lists = _declared(table), snb.LISTS.get(label, {})
    if "id" not in headers:
        raise PatsatError(
            f"{table.place}: the header names neither vertices nor edges; give it a column id, "
            "or two columns such as Person.id and Post.id, or move the file out of the folder"
        )
    headers[headers.index("id")] = f"id:ID({label})"
    for place in _foreign_keys(table):
        headers[place] = ":IGNORE"
    batch = batch_of(_with_headers(table._replace(name=label), headers))
    properties = {
        name: partial(_split, load) if name in lists else load
        for name, load in batch.properties.items()
    }
    own = frozenset([label, snb.SUPERTYPES.get(label, label), snb.SUBTYPES.get(label, label)])
    names = Categories([own | more for more in batch.names.names], batch.names.codes)
    if label in snb.SUBTYPES.values() and "type" in headers:
        codes, subtypes = pd.factorize(table.frame["type"].fillna(""))
        names = Categories([own | {str(s).capitalize() or label} for s in subtypes], codes)
    return batch._replace(names=names, properties=properties)


def _declared(table: NamedFrame) -> list[str]:
    """The headers, with the types that the schema gives. Milliseconds stay integers."""
    headers = _headers(table)
    if not snb.has_table(table.name):
        return headers
    for place, header in enumerate(headers):
        first = _first_cell(table, place)
        if header in snb.TIMES and isinstance(first, str) and re.match("[0-9]{4}-", first):
            headers[place] += f":{snb.TIMES[header]}"
        elif header in snb.TEXTS:
            headers[place] += ":string"
    return headers


def _with_headers(table: NamedFrame, headers: list[str]) -> NamedFrame:
    return table._replace(frame=table.frame.set_axis(headers, axis=1))


def _foreign_keys(table: NamedFrame) -> dict[int, snb.ForeignKey]:
    """By column. Only a table with all of the benchmark's own columns is taken to have any."""
    label, found = snb.LABELS.get(table.name.lower(), ""), {}
    for place, header in enumerate(_headers(table)):
        key = snb.FOREIGN_KEYS.get((label, header.lower()))
        if key and set(snb.COLUMNS[label].split()) - {"language", "email"} <= {*_headers(table)}:
            found[place] = key
    return found


def _merged_edges(table: NamedFrame, label: str) -> Iterator[Batch]:
    """The edges that the foreign keys of a table of vertices stand for."""
    for place, key in _foreign_keys(table).items():
        others = table.frame.iloc[:, place]
        rows = np.flatnonzero(others.notna() & (others.astype(str) != ""))
        near, far = ("END_ID", "START_ID") if key.is_incoming else ("START_ID", "END_ID")
        ends = {f":{near}({label})": table.frame["id"], f":{far}({key.other})": others}
        frame = pd.DataFrame(ends).iloc[rows]
        edges = table._replace(frame=frame, place=table.place.only(rows.tolist()))
        yield _typed(batch_of(edges), key.type)


def _split(load: Callable[[], tuple[Array, Array]]) -> tuple[Array, Array]:
    rows, cells = load()
    return rows, objects([c if isinstance(c, list) else str(c).split(";") for c in cells.tolist()])


def _gathered(owners: Batch, items: NamedFrame, key: int) -> tuple[Array, Array]:
    """Lists from a table with a row for each item, such as `Person.id|email`."""
    places = {str(owner): row for row, owner in enumerate(owners.ids.values.tolist())}
    lists: dict[int, list[Any]] = {}
    pairs = zip(items.frame.iloc[:, key].tolist(), items.frame.iloc[:, -1].tolist(), strict=True)
    for row, (owner, item) in enumerate(pairs):
        if str(owner) not in places:
            raise PatsatError(
                f"{items.place.at(row)}: no vertex in the group {owners.ids.group} has the id "
                f"{owner}; add the vertex, or remove the row"
            )
        lists.setdefault(places[str(owner)], []).append(item)
    rows = sorted(lists)
    return np.array(rows, np.int64), objects([lists[row] for row in rows])
