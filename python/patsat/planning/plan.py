"""Loop plans: the data that the planner makes, and that both executors run.

A plan is a nest of sums of products. A `Loop` binds one graph vertex; the variable that it binds is
named by its depth in the nest, and variable 0 is the *root*. A loop's constraints say which
vertices it visits. Its source says only how to find them, and never changes its value.

Work that would be repeated is kept at the widest scope where it holds: a `View` per vertex or per
edge holds for the whole graph, and a `Scratch` array, `Marks` or a `BitMatrix` holds while some
outer variables stay fixed. Nodes are equal when their contents are, and equal ones are shared.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from patsat.patterns.conditions import Label
from patsat.patterns.graph import PatternGraph
from patsat.patterns.links import Multiplicity, TypedMask, links_of, typed
from patsat.patterns.pairs import EDGE, OPEN, is_joined
from patsat.planning.constraints import (
    ANY,
    HIGHER,
    JOINED,
    is_higher,
    is_lower,
    is_selective,
    needs_inequality,
    needs_slot,
    selection_of,
)


class Magnitude(NamedTuple):
    """Bounds a value by (greatest degree) ** near * (number of vertices) ** far."""

    near: int
    far: int
    parallel: int = 0
    """It is multiplied by the most edges between one pair, to this power."""

    def __repr__(self) -> str:
        """This goes into the digests by which checkpoints know their loops."""
        more = f", parallel={self.parallel}" if self.parallel else ""
        return f"Magnitude(near={self.near}, far={self.far}{more})"


_OPTIONAL = frozenset(["adjacency", "selection", "typed"])
"""Fields that go into a digest only if they are set."""


class _Digest:
    """Stands for a node's contents. It is worked out once, and is then a plain attribute."""

    def __get__(self, node: PlanNode | None, _: object = None) -> str:
        if node is None:
            return ""
        state = node.__dict__
        fields = [value for name, value in state.items() if value or name not in _OPTIONAL]
        contents = repr([node._stored_name, *fields]).encode()
        digest = state["digest"] = hashlib.blake2b(contents, digest_size=16).hexdigest()
        return digest


@dataclass(eq=False, repr=False)
class PlanNode:
    """Never changed once it is made. Freezing would slow the import and the planner alike."""

    digest = _Digest()
    _stored_name = "PlanNode"

    def __init_subclass__(cls) -> None:
        """Checkpoints know their loops by digests, so what goes into those must not change."""
        cls._stored_name = "Tally" if cls.__name__ == "View" else cls.__name__

    def __repr__(self) -> str:
        return f"<{self._stored_name} {self.digest}>"

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlanNode) and self.digest == other.digest


@dataclass(eq=False, repr=False)
class Adjacency(PlanNode):
    """For every vertex, a list of just those neighbours that meet a typed mask and have a label."""

    mask: int
    label: Label = None


@dataclass(eq=False, repr=False)
class Marks(PlanNode):
    """For every vertex, its position among the neighbours of a variable, or among some of them."""

    variable: int
    adjacency: Adjacency | None = None

    @property
    def scope(self) -> int:
        return self.variable + 1


@dataclass(eq=False, repr=False)
class Scratch(PlanNode):
    """A sparse array over vertices, which `fill` adds into, given the first `scope` variables."""

    scope: int
    fill: Sum


@dataclass(eq=False, repr=False)
class BitMatrix(PlanNode):
    """Adjacency to the *members*, which are the root's neighbours on one side of it, as bitsets.

    There is a row for each member; with `outside`, also for each vertex on that side of the root.
    """

    side: int
    outside: int | None = None
    selection: int | None = None
    """A typed mask. With it, a bit is set only if the pair (row, column) meets that."""
    scope = 1

    def covers(self, other: BitMatrix) -> bool:
        """Whether it has the other's columns and all its rows."""
        return (self.side, self.selection) == (other.side, other.selection) and (
            other.outside in (None, self.outside) or self.outside == ANY
        )


@dataclass(eq=False, repr=False)
class RootRow(PlanNode):
    """A bit for each member on that side of the root, set if their pair meets a typed mask."""

    side: int
    selection: int
    scope = 1


Prepared: TypeAlias = Marks | Scratch | BitMatrix | RootRow
"""What is built once the first `scope` variables are bound, for the loops inside to read."""


@dataclass(eq=False, repr=False)
class Everything(PlanNode):
    """Scan all vertices."""


@dataclass(eq=False, repr=False)
class Neighbors(PlanNode):
    """Scan the neighbour list of a variable: the whole, or its list in an adjacency."""

    variable: int
    adjacency: Adjacency | None = None


@dataclass(eq=False, repr=False)
class LabelLists(PlanNode):
    """For every vertex, its neighbours that have one label. All loops of a stage share them."""

    label: Label


@dataclass(eq=False, repr=False)
class Labelled(PlanNode):
    """Scan just those neighbours of a variable that have the loop's label."""

    variable: int
    lists: LabelLists


@dataclass(eq=False, repr=False)
class Shortest(PlanNode):
    """Scan the list of whichever of these variables is the lowest, and so has the least degree."""

    variables: tuple[int, ...]


@dataclass(eq=False, repr=False)
class Reached(PlanNode):
    """Scan the vertices at which a scratch array is not zero. Unlike the others, it filters."""

    scratch: Scratch


@dataclass(eq=False, repr=False)
class Bits(PlanNode):
    """Intersect the rows of the `linked` variables, less those of the `unlinked` ones.

    The order relative to the `ranked` variables is applied by bit masks too.
    """

    matrix: BitMatrix
    linked: tuple[int, ...]
    unlinked: tuple[int, ...]
    ranked: tuple[int, ...]
    typed: tuple[tuple[int, BitMatrix | RootRow], ...] = ()
    """Further rows to intersect: each variable with a typed link, and what holds its row."""

    @property
    def arrays(self) -> list[BitMatrix | RootRow]:
        """All that it reads. They have the same columns."""
        return list(dict.fromkeys([self.matrix, *[array for _, array in self.typed]]))


Source: TypeAlias = Everything | Neighbors | Labelled | Shortest | Reached | Bits


class Skip(NamedTuple):
    """A bound variable that a count takes in by mistake, if it meets these constraints."""

    variable: int
    constraints: tuple[int, ...]


@dataclass(eq=False, repr=False)
class Loop(PlanNode):
    """The sum, over the vertices that meet the constraints, of the product of the factors.

    A loop that fills an array has `then` in place of a value: it passes the product on to further
    loops as their weight, or stores it at the vertex (for a view per edge, the edge) it is on.
    In a listing, to store is to write the bound vertices as a row.
    """

    constraints: tuple[int, ...]
    """The constraint of the pair (i, new vertex), for each bound variable i."""
    label: Label
    source: Source
    factors: tuple[Factor, ...] = ()
    then: Sum | Literal["store"] | None = None
    skips: tuple[Skip, ...] = ()
    """Each takes 1 off the value, which spares the loop a test of inequality."""
    marked: tuple[int, ...] = ()
    """The probed variables that have `Marks`. The others' lists are searched."""

    @property
    def depth(self) -> int:
        return len(self.constraints)

    @property
    def views(self) -> Iterator[View]:
        """Those that its own factors read."""
        lanes = self.lanes
        for factor in (*self.factors, *(lanes.weights if lanes else ())):
            if isinstance(factor, AtVertex):
                yield factor.view
            elif isinstance(factor, AtEdge):
                yield from (factor.down, factor.up)

    @property
    def lanes(self) -> Lanes | None:
        """Only a root's loop has them, as its last factor. Its others are then `AtVertex`."""
        return last if self.factors and isinstance(last := self.factors[-1], Lanes) else None

    @property
    def floors(self) -> tuple[int, ...]:
        return variables_that(is_higher, self.constraints)

    @property
    def ceilings(self) -> tuple[int, ...]:
        return variables_that(is_lower, self.constraints)

    @property
    def is_among_higher_neighbors(self) -> bool:
        """Of the root."""
        return any(not constraint & ~(JOINED & HIGHER) for constraint in self.constraints[:1])

    @property
    def unequal(self) -> tuple[int, ...]:
        return variables_that(needs_inequality, self.constraints)

    @property
    def adjacency_tests(self) -> list[int]:
        """The variables whose adjacency the source leaves to be tested on each vertex."""
        source = self.source
        given, decided = {}, [self.scanned] if self.adjacency else []
        if isinstance(source, Neighbors | Labelled):
            given = {source.variable: EDGE}
        elif isinstance(source, Bits):
            given = dict.fromkeys((0, *source.linked), EDGE)
            given |= dict.fromkeys(source.unlinked, OPEN & ~EDGE)
            decided = [variable for variable, _ in source.typed]
        return [
            i
            for i, constraint in enumerate(self.constraints)
            if (given.get(i, OPEN) & ~constraint or type(constraint) is TypedMask)
            and i not in decided
        ]

    @property
    def adjacency(self) -> Adjacency | None:
        """The one that it scans, whose lists meet its label and the constraint with their owner."""
        return self.source.adjacency if isinstance(self.source, Neighbors) else None

    @property
    def label_test(self) -> Label:
        """The label that the source leaves to be tested on each vertex."""
        return None if isinstance(self.source, Labelled) or self.adjacency else self.label

    @property
    def order_tests(self) -> list[int]:
        """The variables whose order the source leaves to be tested on each vertex."""
        if isinstance(self.source, Everything | Neighbors):
            return []
        ranked = self.source.ranked if isinstance(self.source, Bits) else ()
        return sorted({*self.floors, *self.ceilings}.difference(ranked))

    @property
    def scanned(self) -> int | None:
        """The variable along whose neighbour list the loop runs."""
        if isinstance(self.source, Neighbors):
            return self.source.variable
        return 0 if isinstance(self.source, Bits) else None

    @property
    def probed(self) -> list[int]:
        """The variables in whose neighbour lists each vertex must be looked up."""
        return sorted({*self.edge_ends, *self.adjacency_tests} - {self.scanned})

    @property
    def edge_ends(self) -> tuple[int, ...]:
        """The variables at whose edges to the loop's vertex its factors read a table."""
        return tuple([f.other for f in self.factors if isinstance(f, AtEdge | Weight)])

    def needs_slot(self, variable: int) -> bool:
        """Whether a probe must find the edge itself, for its directions or its entry in a table."""
        return needs_slot(self.constraints[variable]) or variable in self.edge_ends

    def marks(self, variable: int) -> Marks:
        """Those that it reads if the variable is marked.

        With an adjacency, they alone decide the constraint: for a forbidden link, by their absence.
        """
        constraint = self.constraints[variable]
        if type(constraint) is not TypedMask or variable in self.edge_ends:
            return _marks(variable, None)
        return _marks(variable, _deciding(constraint))

    @property
    def is_size(self) -> bool:
        """Whether the value is the size of the source, so that no vertex needs a visit."""
        tests = self.unequal or self.adjacency_tests or self.order_tests
        return not (self.factors or self.then or tests) and (
            self.label is None or self.adjacency is not None
        )


@dataclass(eq=False, repr=False)
class Sum(PlanNode):
    """A sum of loops, each with a multiplier from the symmetry that it breaks."""

    parts: tuple[tuple[int, Loop], ...]
    magnitude: Magnitude


@dataclass(eq=False, repr=False)
class Falling(PlanNode):
    """The ways to send `length` twins to distinct vertices, of which there are `count`."""

    count: Sum
    length: int
    magnitude: Magnitude


@dataclass(eq=False, repr=False)
class Cliques(PlanNode):
    """The ordered cliques of `length` vertices among the root's higher neighbours, by pivoting."""

    length: int
    magnitude: Magnitude
    matrix = BitMatrix(HIGHER)


@dataclass(eq=False, repr=False)
class Lookup(PlanNode):
    """The entry of a scratch array at the loop's vertex."""

    scratch: Scratch


@dataclass(eq=False, repr=False)
class AtVertex(PlanNode):
    """The entry of a view at the loop's vertex."""

    view: View


@dataclass(eq=False, repr=False)
class AtEdge(PlanNode):
    """The entry at the edge from `other` to the loop's vertex: of `down` if that is the lower."""

    other: int
    down: View
    up: View


@dataclass(eq=False, repr=False)
class Weight(PlanNode):
    """A multiplicity of the edges from `other` to the loop's vertex."""

    other: int
    multiplicity: Multiplicity

    @property
    def magnitude(self) -> Magnitude:
        return Magnitude(0, 0, len(self.multiplicity))


@dataclass(eq=False, repr=False)
class Absent(PlanNode):
    """1 if the count is 0, and otherwise 0. So its loops may stop at the first witness."""

    count: Sum
    excused: Unless | None = None
    """Where this is 1, so is the result, and nothing is counted."""


@dataclass(eq=False, repr=False)
class Unless(PlanNode):
    """0 if the bound variables have all these labels and meet all these constraints; else 1."""

    labels: tuple[tuple[int, Label], ...]
    constraints: tuple[tuple[int, int, int], ...]


Read: TypeAlias = Lookup | AtVertex | AtEdge | Weight
"""The factors that are one entry of an array."""


@dataclass(eq=False, repr=False)
class Tiling(PlanNode):
    """Which vertices go into vector lanes, a *tile* at a time. `planning.tiles` has the idea."""

    label: Label
    """Of the roots."""
    layer: int
    """That of the vertices in the lanes, around one root. With 0, the roots are in the lanes."""
    is_below: bool = False
    """Whether only vertices below the root take part. The roots then have no label."""


@dataclass(eq=False, repr=False)
class HasLabel(PlanNode):
    """1 at a vertex that has the label, and otherwise 0."""

    label: Label


@dataclass(eq=False, repr=False)
class Meets(PlanNode):
    """1 at an edge whose directions and types meet the mask, and otherwise 0."""

    mask: int


MatrixWeight: TypeAlias = HasLabel | AtVertex | Meets | AtEdge | Weight
"""A number for each vertex, or for each slot. The `other` end of a slot is its list's owner."""

Operation: TypeAlias = Literal["vertex", "link", "seed", "spread", "product", "total"]


@dataclass(eq=False, repr=False)
class Matrix(PlanNode):
    """A count for each vertex of a layer, in its *row*, and for each lane.

    vertex   the product of the weights of the row's vertex
    link     the product of the weights of the edge from the root to the row's vertex
    seed     the same for the edge from the lane's vertex, or 0 if there is no such edge
    spread   the sum of the operand's rows at the row's neighbours, times the edges' weights,
             which are taken from the lists of the inner layer, or of the row if there is one layer
    product  of the operands, entry by entry
    total    the sum of that product's rows, and so a single row
    """

    operation: Operation
    tiling: Tiling
    layer: int
    operands: tuple[Matrix, ...] = ()
    weights: tuple[MatrixWeight, ...] = ()

    @property
    def has_lanes(self) -> bool:
        """If not, all lanes would be alike, so it is a single column and is made once a root."""
        return self.operation == "seed" or any(own.has_lanes for own in self.operands)

    @property
    def is_pushed(self) -> bool:
        """Whether it is a spread outwards, which runs along the lists of its operand's rows."""
        return self.operation == "spread" and self.operands[0].layer < self.layer

    @property
    def is_inside(self) -> bool:
        """Whether it is a seed or a spread along edges that have both ends in its layer."""
        if self.operation == "spread":
            return self.operands[0].layer == self.layer
        return self.operation == "seed" and self.tiling.layer == self.layer

    def within(self) -> Iterator[Matrix]:
        """All that it is made from, each after its own operands, and then itself."""
        for operand in self.operands:
            yield from operand.within()
        yield self


@dataclass(eq=False, repr=False)
class Lanes(PlanNode):
    """The sum, over the root's lanes, of the product of totals and of the lane vertex's weights."""

    tiling: Tiling
    factors: tuple[Matrix, ...]

    @property
    def matrices(self) -> list[Matrix]:
        """With one for each time that it is used."""
        return [matrix for factor in self.factors for matrix in factor.within()]

    @property
    def weights(self) -> list[MatrixWeight]:
        return [weight for matrix in self.matrices for weight in matrix.weights]


Factor: TypeAlias = Sum | Falling | Cliques | Read | Absent | Unless | Lanes


Per: TypeAlias = Literal["graph", "vertex", "edge", "target", "match"]
"""A value for the graph, for each root, for each edge from a root to a lower vertex, or for each
vertex that some loop stores at; or a row for each match."""


@dataclass(eq=False, repr=False)
class View(PlanNode):
    """One pass over the roots."""

    per: Per
    root: Loop
    magnitude: Magnitude


Step: TypeAlias = View | Prepared
"""What a sweep runs at each root, in turn."""


# The parts of a plan's cost that both the planner and the runner go by.
START_VIEW = 2e-4  # seconds to load a kernel and set it going
GATHER = 1e-7  # seconds for each vertex, to add up the units of a view per target
SMALLEST_PIVOTED_CLIQUE = 4
PIVOT_GROWTH = 2.0  # how much dearer pivoting gets with each further vertex


@dataclass(frozen=True)
class Plan:
    """The mappings of a term: a product, over its separate pieces, of sums of views."""

    pieces: tuple[tuple[tuple[int, View], ...], ...]
    costs: dict[PlanNode, float]
    """Estimated seconds, for each view and each thing prepared per root."""
    tables: tuple[tuple[int, View], ...] = ()
    """For a rooted term, the views of the piece with the roots; for a listing, its rows."""
    columns: tuple[int, ...] = ()
    """For a listing, the variable of each pattern vertex."""
    matches: float = 0
    """For a listing, an estimate of its rows before any constraint is checked."""
    is_bundled: bool = False
    """Whether the views of its batch are worth compiling in `bundles`."""
    checks: tuple[tuple[Factor, PatternGraph], ...] = ()
    """Those of containment constraints, in the order in which they are made. Each is with the
    extension that it looks for, whose first vertices are the plan's variables."""

    @property
    def views(self) -> list[View]:
        return [view for piece in (*self.pieces, self.tables) for _, view in piece]

    @property
    def seconds(self) -> float:
        return sum(self.costs.values())

    def scaled(self, factor: float) -> Plan:
        return replace(self, costs={node: cost * factor for node, cost in self.costs.items()})


def total_seconds(plans: Iterable[Plan]) -> float:
    """Of running the plans together, so that what they share is paid for once."""
    return sum({node: cost for plan in plans for node, cost in plan.costs.items()}.values())


def ascending_loops(cliques: Cliques, over_bits: bool = False) -> Sum:
    """The same count without pivoting: each loop takes a higher vertex than those before."""
    factors: tuple[Sum, ...] = ()
    for depth in range(cliques.length, 0, -1):
        source: Source = Neighbors(0)
        if over_bits and depth > 1:
            source = Bits(cliques.matrix, tuple(range(1, depth)), (), tuple(range(depth)))
        loop = Loop((JOINED & HIGHER,) * depth, None, source, factors)
        factors = (Sum(((cliques.length + 1 - depth, loop),), cliques.magnitude),)
    return factors[0]


@lru_cache(maxsize=1 << 14)
def variables_that(test: Callable[[int], bool], constraints: tuple[int, ...]) -> tuple[int, ...]:
    return tuple([i for i, constraint in enumerate(constraints) if test(constraint)])


def joined_variables(constraints: tuple[int, ...]) -> tuple[int, ...]:
    return variables_that(is_joined, constraints)


# One of each, so that it is hashed once.
_marks = lru_cache(maxsize=1 << 10)(Marks)
adjacency_of = lru_cache(maxsize=1 << 10)(Adjacency)


@lru_cache(maxsize=1 << 10)
def _deciding(constraint: int) -> Adjacency | None:
    if is_selective(constraint):
        return adjacency_of(selection_of(constraint))
    forbidden = links_of(constraint).forbidden
    if len(forbidden) == 1 and constraint & OPEN == OPEN:
        return adjacency_of(typed(EDGE, forbidden))
    return None
