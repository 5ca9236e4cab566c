"""The prices of a search's terms, which are asked of the cost model for as long as time allows."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Hashable, Iterable

from patsat.patterns.pairs import EDGE, OPEN
from patsat.queries import Pattern
from patsat.rewriting.costs import CostModel, Price
from patsat.rewriting.egraph import Term
from patsat.rewriting.saturation import Saturation


class Appraisal:
    def __init__(self, costs: CostModel) -> None:
        self._costs = costs
        self._prices: dict[int, Price | None] = {}
        self._refined: set[int] = set()
        self._guesses: dict[int, Price] = {}

    @property
    def prices(self) -> dict[int, Price]:
        """Of the terms that can be used."""
        known = self._guesses | self._prices
        return {node: price for node, price in known.items() if price is not None}

    def is_complete(self, saturation: Saturation) -> bool:
        return len(self._prices) == len(saturation.reached)

    def price(
        self, saturation: Saturation, nodes: Iterable[int], deadline: float, carefully: bool
    ) -> None:
        for node in nodes:
            if time.monotonic() >= deadline:
                return
            if node not in (self._refined if carefully else self._prices):
                pattern = saturation.pattern(node)
                shape = pattern.graph.core() if pattern.is_opaque else pattern.graph
                price = self._costs.cost(shape, carefully)
                if pattern.is_opaque and price is not None:
                    price = {node: sum(price.values())}
                self._prices[node] = price
                self._refined |= {node} if carefully else set()

    def price_all(self, saturation: Saturation, deadline: float) -> None:
        """Those of each stage before those of the next, and the promising before the others."""
        nodes = list(saturation.reached)
        kinds = {node: kind for node in nodes if (kind := _kind(saturation.egraph.patterns[node]))}
        for end in saturation.stage_ends:
            promising = {node: kinds[node] for node in nodes[:end] if node in kinds}
            self.price(saturation, [*_in_turns(promising), *nodes[:end]], deadline, False)
        if self._costs.in_seconds:
            dearest_first = sorted(kinds, key=lambda node: -self._seconds(node))
            self.price(saturation, dearest_first, deadline, carefully=True)
            self._guess(kinds)

    def _guess(self, kinds: dict[int, Hashable]) -> None:
        """A promising term that there was no time for costs as much as the dearest of its kind."""
        dearest: dict[Hashable, float] = {}
        for node in kinds.keys() & self._prices.keys():
            dearest[kinds[node]] = max(dearest.get(kinds[node], 0), self._seconds(node))
        self._guesses = {
            node: {node: dearest[kind]} for node, kind in kinds.items() if kind in dearest
        }

    def _seconds(self, node: int) -> float:
        return sum((self._prices.get(node) or {}).values())


def _kind(term: Term) -> Hashable:
    """Terms that ask for edges and nothing else are most often the cheap ones. Others have none."""
    graph = term.graph if isinstance(term, Pattern) else term
    if graph.cut or not all(mask != OPEN and mask & EDGE for _, _, mask in graph.pairs()):
        return None
    return graph.size, len(graph.edges), graph is term


def _in_turns(kinds: dict[int, Hashable]) -> list[int]:
    """The first term of each kind, then the second of each, and so on."""
    seen: Counter[Hashable] = Counter()
    turns = {}
    for node, kind in kinds.items():
        turns[node] = seen[kind]
        seen[kind] += 1
    return sorted(kinds, key=turns.__getitem__)
