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
from patsat.backends.native.ir import WORD, Function
from patsat.backends.native.randomness import below, random_word
from patsat.backends.sampling import adjacency
from patsat.backends.sampling.adjacency import Adjacency
from patsat.backends.sampling.designs import Design, Designer
from patsat.backends.sampling.guides import Guides
from patsat.backends.sampling.reals import weighted_choice
from patsat.patterns import PatternGraph, automorphism_count, canonical
from patsat.patterns.pairs import APART, BACKWARD, EDGE, FORWARD, MUTUAL, SAME
from patsat.planning.layout import Array

SECONDS_PER_VERTEX, SECONDS_PER_PAIR = 25e-9, 4e-9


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
        codes, counts = np.zeros(count, np.int64), np.zeros(len(self._places), np.int64)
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
        distinct, times = np.unique(codes[codes != 0], return_counts=True)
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
    """The adjacency code of each draw. It stays 0 if a vertex comes twice."""
    zero, graph, has_arcs = code.constant(0), Adjacency(given), given.link_bits.text == "2"
    random, images = code.cell(given.seed), local_array(code, MOST_VERTICES)
    with code.count(0, given.count) as draw, code.block() as repeated:
        roots = pointer_to(given.totals.read(0), WORD)
        images.write(0, weighted_choice(random, roots, zero, given.vertex_count))
        with code.count(1, given.size) as place:
            parent, address = images.read(given.parents.read(place)), given.totals.read(place)
            start, stop = graph.ends(parent)
            slot = code.cell(start + below(random_word(random), stop - start))
            with code.when(address.differs(0)):
                totals = pointer_to(address, WORD).shifted(parent)
                slot.set(weighted_choice(random, totals, start, stop))
            images.write(place, graph.neighbors.read(slot.get()))
        links, repeats = code.cell(zero), code.cell(zero)
        with code.count(1, given.size) as place, code.count(0, place) as earlier:
            first, second = images.read(earlier), images.read(place)
            repeats.add(first.equals(second).cast(WORD))
            link = code.cell(graph.are_joined(first, second))
            if has_arcs:
                with code.when(link.get().differs(0)):
                    link.set(given.directions.read(graph.find(first, second)[1]))
            links.add(link.get() << given.key_starts.read(place) + given.link_bits * earlier)
        code.leave_unless(repeats.get().equals(0), repeated)
        given.codes.write(draw, links.get())


_PARAMETERS = (
    adjacency.FIELDS
    | {"directions": "i8"}
    | dict.fromkeys(["parents", "totals", "key_starts", "codes"], WORD)
    | dict.fromkeys(["size", "vertex_count", "seed", "count"], NUMBER)
)
_KERNELS = {n: CensusKernel("set sampler", _PARAMETERS, _write, link_bits=n) for n in (1, 2)}
