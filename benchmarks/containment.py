"""Containment queries, beside a baseline that lists every match and then checks each in C.

Both sides have the graph loaded. The baseline takes its rows straight from patsat's matcher.
"""

from __future__ import annotations

import ctypes
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import permutations
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

import patsat
from benchmarks import ours
from benchmarks.caches import best_first_answer
from benchmarks.comparing import Case, Suite
from benchmarks.inputs import SAMPLE, Inputs
from benchmarks.measuring import Measurement, Run, time_call, time_first_call
from patsat.patterns import PatternGraph, canonical
from patsat.runtime import Matcher

MOST = 16

NESTED = [
    ("triangle", ["clique(4)"]),
    ("triangle", ["house", "wheel(5)"]),
    ("diamond", ["wheel(5)"]),
    ("tailed_triangle", ["house"]),
    ("clique(4)", ["clique(6)"]),
]

PROMOTED = [("road-usroads", "0.6", 6), ("yeast", "0.8", 8), ("as-caida", "0.8", 6)]

loaded = cache(patsat.read_graph)


def containment_suites(inputs: Inputs) -> Iterator[Suite]:
    def timed(function: Callable[..., int], graph: str, *arguments: Any) -> Run:
        def run(limit: float) -> Measurement:
            path = inputs.data / "graphs" / "HPRD.graph" if graph == "HPRD" else inputs.file(graph)
            call = partial(function, path, _library(inputs.scratch), *arguments)
            return time_call(call, ours.as_total, limit)

        return run

    def case(task: str, graph: str, ways: tuple[Any, Any], *arguments: Any) -> Case:
        return Case(task, graph, *(timed(way, graph, *arguments) for way in ways))

    suite = partial(
        Suite, description="repeat; graph loaded", baseline="list, then check", of_mean=True
    )
    cases = [
        case(f"not_in({small}, {', '.join(large)})", graph, (nested, listed_nested), small, large)
        for graph in ("ca-GrQc", "as-caida", "email-Enron")
        for small, large in NESTED
    ]
    yield suite("nested", cases=cases, target=5, limit=20)
    cases = [
        case(f"gamma {gamma}, 3 to {size}", graph, (maximal, listed_maximal), gamma, size)
        for graph in ("ca-GrQc", "as-caida")
        for gamma, size in (("0.8", 6), ("0.6", 5), ("0.7", 6))
    ]
    yield suite("maximal", cases=cases, target=10, limit=20)
    yield from promotion_suites(inputs)
    cases = [
        case(f"3 commonest labels, up to {size}", "HPRD", (keywords, listed_keywords), size)
        for size in (4, 5)
    ]
    yield suite("keywords", cases=cases, target=20)

    def megabytes(graph: str, limit: float) -> Measurement:
        if graph == "HPRD":
            path = inputs.data / "graphs" / "HPRD.graph"
            words = ",".join(_commonest(loaded(path)))
            command = ["keywords", path, "--keywords", words, "--max-size", "5"]
        else:
            sizes = ["--min-size", "3", "--max-size", "6", "--count"]
            command = ["maximal", inputs.file(graph), "--gamma", "0.8", *sizes]
        return ours.megabytes([ours.PROGRAM, *command], limit)

    tasks = [("maximal", "ca-GrQc"), ("maximal", "as-caida"), ("keywords", "HPRD")]
    cases = [Case(t, graph, partial(megabytes, graph), ours.budget(500)) for t, graph in tasks]
    yield Suite("containment-memory", "peak of all processes", "budget", cases, 1, unit="MB")


def promotion_suites(inputs: Inputs) -> Iterator[Suite]:
    """A first answer is from a process and a cache that have seen the setting on a tiny graph."""

    def timed(promotion: bool | None, is_first: bool, graph: str, *setting: Any) -> Run:
        def run(limit: float) -> Measurement:
            call = partial(by_way, inputs.file(graph), *setting, promotion)
            if not is_first:
                return time_call(call, ours.as_total, limit)
            warm_up = partial(_warm_up, inputs.file(graph), *setting)
            return best_first_answer(partial(time_first_call, warm_up, call, ours.as_total), limit)

        return run

    for name, description, promotion, is_first in (
        ("promotion", "first answer, by promotion", True, True),
        ("promotion-choice", "first answer, in the way that is chosen", None, True),
        ("promotion-repeat", "repeat, by promotion", True, False),
    ):
        cases = [
            Case(
                f"gamma {gamma}, 3 to {size}",
                graph,
                *(timed(way, is_first, graph, gamma, size) for way in (promotion, False)),
            )
            for graph, gamma, size in PROMOTED
        ]
        yield Suite(name, f"{description}; graph loaded", "search by size", cases)


def by_way(path: Path, gamma: str, size: int, promotion: bool | None) -> Any:
    return patsat.maximal(loaded(path), gamma, 3, size, count=True, promotion=promotion, jobs=1)


def _warm_up(path: Path, gamma: str, size: int) -> None:
    loaded(path)
    for promotion in (False, True):
        by_way(SAMPLE, gamma, size, promotion)


def nested(path: Path, _: Path, small: str, large: list[str]) -> int:
    return patsat.count(f"not_in({small}, {', '.join(large)})", loaded(path), jobs=1)["count"][0]


def maximal(path: Path, _: Path, gamma: str, size: int) -> Any:
    return patsat.maximal(loaded(path), gamma, 3, size, count=True, jobs=1)


def keywords(path: Path, _: Path, size: int) -> Any:
    return patsat.keywords(loaded(path), _commonest(loaded(path)), size, count=True, jobs=1)


def listed_nested(path: Path, library: Path, small: str, large: list[str]) -> int:
    pattern = patsat.Pattern(small).graph
    aligned = [a for text in large for a in _alignments(pattern, patsat.Pattern(text).graph)]
    links = np.zeros((len(aligned), MOST, MOST), np.int8)
    for matrix, larger in zip(links, aligned, strict=True):
        for a, b in larger.edges:
            matrix[b, a] = 1 + ((a, b) in pattern.edges)
    sizes = [larger.size for larger in aligned]
    return _passing(path, library, "not_in", pattern, links, sizes, len(aligned))


def listed_maximal(path: Path, library: Path, gamma: str, largest: int) -> int:
    needs = [ceil(Fraction(gamma) * (size - 1)) for size in range(largest + 1)]
    total = 0
    for shape in _shapes(f"quasicliques({size}, {gamma})" for size in range(3, largest + 1)):
        degrees = np.bincount(np.ravel(shape.edges)).tolist()
        total += _passing(path, library, "maximal", shape, degrees, needs, largest)
    return total


def listed_keywords(path: Path, library: Path, largest: int) -> int:
    words = _commonest(loaded(path))
    total = 0
    for shape, removable in _covering(tuple(words), largest):
        holders = [shape.labels.index(word) for word in words]
        total += _passing(path, library, "minimal", shape, holders, len(words), removable)
    return total


@cache
def _covering(words: tuple[str, ...], largest: int) -> list[tuple[PatternGraph, list[int]]]:
    """The motifs with one vertex for each keyword, and which of their vertices are no cut."""
    shapes = {
        canonical(replace(shape, labels=labels))
        for shape in _shapes(f"motifs({size})" for size in range(len(words), largest + 1))
        for labels in set(permutations([*words, *[None] * (shape.size - len(words))]))
    }
    return [
        (s, [int(s.select([w for w in range(s.size) if w != v]).connected) for v in range(s.size)])
        for s in shapes
    ]


def _shapes(queries: Iterator[str]) -> list[PatternGraph]:
    rows = patsat.parse_query("; ".join(queries)).results.values()
    return [pattern.graph for row in rows for pattern in row]


@cache
def _alignments(small: PatternGraph, large: PatternGraph) -> list[PatternGraph]:
    """The large pattern, numbered from the small one outward, once for each way that differs."""
    found = {}
    for order in permutations(range(large.size)):
        turned = large.select(order)
        ends = Counter(b for _, b in turned.edges)
        held = [ends[vertex] for vertex in range(small.size, large.size)]
        if {*small.edges} <= {*turned.edges} and all(held):
            way = canonical(replace(turned, roots=tuple(range(small.size))))
            if way not in found or held > found[way][0]:
                found[way] = held, turned
    return [turned for _, turned in found.values()]


def _passing(path: Path, library: Path, check: str, shape: PatternGraph, *settings: Any) -> int:
    graph, function = loaded(path), getattr(ctypes.CDLL(str(library)), check)
    function.restype = ctypes.c_int64
    arrays = [graph.offsets, graph.neighbors, graph.labels]
    struct = np.array([0 if array is None else array.ctypes.data for array in arrays])
    held = [np.array(x, np.int32) if isinstance(x, list) else x for x in settings]
    arguments = [x if isinstance(x, int) else x.ctypes for x in held]
    return sum(
        function(struct.ctypes, rows.ctypes, ctypes.c_int64(len(rows)), shape.size, *arguments)
        for rows in _matcher(path).subgraphs(shape)
    )


@cache
def _matcher(path: Path) -> Matcher:
    return Matcher(loaded(path))


def _commonest(graph: patsat.Graph) -> list[str]:
    return [graph.label_names[code] for code in np.argsort(-np.bincount(graph.labels))[:3]]


@cache
def _library(folder: Path) -> Path:
    source, library = Path(__file__).with_name("checks.c"), folder / "checks.so"
    subprocess.run(
        ["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True
    )
    return library
