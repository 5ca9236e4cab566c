"""What counting in vector lanes is estimated to cost.

The work of a step follows from the `layer_sizes`. `python -m benchmarks.fit_lanes` fits its prices.
They are then scaled to the seconds of `sources`, which a run exceeds by about a third.
"""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from patsat.planning.layout import Layout
from patsat.planning.passes.forests import Forest
from patsat.planning.passes.layer_sizes import Layers
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.sources import Choice, Shared, together
from patsat.planning.plan import Lanes, Matrix, MatrixWeight, Operation, PlanNode, Tiling
from patsat.planning.tiles import Inside, Layer, lists_for, usual_bits

PRICES = {
    "call": 30e-9,  # start a step
    "list": 9e-9,  # start on a list, and mispredict its end
    "number": 1.0e-9,  # look up the row of a neighbour, or add one number along an edge
    "pull": 0.17e-9,  # add a row into registers, for each byte of a lane
    "push": 0.35e-9,  # add a row into memory, likewise
    "row": 0.25e-9,  # read, multiply or write a row in order, likewise
}
CACHED_SIZES, UNCACHED = (14, 17), 2
"""Between these powers of 2 of vertices, matrices outgrow the caches and get so much slower."""

KERNEL_SECONDS = 0.003
"""The share of a step in writing and compiling kernels, most of which serve several steps."""

Work = dict[str, float]
"""How often each price is paid."""


class LanePrices:
    """Makes the nodes of plans in lanes, each with its cost on one graph."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._slowdown = float(np.interp(np.log2(1 + layout.size), CACHED_SIZES, (1, UNCACHED)))
        self._layers: dict[Tiling, Layers] = {}
        self._matrices: dict[object, Choice[Matrix]] = {}
        """Each with the cost of its own step and lists, by its fields."""
        self.forests: dict[Problem, list[Forest]] = {}
        """The promising ones of each problem, kept here for all the planners of this graph."""

    def layers(self, tiling: Tiling) -> Layers:
        if tiling not in self._layers:
            self._layers[tiling] = Layers(self._layout, tiling)
        return self._layers[tiling]

    def matrix(
        self,
        operation: Operation,
        tiling: Tiling,
        layer: int,
        operands: Sequence[Choice[Matrix]] = (),
        weights: Sequence[Choice[MatrixWeight]] = (),
    ) -> Choice[Matrix]:
        """Operands and weights are sorted, so that equal matrices coincide."""
        parts = (
            tuple(sorted([own.node for own in operands], key=_by_digest)),
            tuple(sorted([own.node for own in weights], key=_by_digest)),
        )
        key = operation, tiling, layer, parts
        if not (made := self._matrices.get(key)):
            node = Matrix(operation, tiling, layer, *parts)
            steps: list[Layer | Inside | Matrix] = [*lists_for(node), node]
            costs: Shared = {step: _seconds(self.work(step)) for step in steps}
            made = self._matrices[key] = Choice(node, 0.0, costs)
        return Choice(made.node, 0.0, together([*operands, *weights, made])[1])

    def lanes(self, node: Lanes, factors: Sequence[Choice[Matrix]]) -> Choice[Lanes]:
        lanes = self.layers(node.tiling).extent(max(1, node.tiling.layer), False).rows
        return Choice(node, lanes * PRICES["number"], together(factors)[1])

    def least_seconds(self, tiling: Tiling, layer: int) -> float:
        """Of any plan that has lanes as far out as the layer."""
        slots = self.layers(tiling).extent(max(1, layer - 1), True).slots
        return slots * PRICES["pull"] * (layer > 1) + KERNEL_SECONDS

    def work(self, step: Layer | Inside | Matrix) -> Work:
        return {kind: times * self._slowdown for kind, times in self._steps(step).items()}

    def _steps(self, step: Layer | Inside | Matrix) -> Work:
        layers = self.layers(step.tiling)
        if not isinstance(step, Matrix):
            own = layers.extent(step.layer - isinstance(step, Layer), False)
            return {"call": own.visits, "list": own.rows, "number": own.slots}
        own = layers.extent(step.layer, step.has_lanes)
        passes = [*step.operands, step] if step.operation != "spread" else [step]
        work = {"call": own.visits, "list": 0.0, "number": 0.0, "row": 0.0}
        if step.has_lanes:
            work["row"] = own.rows * sum(map(_lane_bytes, passes))
        else:
            work["number"] = own.rows
        if step.operation == "seed":
            seeds = layers.extent(max(1, step.tiling.layer), False)
            work["list"], work["number"] = (
                seeds.rows,
                seeds.inside if step.is_inside else seeds.slots,
            )
        elif step.operation == "spread":
            source = step.operands[0].layer
            inner = layers.extent(min(source, step.layer), step.has_lanes)
            slots = inner.inside if step.is_inside else inner.slots
            work["list"] = inner.rows
            if step.has_lanes:
                kind = "push" if step.is_pushed else "pull"
                work[kind] = slots * _lane_bytes(step) * (1 + bool(step.weights))
            else:
                work["number"] += slots
        return work


_kept: WeakKeyDictionary[Sample, LanePrices] = WeakKeyDictionary()


def prices_on(top: Sample) -> LanePrices:
    if top not in _kept:
        _kept[top] = LanePrices(top.layout)
    return _kept[top]


def _seconds(work: Work) -> float:
    return KERNEL_SECONDS + sum([PRICES[kind] * times for kind, times in work.items()])


def _lane_bytes(matrix: Matrix) -> int:
    return usual_bits([matrix]) // 8


def _by_digest(node: PlanNode) -> str:
    return node.digest
