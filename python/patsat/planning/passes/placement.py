"""Placement: where a group of variables is counted, once the loops around it are chosen.

The triangles on an edge can be counted *in place*, each time that the edge is met. Or they can be
counted once for every edge, in a view that the loop then reads. Each placement names the problems
that it leaves to be planned.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from patsat.patterns.links import TypedMask, with_states
from patsat.patterns.pairs import is_joined
from patsat.planning.constraints import ANY, JOINED, LOWER, flipped, side, unweighted
from patsat.planning.passes.problem import Problem
from patsat.planning.plan import Weight


class InPlace(NamedTuple):
    problem: Problem


class PerVertex(NamedTuple):
    problem: Problem


class PerEdge(NamedTuple):
    """Of the edge from `other`: `down` where that is its higher end, and otherwise `up`."""

    other: int
    down: Problem
    up: Problem


class InScratch(NamedTuple):
    """The answer for each vertex of the problem's key, once its bound variables are known."""

    problem: Problem


Placement = InPlace | PerVertex | PerEdge | InScratch


@lru_cache(maxsize=1 << 10)
def groups_with_placements(
    problem: Problem, is_reached: bool, may_use_edges: bool
) -> list[list[Placement]]:
    """The placements of each group of free variables. That of the key stays in place."""
    return [
        [InPlace(problem.select(range(problem.bound), group))]
        if problem.key in group
        else list(placements(problem, group, is_reached, may_use_edges))
        for group in problem.components(problem.free)
    ]


def placements(
    problem: Problem, group: list[int], is_reached: bool, may_use_edges: bool
) -> Iterator[Placement]:
    """The group's loop binds the last bound variable, from a scratch array if `is_reached`."""
    last = problem.bound - 1
    others = [i for i in problem.context(group) if i != last]
    # At the root, a view costs no more than counting in place, and other terms may share it.
    on_vertex = not others and (last > 0 or 1 < len(group) < len(problem.free))
    on_edge = may_use_edges and len(others) == 1 and is_joined(problem.constraints[others[0]][last])
    if on_edge and last == 1 and len(group) > 1 and side(problem.constraints[0][1]) != ANY:
        # This loop meets each edge once, so a table pays only if shared, as typed ones seldom are.
        on_edge = not problem.is_typed
    if not (on_vertex or on_edge) or len(group) == 1 or (on_edge and last == 1):
        yield InPlace(problem.select(range(problem.bound), group))
    if on_vertex:
        yield PerVertex(problem.select([last], group))
    if on_edge:
        down, up = (problem.select(ends, group) for ends in ([others[0], last], [last, others[0]]))
        yield PerEdge(others[0], for_each_edge(down), for_each_edge(up))
    if others and (others[-1] < last - 1 or is_reached):
        is_held = any(problem.joined(member, others) for member in group)
        if is_held and problem.joined(last, group):
            yield in_scratch(problem._replace(bound=last), last, group)


def in_scratch(problem: Problem, key: int, group: Sequence[int]) -> InScratch:
    """The group's count for each vertex of the key, filled as far out as its context allows."""
    outer = range(problem.context(group)[-1] + 1)
    # The loop over the key applies the multiplicities of its own edges.
    return InScratch(problem.unweighted(key, outer)._replace(key=key).select(outer, [key, *group]))


def weights(problem: Problem) -> list[Weight]:
    """The multiplicities of the edges to the last bound variable."""
    last = problem.bound - 1
    return [
        Weight(other, multiplicity)
        for other, row in enumerate(problem.constraints[:last])
        if type(constraint := row[last]) is TypedMask
        for multiplicity in constraint.links.multiplicities
    ]


def for_each_edge(problem: Problem) -> Problem:
    """The problem of two bound variables, for every edge from a higher vertex to a lower one."""
    rows = [list(row) for row in problem.constraints]
    links = unweighted(rows[0][1])  # They stay, since they leave fewer edges to count for.
    rows[0][1] = with_states(links, JOINED & LOWER)
    rows[1][0] = flipped(rows[0][1])
    return problem._replace(constraints=tuple(map(tuple, rows)))
