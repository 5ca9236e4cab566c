"""A stage in vector lanes, ready to run on ranges of roots: its kernels, and their buffers."""

from __future__ import annotations

import ctypes
import mmap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patsat.backends.lanes import layers, matrices
from patsat.backends.lanes.weights import weight_array
from patsat.backends.lanes.widths import Widths, bits_for
from patsat.backends.lanes.writing import Form, Source
from patsat.backends.native import compiler
from patsat.backends.native.integers import as_number, stored_as, unsigned_type
from patsat.backends.native.slicing import whole_slice
from patsat.backends.native.sweep import Share
from patsat.effort import Report
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import AtVertex, Matrix, MatrixWeight, Step, View
from patsat.planning.schedule import Stage
from patsat.planning.slices import KEYS
from patsat.planning.tiles import (
    LANES,
    Inside,
    Layer,
    TileStep,
    is_per_tile,
    lists_for,
    roots_of,
    tile_steps,
)

CACHE_LINE = 64

_KERNEL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)


class Call(NamedTuple):
    source: Source
    arrays: Mapping[str, Array]
    """Its own arguments. The others are the same for all steps."""


class LaneSweep:
    """The `outputs` are those of the stage's views: a total, or a table with an entry a root."""

    def __init__(
        self,
        stage: Stage,
        layout: Layout,
        tables: Mapping[View, Array],
        outputs: Sequence[Array],
        report: Report,
    ) -> None:
        assert stage.tiling is not None
        self.programs: dict[Step, Array] = {}
        """None of its steps is interpreted."""
        self._layout, self._tiling = layout, stage.tiling
        self._outputs = dict(zip(stage.views, outputs, strict=True))
        steps = tile_steps(stage.views)
        self._weights = {
            weight: _in_words(weight_array(weight, layout, tables))
            for weight in dict.fromkeys(weight for step in steps for weight in _weights_of(step))
        }
        self._widths = Widths(layout, self._weights)
        made = [step for step in steps if isinstance(step, Matrix)]
        self._forms = {own: Form(self._widths.of(own), own.has_lanes) for own in made}
        self._rows = np.zeros(2 + max(stage.tiling.layer, *[own.layer for own in made]), np.int64)
        self._buffers = self._allocated(steps)
        self._outwards = self._lists()
        self._insides = {step.layer: self._lists() for step in steps if isinstance(step, Inside)}

        by_step = [
            (step, call) for step in steps for call in (self._call(step), *self._after(step))
        ]
        calls = [call for _, call in by_step]
        table = np.zeros((len(calls), 2), np.int64)
        self._shared = self._shared_arrays(table, sum([not is_per_tile(step) for step in steps]))
        driver = layers.driver(not stage.tiling.layer, stage.tiling.is_below)
        self._calls = [*calls, Call(driver, {"rows": self._rows[1:]})]
        self._arguments = list(map(self._addresses, self._calls))
        *kernels, entry = _loaded([call.source.text for call in self._calls], report)
        table[:, 0], table[:, 1] = kernels, [own.ctypes.data for own in self._arguments[:-1]]
        self._drive = _KERNEL(entry)
        self._output_places = {
            step: (arguments, call.source.arguments.index("result"))
            for (step, call), arguments in zip(by_step, self._arguments, strict=False)
            if isinstance(step, View)
        }
        self._in_use: Mapping[View, Array] = self._outputs
        self._first_root = 0

    def run(self, start: int, stop: int) -> Share:
        self._start(start, stop, self._outputs)
        self.run_slice(0)
        return self._share()

    # The work at a hub is a single step, whose slices are of the tiles around it.

    def begin(self, root: int, entries: Mapping[int, int]) -> None:
        self._start(root, root + 1, self._private)

    def needs(self, step: int) -> Sequence[int]:
        return ()

    def is_sliced(self, step: int) -> bool:
        return True

    def run_slice(self, step: int, start: int = 0, stop: int = KEYS) -> None:
        self._shared["slice"][:] = start, stop - start
        self._drive(self._arguments[-1].ctypes.data, self._first_root)

    def end(self, steps: Sequence[int]) -> Share:
        entries = [
            (number, as_number(table[self._first_root]))
            for number, (view, table) in enumerate(self._private.items())
            if view.per != "graph"
        ]
        return self._share()._replace(entries=entries)

    @cached_property
    def _private(self) -> dict[View, Array]:
        """Outputs for pieces, since several workers may be adding to the same entry of a table."""
        return {
            view: own if view.per == "graph" else np.zeros(len(own), own.dtype)
            for view, own in self._outputs.items()
        }

    def _start(self, start: int, stop: int, outputs: Mapping[View, Array]) -> None:
        for view, output in outputs.items():
            (output if view.per == "graph" else output[start:stop]).view(np.uint8)[:] = 0
        if outputs is not self._in_use:
            for view, (arguments, place) in self._output_places.items():
                arguments[place] = outputs[view].ctypes.data
        self._in_use, self._first_root, self._shared["stop"][0] = outputs, start, stop

    def _share(self) -> Share:
        totals = [as_number(own) for view, own in self._outputs.items() if view.per == "graph"]
        return Share(totals, is_whole=not self._shared["halted"][0])

    def halt(self) -> None:
        self._shared["halted"][0] = 1

    def _shared_arrays(self, table: Array, opening_steps: int) -> dict[str, Array]:
        layout = self._layout
        numbers = {"root": 0, "stop": 0, "used": 0, "limit": layout.size}
        numbers |= {"tile calls": 2 * opening_steps, "all calls": table.size}
        return (
            {name: np.array([number], np.int64) for name, number in numbers.items()}
            | {
                "calls": table,
                "slice": whole_slice(),
                "halted": np.frombuffer(mmap.mmap(-1, 8), np.int64),  # for all forked workers
                "offsets": np.ascontiguousarray(layout.offsets),
                "neighbors": np.ascontiguousarray(layout.neighbors),
                "is root": roots_of(layout, self._tiling),
                "vertices": np.zeros(layout.size + 1, np.int32),
                "places": np.zeros(layout.size, np.int32),
                "lane rows": self._rows[max(1, self._tiling.layer) :],
            }
        )

    def _lists(self) -> dict[str, Array]:
        """The system gives memory only to the parts that come to be used."""
        slots = len(self._layout.neighbors) + 1
        return {
            "starts": np.zeros(self._layout.size + 1, np.int64),
            "targets": np.empty(slots, np.int32),
            "slots": np.empty(slots, np.int64),
        }

    def _allocated(self, steps: Sequence[TileStep]) -> dict[Matrix, Array]:
        """A matrix with lanes leaves its buffer to a later one, which finds it in the cache."""
        last_readers = {read: step for step in steps for read in _operands_of(step)}
        buffers: dict[Matrix, Array] = {}
        spare: dict[int, list[Array]] = defaultdict(list)
        for step in steps:
            if isinstance(step, Matrix):
                size = self._most_rows(step) * self._forms[step].row_bytes
                buffers[step] = spare[size].pop() if spare[size] else _aligned(size)
            for read in dict.fromkeys(_operands_of(step)):
                if read.has_lanes and last_readers[read] is step:
                    spare[buffers[read].nbytes].append(buffers[read])
        return buffers

    def _most_rows(self, matrix: Matrix) -> int:
        """With the spare one that a seed needs."""
        if matrix.operation == "total":
            return 1
        degree = self._layout.greatest_degree
        first = degree if self._tiling.layer else LANES
        rows: int = first * (degree + 1) ** (matrix.layer - 1)
        return 1 + min(self._layout.size, rows)

    def _call(self, step: TileStep) -> Call:
        rows = self._rows
        if isinstance(step, Layer):
            sizes = {"listed rows": rows[step.layer - 2 :], "inner rows": rows[step.layer - 1 :]}
            return Call(layers.layer(), self._outwards | sizes | {"rows": rows[step.layer :]})
        if isinstance(step, Inside):
            is_weighted = any(own.weights and step in lists_for(own) for own in self._forms)
            return Call(
                layers.inside(is_weighted), self._insides[step.layer] | {"rows": rows[step.layer :]}
            )

        # Narrow operands come first, so that their product is formed in narrow lanes.
        operands = sorted(_operands_of(step), key=self._forms.__getitem__)
        weights = [self._weights[weight] for weight in _weights_of(step)]
        arrays = {f"operand {n}": self._buffers[operand] for n, operand in enumerate(operands)}
        arrays |= {f"weight {n}": weight for n, weight in enumerate(weights)}
        forms = tuple([self._forms[operand] for operand in operands])
        bits = tuple([8 * weight.itemsize for weight in weights])
        if isinstance(step, View):
            output, is_table = self._outputs[step], step.per != "graph"
            width = 8 * (output.itemsize if is_table else output.nbytes)
            source = matrices.finish(width, forms, bits, not self._tiling.layer, is_table)
            return Call(source, arrays | {"result": output})

        arrays |= {"result": self._buffers[step], "rows": rows[step.layer :]}
        arrays |= self._insides[step.layer] if step.is_inside else self._outwards
        result = self._forms[step]
        if step.operation in ("vertex", "link"):
            return Call(matrices.gather(result, bits, step.operation == "link"), arrays)
        if step.operation == "seed":
            return Call(matrices.seed(result, bits, step.is_inside), arrays)
        if step.is_pushed:
            arrays |= {"inner rows": rows[step.layer - 1 :]}
            return Call(matrices.push(result, forms[0], bits), arrays)
        if step.operation == "spread":
            return Call(matrices.pull(result, forms[0], bits, step.is_inside), arrays)
        firsts = [operands[: number + 1] for number in range(len(operands))]
        partial = tuple([min(self._widths.of_product(own), result.bits) for own in firsts])
        write = matrices.total if step.operation == "total" else matrices.product
        return Call(write(result, forms, partial), arrays)

    def _after(self, step: TileStep) -> list[Call]:
        """A tile's layers keep below its highest root. That leaves the order within the tile."""
        is_ranked = self._tiling.is_below and not self._tiling.layer
        if is_ranked and isinstance(step, Matrix) and step.operation in ("seed", "spread"):
            return [Call(matrices.keep_below(self._forms[step]), {"result": self._buffers[step]})]
        return []

    def _addresses(self, call: Call) -> Array:
        arrays = {**self._shared, **call.arrays}
        return np.array([arrays[name].ctypes.data for name in call.source.arguments], np.int64)


def _operands_of(step: TileStep) -> Sequence[Matrix]:
    if isinstance(step, View) and step.root.lanes:
        return step.root.lanes.factors
    return step.operands if isinstance(step, Matrix) else ()


def _weights_of(step: TileStep) -> Sequence[MatrixWeight]:
    if isinstance(step, View):
        return [factor for factor in step.root.factors if isinstance(factor, AtVertex)]
    return step.weights if isinstance(step, Matrix) else ()


def _in_words(array: Array) -> Array:
    """Python's integers are laid out as a table's are."""
    if array.dtype != object:
        return np.ascontiguousarray(array)
    return stored_as(array, unsigned_type(bits_for(float(array.max(initial=0)))))


def _aligned(size: int) -> Array:
    """Bytes that begin at a cache line, so that no row straddles more lines than it must."""
    room = np.empty(size + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE :][:size]


def _loaded(texts: Sequence[str], report: Report) -> list[int]:
    distinct = list(dict.fromkeys(texts))
    with report.phase("compiling"):
        known = sum(map(compiler.is_cached, distinct))
        addresses = compiler.addresses(compiler.compiled(distinct))
    report.loaded += known
    report.compiled += len(distinct) - known
    return list(map(dict(zip(distinct, addresses, strict=True)).__getitem__, texts))
