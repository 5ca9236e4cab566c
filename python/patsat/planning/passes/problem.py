"""What is left to count at some point of a plan: a matrix of constraints, partly bound."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from patsat.patterns import PatternGraph
from patsat.patterns.conditions import Label, are_exclusive, label_order
from patsat.patterns.links import TypedMask, both
from patsat.patterns.pairs import APART, OPEN, SAME
from patsat.planning.constraints import (
    ANY,
    HIGHER,
    LOWER,
    flipped,
    is_higher,
    is_lower,
    unordered,
    unweighted,
    without_order,
)
from patsat.planning.plan import Magnitude


class Problem(NamedTuple):
    """The first `bound` variables have their vertices, so the constraints among them are facts.

    With a `key`, the answer is wanted for each vertex of that free variable, as a scratch array.
    """

    bound: int
    constraints: tuple[tuple[int, ...], ...]
    labels: tuple[Label, ...]
    key: int | None = None

    @classmethod
    def of(cls, term: PatternGraph) -> Problem:
        """Vertices whose labels or links exclude each other differ anyway, and need no test."""
        rows = [list(map(unordered, row)) for row in term.masks]
        is_typed = term.has_links
        for a, b, mask in term.pairs():
            if mask == OPEN and (
                are_exclusive(term.labels[a], term.labels[b])
                or (is_typed and _cannot_merge(term, a, b))
            ):
                rows[a][b] = rows[b][a] = ANY
        return cls(0, tuple(map(tuple, rows)), term.labels)

    @property
    def free(self) -> range:
        return range(self.bound, len(self.labels))

    def joined(self, variable: int, among: Sequence[int]) -> list[int]:
        row = self.constraints[variable]
        return [other for other in among if not row[other] & (APART | SAME)]

    def signature(
        self, variable: int, free: Sequence[int], bound: Sequence[int]
    ) -> tuple[object, ...]:
        """What a free variable has in common with every one that a symmetry exchanges it for."""
        entry, label = self.constraints[variable].__getitem__, self.labels[variable]
        return (
            list(map(entry, bound)),
            sorted(map(entry, free)),
            label_order(label),
            variable == self.key,
        )

    def select(self, bound: Sequence[int], free: Sequence[int], sort: bool = True) -> Problem:
        """The problem on these variables. The free ones are sorted, so that like ones coincide."""
        order = [*bound, *free]
        if sort and len(free) > 1:
            keys = {variable: self.signature(variable, free, bound) for variable in free}
            order[len(bound) :] = sorted(free, key=keys.__getitem__)
        key = order.index(self.key) if self.key is not None and self.key in free else None
        if len(order) == 1:
            return Problem(
                len(bound),
                ((self.constraints[order[0]][order[0]],),),
                (self.labels[order[0]],),
                key,
            )
        take = itemgetter(*order)
        return Problem(len(bound), tuple(map(take, take(self.constraints))), take(self.labels), key)

    def restricted(self, variable: int, others: Sequence[int], constraint: int) -> Problem:
        """The problem with one more constraint on each pair (variable, other)."""
        rows = [list(row) for row in self.constraints]
        for other in others:
            rows[variable][other] = both(rows[variable][other], constraint)
            rows[other][variable] = both(rows[other][variable], flipped(constraint))
        return Problem(self.bound, tuple(map(tuple, rows)), self.labels, self.key)

    @property
    def is_typed(self) -> bool:
        return TypedMask in map(type, chain.from_iterable(self.constraints))

    def unweighted(self, variable: int, others: Sequence[int]) -> Problem:
        """The problem without the multiplicities of each pair (variable, other)."""
        if TypedMask not in map(type, self.constraints[variable]):
            return self
        rows = [list(row) for row in self.constraints]
        for other in others:
            rows[variable][other] = unweighted(rows[variable][other])
            rows[other][variable] = unweighted(rows[other][variable])
        return self._replace(constraints=tuple(map(tuple, rows)))

    def components(self, variables: Sequence[int], ignoring: int = 0) -> list[list[int]]:
        """Groups that no constraint ties together. One with a bit of `ignoring` is no tie."""
        left = list(variables)
        if len(left) == 1:
            return [left]
        groups = []
        while left:
            group = [left.pop(0)]
            for member in group:
                row = self.constraints[member]
                tied = [other for other in left if row[other] != ANY and not row[other] & ignoring]
                group += tied
                left = [other for other in left if other not in tied] if tied else left
            groups.append(group)
        return groups

    def on_cycles(self) -> list[int]:
        """The free variables that are left when trees are pruned away."""
        left = list(self.free)
        while leaves := [v for v in left if len(self.joined(v, left)) < 2]:
            left = [variable for variable in left if variable not in leaves]
        return left

    def context(self, group: Sequence[int]) -> list[int]:
        """The bound variables that the group's count depends on."""
        return [i for i in range(self.bound) if any(self.constraints[i][v] != ANY for v in group)]

    def magnitude(self) -> Magnitude:
        """A variable that edges tie to a known vertex has at most a degree's worth of choices."""
        parallel = sum(
            len(multiplicity)
            for variable in self.free
            for constraint in self.constraints[variable][:variable]
            if type(constraint) is TypedMask
            for multiplicity in constraint.links.multiplicities
        )
        if len(self.labels) == self.bound + 1 and self.key is None:  # the most common case
            near = bool(self.joined(self.bound, range(self.bound)))
            return Magnitude(int(near), int(not near), parallel)
        known = {*range(self.bound), self.key}
        groups = self.components(range(len(self.labels)), ignoring=APART)
        far = sum(known.isdisjoint(group) for group in groups)
        return Magnitude(len(self.free) - (self.key is not None) - far, far, parallel)

    def bind(self, variable: int, sort: bool = True) -> tuple[tuple[int, ...], Problem]:
        """What a loop must test to bind the variable next, and the problem inside that loop.

        Order is transitive: the loop tests only the tightest bounds, and the rest become facts.
        """
        depth = self.bound
        rest = [other for other in self.free if other != variable]
        inner = self.select([*range(depth), variable], rest, sort)
        tests = [inner.constraints[i][depth] for i in range(depth)]
        for is_beyond, order in ((is_lower, LOWER), (is_higher, HIGHER)):
            bounds = [i for i in range(depth) if is_beyond(self.constraints[i][variable])]
            implied = bounds and [
                i for i in range(depth) if any(is_beyond(self.constraints[i][j]) for j in bounds)
            ]
            if implied:
                inner = inner.restricted(depth, implied, flipped(order))
                for i in implied:
                    if not is_beyond(flipped(tests[i])):  # a contradiction must still be tested
                        tests[i] = without_order(tests[i])
        return tuple(tests), inner


def _cannot_merge(term: PatternGraph, a: int, b: int) -> bool:
    others = [c for c in range(term.size) if c not in (a, b)]
    return any(not both(term.masks[a][c], term.masks[b][c]) for c in others)
