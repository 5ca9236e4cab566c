"""The ways to run one loop, and what each is estimated to cost.

The prices are seconds per operation, fitted to kernels on one core of a current x86-64 processor.
Only their ratios affect a plan.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Generic, TypeVar

from patsat.matching.demands import (
    ANY,
    HIGHER,
    JOINED,
    LOWER,
    is_impossible,
    side,
    without_order,
)
from patsat.matching.plan import (
    AtEdge,
    AtVertex,
    BitMatrix,
    Bits,
    Everything,
    Labelled,
    LabelLists,
    Lookup,
    Loop,
    Marks,
    Neighbors,
    Node,
    Reached,
    Shortest,
    Skip,
    Source,
    joined_variables,
)
from patsat.matching.planning.problem import Problem
from patsat.matching.planning.sampling import Sample
from patsat.patterns.pairs import EDGE, SAME, is_joined

ENTER = 6e-9  # start a loop, and mispredict its end
SIZE = 1e-9  # take the length of a list
VISIT = 0.4e-9  # read one vertex of a list
TEST = 0.3e-9  # test it, or read a factor at it
BRANCH = 3e-9  # act on a test that cannot be predicted
SEARCH = 12e-9  # a binary search of a list
HUB_TEST = 3e-9  # read one bit in the row of a hub
MARK = 1.2e-9  # mark a neighbour, and unmark it later
STORE = 1.4e-9  # add into an array, and clear it later
BIT = 1.2e-9  # take one vertex from a bitset
POPCOUNT = 1.5e-9  # start counting an intersection of bitsets
OUTSIDE = 3e-9  # enter a link from a vertex beyond the root's neighbours in a bit matrix
SIFT = 3e-9  # look at one slot or vertex, to make the lists of a label
WORD = 0.25e-9  # intersect 64 bits

MOST_LISTS = 4

# One of each, so that it is hashed once.
_marks, _matrix, _lists = cache(Marks), cache(BitMatrix), cache(LabelLists)

Chosen = TypeVar("Chosen", covariant=True)

Shared = dict[Node | tuple[Node, Sample], float]
"""The costs that are paid once. What is prepared inside a loop goes with that loop's sample."""


@dataclass(frozen=True)
class Choice(Generic[Chosen]):
    """A part of a plan, with the seconds of its own and those of what it may share."""

    node: Chosen
    seconds: float = 0.0
    shared: Shared = field(default_factory=dict)

    @property
    def total(self) -> float:
        return self.seconds + sum(self.shared.values())


def shared_key(item: Node, scope: int, sample: Sample) -> Node | tuple[Node, Sample]:
    return item if scope == 1 else (item, sample.ancestor(scope))


def cheapest_way(
    body: Choice[Loop],
    facts: Problem,
    outer: Sample,
    inner: Sample | None,
    paid: Container[object] = (),
) -> Choice[Loop]:
    """Choose the source of a loop whose body is planned. `facts` has its variable bound.

    `inner` samples the loop's bindings, and is None if the loop only counts them.
    """
    loop = body.node
    ways = list(_ways(loop, facts))
    if inner is None and (relaxed := _with_skips(loop, facts)):
        ways += [way for way in _ways(relaxed, facts) if way.is_size]
    return min((_priced(way, body, outer, inner, paid) for way in ways), key=lambda way: way.total)


def _ways(loop: Loop, facts: Problem) -> Iterator[Loop]:
    joined = joined_variables(loop.demands)
    sources: list[Source] = [loop.source]
    if joined and not isinstance(loop.source, Reached):
        sources = [Neighbors(variable) for variable in joined[-MOST_LISTS:]]
        sources += [Shortest(joined)] if len(joined) > 1 else ()
        may_fill_edges = loop.then == "store" and loop.depth == 1  # which takes the edges' slots
        if loop.label is not None and not may_fill_edges:
            sources += [Labelled(i, _lists(loop.label)) for i in joined[-MOST_LISTS:]]
        sources += _bit_sources(loop, facts) if 0 in joined else ()
    for source in sources:
        yield Loop(loop.demands, loop.label, source, loop.factors, loop.then, loop.skips)


def _bit_sources(loop: Loop, facts: Problem) -> Iterator[Bits]:
    """The matrices that serve a loop within the root's neighbourhood, the narrowest first."""
    from_root = facts.demands[0]
    linked = tuple([i for i in range(1, loop.depth) if is_joined(loop.demands[i])])
    unlinked = tuple([i for i in range(1, loop.depth) if not loop.demands[i] & EDGE])
    if not linked and not unlinked:
        return
    for columns in dict.fromkeys((side(from_root[loop.depth]), ANY)):
        members = [i for i in range(1, loop.depth) if not from_root[i] & ~(JOINED & columns)]
        sides = {side(from_root[i]) for i in (*linked, *unlinked) if i not in members}
        outside = None if not sides else sides.pop() if len(sides) == 1 else ANY
        yield Bits(_matrix(columns, outside), linked, unlinked, (0, *members))


def _with_skips(loop: Loop, facts: Problem) -> Loop | None:
    """The count with its inequalities dropped, and the bound vertices among it taken off after."""
    unequal = loop.unequal
    if not unequal or loop.label is not None:
        return None
    if any(facts.demands[i][j] & SAME for i in unequal for j in unequal if i < j):
        return None
    demands = tuple([without_order(d) if i in unequal else d for i, d in enumerate(loop.demands)])
    skips = []
    for variable in unequal:
        known = [facts.demands[i][variable] for i in range(loop.depth)]
        pairs = list(zip(known, demands, strict=True))
        pairs[variable] = ANY, ANY
        if not any(is_impossible(fact & demand) for fact, demand in pairs):
            open_demands = [demand if fact & ~demand else ANY for fact, demand in pairs]
            skips.append(Skip(variable, tuple(open_demands)))
    return replace(loop, demands=demands, skips=tuple(skips))


def _priced(
    loop: Loop, body: Choice[Loop], outer: Sample, inner: Sample | None, paid: Container[object]
) -> Choice[Loop]:
    shared = dict(body.shared)
    source, floors, ceilings = loop.source, loop.floors, loop.ceilings
    is_size = loop.is_size
    probe = _probe_seconds(outer)
    seconds = outer.count * probe * sum(d != ANY for s in loop.skips for d in s.demands)
    if isinstance(source, Bits):
        is_paid = source.matrix in paid
        shared[source.matrix] = (
            0.0 if is_paid else _matrix_seconds(source.matrix, outer.ancestor(1))
        )
        words = outer.scan(0, *_root_bounds(source.matrix.side)) / 64
        seconds += words * WORD * (len(source.linked) + len(source.unlinked))
        seconds += outer.count * (POPCOUNT if is_size else ENTER) + (
            0 if is_size else words * BRANCH
        )
        visits = 0.0 if is_size else (inner or outer.extended(loop.demands, None)).count
        seconds += visits * BIT
    elif isinstance(source, Neighbors):
        searches = len({*floors, *(ceilings if is_size else ())} - {source.variable})
        seconds += outer.count * ((SIZE if is_size else ENTER) + SEARCH * searches)
        visits = 0.0 if is_size else outer.scan(source.variable, floors, ceilings)
    elif isinstance(source, Labelled):
        layout = outer.layout
        sifting = (len(layout.neighbors) + layout.size) * SIFT
        shared[source.lists] = sifting * (source.lists not in paid)
        seconds += outer.count * ENTER
        visits = outer.scan(source.variable) * layout.label_share(source.lists.label)
        visits = max(visits, inner.count if inner else 0)
    elif isinstance(source, Shortest):
        seconds += outer.count * ENTER
        visits = outer.shortest_scan(source.variables)
    else:
        everything = isinstance(source, Everything) or inner is None
        visits = outer.count * outer.layout.size if everything or inner is None else inner.count
        visits *= not is_size
        seconds += outer.count * ENTER

    marked = []
    for variable in loop.probed:
        key = shared_key(_marks(variable), variable + 1, outer)
        owner = outer.ancestor(variable + 1)
        marking = (owner.scan(variable) * MARK + owner.count * 2 * ENTER) * (key not in paid)
        searching = visits * (SEARCH if loop.needs_slot(variable) else probe)
        if key in shared or marking < searching:
            shared[key] = marking
            marked.append(variable)
        else:
            seconds += searching

    tests = len(loop.adjacency_tests) + len(loop.unequal) + len(loop.order_tests)
    tests += loop.label_test is not None
    reads = sum(isinstance(factor, AtVertex | AtEdge | Lookup) for factor in loop.factors)
    seconds += visits * (VISIT + TEST * (tests + reads))
    if inner is not None:
        if tests and (loop.then or reads < len(loop.factors)):
            seconds += min(inner.count, max(visits - inner.count, 0)) * 2 * BRANCH
        if loop.then == "store":
            seconds += inner.count * STORE
    if marked:
        loop = Loop(
            loop.demands, loop.label, source, loop.factors, loop.then, loop.skips, (*marked,)
        )
    return Choice(loop, body.seconds + seconds, shared)


def _probe_seconds(sample: Sample) -> float:
    layout = sample.layout
    searched = int(layout.first_edges[layout.first_hub]) / max(1, int(layout.first_edges[-1]))
    return HUB_TEST + searched * (SEARCH - HUB_TEST) / 2


def _root_bounds(order: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return (0,) if order == HIGHER else (), (0,) if order == LOWER else ()


def _matrix_seconds(matrix: BitMatrix, roots: Sample) -> float:
    members = roots.extended((JOINED & matrix.side,), None)
    seconds = roots.count * 3 * ENTER + members.count * 2 * ENTER
    seconds += members.scan(0, *_root_bounds(matrix.side)) / 64 * WORD
    if matrix.outside is not None:
        paths = members.extended((matrix.outside, JOINED), None)
        seconds += members.count * SEARCH + paths.count * OUTSIDE
        seconds += paths.scan(0, *_root_bounds(matrix.side)) / 64 * WORD
    if matrix.outside in (ANY, matrix.side):
        return seconds
    links = members.extended((JOINED & matrix.side, JOINED & HIGHER), None)
    return seconds + members.scan(1, (1,)) * (VISIT + TEST) + links.count * 2 * STORE
