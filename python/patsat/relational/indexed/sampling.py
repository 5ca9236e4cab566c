"""The share of a lone vertex's or edge's matches that meet its conditions, found in NumPy."""

from __future__ import annotations

from functools import reduce
from operator import and_

import numpy as np

from patsat.graphs.store.multigraph import Array, Elements, Multigraph
from patsat.logical.syntax import EDGE, FAR, NEAR, Kinds, MatchSyntax
from patsat.relational.indexed.predicates import predicate
from patsat.relational.optimizer.binding import fitted

SAMPLE = 4096
ENOUGH_PASSED = 8
"""If fewer of the sample pass, all are tested."""


def sampled_share(alone: MatchSyntax, graph: Multigraph) -> float | None:
    """It is never 0. None if a condition takes DuckDB."""
    tests = [test for own in alone.conditions if (test := predicate(own, alone, graph))]
    if len(tests) < len(alone.conditions) or (alone.edges and FAR not in alone.vertex_names):
        return None

    def passed_and_tested(most: int | None) -> tuple[int, int]:
        if alone.edges:
            edge = fitted(alone.edges[0], alone, graph)
            along, against = (_spaced(graph.edges, k, most) for k in (edge.forward, edge.backward))
            rows = {
                NEAR: np.concatenate([graph.sources[along], graph.targets[against]]),
                FAR: np.concatenate([graph.targets[along], graph.sources[against]]),
                EDGE: np.concatenate([along, against]),
            }
        else:
            rows = {NEAR: _spaced(graph.vertices, alone.vertices[0].kinds, most)}
        return int(reduce(and_, (test(rows) for test in tests)).sum()), len(rows[NEAR])

    passed, tested = passed_and_tested(SAMPLE)
    if passed < ENOUGH_PASSED and tested >= SAMPLE // 2:
        passed, tested = passed_and_tested(None)
    return max(passed, 0.5) / max(tested, 1)


def _spaced(elements: Elements, kinds: Kinds, most: int | None) -> Array:
    """About so many of those kinds, at even distances; or all."""
    stride = 1 if most is None else elements.count(kinds) // most | 1
    spans = [
        np.arange(own.start, own.stop, stride, dtype=np.int32) for own in elements.ranges(kinds)
    ]
    return np.concatenate([np.empty(0, np.int32), *spans])
