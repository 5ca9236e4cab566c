"""Symmetry breaking: count only the mappings in which one variable tops its orbit.

If symmetries exchange some variables, each is the highest (or the lowest) equally often. So a plan
may bind one of them first, keep the others below it, and multiply. Every scan then stops at that
vertex, which is what bounds 4-cycles by edges times degeneracy. Where variables may share a vertex,
several can tie for the top; each set that can is merged, and counted as a smaller problem.

The same split serves without any symmetry, with one case for each orbit that the top may lie in.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from patsat.patterns.pairs import APART, SAME
from patsat.planning.constraints import is_impossible
from patsat.planning.passes.problem import Problem

MOST_TIES = 24
MANY = 16

Case = tuple[int, Problem, int]
"""A multiplier, a problem, and the variable to bind first in it."""


@lru_cache(maxsize=1 << 10)
def orbits(problem: Problem) -> list[list[int]]:
    """The classes of free variables that are exchanged by symmetries which fix the bound ones.

    Among many variables it would take too long to find them all. Then only those are looked for
    that exchange twins, or move no more than two small pieces, such as two of many separate edges.
    """
    free, bound = problem.free, range(problem.bound)
    signatures = {variable: problem.signature(variable, free, bound) for variable in free}
    alike = {v: [w for w in free if signatures[w] == signatures[v]] for v in free}
    pieces = problem.components(free, ignoring=APART) if len(free) > MANY else [list(free)]
    piece_of = {variable: piece for piece in pieces for variable in piece}

    def are_exchanged(first: int, second: int) -> bool:
        moved = {*piece_of[first], *piece_of[second]}
        if len(moved) > MANY:
            return False
        images, fixed = alike, [variable for variable in free if variable not in moved]
        if fixed:
            ties = {v: [problem.constraints[v][other] for other in fixed] for v in moved}
            images = {v: [w for w in alike[v] if ties.get(w) == ties[v]] for v in moved}
        return second in images[first] and _can_be_completed(problem, images | {first: [second]})

    classes: list[list[int]] = []
    for variable in free:
        for members in classes:
            first = members[0]
            if variable in alike[first] and (
                are_twins(problem, first, variable) or are_exchanged(first, variable)
            ):
                members.append(variable)
                break
        else:
            classes.append([variable])
    return classes


def are_twins(problem: Problem, first: int, second: int) -> bool:
    """Whether exchanging just these two variables is a symmetry."""
    row = list(problem.constraints[first])
    row[first], row[second] = row[second], row[first]
    return (
        tuple(row) == problem.constraints[second]
        and problem.labels[first] == problem.labels[second]
    )


def tied_sets(
    problem: Problem, orbit: Sequence[int], most: int = MOST_TIES
) -> list[list[int]] | None:
    """The sets of two or more that can share a vertex, or None if they are too many to pay."""
    sets: list[list[int]] = []
    for variable in orbit:
        row = problem.constraints[variable]
        fitting = [tied for tied in sets if all(row[other] & SAME for other in tied)]
        sets += [[*tied, variable] for tied in ([], *fitting)]
        if len(sets) > len(orbit) + most:
            return None
    return [tied for tied in sets if len(tied) > 1]


def split_at_extreme(
    problem: Problem, orbits: Sequence[Sequence[int]], ties: Sequence[Sequence[int]], order: int
) -> list[Case]:
    """Cases that add up to the problem, each with the rest of these orbits in the given order."""
    among = [variable for orbit in orbits for variable in orbit]
    merged: Counter[Problem] = Counter()
    for first, *others in ties:
        rest = [v for v in problem.free if v != first and v not in others]
        case = problem.restricted(first, [v for v in rest if v in among], order)
        for other in others:
            for variable in (*range(problem.bound), *rest):
                case = case.restricted(first, [variable], problem.constraints[other][variable])
        if not any(is_impossible(case.constraints[first][variable]) for variable in rest):
            case = case.select([*range(problem.bound), first], rest)._replace(bound=problem.bound)
            merged[case._replace(key=case.bound) if problem.key in (first, *others) else case] += 1
    cases = [
        (1 + len(rest), problem.restricted(top, [v for v in among if v != top], order), top)
        for top, *rest in orbits
    ]
    return cases + [(multiplier, case, problem.bound) for case, multiplier in merged.items()]


def _can_be_completed(problem: Problem, images: dict[int, list[int]]) -> bool:
    """Whether some symmetry sends each variable to one of its possible images."""
    if not images:
        return True
    variable = min(images, key=lambda other: len(images[other]))
    row = problem.constraints[variable]
    for image in images[variable]:
        image_row = problem.constraints[image]
        narrowed = {
            other: [v for v in options if v != image and image_row[v] == row[other]]
            for other, options in images.items()
            if other != variable
        }
        if _can_be_completed(problem, narrowed):
            return True
    return False
