"""Plans that visit each match once: for listings, and for containment constraints.

Constraints are checked during the search, as in Contigra (Che, Jamshidi and Vora, 2024). A check is
planned like any count, from the match's own variables, so it reads the marks and bit matrices that
found the match. It stops at its first witness, and a witness cancels the checks that come after.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from patsat.patterns import PatternGraph, automorphism_count, orbits, stabilizer_chain
from patsat.patterns.containment import Constrained
from patsat.planning.constraints import ANY, HIGHER, LOWER, unordered
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import Planner
from patsat.planning.passes.sources import SEARCH, Choice, as_view, cheapest_way, together
from patsat.planning.plan import (
    Absent,
    Everything,
    Factor,
    Loop,
    Magnitude,
    Plan,
    PlanNode,
    Sum,
    Unless,
)

MOST_STARTS = 3
MOST_CHECKS_TO_COMPARE = 6
"""With more checks than this, the order of the variables is chosen without regard to them."""


def plan_enumeration(planner: Planner, term: Constrained, listing: bool, once: bool = True) -> Plan:
    """The cheapest plan that counts the mappings, or lists them: all, or each subgraph `once`."""
    compared = term if len(term.extensions) <= MOST_CHECKS_TO_COMPARE else Constrained(term[0], ())
    sides = (HIGHER, LOWER) if once else (ANY,)
    options = [(order, side) for order in _orders(planner, term.pattern) for side in sides]
    order, side = min(options, key=lambda o: _plan(planner, compared, o[0], o[1], listing).seconds)
    return _plan(planner, term, order, side, listing)


def _orders(planner: Planner, pattern: PatternGraph) -> Iterator[list[int]]:
    """From each of a few starts, go on to the vertex that is held most tightly."""
    core = pattern.core()
    problem = Problem.of(core)

    def appeal(vertex: int) -> float:
        degree = len(problem.joined(vertex, problem.free))
        return (degree + 1) ** 2 / (planner.top.extended((), core.labels[vertex]).count + 1)

    starts = sorted([orbit[0] for orbit in orbits(core)], key=appeal, reverse=True)
    for start in starts[: MOST_STARTS if core.size <= 8 else 1]:
        order = [start]
        while rest := [vertex for vertex in problem.free if vertex not in order]:
            order.append(max(rest, key=lambda v: (len(problem.joined(v, order)), appeal(v))))
        yield order


def _plan(planner: Planner, term: Constrained, order: list[int], side: int, listing: bool) -> Plan:
    pattern, size = term.pattern, len(order)
    own = [vertex for vertex in range(pattern.size) if vertex not in pattern.anti_vertices]
    whole = pattern.select([own[vertex] for vertex in order] + list(pattern.anti_vertices))
    core = whole.core()
    problem = Problem.of(core)
    for first, *others in stabilizer_chain(whole, range(size)):
        problem = problem.restricted(first, others, side)

    samples, steps = [planner.top], []
    for variable in range(size):
        constraints, problem = problem.bind(variable, sort=False)
        samples.append(samples[-1].extended(constraints, core.labels[variable]))
        steps.append((constraints, problem))
    extensions = [e.select([*order, *range(size, e.size)]) for e in term.extensions]
    sought = _checks(planner, problem, core, extensions, samples)
    checks = [[check for check, _ in own] for own in sought]
    in_order = tuple((check.node, extension) for own in sought for check, extension in own)

    magnitudes = [Problem.of(shape).magnitude() for shape in (core, *extensions)]
    magnitude = Magnitude(*map(max, zip(*magnitudes, strict=True)))
    inner: Choice[Loop] | None = None
    for depth in reversed(range(size)):
        constraints, facts = steps[depth]
        loop = Loop(
            constraints,
            core.labels[depth],
            Everything(),
            tuple([check.node for check in checks[depth]]),
            Sum(((1, inner.node),), magnitude) if inner else "store" if listing else None,
        )
        body = Choice(loop, *together([*checks[depth], inner] if inner else checks[depth]))
        inner = cheapest_way(body, facts, samples[depth], samples[depth + 1])

    view = as_view("match" if listing else "graph", inner, magnitude)
    costs = {key: cost for key, cost in view.shared.items() if isinstance(key, PlanNode)}
    if not listing:
        return Plan((((automorphism_count(pattern), view.node),),), costs, checks=in_order)
    columns = tuple(map(order.index, range(size)))
    return Plan((), costs, ((1, view.node),), columns, samples[-1].count, checks=in_order)


def _checks(
    planner: Planner,
    facts: Problem,
    core: PatternGraph,
    extensions: Sequence[PatternGraph],
    samples: Sequence[Sample],
) -> list[list[tuple[Choice[Factor], PatternGraph]]]:
    """For each depth, the checks that can first be made there, with the likeliest witness first.

    Each is with its extension.
    """
    size, matches = core.size, samples[-1]
    checks: list[list[tuple[Choice[Factor], PatternGraph]]] = [[] for _ in range(size)]
    searches = []
    for extension in extensions:
        asked = enumerate(extension.labels[:size])
        labels = [(v, label) for v, label in asked if label != core.labels[v]]
        pairs = [(a, b, m) for a, b, m in extension.pairs() if b < size and m != core.masks[a][b]]
        pairs = [(a, b, unordered(mask)) for a, b, mask in pairs]
        if extension.size == size:
            depth = max([v for v, _ in labels] + [b for _, b, _ in pairs], default=0)
            seconds = samples[depth + 1].count * SEARCH * len(pairs)
            checks[depth].append((Choice(Unless(tuple(labels), tuple(pairs)), seconds), extension))
            continue
        rows = [list(row) for row in Problem.of(extension).constraints]
        for known, row in zip(facts.constraints, rows, strict=False):
            row[:size] = known
        problem = Problem(size, tuple(map(tuple, rows)), extension.labels)
        guard = Unless(tuple(labels), tuple(pairs)) if labels or pairs else None
        searches.append((problem.select(range(size), problem.free), guard, extension))

    def merit(problem: Problem) -> tuple[int, float]:
        """Searches for fewer vertices are far cheaper. Of the others, the likeliest comes first."""
        return len(problem.free), matches.until_found(_witnesses(problem, matches)).count

    undecided = matches
    for problem, guard, extension in sorted(searches, key=lambda search: merit(search[0])):
        searching = undecided.until_found(_witnesses(problem, undecided))
        search = planner.sum(problem, searching)
        check: Choice[Factor] = Choice(Absent(search.node, guard), search.seconds, search.shared)
        checks[-1].append((check, extension))
        undecided = undecided if guard else searching
    return checks


def _witnesses(problem: Problem, sample: Sample) -> Sample:
    while problem.free:
        variable = max(problem.free, key=lambda v: len(problem.joined(v, range(problem.bound))))
        label = problem.labels[variable]
        constraints, problem = problem.bind(variable)
        sample = sample.extended(constraints, label)
    return sample
