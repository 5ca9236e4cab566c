"""Whether two vertices are neighbours: by a row of bits if one is a hub, or else by a search."""

from __future__ import annotations

from typing import Any

import numpy as np

from patsat.backends.census.kernel import NUMBER, CensusKernel
from patsat.backends.native.ir import WORD, Function, Pointer, Value
from patsat.planning.layout import Layout

ROW_BITS, ROW_BITS_PER_SLOT = 1 << 24, 64
SHORT_LIST = 8
"""The rows may take the greater of those two sizes. A list this short needs no row."""

FIELDS = {"offsets": WORD, "neighbors": "i32", "hub_rows": "i8"}
FIELDS |= dict.fromkeys(["first_hub", "row_bytes"], NUMBER)


def adjacency_fields(layout: Layout) -> dict[str, Any]:
    """The `FIELDS`. Vertices are numbered by degree, so the hubs are the last ones."""
    row_bytes = 8 * (layout.size // 64 + 1)
    room = max(ROW_BITS, ROW_BITS_PER_SLOT * len(layout.neighbors)) // (8 * row_bytes)
    short = int(layout.degrees.searchsorted(SHORT_LIST, side="right"))
    first_hub = max(short, layout.size - room)
    fields: dict[str, Any] = {
        "offsets": layout.offsets,
        "neighbors": layout.neighbors,
        "hub_rows": np.zeros((layout.size - first_hub) * row_bytes, np.uint8),
        "first_hub": first_hub,
        "row_bytes": row_bytes,
    }
    _FILL(**fields, size=layout.size)
    return fields


class Adjacency:
    """The `FIELDS` within a kernel."""

    def __init__(self, given: Any) -> None:
        self.offsets: Pointer = given.offsets
        self.neighbors: Pointer = given.neighbors
        self._given = given

    def ends(self, vertex: Value) -> tuple[Value, Value]:
        """Of its list of neighbours."""
        return self.offsets.read(vertex), self.offsets.read(vertex + 1)

    def is_hub(self, vertex: Value) -> Value:
        return ~(vertex < self._given.first_hub)

    def row(self, hub: Value) -> Pointer:
        rows: Pointer = self._given.hub_rows
        return rows.shifted((hub - self._given.first_hub) * self._given.row_bytes)

    def find(self, owner: Value, vertex: Value) -> tuple[Value, Value]:
        """Whether the vertex is in the owner's list, and if so its slot. That may not be empty."""
        start, stop = self.ends(owner)
        slot = owner.code.lower_bound(self.neighbors, start, stop - 1, vertex)
        return self.neighbors.read(slot).equals(vertex), slot

    def are_joined(self, first: Value, second: Value) -> Value:
        """1 or 0."""
        code = first.code
        lower, higher = first.at_most(second), first.at_least(second)
        answer = code.cell(code.constant(0))
        with code.block() as done:
            with code.when(self.is_hub(higher)):
                answer.set(bit_in(self.row(higher), lower))
                code.leave(done)
            start, stop = self.ends(lower)
            code.leave_unless(start < stop, done)
            answer.set(self.find(lower, higher)[0].cast(WORD))
        return answer.get()


def bit_in(row: Pointer, vertex: Value) -> Value:
    return row.read(vertex >> 3) >> (vertex & 7) & 1


def flip_bit(row: Pointer, vertex: Value) -> None:
    row.write(vertex >> 3, row.read(vertex >> 3) ^ vertex.code.constant(1) << (vertex & 7))


def _write_fill(code: Function, given: Any) -> None:
    graph = Adjacency(given)
    with code.count(given.first_hub, given.size) as hub:
        row = graph.row(hub)
        with code.count(*graph.ends(hub)) as slot:
            flip_bit(row, graph.neighbors.read(slot))


_FILL = CensusKernel("hub rows", FIELDS | {"size": NUMBER}, _write_fill)
