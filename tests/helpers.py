"""What the tests of several layers need."""

import csv
import random
import shutil
from itertools import product
from pathlib import Path

import pytest
from hypothesis import strategies

import patsat

ROOT = Path(__file__).resolve().parents[1]

chances = strategies.integers(0, 2**32).map(random.Random)

needs_souffle = pytest.mark.skipif(not shutil.which("souffle"), reason="souffle is not on the PATH")
ENGINES = ["embedded", pytest.param("souffle", marks=needs_souffle)]


def counts(query, graph, **options):
    return patsat.count(query, graph, **{"engine": "embedded", **options})["count"].tolist()


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def erratic_costs(chance):
    """Costs that force a rewrite, and a different one each time, even where the graph is tiny."""
    seed = chance.random()
    return lambda pattern: random.Random(f"{seed}{pattern}").choice([1, 3, 10, 100, 1000])


def value_by_definition(pattern, host):
    """The mappings of any of patsat's own patterns, by trying every tuple of vertices."""
    graph = pattern.graph

    def state(a, b):
        return 16 if a == b else 1 << ((a, b) in host.arcs) + 2 * ((b, a) in host.arcs)

    found = [()]
    for masks, label in zip(graph.masks, graph.labels, strict=True):
        found = [
            (*images, x)
            for images, x in product(found, range(host.size))
            if (label is None or host.labels[x] == label)
            and all(mask & state(x, y) for mask, y in zip(masks, images, strict=False))
        ]
    return len(found)
