"""The kernels that number the vertices around the roots, and the loop over roots and tiles.

`vertices` has the vertex of each row, and `places` has one more than the row of each vertex, or 0.
A set of lists has `starts` for each row, into `targets`, which are rows again. Only vertices
below the `limit` get rows.
"""

from __future__ import annotations

import math
from functools import cache

from patsat.backends.lanes.writing import Source, Writer
from patsat.backends.native.ir import WORD, Value
from patsat.backends.native.slicing import slice_test
from patsat.planning.tiles import LANES


@cache
def driver(has_roots_in_lanes: bool, is_below: bool) -> Source:
    """Runs the roots from `first` to `stop`. `calls` has a kernel and its arguments for each step.

    The steps before `tile calls` run once for a first layer, and the others for each of its tiles
    whose number is in the current slice.
    """
    writer = Writer()
    code, stop, cursor = writer.code, writer.number("stop"), writer.code.cell(writer.first)
    vertices, places = writer.array("vertices", 32), writer.array("places", 32)
    rows = code.cell(code.constant(0))

    def add_row(vertex: Value) -> None:
        vertices.write(rows.get(), vertex)
        rows.add(1)
        places.write(vertex, rows.get())

    def call(start: Value | int, end: Value, first: Value, halt: str) -> None:
        calls = writer.array("calls")
        with code.count(start, end, 2) as index:
            code.leave_unless(writer.array("halted").poll().equals(0), halt)
            kernel, arguments = calls.read(index, "ptr"), calls.read(index + 1, "ptr")
            code.line(f"call void {kernel.text}({arguments}, {first})")

    with code.repeat() as end:
        code.leave_unless(cursor.get() < stop, end)
        with code.count(0, writer.number("used")) as row:
            places.write(vertices.read(row), 0)
        rows.set(code.constant(0))
        with code.repeat() as filled:
            root = cursor.get()
            code.leave_unless(root < stop, filled)
            cursor.add(1)
            with code.when(writer.array("is root", 8).read(root).differs(0)):
                if is_below:
                    writer.array("limit").write(0, root + int(has_roots_in_lanes))
                if has_roots_in_lanes:
                    add_row(root)
                    code.leave_unless(rows.get() < LANES, filled)
                else:
                    offsets = writer.array("offsets")
                    own = offsets.read(root), offsets.read(root + 1), writer.number("limit")
                    with writer.neighbors(*own) as (vertex, _):
                        add_row(vertex)
                    writer.array("root").write(0, root)
                    code.leave(filled)
        writer.array("used").write(0, rows.get())
        writer.array("rows").write(0, rows.get())
        with code.when(rows.get().differs(0)):
            middle = writer.number("tile calls")
            in_slice = slice_test(writer.array("slice"))
            call(0, middle, code.constant(0), end)
            with (
                code.count(0, writer.number("lane rows"), LANES) as first,
                code.when(in_slice(first >> int(math.log2(LANES)))),
            ):
                call(middle, writer.number("all calls"), first, end)
    return writer.source()


@cache
def layer() -> Source:
    """Lists all the neighbours of the rows that the last layer has added, and numbers new ones."""
    writer = Writer()
    code, starts, targets = writer.code, writer.array("starts"), writer.array("targets", 32)
    vertices, places = writer.array("vertices", 32), writer.array("places", 32)
    begin, end, limit = map(writer.number, ("listed rows", "inner rows", "limit"))
    rows, length = code.cell(end), code.cell(starts.read(begin))
    with code.count(begin, end) as row:
        with writer.neighbors(*writer.slots_of(row), limit) as (vertex, _):
            known = places.read(vertex)
            vertices.write(rows.get(), vertex)
            rows.add(known.equals(0).cast(WORD))
            place = known | (rows.get() & known.equals(0).sign_extended(WORD))
            places.write(vertex, place)
            targets.write(length.get(), place - 1)
            length.add(1)
        starts.write(row + 1, length.get())
    writer.array("rows").write(0, rows.get())
    writer.array("used").write(0, rows.get())
    return writer.source()


@cache
def inside(with_slots: bool) -> Source:
    """Lists the neighbours of each row that are in the same layer. Weights need their slots."""
    writer = Writer()
    code, rows, limit = writer.code, writer.number("rows"), writer.number("limit")
    length = code.cell(code.constant(0))
    with code.count(0, rows) as row:
        with writer.neighbors(*writer.slots_of(row), limit) as (vertex, slot):
            target = writer.row_of(vertex)
            writer.array("targets", 32).write(length.get(), target)
            if with_slots:
                writer.array("slots").write(length.get(), slot)
            length.add((target < rows).cast(WORD))
        writer.array("starts").write(row + 1, length.get())
    return writer.source()
