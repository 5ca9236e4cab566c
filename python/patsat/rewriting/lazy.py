"""The search before a count, which thinks only while that can still save time.

1. Price the patterns as they stand, until it is clear whether rewriting could pay.
2. Apply the rules that most often pay. They lead from each pattern to `hom` terms.
3. Price only those, and then look harder at the shapes that turn out dear (`effort.refinement`).
4. If the estimate is still high, apply all rules and price all that there is time for.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import cache

from patsat.effort import Care
from patsat.effort.refinement import EFFORT, Portfolio, refine
from patsat.patterns import PatternGraph, canonical
from patsat.patterns.links import links_of
from patsat.rewriting.exhaustive import through_stages
from patsat.rewriting.families import families, rules_up_to
from patsat.rewriting.rewrite import Rewrite
from patsat.rewriting.search import ROUND_EFFORT, TUPLE_EFFORT, Search

START_EFFORT = 14 * ROUND_EFFORT
"""To load the Datalog engine and run its first rounds."""

SUPERPATTERN_POWER, MERGING_POWER = 0.7, 0.55
"""An expansion of w tuples leads to about w to that power shapes. Labels and arcs keep all
superpatterns apart."""

CONNECTED_SHAPES = (0, 1, 2, 4, 10, 31, 143, 996, 12_113)
"""The connected graphs of up to 0, 1, 2, ... vertices."""
CONNECTED_DIGRAPHS = (0, 1, 3, 16, 215, 9_579)
"""Likewise, with arcs."""

KERNEL_EFFORT, KERNEL_SHARE = 0.005, 0.6
"""Nominal seconds to keep for the kernels of each term, up to that share of the investment."""

SURELY_DEAR = 0.5
"""Once some patterns of a batch cost this many seconds, the others need no price to tell that
rewriting is worth a try."""

CARE_GAIN = 3
"""Care seldom lowers the price of a plain or induced pattern so many times."""

NOT_WORTH_EVERY_RULE = 0.1
"""Estimated seconds for each term that the first stage has reached."""

EVERY_RULE_SHARE = 0.15
"""The later stages seldom pay, so they get only this part of the estimate."""


def search_lazily(search: Search, is_explained: bool) -> tuple[Rewrite, str]:
    """The cheapest query that is worth finding, and why the search ended."""
    budget, settings = search.budget, search.settings

    @cache
    def effort() -> float:
        """Infinite if no rule applies. Asking Datalog about that is itself not free."""
        return _expected_effort(search) if search.survey() or settings.own_rules else math.inf

    def is_worth_rewriting() -> bool:
        budget.estimate = as_asked.total
        # What is reserved for the kernels of the asked patterns would go to those of the new terms.
        if not (settings.rules and budget.affords(START_EFFORT - budget.reserved)):
            return False
        return budget.affords(effort() - budget.reserved)

    def is_care_quicker() -> bool:
        care = 2 * len(search.asked) * EFFORT[Care.EVERY_STEP] + START_EFFORT
        return effort() > care and budget.estimate * budget.runs < CARE_GAIN * effort()

    def needs_more_prices() -> bool:
        return budget.in_time() and not (is_worth_rewriting() and budget.estimate > SURELY_DEAR)

    as_asked = Portfolio([[node] for node in search.asked], search.price, budget)
    budget.reserved = KERNEL_EFFORT * len(search.asked)
    as_asked.start(needs_more_prices)
    # Care for the asked patterns may lower the estimate so far that dearer steps are not needed.
    if not is_worth_rewriting() or is_care_quicker():
        is_finished = refine([as_asked], budget)
        is_surveyed = is_explained or budget.affords(START_EFFORT)
        if not settings.rules or (is_surveyed and effort() == math.inf and not budget.timed_out):
            return search.extract(quick=True), _ending(search, is_finished, "no rule applies")
        if not is_worth_rewriting():
            why = _ending(search, True, "rewriting would cost more than it saves")
            return _given_up(search, search.extract(quick=True)), why

    is_finished = _first_stage(search, as_asked)
    first = search.extract(quick=True)
    budget.estimate = first.cost
    run_seconds = budget.estimate * budget.runs
    if not is_finished or run_seconds < NOT_WORTH_EVERY_RULE * len(search.saturation.reached):
        why = _ending(search, is_finished, "more would cost more than it saves")
        return _given_up(search, first), why
    budget.reserved = max(
        budget.reserved, budget.allowed - budget.spent - EVERY_RULE_SHARE * run_seconds
    )
    through_stages(search, first=1)
    second = search.extract()
    best = min(second, first, key=lambda rewrite: rewrite.cost)
    best = replace(best, stop=second.stop)
    best = _given_up(search, best) if second.stop == "time" else best
    return best, _ending(search, second.stop == "saturated", "all rules were applied")


def _first_stage(search: Search, as_asked: Portfolio[int]) -> bool:
    """Saturate and price. Says whether all that was worth doing was done."""
    budget = search.budget
    search.saturate(0, keeping=0.3)
    known, egraph = families(), search.saturation.egraph
    sides = [side for rule, *own in egraph.identities if rule not in known for side in own]
    for node in [node for side in sides for node in egraph.stated(side)]:
        search.price(node, Care.GREEDY)
    by_shape = Portfolio(_by_shape(search), search.price, budget)
    shapes = len(by_shape.groups)
    if budget.affords(shapes * EFFORT[Care.GREEDY]):
        by_shape.start(budget.affords)
    if by_shape.is_complete:
        budget.reserved = min(KERNEL_EFFORT * shapes, KERNEL_SHARE * budget.investment)
    else:
        as_asked.start(budget.in_time)
    return refine([as_asked, by_shape], budget) and by_shape.is_complete


def _expected_effort(search: Search) -> float:
    """Of the first stage, and of the plans and kernels of the shapes that it will lead to."""
    tasks = search.saturation.agenda.feasible(rules_up_to(0, search.settings.rules))
    graphs = [search.saturation.pattern(node).graph for node in search.asked]
    is_bare = all(graph.is_bare for graph in graphs)
    powers = {"subtract": SUPERPATTERN_POWER if is_bare else 1, "exclude": 1}
    shapes = sum(task.work ** powers.get(task.rule, MERGING_POWER) for task in tasks)
    shapes = min(shapes, max(len(graphs), _most_shapes(graphs)))
    tuples = max([task.work for task in tasks], default=0)
    return START_EFFORT + tuples * TUPLE_EFFORT + shapes * (EFFORT[Care.GREEDY] + KERNEL_EFFORT)


def _most_shapes(graphs: list[PatternGraph]) -> float:
    """A bound on the shapes that rewriting can reach, however many expansions lead to each."""
    known = CONNECTED_DIGRAPHS if any(graph.directed for graph in graphs) else CONNECTED_SHAPES
    size = max([graph.size for graph in graphs], default=0)
    if size >= len(known) or any(any(graph.labels) or graph.has_links for graph in graphs):
        return math.inf
    return known[size] * math.perm(size, max([len(graph.roots) for graph in graphs], default=0))


def _by_shape(search: Search) -> list[list[int]]:
    """The terms that differ only in their anti-edges and loose pairs, the least constrained first.

    Any one of a group can stand for the others, given the groups of smaller and denser shapes.
    """
    groups: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    for node in search.saturation.reached:
        term = search.saturation.egraph.patterns[node]
        if isinstance(term, PatternGraph):
            masks = [mask for row in term.masks for mask in row]
            freedom = sum(mask.bit_count() - len(links_of(mask).forbidden) for mask in masks)
            groups[canonical(term.tightened().plain())].append((-freedom, node))
        else:
            groups[node].append((0, node))
    return [[node for _, node in sorted(group)] for group in groups.values()]


def _ending(search: Search, is_finished: bool, why_finished: str) -> str:
    if search.budget.timed_out:
        return "the time limit was met"
    return why_finished if is_finished else "the budget was spent"


def _given_up(search: Search, rewrite: Rewrite) -> Rewrite:
    """For a search that ends while some rules could still be applied."""
    stop = "time" if rewrite.stop == "saturated" else rewrite.stop
    return replace(rewrite, stop=stop, is_given_up=stop == "time" and not search.budget.timed_out)
