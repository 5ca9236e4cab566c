"""The sampler for all the motifs of one size at once.

It draws a uniformly random subtree of the graph, and looks up the motif that its vertices induce. A
set of vertices is met once for each of its spanning trees, so the hits of a motif, over the number
of its spanning trees, estimate its count. All the draws of one motif weigh the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from patsat.backends.candidates.routines import pointer_to
from patsat.backends.census.classes import by_class
from patsat.backends.census.decoding import Decoder
from patsat.backends.census.encoding import MOST_VERTICES, Encoding
from patsat.backends.census.kernel import NUMBER, CensusKernel, local_array
from patsat.backends.native.ir import WORD, Function, Pointer, Value
from patsat.backends.native.randomness import below, random_word
from patsat.backends.sampling import adjacency
from patsat.backends.sampling.adjacency import Adjacency
from patsat.backends.sampling.designs import Design, Designer
from patsat.backends.sampling.guides import Guides
from patsat.backends.sampling.reals import weighted_choices
from patsat.patterns import PatternGraph, automorphism_count, canonical
from patsat.patterns.pairs import APART, BACKWARD, EDGE, FORWARD, MUTUAL, SAME
from patsat.planning.layout import Array

SECONDS_PER_VERTEX, SECONDS_PER_PAIR = 30e-9, 6e-9

IN_STEP = 4
"""So many draws are made side by side."""


class Hits(NamedTuple):
    counts: Array
    """For each motif."""
    seconds: float


def is_motif(pattern: PatternGraph, graph_is_directed: bool) -> bool:
    """Whether it is connected, has no labels or types, and leaves no pair open."""
    if any(pattern.labels) or pattern.has_links or pattern.size < 3:
        return False
    is_directed = graph_is_directed and pattern.directed
    settled = {SAME, APART, FORWARD, BACKWARD, MUTUAL} if is_directed else {SAME, APART, EDGE}
    fits = Encoding(pattern.size, is_directed, ()).fits
    return fits and set().union(*pattern.masks) <= settled and pattern.connected


class SetSampler:
    """For motifs of one size, all with arcs or all without. Several threads may draw at once."""

    def __init__(self, motifs: Sequence[PatternGraph], guides: Guides) -> None:
        size, self._guides = motifs[0].size, guides
        decoder = Decoder.of(motifs, guides.layout.graph.directed)
        assert decoder is not None and not decoder.open
        self._encoding = decoder.encoding
        self._places = {code: place for place, (code, _) in enumerate(decoder.classes)}
        self._designs: list[Design] = []
        subtrees = []
        for tree in _trees(size):
            designer = Designer(tree, guides)
            self._designs.append(design := designer.design(next(designer.starts()), False))
            subtrees.append(guides.bound([s.branch for s in design]) / automorphism_count(tree))
        total = Fraction(sum(subtrees))
        self._shares = [float(own / (total or 1)) for own in subtrees]
        spanning = _spanning_trees(motifs)
        self.bounds = [total * n / t for (_, n), t in zip(decoder.classes, spanning, strict=True)]
        """For each motif, its mappings if every draw were to hit it."""

    def draw(self, seed: int, count: int) -> Hits:
        guides, encoding = self._guides, self._encoding
        codes, counts = np.zeros(count + IN_STEP, np.int64), np.zeros(len(self._places), np.int64)
        random, start = np.random.default_rng(seed), 0
        lots = random.multinomial(count, self._shares).tolist() if any(self._shares) else []
        for design, lot in zip(self._designs, lots, strict=False):
            if not lot:
                continue
            order = [step.vertex for step in design]
            totals = [guides.of(step.branch).totals for step in design]
            _KERNELS[encoding.link_bits](
                **guides.adjacency,
                directions=guides.layout.directions,
                parents=np.array([0, *[order.index(step.parent or 0) for step in design[1:]]]),
                totals=np.array([0 if own is None else own.ctypes.data for own in totals]),
                key_starts=encoding.key_starts,
                codes=codes[start:],
                size=encoding.size,
                vertex_count=guides.layout.size,
                seed=int(random.integers(1 << 63)),
                count=lot,
            )
            start += lot
        codes[count:] = 0
        distinct, times = np.unique(codes[codes.nonzero()], return_counts=True)
        for code, hits in by_class(encoding, distinct, times).items():
            if code in self._places:
                counts[self._places[code]] = hits
        each = encoding.size * (SECONDS_PER_VERTEX + (encoding.size - 1) / 2 * SECONDS_PER_PAIR)
        return Hits(counts, count * each)


@cache
def _trees(size: int) -> list[PatternGraph]:
    """One of each shape."""
    if size == 1:
        return [PatternGraph.of(1)]
    grown = [
        canonical(PatternGraph.of(size, [*tree.edges, (parent, size - 1)]))
        for tree in _trees(size - 1)
        for parent in range(size - 1)
    ]
    return list(dict.fromkeys(grown))


def _spanning_trees(motifs: Sequence[PatternGraph]) -> list[int]:
    """By Kirchhoff's theorem. None has so many that rounding could go wrong."""
    joined = np.array([motif.masks for motif in motifs]) & EDGE != 0
    laplacians = joined.sum(axis=2, keepdims=True) * np.eye(joined.shape[1]) - joined
    numbers: list[int] = np.linalg.det(laplacians[:, 1:, 1:]).round().astype(int).tolist()
    return numbers


def _write(code: Function, given: Any) -> None:
    """The adjacency code of each draw. It may write those of a few more."""
    zero, graph = code.constant(0), Adjacency(given)
    random, images = code.cell(given.seed), local_array(code, IN_STEP * MOST_VERTICES)
    trees = [images.shifted(lane * MOST_VERTICES) for lane in range(IN_STEP)]
    with code.count(0, given.count, IN_STEP) as draw:
        roots = pointer_to(given.totals.read(0), WORD), zero, given.vertex_count
        for tree, root in zip(trees, weighted_choices(random, [roots] * IN_STEP), strict=True):
            tree.write(0, root)
        with code.count(1, given.size) as place:
            parents = [tree.read(given.parents.read(place)) for tree in trees]
            address, ends = given.totals.read(place), list(map(graph.ends, parents))
            with code.when(address.equals(0)):
                for tree, (start, stop) in zip(trees, ends, strict=True):
                    slot = start + below(random_word(random), stop - start)
                    tree.write(place, graph.neighbors.read(slot))
            with code.when(address.differs(0)):
                totals = pointer_to(address, WORD)
                rows = [(totals.shifted(a), *own) for a, own in zip(parents, ends, strict=True)]
                for tree, slot in zip(trees, weighted_choices(random, rows), strict=True):
                    tree.write(place, graph.neighbors.read(slot))
        with code.count(0, code.constant(IN_STEP)) as lane:
            given.codes.write(
                draw + lane, _code_of(code, given, images.shifted(lane * MOST_VERTICES))
            )


def _code_of(code: Function, given: Any, images: Pointer) -> Value:
    """0 if a vertex comes twice."""
    graph, links, repeats = (
        Adjacency(given),
        code.cell(code.constant(0)),
        code.cell(code.constant(0)),
    )
    with code.count(1, given.size) as place, code.count(0, place) as earlier:
        first, second = images.read(earlier), images.read(place)
        repeats.add(first.equals(second).cast(WORD))
        link = code.cell(code.constant(1))
        with code.when(given.parents.read(place).differs(earlier)):
            link.set(graph.are_joined(first, second))
        with code.when(given.link_bits.equals(2) & link.get().differs(0)):
            link.set(given.directions.read(graph.find(first, second)[1]))
        links.add(link.get() << given.key_starts.read(place) + given.link_bits * earlier)
    return repeats.get().equals(0).choose(links.get(), 0)


_PARAMETERS = (
    adjacency.FIELDS
    | {"directions": "i8"}
    | dict.fromkeys(["parents", "totals", "key_starts", "codes"], WORD)
    | dict.fromkeys(["size", "vertex_count", "seed", "count"], NUMBER)
)
_KERNELS = {n: CensusKernel("set sampler", _PARAMETERS, _write, link_bits=n) for n in (1, 2)}
