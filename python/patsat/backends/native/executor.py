"""Loading a stage's kernels, with the buffers and tables that they work on."""

from __future__ import annotations

import math
import mmap
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, cast

import numpy as np

from patsat.backends.native.arrays import QUEUE, SORTED_SHARE, scratch_bits
from patsat.backends.native.bitsets import FEW_MEMBERS, ramps, row_words
from patsat.backends.native.bytecode import ProgramHeader
from patsat.backends.native.frame import Argument, storage_bits
from patsat.backends.native.integers import put_number, stored_as, unsigned_type
from patsat.backends.native.kernels import Kernels
from patsat.backends.native.slicing import whole_slice
from patsat.backends.native.sweep import AnySweep, Form, Outputs, RowBuffer, Share, Sweep
from patsat.effort import Report
from patsat.patterns.conditions import Label
from patsat.planning.constraints import HIGHER
from patsat.planning.layout import Array, Layout
from patsat.planning.listwise import ALWAYS_SMALL
from patsat.planning.plan import BitMatrix, Magnitude, Per, RootRow, Step, View
from patsat.planning.schedule import Stage
from patsat.support.workers import Unit

WIDEST_MATRIX = 4096
"""Roots of greater degree run on lists, where a matrix would be mostly empty."""

WIDEST_MATRIX_SLOTS = 1 << 18
"""On a graph with more slots, a matrix that has rows only for its members may be wider. It takes
at most a word for each slot, and lists are slowest among the hubs of a large graph."""

MATRIX_WORDS = 1 << 22
"""The size that a matrix with a row for every vertex may reach, however few the edges."""


class NativeExecutor:
    def __init__(self, layout: Layout, report: Report | None = None) -> None:
        self.layout, self._report = layout, report
        self.tables: dict[View, Array] = {}
        self._buffers: dict[Argument, Array] = {}
        self._rows: RowBuffer | None = None
        self.kernels: Kernels | None = None
        """For the steps of the stages to come. Without them, each stage is compiled in turn."""
        self.fuel: dict[Step, int] = {}
        """What is left to those interpreted steps that have already run."""
        self.disposable: set[View] = set()
        """Views per edge whose tables nobody needs once they have been joined by slot."""
        self._widest = 0
        """The greatest degree at which the loaded stage uses its bit matrices."""

    def steps(self, schedule: Sequence[Stage]) -> list[Step]:
        """All that the stages of loops run, each once."""
        forms = [form for stage in schedule if not stage.tiling for form in self._forms(stage)]
        return list(dict.fromkeys(step for form in forms for step in form.steps))

    def _forms(self, stage: Stage) -> list[Stage]:
        """The stage, and if some roots are too wide for their bit matrices, the same on lists."""
        is_split = self._widest_for(stage) < self.layout.greatest_degree
        return [stage, stage.on_lists] if is_split else [stage]

    def form_at(self, stage: Stage, root: int) -> Stage:
        return stage.on_lists if self.layout.degrees[root] > self._widest_for(stage) else stage

    def _widest_for(self, stage: Stage) -> int:
        layout, slots = self.layout, len(self.layout.neighbors)
        if any(isinstance(step, BitMatrix) and step.outside is not None for step in stage.steps):
            words = max(MATRIX_WORDS, slots) // max(layout.size, 1)
            return min(WIDEST_MATRIX, max(256, words * 64), layout.greatest_degree)
        widest = WIDEST_MATRIX * max(1.0, math.sqrt(slots / WIDEST_MATRIX_SLOTS))
        return min(int(widest), layout.greatest_degree)

    def allocate(self, stage: Stage) -> None:
        """Make a stage's tables, in memory that forked workers can write to."""
        for view in stage.per("vertex", "edge", "target"):
            length = len(self.layout.neighbors) // 2 if view.per == "edge" else self.layout.size
            kind = self._kind(view.magnitude)
            shared = mmap.mmap(-1, max(1, length) * kind.itemsize)
            self.tables[view] = np.frombuffer(shared, kind, length)

    def with_tables(self, stage: Stage, unit: Unit, share: Share) -> Share:
        """The share with the unit's part of each table, for a process that does not share them."""
        parts = [self._part(view, unit).copy() for view in stage.per("vertex", "edge")]
        return share._replace(tables=parts)

    def put(self, stage: Stage, unit: Unit, share: Share) -> None:
        """Enter a unit's share in the tables, which must happen exactly once.

        The tables start at 0, and a piece of a hub has 0 at the edges that other pieces fill.
        """
        for view, part in zip(stage.per("vertex", "edge"), share.tables, strict=False):
            place = self._part(view, unit)
            place |= _widened(part, place.nbytes)
        for view, addend in zip(stage.per("target"), share.addends, strict=True):
            table = self.tables[view]
            _add_into(table, _widened(addend, table.nbytes).view(table.dtype))

    def put_entries(self, stage: Stage, root: int, entries: Mapping[int, int]) -> None:
        """Set a hub's entries, by the number of each view, to the sums of its pieces."""
        for number, value in entries.items():
            put_number(self.tables[stage.views[number]], root, value)

    def _part(self, view: View, unit: Unit) -> Array:
        start, stop = unit if view.per == "vertex" else self.layout.first_edges[list(unit)]
        return self.tables[view][start:stop].view(np.uint8)

    def sweep(self, stage: Stage) -> AnySweep:
        """Load a stage's kernels. It must be allocated, and the stages before it complete."""
        if not stage.tiling:
            return self.sweep_of_loops(stage)
        from patsat.backends.lanes.sweep import LaneSweep

        outputs, _ = self._outputs(stage)
        return LaneSweep(stage, self.layout, self.tables, outputs, self._report or Report())

    def sweep_of_loops(self, stage: Stage) -> Sweep:
        self._buffers = {
            key: array for key, array in self._buffers.items() if key.role == "by_slot"
        }
        self._rows, self._widest = None, self._widest_for(stage)
        first_wide_root = int(np.searchsorted(self.layout.degrees, self._widest, side="right"))
        outputs, totals = self._outputs(stage)
        for view, output in zip(stage.views, outputs, strict=True):
            self._buffers[Argument("output of", view)] = output
        halted = np.frombuffer(mmap.mmap(-1, 8), np.int64)  # One flag serves all forked workers.
        self._buffers[Argument("halted")] = halted
        self._buffers[Argument("slice")] = current_slice = whole_slice()
        kernels = (
            self.kernels or Kernels(self.steps([stage]), self.layout, self._report).all_compiled()
        )
        arguments: dict[Step, Array] = {}
        forms = [
            Form(form, self._calls(form, outputs, kernels, arguments))
            for form in self._forms(stage)
        ]
        programs = {
            step: words for step, words in arguments.items() if kernels[step].is_interpreted
        }
        for step, program in programs.items():
            program[ProgramHeader.FUEL] = self.fuel.get(step, kernels[step].fuel)
        label, selections = stage.label, self.layout.selections
        labels = (
            () if label is None else (selections.label_array(label), selections.label_code(label))
        )
        used = [*self._buffers.values(), *outputs, *arguments.values()]
        state = self._written(stage, outputs, totals), halted, current_slice, programs
        return Sweep(forms[0], forms[-1], used, first_wide_root, *state, *labels)

    def _written(self, stage: Stage, outputs: Sequence[Array], totals: Array) -> Outputs:
        def per(kind: Per) -> dict[int, Array]:
            return {n: outputs[n] for n, view in enumerate(stage.views) if view.per == kind}

        ends = accumulate([total.nbytes for total in per("graph").values()], initial=0)
        total_bytes = [slice(*own) for own in pairwise(ends)]
        entries = {
            cast(View, key.owner): entry
            for key, entry in self._buffers.items()
            if key.role == "entry of"
        }
        addends = list(per("target").values())
        return Outputs(totals, total_bytes, per("vertex"), entries, addends, self._rows)

    def refuel(self, left: dict[Step, int]) -> None:
        """Compile the interpreted steps that have used over a third of their fuel."""
        kernels = self.kernels
        assert kernels is not None
        self.fuel |= left
        kernels.promote([step for step in left if 3 * left[step] < 2 * kernels[step].fuel])

    def _outputs(self, stage: Stage) -> tuple[list[Array], Array]:
        """One for each view; and the array in which the totals lie end to end."""
        counted = stage.per("graph")
        words = [max(1, storage_bits(self.layout, view.magnitude) // 64) for view in counted]
        totals = np.zeros(sum(words), np.uint64)
        own = (totals[start:stop] for start, stop in pairwise(accumulate(words, initial=0)))
        return [next(own) if t.per == "graph" else self._output(t) for t in stage.views], totals

    def _output(self, view: View) -> Array:
        if view.per == "match":
            self._rows = RowBuffer()
            return self._rows.cells
        if view.per == "target":
            return np.zeros(self.tables[view].nbytes, np.uint8)
        return self.tables[view]

    def _kind(self, magnitude: Magnitude) -> np.dtype[Any]:
        return unsigned_type(storage_bits(self.layout, magnitude))

    def _calls(
        self, stage: Stage, outputs: Sequence[Array], kernels: Kernels, arguments: dict[Step, Array]
    ) -> Array:
        """A row per step: the address of its kernel, and that of its `arguments`, which grow."""
        output_of: dict[Step, Array] = dict(zip(stage.views, outputs, strict=True))
        for step in [step for step in stage.steps if step not in arguments]:
            output = output_of.get(step)
            words, slots = kernels[step].words
            array = arguments[step] = words.copy()
            for argument, places in slots:
                array[places] = self._value(argument, output, stage)
        places = [arguments[step].ctypes.data for step in stage.steps]
        return np.array(list(zip(kernels.addresses(stage.steps), places, strict=True)), np.int64)

    def _value(self, argument: Argument, output: Array | None, stage: Stage) -> int:
        if argument.role == "output" and output is not None:
            return output.ctypes.data
        if argument.role == "listed" and self._rows:
            return self._rows.used.ctypes.data
        if argument.role == "flush" and self._rows:
            return self._rows.address
        if argument.role == "label":
            return self.layout.selections.label_code(cast(Label, argument.owner))
        if argument.role in ("size", "first_hub", "last_slot"):
            return int(getattr(self.layout, argument.role))
        if argument.role == "fewest always linked":
            return 0 if argument.owner in stage.always_outside else FEW_MEMBERS
        if argument.role == "most unsorted":
            return int(self.layout.size * (SORTED_SHARE if argument.owner in stage.walked else 1))
        if argument.role == "ramp words":
            return self._ramp_words
        if argument not in self._buffers:
            self._buffers[argument] = np.ascontiguousarray(self._buffer(*argument))
        return self._buffers[argument].ctypes.data

    @property
    def _ramp_words(self) -> int:
        return row_words(max(self._widest, self._members(ALWAYS_SMALL)))

    def _members(self, matrix: BitMatrix | RootRow) -> int:
        """The most that the matrix has at any root where it is used."""
        layout = self.layout
        if matrix.side != HIGHER:
            return self._widest
        return int((layout.offsets[1:] - layout.splits).max(initial=0))

    def _buffer(self, role: str, owner: Any) -> Array:
        layout = self.layout
        match role:
            case "view":
                return self.tables[owner]
            case "by_slot":
                joined = layout.by_slot(self.tables[owner[0]], self.tables[owner[1]])
                for view in self.disposable.intersection(owner):
                    del self.tables[view]
                return joined
            case "label_lists":
                return layout.label_lists(owner.label)
            case "labels":
                return layout.selections.label_array(owner)
            case "states":
                return layout.selections.states(owner)
            case "weights":
                return stored_as(
                    layout.selections.weights(owner), self._kind(Magnitude(0, 0, len(owner)))
                )
            case "offsets" | "neighbors" | "slots" if owner:
                return getattr(layout.selections.lists(owner.mask, owner.label), role)
            case "splits" if owner:
                return layout.selections.splits(owner.mask, owner.label)
            case "entry of":
                return np.zeros(storage_bits(layout, owner.magnitude) // 8, np.uint8)
            case "length":
                return np.zeros(2, np.int64)
            case "positions" | "ranks" | "touched" | "hits":
                return np.zeros(layout.size + 1, np.int32)
            case "flags":
                return np.zeros(layout.size // 64 + 1, np.uint64)
            case "values":
                return np.zeros(layout.size * scratch_bits(layout, owner) // 8, np.uint8)
            case "queued vertices":
                return np.empty(QUEUE, np.int32)
            case "queued values":
                return np.empty(QUEUE * scratch_bits(layout, owner) // 8, np.uint8)
            case "rows":
                members = self._members(owner)
                rows = members if owner.outside is None else layout.size
                return np.zeros((rows + 2) * row_words(members) + 1, np.uint64)
            case "root row":
                return np.zeros(row_words(self._members(owner)) + 1, np.uint64)
            case "stack":
                return np.empty((owner.length + 1) * self._ramp_words + 1, np.uint64)
            case "ramps":
                return ramps(self._ramp_words)
        array: Array = getattr(layout, role)
        return array


def _widened(content: Array, size: int) -> Array:
    """The bytes of a table's values. A checkpoint may hold in 32 bits what is kept in 64."""
    if content.nbytes == size:
        return content
    return content.view(np.uint32).astype(np.uint64).view(np.uint8)


def _add_into(table: Array, addend: Array) -> None:
    """Integers wider than a word are added word by word, with a carry."""
    if table.dtype.kind == "u":
        table += addend
        return
    words, others = (array.view(np.uint64).reshape(len(table), -1).T for array in (table, addend))
    carry = np.zeros(len(table), bool)
    for word, other in zip(words, others, strict=True):
        word += other
        overflow = word < other
        word += carry
        carry = overflow | (carry & (word == 0))
