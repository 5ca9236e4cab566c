"""Estimates of how often each loop runs, from walking the loops on a sample of the graph.

A `Sample` stands for all bindings of the outer variables by a few weighted ones. Samples form a
tree, so that plans which begin alike share their evidence. Draws are seeded: the same graph always
gets the same plan.
"""

from __future__ import annotations

import numpy as np

from patsat.matching.demands import ANY, flipped, is_higher, is_lower, without_order
from patsat.matching.layout import Array, Layout, spread
from patsat.matching.plan import joined_variables
from patsat.patterns.pairs import EDGE

DRAWS = 512
REACH_ROWS = 64
REACH_DRAWS = 4096

Demands = tuple[int, ...]


class Sample:
    def __init__(
        self, layout: Layout, parent: Sample | None, columns: list[Array], weights: Array
    ) -> None:
        self.layout = layout
        self.parent = parent
        self.columns = columns
        self.weights = weights
        self.count = float(weights.sum())
        """The estimated number of bindings."""
        self._children: dict[object, Sample] = {}
        self._windows: dict[object, tuple[Array, Array, float]] = {}

    @classmethod
    def of(cls, layout: Layout) -> Sample:
        """The one binding of no variables."""
        return cls(layout, None, [], np.ones(1))

    def ancestor(self, depth: int) -> Sample:
        if self.parent is None or len(self.columns) == depth:
            return self
        return self.parent.ancestor(depth)

    def scan(self, variable: int, floors: Demands = (), ceilings: Demands = ()) -> float:
        """The total length, over all bindings, of a variable's list between some others."""
        return self._window(variable, floors, ceilings)[2]

    def extended(self, demands: Demands, label: str | None) -> Sample:
        """The bindings of one more variable."""
        if (demands, label) not in self._children:
            if not self.columns:
                child = self._roots(label)
            else:
                rows, vertices, weights = self._draw(demands, label, self.weights, DRAWS)
                columns = [column[rows] for column in self.columns]
                child = Sample(self.layout, self, [*columns, vertices], weights)
            self._children[demands, label] = child
        return self._children[demands, label]

    def reached(
        self, demands: Demands, label: str | None, via: Demands, via_label: str | None
    ) -> Sample:
        """The bindings of one more variable, among the neighbours of a vertex that is not kept.

        `via` holds that vertex's demands, and last its demand on the new variable. A binding that
        several such vertices lead to is still one binding.
        """
        key = demands, label, via, via_label
        if key not in self._children:
            paths = self.extended(via[:-1], via_label).extended((*demands, via[-1]), label)
            step = max(1, len(paths.weights) // REACH_ROWS)
            columns = [column[::step] for column in (*paths.columns[:-2], paths.columns[-1])]
            weights = paths.weights[::step]
            weights = weights * (paths.count / max(weights.sum(), 1e-300))
            ends = Sample(self.layout, self, columns, weights)
            back = (*via[:-1], flipped(via[-1]))
            rows, _, found = ends._draw(back, via_label, np.ones(len(weights)), REACH_DRAWS)
            multiplicity = np.maximum(np.bincount(rows, found, len(weights)), 1)
            self._children[key] = Sample(self.layout, self, columns, weights / multiplicity)
        return self._children[key]

    def _roots(self, label: str | None) -> Sample:
        """Hubs are few and cost much, so they are drawn more often and weighted less."""
        layout = self.layout
        vertices = np.arange(layout.size)
        if label is not None:
            vertices = np.flatnonzero(layout.labels == layout.label_code(label))
        if len(vertices) <= DRAWS:
            return Sample(layout, self, [vertices], np.ones(len(vertices)))
        degrees = layout.degrees[vertices] + 1.0
        squares = degrees * degrees
        chances = 1 / len(vertices) + degrees / degrees.sum() + squares / squares.sum()
        chosen, _ = _systematic(chances, DRAWS)
        chosen, repeats = np.unique(chosen, return_counts=True)
        return Sample(layout, self, [vertices[chosen]], repeats * 3 / DRAWS / chances[chosen])

    def _window(
        self, variable: int, floors: Demands, ceilings: Demands
    ) -> tuple[Array, Array, float]:
        key = variable, floors, ceilings
        if key not in self._windows:
            start, stop = self.layout.window(
                self.columns[variable],
                [self.columns[i] for i in floors],
                [self.columns[i] for i in ceilings],
            )
            lengths = stop - start
            self._windows[key] = start, lengths, float((lengths * self.weights).sum())
        return self._windows[key]

    def _draw(
        self, demands: Demands, label: str | None, weights: Array, draws: int
    ) -> tuple[Array, Array, Array]:
        """Draw candidates from the shortest list, and give the rows, vertices and weights kept."""
        layout = self.layout
        tests = list(demands)
        joined = joined_variables(demands)
        if joined:
            floors = tuple([i for i, demand in enumerate(demands) if is_higher(demand)])
            ceilings = tuple([i for i, demand in enumerate(demands) if is_lower(demand)])
            source = min(joined, key=lambda i: self.scan(i, floors, ceilings))
            start, lengths, _ = self._window(source, floors, ceilings)
            for i in (*floors, *ceilings):
                tests[i] = without_order(tests[i])
            if tests[source] & EDGE == EDGE:
                tests[source] = ANY
        else:
            start, lengths = np.zeros(len(weights), np.int64), np.full(len(weights), layout.size)

        if lengths.sum() <= draws:
            rows, places = spread(lengths)
            weights = weights[rows]
        else:
            masses = weights * lengths
            rows, fractions = _systematic(masses, draws)
            places = (fractions * lengths[rows]).astype(np.int64)
            weights = np.full(draws, masses.sum() / draws)
        vertices = layout.neighbors[start[rows] + places].astype(np.int64) if joined else places

        keep = np.ones(len(rows), bool)
        if label is not None:
            keep &= layout.labels[vertices] == layout.label_code(label)
        for column, demand in zip(self.columns, tests, strict=True):
            if demand != ANY:
                keep &= layout.meets(column[rows], vertices, demand)
        if len(rows) == draws and not keep.any():
            # Rare is not absent: carry a trace on, so that the inner loops are still costed.
            return rows[::64], vertices[::64], weights[::64] / len(rows[::64]) / 2
        return rows[keep], vertices[keep], weights[keep]


def _systematic(masses: Array, draws: int) -> tuple[Array, Array]:
    """Evenly spaced draws in proportion to the masses, each with a well-spread number in [0, 1)."""
    totals = np.cumsum(masses)
    steps = np.arange(draws) + 0.5
    return np.searchsorted(totals, steps * (totals[-1] / draws)), steps * 0.6180339887 % 1
