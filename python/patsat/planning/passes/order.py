"""Order: which variable a loop binds next, and where that breaks a symmetry.

For a 4-cycle, one beginning is "bind any vertex", and another "bind the highest, and multiply by
4". Each is a list of cases that add up to the problem.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from patsat.planning.constraints import ANY, HIGHER, LOWER
from patsat.planning.passes import symmetry
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample

MOST_CANDIDATES = 6
MOST_VARIABLES_TO_SEARCH = 10


def beginnings(problem: Problem, top: Sample) -> Iterator[list[symmetry.Case]]:
    """The ways to begin, with the rule of thumb first."""
    bound = range(problem.bound)
    if len(problem.free) == 1:
        yield [(1, problem, problem.bound)]
        return
    orbits = symmetry.orbits(problem)
    core = [] if problem.bound else problem.on_cycles()
    # Types take away the symmetry of a clique, but it is still best seen from its lowest vertex.
    is_typed_clique = (
        bool(core)
        and problem.is_typed
        and all(len(problem.joined(v, core)) == len(problem.free) - 1 for v in problem.free)
    )
    if is_typed_clique and (cases := _at_extreme(problem, orbits, core, HIGHER)):
        yield cases
    leaps = len(problem.free) <= MOST_VARIABLES_TO_SEARCH
    near = [o for o in orbits if problem.joined(o[0], bound) or (leaps and vias(problem, o[0]))]
    candidates = near or orbits
    if len(candidates) > 1:
        candidates = sorted(candidates, key=lambda o: _promise(problem, o[0], top), reverse=True)
    for orbit in candidates[:MOST_CANDIDATES]:
        ties = symmetry.tied_sets(problem, orbit) if len(orbit) > 1 else None
        # Ties add cases, which pay off at the root, or where there are few.
        unbroken_first = ties is None or (ties and problem.bound)
        if unbroken_first:
            yield [(1, problem, orbit[0])]
        if ties is not None:
            # A clique is best seen from its lowest vertex, and anything else from its highest.
            is_clique = len(orbit) > 2 and len(problem.joined(orbit[0], orbit)) == len(orbit) - 1
            orders = (HIGHER, LOWER) if is_clique or problem.bound else (LOWER, HIGHER)
            for order in orders:
                yield symmetry.split_at_extreme(problem, [orbit], ties, order)
        if ties and not unbroken_first:
            yield [(1, problem, orbit[0])]
    if cases := _at_extreme(problem, orbits, core, LOWER):
        yield cases


def rivals(
    problem: Problem, chosen: list[symmetry.Case], top: Sample
) -> Iterator[list[symmetry.Case]]:
    """Beginnings that deserve a careful finish too, since rules of thumb misjudge them.

    If the top of an orbit is chosen, that is its bottom, and the reverse. At the root, it is the
    top of the cycles that are left without their ears.
    """
    size, case, variable = chosen[0]
    if not problem.bound:
        core = _without_ears(problem, problem.on_cycles())
        if core and (cases := _at_extreme(problem, symmetry.orbits(problem), core, LOWER)):
            yield cases
    elif size > 1:
        for cases in beginnings(problem, top):
            if cases[0][::2] == (size, variable) and cases[0][1] != case:
                yield cases


def _without_ears(problem: Problem, core: list[int]) -> list[int]:
    """The core less its *ears*, or nothing if it has none.

    An ear, like the roof of a house, has just two neighbours, which are joined. It only weighs
    their edge, so it need not take part in the order.
    """
    ends = {variable: problem.joined(variable, core) for variable in core}
    rest = [v for v in core if len(ends[v]) != 2 or not problem.joined(ends[v][0], ends[v][1:])]
    return rest if 3 < len(rest) < len(core) else []


def _at_extreme(
    problem: Problem, orbits: list[list[int]], core: list[int], order: int
) -> list[symmetry.Case]:
    """A case for each orbit of the core that its highest, or its lowest, vertex may lie in."""
    mixed = [orbit for orbit in orbits if orbit[0] in core]
    is_uniform = len({problem.labels[variable] for variable in core}) == 1
    if len(mixed) < 2 or not is_uniform or (ties := symmetry.tied_sets(problem, core)) is None:
        return []
    return symmetry.split_at_extreme(problem, mixed, ties, order)


def _promise(problem: Problem, variable: int, top: Sample) -> tuple[float, ...]:
    """First a variable that splits the rest, then a tightly held one; leaves come last."""
    rest = [other for other in problem.free if other != variable]
    onward = len(problem.joined(variable, rest))
    label = problem.labels[variable]
    is_worth_splitting = len(rest) <= symmetry.MANY or not problem.bound
    return (
        variable != problem.key,
        -max(map(len, problem.components(rest))) if is_worth_splitting else 0,
        onward > 0,
        len(problem.joined(variable, range(problem.bound))),
        (onward + 1) ** 2 / (top.extended((), label).count + 1),
    )


@lru_cache(maxsize=1 << 10)
def vias(problem: Problem, variable: int) -> list[int]:
    """Free neighbours of the variable that lead to it from bound ones which it is not joined to."""
    row = problem.constraints[variable]
    if variable == problem.key or not any(ANY in problem.constraints[v] for v in problem.free):
        return []
    if sum(len(problem.joined(v, range(v))) for v in problem.free) <= len(problem.free):
        return []  # Only a cycle makes it worth while to look two steps ahead.
    bound = range(problem.bound)
    own = set(problem.joined(variable, bound))
    found = {}
    for via in problem.joined(variable, problem.free):
        is_leaf = all(
            problem.constraints[via][v] == ANY for v in problem.free if v not in (via, variable)
        )
        if via != problem.key and set(problem.joined(via, bound)) - own and (is_leaf or not own):
            found[problem.constraints[via][: problem.bound], row[via], problem.labels[via]] = via
    return list(found.values())
