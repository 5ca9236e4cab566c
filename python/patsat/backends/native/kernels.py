"""The kernels of a batch of steps: machine code for some, and bytecode for the others.

They are cached as one entry, which holds for any graph whose sums need integers as wide.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from patsat.backends.native import compiler, interpreter, tiers
from patsat.backends.native.arrays import is_large, narrowest_bits
from patsat.backends.native.bytecode import Uninterpretable, Word, encode
from patsat.backends.native.compiler import MachineCode
from patsat.backends.native.frame import Argument, outgrows_caches, storage_bits
from patsat.effort import Budget, Report
from patsat.planning.bundles import Bundle
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import Magnitude, PlanNode, Step
from patsat.planning.traversal import magnitudes_of_step
from patsat.support import cache

if TYPE_CHECKING:
    from patsat.backends.native.emit import Module

Widths = tuple[tuple[Magnitude, int, int], ...]
"""Magnitudes, each with the bits of a table's entry and of a scratch array's."""


class Words(NamedTuple):
    """The array that a step is passed, and the places in it that each argument is yet to fill."""

    known: Array
    slots: tuple[tuple[Argument, int | list[int]], ...]

    @classmethod
    def of(cls, words: Sequence[Word]) -> Words:
        places = defaultdict(list)
        for place, word in enumerate(words):
            if isinstance(word, Argument):
                places[word].append(place)
        known = np.array([0 if isinstance(word, Argument) else word for word in words], np.int64)
        return cls(known, tuple([(a, own if own[1:] else own[0]) for a, own in places.items()]))


class Kernel(NamedTuple):
    """How to call a step."""

    code: MachineCode | int
    """Its own code, or the width of the interpreter that runs it."""
    words: Words
    fuel: int = 0

    @property
    def is_interpreted(self) -> bool:
        return isinstance(self.code, int)


class Kernels:
    """Starts with what the cache has. `tiered`, `all_compiled` or `interpreted` adds the rest."""

    def __init__(
        self, steps: Sequence[Step], layout: Layout, report: Report | None = None, jobs: int = 1
    ) -> None:
        self._steps, self._layout = steps, layout
        self._report, self._jobs = report or Report(), jobs
        self._key = _key(steps, layout)
        self._stored: dict[str, dict[Widths, Kernel]] = cache.load("batches", self._key) or {}
        self._kernels = {step: kernel for step in steps if (kernel := self._fitting(step))}
        self._uncompiled = [
            step for step in steps if step not in self._kernels or self[step].is_interpreted
        ]

    def tiered(self, costs: Mapping[PlanNode, float], budget: Budget) -> Self:
        """Compile the steps that are hot by these estimates, and leave the rest to interpret."""
        is_new = len(self._kernels) < len(self._steps)
        if not is_new:  # What was worth investing has been.
            budget = Budget(investment=0, runs=budget.runs)
        light = self._encode(self._uncompiled)
        hot = set(tiers.worth_compiling(light, costs, self._layout.size, budget))
        if tiers.portable_fund.covers(light, self._layout, budget):
            tiers.portable_fund.pay(light)
            hot.update(light)
        for bits in {code for step in light if isinstance(code := self[step].code, int)}:
            if not interpreter.is_compiled(bits):
                left = [step for step in light if step not in hot and self[step].code == bits]
                if not tiers.is_worth_an_interpreter(left, costs, self._layout.size):
                    hot.update(left)
        wanted = [step for step in self._uncompiled if step in hot or step not in self._kernels]
        if is_new and not wanted:
            self._store()
        return self._completed(wanted)

    def all_compiled(self) -> Self:
        return self._completed(self._uncompiled)

    def interpreted(self) -> Self:
        """Compile only what the interpreter cannot run, and never run out of fuel."""
        self._kernels = {}
        light = {step: self[step]._replace(fuel=1 << 62) for step in self._encode(self._steps)}
        self._uncompiled, self._kernels = list(self._steps), {}
        self._completed([step for step in self._steps if step not in light])
        self._kernels |= light
        return self

    @property
    def are_compiled(self) -> bool:
        return not any(kernel.is_interpreted for kernel in self._kernels.values())

    def __getitem__(self, step: Step) -> Kernel:
        return self._kernels[step]

    def addresses(self, steps: Sequence[Step]) -> list[int]:
        codes = [self._kernels[step].code for step in steps]
        own = iter(compiler.addresses([code for code in codes if not isinstance(code, int)]))
        with self._report.phase("compiling"):
            shared = {c: interpreter.address(c) for c in {c for c in codes if isinstance(c, int)}}
        return [shared[code] if isinstance(code, int) else next(own) for code in codes]

    def promote(self, steps: Sequence[Step]) -> None:
        """Compile steps that the interpreter has been running."""
        self._report.interpreted -= len(steps)
        self._compile(steps)

    def _completed(self, wanted: Sequence[Step]) -> Self:
        self._report.loaded += len(self._steps) - len(self._uncompiled)
        self._report.interpreted += len(self._uncompiled) - len(wanted)
        self._compile(wanted)
        return self

    def _compile(self, steps: Sequence[Step]) -> None:
        if not steps:
            return
        with self._report.phase("compiling"):
            sources = [_source(step, self._layout) for step in steps]
            texts = [source.text for source in sources]
            known = sum(map(compiler.is_cached, texts))
            codes = compiler.compiled(texts, self._jobs, is_hasty=True)
            for step, source, code in zip(steps, sources, codes, strict=True):
                self._kernels[step] = Kernel(code, Words.of(source.arguments))
            self._store()
        self._report.loaded += known
        self._report.compiled += len(steps) - known

    def _encode(self, steps: Sequence[Step]) -> list[Step]:
        """Those of the steps that the interpreter can run, which are given their bytecode."""
        for step in [step for step in steps if step not in self._kernels]:
            with suppress(Uninterpretable):
                words, bits = encode(step, self._layout)
                self._kernels[step] = Kernel(bits, Words.of(words), tiers.fuel(step))
        return [step for step in steps if step in self._kernels]

    def _fitting(self, step: Step) -> Kernel | None:
        for widths, kernel in self._stored.get(step.digest, {}).items():
            if widths == self._widths([magnitude for magnitude, _, _ in widths]):
                return kernel
        return None

    def _widths(self, magnitudes: Sequence[Magnitude]) -> Widths:
        layout = self._layout
        return tuple([(m, storage_bits(layout, m), narrowest_bits(layout, m)) for m in magnitudes])

    def _store(self) -> None:
        self._stored = stored = dict(self._stored)
        for step, kernel in self._kernels.items():
            if not any(kernel is other for other in stored.get(step.digest, {}).values()):
                own = step.views if isinstance(step, Bundle) else [step]
                widths = self._widths(sorted({m for one in own for m in magnitudes_of_step(one)}))
                stored[step.digest] = stored.get(step.digest, {}) | {widths: kernel}
        cache.store("batches", self._key, stored)


def _source(step: Step | Bundle, layout: Layout) -> Module:
    if isinstance(step, Bundle):
        from patsat.backends.native.fusing import emit_bundle

        return emit_bundle(step, layout)
    from patsat.backends.native.emit import emit

    return emit(step, layout)


def are_cached(steps: Sequence[Step], layout: Layout) -> bool:
    return cache.load("batches", _key(steps, layout)) is not None


def _key(steps: Sequence[Step], layout: Layout) -> str:
    digests = "".join([step.digest for step in steps])
    return f"{digests} {is_large(layout)} {outgrows_caches(layout)} {compiler.host()}"
