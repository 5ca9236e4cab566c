"""The sweep of a stage's kernels over a range of roots, which is the unit of work.

A unit writes only its own part of each table, and returns its share of each total. So it gives the
same result wherever and however often it is run.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from patsat.backends.native.bytecode import ProgramHeader
from patsat.backends.native.compiler import fixed_kernel
from patsat.backends.native.integers import as_number, put_number
from patsat.backends.native.ir import WORD, Function, Pointer
from patsat.patterns.graph import MAX_VERTICES
from patsat.planning.layout import Array
from patsat.planning.plan import Step, View
from patsat.planning.schedule import Stage
from patsat.planning.slices import KEYS, Part, parts_of

LISTED_CELLS = 1 << 19
"""A listing hands its rows over whenever it has so many vertices."""


class Share(NamedTuple):
    """What one unit adds."""

    totals: list[int]
    tables: Sequence[Array] = ()
    """The bytes of its part of each table, unless it has written them in shared memory."""
    addends: Sequence[Array] = ()
    """The bytes of what it adds to each view per target."""
    rows: Sequence[Array] = ()
    fuel: Sequence[int] = ()
    """What is left of the fuel of each interpreted step."""
    is_whole: bool = True
    """If not, the sweep was halted, and neither it nor this share is of any further use."""
    entries: Sequence[tuple[int, int]] = ()
    """What a piece of a hub adds to the root's entry in each view per vertex, by its number."""
    rest: Sequence[Any] = ()
    """The slices that a piece has left undone, in a group for each piece that is to follow."""
    seconds: float = 0
    """How long a piece has run."""


@dataclass
class Form:
    """A stage as it runs at some of the roots: with its bit matrices, or on lists."""

    stage: Stage
    calls: Array
    """A row for each step: the address of its kernel, and that of its arguments."""

    @cached_property
    def address(self) -> int:
        return self.calls.ctypes.data

    @cached_property
    def parts(self) -> list[Part]:
        return parts_of(tuple(self.stage.steps), self.stage.views)


class Outputs(NamedTuple):
    """Where the kernels write. Views are known by their numbers in the stage."""

    totals: Array
    """The words of all totals, end to end."""
    total_bytes: Sequence[slice]
    tables: Mapping[int, Array]
    """Of the views per vertex."""
    entries: Mapping[View, Array]
    """For those of them that can be sliced, the sum of what this sweep has written."""
    addends: Sequence[Array]
    rows: RowBuffer | None


class RowBuffer:
    """Where a listing writes. `take` gets each buffer's worth, and answers whether to stop."""

    def __init__(self) -> None:
        self.cells = np.empty(LISTED_CELLS + 2 * MAX_VERTICES + 1, np.int32)
        self.used = np.zeros(1, np.int64)
        self.take: Callable[[Array], bool] = lambda _: True
        self.error: BaseException | None = None
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int64)(self.flush)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def flush(self) -> bool:
        try:
            cells, self.used[0] = self.cells[: self.used[0]].copy(), 0
            return self.take(cells)
        except BaseException as error:  # It cannot pass through native code.
            self.error, self.used[0] = error, 0
            return True


class AnySweep(Protocol):
    """What is needed to count by a stage, be it of loops or in vector lanes."""

    programs: dict[Step, Array]

    def run(self, start: int, stop: int) -> Share: ...

    def halt(self) -> None: ...

    # For a piece of the work at a hub, the steps run one by one.

    def begin(self, root: int, entries: Mapping[int, int]) -> None: ...

    def needs(self, step: int) -> Sequence[int]:
        """The steps that prepare for it, in order."""

    def is_sliced(self, step: int) -> bool:
        """If not, it always runs whole."""

    def run_slice(self, step: int, start: int = 0, stop: int = KEYS) -> None: ...

    def end(self, steps: Sequence[int]) -> Share:
        """What has been added since `begin`, by those steps."""


class Sweep:
    """A stage, ready to run. It keeps alive the `used` arrays, whose addresses its calls hold."""

    def __init__(
        self,
        narrow: Form,
        wide: Form,
        used: list[Array],
        first_wide_root: int,
        outputs: Outputs,
        halted: Array,
        current_slice: Array,
        programs: dict[Step, Array],
        labels: Array | None = None,
        label: int = 0,
    ) -> None:
        self._narrow, self._wide, self._first_wide_root = narrow, wide, first_wide_root
        self._used, self._outputs, self.rows = used, outputs, outputs.rows
        self._halted, self._slice = halted, current_slice
        self.programs = programs
        """The bytecode of each interpreted step."""
        self._labels = None if labels is None else np.ascontiguousarray(labels)
        address = None if self._labels is None else self._labels.ctypes.data
        self._shared = address, label, halted.ctypes.data
        self._drive = _driver()
        self._root, self._form = 0, narrow

    def run(self, start: int, stop: int, take: Callable[[Array], bool] | None = None) -> Share:
        """Run the roots from start to stop. The rows of a listing go to `take`, if it is given."""
        rows: list[Array] = []

        def keep(cells: Array) -> bool:
            rows.append(cells)
            return False

        if self.rows:
            self.rows.take = take or keep
        self._clear()
        middle = min(max(start, self._first_wide_root), stop)
        for form, first, last in ((self._narrow, start, middle), (self._wide, middle, stop)):
            if first < last:
                self._drive(form.address, len(form.calls), first, last, *self._shared)
        if self.rows:
            self.rows.flush()
            if self.rows.error:
                raise self.rows.error
        return self._share(rows)

    def begin(self, root: int, entries: Mapping[int, int]) -> None:
        self._root, self._form = root, self._narrow if root < self._first_wide_root else self._wide
        self._clear()
        for entry in self._outputs.entries.values():
            entry.fill(0)
        for number, value in entries.items():
            put_number(self._outputs.tables[number], root, value)

    def needs(self, step: int) -> Sequence[int]:
        return self._form.parts[step].needs

    def is_sliced(self, step: int) -> bool:
        form = self._form
        return form.parts[step].can_be_sliced and form.stage.steps[step] not in self.programs

    def run_slice(self, step: int, start: int = 0, stop: int = KEYS) -> None:
        self._slice[0], self._slice[1] = start, stop - start
        call = self._form.address + step * self._form.calls.strides[0]
        self._drive(call, 1, self._root, self._root + 1, *self._shared)

    def end(self, steps: Sequence[int]) -> Share:
        stage, outputs, entries = self._form.stage, self._outputs, []
        for step in steps:
            for number in [n for n in self._form.parts[step].views if n in outputs.tables]:
                if self.is_sliced(step):
                    entries.append((number, as_number(outputs.entries[stage.views[number]])))
                else:
                    entries.append((number, as_number(outputs.tables[number][self._root])))
        return self._share([])._replace(entries=entries)

    def _clear(self) -> None:
        self._slice[0], self._slice[1] = 0, KEYS
        for output in (self._outputs.totals, *self._outputs.addends):
            output.fill(0)

    def _share(self, rows: Sequence[Array]) -> Share:
        content = self._outputs.totals.tobytes()
        totals = [int.from_bytes(content[own], "little") for own in self._outputs.total_bytes]
        addends = [addend.copy() for addend in self._outputs.addends]
        fuel = [int(program[ProgramHeader.FUEL]) for program in self.programs.values()]
        return Share(totals, (), addends, rows, fuel, is_whole=not self._halted[0])

    def halt(self) -> None:
        """From another thread: stop as soon as may be."""
        self._halted[0] = 1


@cache
def _driver() -> Any:
    pointer, number = ctypes.c_void_p, ctypes.c_int64
    signature = ctypes.CFUNCTYPE(None, pointer, number, number, number, pointer, number, pointer)
    return signature(fixed_kernel("driver", _driver_text))


def _driver_text() -> str:
    """The loop that calls each step on each root, or on each with a given label."""
    parameters = (
        "ptr %calls, i64 %length, i64 %start, i64 %stop, ptr %labels, i64 %label, ptr %halted"
    )
    code = Function(f"void @step({parameters})")
    calls, labels = Pointer(code.parameter("ptr", "calls"), WORD), code.parameter("ptr", "labels")
    length, start, stop, label = (
        code.parameter(WORD, name) for name in ("length", "start", "stop", "label")
    )
    halted = Pointer(code.parameter("ptr", "halted"), WORD)
    with code.block() as end, code.count(start, stop) as root, code.block() as skip:
        with code.when(code.assign("i1", f"icmp ne {labels}, null")):
            code.leave_unless(Pointer(labels, "i32").read(root).equals(label), skip)
        with code.count(0, length * 2, 2) as index:
            code.leave_unless(halted.poll().equals(0), end)
            kernel, arguments = calls.read(index, "ptr"), calls.read(index + 1, "ptr")
            code.line(f"call void {kernel.text}({arguments}, {root})")
    code.line("ret void")
    return str(code)
