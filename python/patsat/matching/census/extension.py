"""A connected set that grows and shrinks inside a kernel, with the vertices that may extend it.

This is the state of the ESU algorithm (Wernicke, 2006). A set grows from its highest vertex, the
*root*, so no list that is read is longer than the root's. Each lower vertex joins a *queue* when it
first becomes a neighbour of the set, and the set takes vertices in the order of the queue. That
way each connected set is reached exactly once.

A vertex's *mark* holds its key (see `encoding`) with respect to the set, and above that its
position in the queue. Positions start at 1, and 0 is for a vertex that is not in the queue.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from patsat.matching.census.encoding import Encoding
from patsat.matching.census.kernel import NUMBER, low_bits
from patsat.matching.layout import Array, Layout
from patsat.matching.native.ir import WORD, Function, Value

POSITION_SHIFT = 16
KEY_MASK = (1 << POSITION_SHIFT) - 1

PARAMETERS = {
    "offsets": WORD,
    "neighbors": "i32",
    "directions": "i8",
    "marks": WORD,
    "queue": "i32",
    "size": NUMBER,
    "link_bits": NUMBER,
    "colour_bits": NUMBER,
}


def arguments(layout: Layout, encoding: Encoding) -> dict[str, Array | int]:
    """The `PARAMETERS` for an empty set."""
    longest_queue = min(layout.size, encoding.size * layout.greatest_degree)
    directions = layout.directions if encoding.directed else np.ones(1, np.uint8)
    return {
        "offsets": np.ascontiguousarray(layout.offsets),
        "neighbors": np.ascontiguousarray(layout.neighbors),
        "directions": np.ascontiguousarray(directions),
        "marks": encoding.colours(layout),
        "queue": np.empty(longest_queue + 3, np.int32),
        "size": encoding.size,
        "link_bits": encoding.link_bits,
        "colour_bits": encoding.colour_bits,
    }


class Extension:
    """Writes the IR. `depth` is the number of vertices in the set, less the one in question."""

    def __init__(self, code: Function, given: Any) -> None:
        self._code, self._given = code, given
        # Without arcs, every slot reads the one element of `directions`.
        self._slot_mask = code.constant(1) - given.link_bits

    def key(self, vertex: Value) -> Value:
        return self._given.marks.read(vertex) & KEY_MASK

    def link_shift(self, depth: Value) -> Value:
        """Where in a key the link to the set's vertex of that depth lies."""
        return self._given.colour_bits + self._given.link_bits * depth

    def degree(self, vertex: Value) -> Value:
        return self._given.offsets.read(vertex + 1) - self._given.offsets.read(vertex)

    @contextmanager
    def neighbours(self, vertex: Value, root: Value) -> Iterator[tuple[Value, Value]]:
        """Loop over the neighbours below the root, each with its link."""
        code, given = self._code, self._given
        start, stop = given.offsets.read(vertex), given.offsets.read(vertex + 1)
        with code.block() as end, code.count(start, stop) as slot:
            neighbour = given.neighbors.read(slot)
            code.leave_unless(neighbour < root, end)
            yield neighbour, given.directions.read(slot & self._slot_mask)

    def add(self, vertex: Value, depth: Value, root: Value, queue_end: Value) -> Value:
        """Put the vertex in the set. Gives the new end of the queue."""
        marks, shift = self._given.marks, self.link_shift(depth)
        end = self._code.cell(queue_end)
        with self.neighbours(vertex, root) as (neighbour, link):
            mark, position = marks.read(neighbour), end.get()
            is_new = mark < KEY_MASK
            self._given.queue.write(position, neighbour)  # Overwritten unless it is new.
            marks.write(
                neighbour, mark | link << shift | is_new.choose(position << POSITION_SHIFT, 0)
            )
            end.add(is_new.cast(WORD))
        return end.get()

    def remove(self, vertex: Value, depth: Value, root: Value, queue_end: Value) -> None:
        """Undo the last `add`, which had the same arguments."""
        marks, colour = self._given.marks, low_bits(self._given.colour_bits)
        all_but_link = ~(low_bits(self._given.link_bits) << self.link_shift(depth))
        first_new = queue_end << POSITION_SHIFT
        with self.neighbours(vertex, root) as (neighbour, _):
            mark = marks.read(neighbour)
            marks.write(neighbour, mark & (mark < first_new).choose(all_but_link, colour))
