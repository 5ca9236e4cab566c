"""How often the intervals of `estimate` hold the truth: python -m benchmarks.intervals --data DIR

Each pair of a query and a graph is estimated with many seeds, by sampling alone. The truth is a
reference count, or a sum of such. The exit status is 1 if too few intervals hold it.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import patsat
from benchmarks.inputs import REAL_GRAPHS, Inputs
from patsat.support.errors import without_notes

LEAST_OVERALL, LEAST_FOR_A_PAIR = 0.93, 0.88

QUERIES = {
    "as-caida": [
        "triangle",
        "star(5)",
        "path(5)",
        "cycle(4)",
        "cycle(5)",
        "house",
        "bull",
        "bowtie",
        "wheel(5)",
        "clique(6)",
        "induced(star(5))",
        "induced(cycle(5))",
        "induced(wheel(5))",
        "star(4) - induced(star(4))",
    ],
    "ca-GrQc": [
        "diamond",
        "clique(7)",
        "induced(cycle(4))",
        "induced(biclique(2, 3))",
        "induced(wheel(5))",
        "induced(house)",
        "cycle(6)",
    ],
    "citeseer": ["induced(cycle(6))", "clique(6)", "sum(motifs(6))"],
    "email-Enron": ["house", "clique(5)", "induced(path(5))", "sum(quasicliques(5, 0.6))"],
    "facebook": ["cycle(7)", "induced(cycle(5))", "clique(5)", "wedge - 5*triangle"],
    "HPRD": ["bowtie", "induced(diamond)"],
    "road-usroads": ["triangle", "induced(cycle(5))"],
    "soc-Slashdot": ["cycle(5)", "tailed_triangle", "path(4) - induced(path(4))"],
    "wiki-Vote": ["cycle(6)", "induced(bull)"],
}
"""Hubs, rare induced patterns, dense corners of thin graphs, and sums that nearly cancel."""

TYPED_ROWS, LABELLED_ROWS = slice(2, None, 4), slice(5, None, 40)


class Pair(NamedTuple):
    name: str
    query: str
    graph: patsat.Graph
    truth: Fraction
    options: dict[str, Any]


def pairs(inputs: Inputs) -> Iterator[Pair]:
    rows = inputs.table("counts.csv") + inputs.table("large_patterns.csv")
    for name, queries in QUERIES.items():
        graph = patsat.read_graph(inputs.original_file(name))
        own = [row for row in rows if row["graph"] == REAL_GRAPHS[name]]
        known = {patsat.Pattern(row["query"]): int(row["count"]) for row in own}
        for query in queries:
            (terms,) = patsat.parse_query(query).results.values()
            truth = Fraction(sum(factor * known[term] for term, factor in terms.items()))
            yield Pair(f"{query} on {name}", query, graph, truth, {})
    graph = patsat.read_graph(
        inputs.original_file("celegans-herm"), directed=True, edge_labels="Type"
    )
    for row in inputs.table("typed_counts.csv")[TYPED_ROWS]:
        if row["flags"] == "--directed --edge-labels Type":
            name = f"{row['query']} on celegans-herm"
            yield Pair(name, row["query"], graph, Fraction(row["count"]), {})
    graph = patsat.read_graph(inputs.original_file("yeast"))
    for row in inputs.table("yeast_mappings.csv")[LABELLED_ROWS]:
        name = f"{row['name']} on yeast"
        yield Pair(name, row["query"], graph, Fraction(row["mappings"]), {"mappings": True})


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.intervals", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds graphs/ and expected/")
    add("--seeds", type=int, default=200, help="(default: %(default)s)")
    add("--error", type=float, default=0.1, help="(default: %(default)s)")
    add("--longest", type=float, help="skip a pair if one estimate needs more seconds than this")
    add("--case", default="", help="only pairs with this text in their name")
    arguments = parser.parse_args()
    shares = []
    print("held | too low | too high | seconds each | pair")
    with without_notes():
        for pair in pairs(Inputs(arguments.data, Path())):
            if arguments.case not in pair.name:
                continue
            options = {"error": arguments.error, "exact": False, "jobs": 1, **pair.options}
            if arguments.longest:
                trial = patsat.estimate(
                    pair.query, pair.graph, seconds=arguments.longest, **options
                )
                if trial.attrs["stop"] == "time":
                    continue
            started, seeds = time.perf_counter(), range(arguments.seeds)
            found = [patsat.estimate(pair.query, pair.graph, seed=s, **options) for s in seeds]
            low = sum(frame["high"][0] < pair.truth for frame in found)
            high = sum(frame["low"][0] > pair.truth for frame in found)
            shares.append(1 - (low + high) / len(seeds))
            each = (time.perf_counter() - started) / len(seeds)
            print(f"{shares[-1]:.1%} | {low} | {high} | {each:.3f} | {pair.name}", flush=True)
    if not shares:
        parser.error("no pair is left by --case and --longest")
    overall = sum(shares) / len(shares)
    print(f"{len(shares)} pairs: {overall:.1%} overall, and at least {min(shares):.1%} for each")
    return int(overall < LEAST_OVERALL or min(shares) < LEAST_FOR_A_PAIR)


if __name__ == "__main__":
    sys.exit(main())
