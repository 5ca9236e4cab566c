"""From batches of vertices and of edges to one draft, by finding each edge's ends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from patsat.graphs.draft import Draft, Naming
from patsat.graphs.numbering import ids_from_objects
from patsat.graphs.store.categories import Categories
from patsat.graphs.store.columns import Array, Attribute, Column, joined, objects
from patsat.graphs.table_sets.batches import Batch, Ids
from patsat.graphs.table_sets.origins import Origin
from patsat.support.errors import PatsatError


def linked(batches: Sequence[Batch]) -> Draft:
    vertices = [batch for batch in batches if not batch.ends]
    edges = [batch for batch in batches if batch.ends]
    if not vertices and any(len(b.ids.values) and not b.ends[0].group for b in edges):
        raise PatsatError(
            f"{edges[0].place}: no table holds the vertices of these edges; add one with a column "
            "id, or, if each table is a graph of its own, give --graph-format edgelist"
        )
    directory = _Directory(vertices)
    sources, targets = (
        joined(directory.numbers(batch.ends[end], batch.place) for batch in edges) for end in (0, 1)
    )
    own_ids = joined(batch.ids.values for batch in vertices)
    return Draft(
        sources,
        targets,
        _distinct_ids(vertices, own_ids),
        is_labelled=True,
        vertex_attributes=_attributes(vertices),
        edge_attributes=_attributes(edges),
        label_sets=Naming(partial(_names, vertices), {}),
        types=Naming(partial(_names, edges), {}),
        own_ids=own_ids,
        shows_ids=False,
        edge_ids=lambda: joined(batch.ids.values for batch in edges),
    )


def _distinct_ids(batches: Sequence[Batch], ids: Array) -> Array:
    """The ids as they are if they tell all vertices apart, and otherwise such as `Person:7`."""
    if _index(ids).is_unique:
        return ids if ids.dtype.kind == "i" else ids_from_objects(list(map(_hashable, ids)))
    groups = [batch.ids for batch in batches]
    return objects([f"{group}:{own}" for group, values in groups for own in values.tolist()])


def _hashable(vertex: Any) -> Any:
    return str(vertex) if isinstance(vertex, list | dict) else vertex


def _names(batches: Sequence[Batch]) -> Categories:
    names: list[Any] = []
    codes = []
    for batch in batches:
        codes.append(batch.names.codes.astype(np.int64) + len(names))
        names += batch.names.names
    return Categories(names, joined(codes))


def _attributes(batches: Sequence[Batch]) -> dict[str, Attribute]:
    def column(name: str) -> Column:
        holders, values, first = [], [], 0
        for batch in batches:
            if name in batch.properties:
                rows, own = batch.properties[name]()
                holders.append(first + rows)
                values.append(own)
            first += len(batch.ids.values)
        return Column.of(joined(holders), joined(values))

    names = sorted({name for batch in batches for name in batch.properties})
    return {name: Attribute(partial(column, name)) for name in names}


class _Directory:
    """Finds vertices by their ids. Where a group's ids are not all integers, they are text."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        members = defaultdict(list)
        first = 0
        for batch in batches:
            members[batch.ids.group].append((batch, first + np.arange(len(batch.ids.values))))
            first += len(batch.ids.values)
        self._groups = {}
        for group, parts in members.items():
            index = _index(joined(batch.ids.values for batch, _ in parts))
            if not index.is_unique:
                repeated = index[index.duplicated()][0]
                places = dict.fromkeys(
                    batch.place.part_of(int(row))[0]
                    for batch, _ in parts
                    for row in np.flatnonzero(batch.ids.values.astype(str) == str(repeated))
                )
                raise PatsatError(
                    f"{' and '.join(places)}: two vertices have the id {repeated}; "
                    "give each its own, or name a group for each table, as in id:ID(Person)"
                )
            self._groups[group] = index, joined(own for _, own in parts)

    def numbers(self, ids: Ids, place: Origin) -> Array:
        index, numbers = self._groups.get(ids.group, (_index(ids.values[:0]), np.empty(0, int)))
        wanted = _index(ids.values)
        if index.dtype != wanted.dtype:
            index, wanted = index.astype(str), wanted.astype(str)
        rows = index.get_indexer(wanted)
        if (rows < 0).any():
            row = int(np.argmax(rows < 0))
            among = f" in the group {ids.group}" if ids.group else ""
            raise PatsatError(
                f"{place.at(row, 'edge')}: no vertex{among} has the id {ids.values[row]}; "
                "add the vertex, or remove the edge"
            )
        return numbers[rows]


def _index(ids: Array) -> pd.Index[Any]:
    return pd.Index(ids if ids.dtype.kind == "i" else list(map(str, ids)))
