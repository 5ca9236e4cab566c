"""Keyword search: the minimal connected sets whose labels cover some keywords (after Contigra).

A connected set is minimal exactly if each vertex either holds it together or is the only one with
its keyword. That depends only on the induced pattern and its labels. So the patterns that can never
be minimal are dropped before matching, and the rest need no check: a label cuts off every partial
match that is already lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np

from patsat.applications.counts import count_results
from patsat.applications.listing import sorted_ids
from patsat.job import Job
from patsat.optimizer.binding import note_missing
from patsat.patterns import PatternGraph, canonical
from patsat.patterns.families import MAX_MEMBERS
from patsat.planning.layout import Array
from patsat.queries import Pattern, batch
from patsat.support.cache import cached
from patsat.support.errors import PatsatError
from patsat.support.pipelines import Cores

MAX_SIZE = 10
MOST_LABELLINGS_TO_TRY = 100_000


class KeywordSearch:
    def __init__(self, job: Job, keywords: str | Iterable[object], max_size: int) -> None:
        given = [w.strip() for w in keywords.split(",")] if isinstance(keywords, str) else keywords
        words = sorted({str(word) for word in given} - {""})
        if not words or not 1 <= max_size <= MAX_SIZE:
            raise PatsatError(f"give at least one keyword, and a size from 1 to {MAX_SIZE}")
        self._job = job
        self._patterns: list[PatternGraph] = []
        graph = job.graph
        graph.check_is_single("keywords")
        if note_missing(words, graph) or graph.labels is None:
            return
        key = f"keywords {len(words)} {max_size}"
        self._patterns = cached("patterns", key, lambda: _minimal_patterns(len(words), max_size))
        job.start(f"keywords {words} {max_size}")
        # Keywords are numbered, and all other vertices share the next number.
        numbers = [words.index(name) if name in words else len(words) for name in graph.label_names]
        labels = np.array([*numbers, len(words)], np.int32)[graph.labels]
        names = tuple(map(str, range(len(words) + 1)))
        self._job = job.on(replace(graph, labels=labels, label_names=names))

    def count(self) -> int:
        total = batch({"sets": dict.fromkeys(map(Pattern, self._patterns), Fraction(1))})
        return int(count_results(self._job, total)["sets"])

    def sets(self) -> Iterator[Array]:
        """Batches of sets of one size, in the user's ids."""
        matcher = self._job.matcher()
        for pattern in self._patterns:
            for rows in matcher.subgraphs(pattern, Cores(matcher.running.cores)):
                yield sorted_ids(self._job.graph, rows)


def _minimal_patterns(keywords: int, max_size: int) -> list[PatternGraph]:
    found: dict[PatternGraph, None] = {}
    tried = 0
    for shape in _shapes(keywords, max_size):
        spare = _removable(shape)
        needed = [vertex for vertex in range(shape.size) if vertex not in spare]
        for own in permutations(range(keywords), len(spare)):
            others = [word for word in range(keywords + 1) if word not in own]
            for rest in product(others, repeat=len(needed)):
                if {*own, *rest, keywords} == set(range(keywords + 1)):
                    labels = sorted(zip(spare + needed, map(str, own + rest), strict=True))
                    labelled = replace(shape.induced(), labels=tuple([x for _, x in labels]))
                    found[canonical(labelled)] = None
                if (tried := tried + 1) > MOST_LABELLINGS_TO_TRY or len(found) > MAX_MEMBERS:
                    raise PatsatError("too many patterns cover these keywords; lower the size")
    return list(found)


def _shapes(keywords: int, max_size: int) -> Iterator[PatternGraph]:
    """The connected shapes with at most so many removable vertices. Growth never lessens those."""
    level = [PatternGraph.of(1)] if keywords <= max_size else []
    for size in range(1, max_size + 1):
        yield from level if size >= keywords else ()
        grown = (
            PatternGraph.of(size + 1, shape.edges + [(end, size) for end in ends])
            for shape in (level if size < max_size else ())
            for degree in range(1, min(size, keywords) + 1)
            for ends in combinations(range(size), degree)
        )
        level = list(dict.fromkeys(canonical(s) for s in grown if len(_removable(s)) <= keywords))


def _removable(shape: PatternGraph) -> list[int]:
    vertices = range(shape.size)
    return [v for v in vertices if shape.select([w for w in vertices if w != v]).connected]
