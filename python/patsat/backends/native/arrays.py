"""Code for the arrays over all vertices that inner loops read: marks and scratch arrays.

Each is sparse, and first clears just what it held last.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from patsat.backends.native.frame import Binding, Frame, outgrows_caches, storage_bits
from patsat.backends.native.ir import GROUP, WORD, Cell, Pointer, Value
from patsat.planning.layout import Layout
from patsat.planning.plan import Magnitude, Marks, Scratch

CACHED_VERTICES = 1 << 17
QUEUE = 256
SORTED_SHARE = 0.05
"""The vertices of a scratch array are worth sorting once they are this share of all."""


class Adder(Protocol):
    def __call__(self, entries: Sequence[tuple[Value, Value]]) -> None:
        """Add values at vertices, which are distinct."""


def mark(frame: Frame, marks: Marks, owner: Binding) -> None:
    code = frame.code
    positions, last = frame.array("i32", "positions", marks), frame.array(WORD, "length", marks)
    flags = _flags(frame, marks)
    neighbors, start, stop = frame.list_of(owner.vertex, marks.adjacency)
    with code.count(last.read(0), last.read(1)) as slot:
        vertex = neighbors.read(slot)
        positions.write(vertex, 0)
        if flags:
            flags.write(vertex >> 6, 0)
    with code.count(start, stop) as slot:
        vertex = neighbors.read(slot)
        positions.write(vertex, slot - start + 1)
        if flags:
            flags.write(vertex >> 6, flags.read(vertex >> 6) | (code.constant(1) << (vertex & 63)))
    last.write(0, start)
    last.write(1, stop)


def is_marked(frame: Frame, marks: Marks, vertex: Value) -> Value:
    if flags := _flags(frame, marks):
        return ((flags.read(vertex >> 6) >> (vertex & 63)) & 1).differs(0)
    return frame.array("i32", "positions", marks).read(vertex).differs(0)


def is_large(layout: Layout) -> bool:
    return layout.size > CACHED_VERTICES and not layout.is_portable


def _flags(frame: Frame, marks: Marks) -> Pointer | None:
    """Where the positions outgrow the nearer caches, a bit for each vertex spares most reads."""
    return frame.array(WORD, "flags", marks) if is_large(frame.layout) else None


def scratch_bits(layout: Layout, scratch: Scratch) -> int:
    return narrowest_bits(layout, scratch.fill.magnitude)


def narrowest_bits(layout: Layout, magnitude: Magnitude) -> int:
    """Where a scratch array outgrows the nearer caches, narrow entries are worth a new kernel."""
    if (is_large(layout) or outgrows_caches(layout)) and layout.bits(magnitude) <= 32:
        return 16 if layout.bits(magnitude) <= 16 else 32
    return storage_bits(layout, magnitude)


def values_of(frame: Frame, scratch: Scratch) -> Pointer:
    return frame.array(f"i{scratch_bits(frame.layout, scratch)}", "values", scratch)


@contextmanager
def filling(frame: Frame, scratch: Scratch) -> Iterator[Adder]:
    code = frame.code
    values = values_of(frame, scratch)
    touched, used = frame.array("i32", "touched", scratch), frame.array(WORD, "length", scratch)

    def clear(indices: list[Value]) -> None:
        for vertex in [touched.read(index) for index in indices]:
            values.write(vertex, 0)

    def add(entries: Sequence[tuple[Value, Value]]) -> None:
        earlier = [values.read(vertex) for vertex, _ in entries]
        for (vertex, product), before in zip(entries, earlier, strict=True):
            values.write(vertex, before + product)
            touched.write(length.get(), vertex)
            length.add((before.equals(0) & product.differs(0)).cast(WORD))

    code.in_groups(code.constant(0), used.read(0), clear)
    length = code.cell(code.constant(0))
    if is_large(frame.layout):
        with _queued(frame, scratch, values, add) as enqueue:
            yield enqueue
    else:
        yield add
    if scratch.scope == 1:
        _sort_if_many(frame, scratch, length)
    used.write(0, length.get())


def _sort_if_many(frame: Frame, scratch: Scratch, length: Cell) -> None:
    """List the vertices again, from a scan of all. Their lists then come in order of memory and of
    length, so a loop that scans each of them misses fewer caches and mispredicts fewer ends.
    """
    code, values = frame.code, values_of(frame, scratch)
    touched = frame.array("i32", "touched", scratch)
    with code.when(length.get() > frame.number("most unsorted", scratch)):
        length.set(code.constant(0))
        with code.count(0, frame.number("size")) as vertex:
            touched.write(length.get(), vertex)
            length.add(values.read(vertex).differs(0).cast(WORD))


@contextmanager
def _queued(frame: Frame, scratch: Scratch, values: Pointer, add: Adder) -> Iterator[Adder]:
    """Additions wait in a queue while their entries are fetched, so that many misses overlap."""
    code = frame.code
    vertices = frame.array("i32", "queued vertices", scratch)
    products = frame.array(values.element, "queued values", scratch)
    length = code.cell(code.constant(0))

    def drain() -> None:
        with code.count(0, length.get()) as index:
            add([(vertices.read(index), products.read(index))])
        length.set(code.constant(0))

    def enqueue(entries: Sequence[tuple[Value, Value]]) -> None:
        for vertex, product in entries:
            values.prefetch(vertex)
            vertices.write(length.get(), vertex)
            products.write(length.get(), product)
            length.add(1)
        with code.when(length.get() > QUEUE - GROUP):
            drain()

    yield enqueue
    drain()
