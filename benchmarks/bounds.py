"""Check what `saturate` reports on some graphs: its lower bounds, and the original cost of a batch.

Each plain and induced pattern of 3 to 5 vertices is taken to its proof. Its bound is then set
against the plans of other searches, which price other terms, in another order and with less care.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import patsat
from benchmarks.caches import cache_in
from benchmarks.shapes import connected_shapes, shape
from patsat.applications.explanation import explanation
from patsat.job import Job

OTHER_RULES = ("none", "morphing", "escape", "morphing,escape")
ROUNDING, MOST_RATIO = 1e-6, 1.5


def broken_bounds(query: str, graph: Any) -> tuple[bool, list[str]]:
    """Whether the query was proved, and the searches whose plans cost less than a bound."""
    options: Any = {"engine": "embedded"}
    proved = patsat.saturate(query, graph, time_limit=300, **options)
    found = {rules: patsat.saturate(query, graph, rules=rules, **options) for rules in OTHER_RULES}
    with Job(graph, options) as job:
        explained = explanation(job, query)
    costs = {name: own.cost for name, own in found.items()} | {"explain": explained["cost"]}
    costs["the proof"] = proved.cost
    bounds = proved.lower_bound, found[OTHER_RULES[-1]].lower_bound, explained["lower_bound"]
    is_census = "census" in explained["prices"]  # It is not one of the queries that rules lead to.
    broken = [name for name, cost in costs.items() if cost < max(bounds) * (1 - ROUNDING)]
    return proved.optimal, [name for name in broken if not (is_census and name == "explain")]


def batch_ratio(query: str, graph: Any) -> float:
    """The batch's original cost, over the sum of its patterns' own."""
    patterns = patsat.parse_query(query).results
    own = sum(patsat.saturate(text, graph, rewrite=False).original_cost for text in patterns)
    return float(patsat.saturate(query, graph, engine="embedded").original_cost / own)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.bounds", description=__doc__)
    parser.add_argument("graphs", nargs="+", type=Path)
    shapes = [arcs for size in (3, 4, 5) for arcs in connected_shapes(size)]
    queries = [shape(arcs, induced) for arcs in shapes for induced in (False, True)]
    faults = 0
    for path in parser.parse_args().graphs:
        graph = patsat.read_graph(path)
        with tempfile.TemporaryDirectory() as folder, cache_in(Path(folder)):
            found = {query: broken_bounds(query, graph) for query in queries}
            ratios = {batch: batch_ratio(batch, graph) for batch in ("motifs(4)", "motifs(5)")}
        broken = [f"{query}: {', '.join(own)}" for query, (_, own) in found.items() if own]
        proved = sum(is_proved for is_proved, _ in found.values())
        print(f"{path.name}: {proved} of {len(found)} proved, {len(broken)} bounds broken")
        print(*broken, *(f"{batch}: {ratio:.2f}" for batch, ratio in ratios.items()), sep="\n")
        faults += len(broken) + sum(not 1 / MOST_RATIO < r < MOST_RATIO for r in ratios.values())
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
