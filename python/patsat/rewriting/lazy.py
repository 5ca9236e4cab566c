"""The search before a count, which thinks only while that can still save time.

1. Price the patterns as they stand, until it is clear whether rewriting could pay.
2. Apply the rules that most often pay. They lead from each pattern to `hom` terms.
3. Price only those, and then look harder at the shapes that turn out dear (`effort.refinement`).
4. If much is still at stake, apply all rules and price all that there is time for.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from patsat.effort import Care
from patsat.effort.refinement import EFFORT, Portfolio, refine
from patsat.patterns import PatternGraph, canonical
from patsat.rewriting.exhaustive import through_stages
from patsat.rewriting.search import ROUND_EFFORT, STAGES, Rewrite, Search
from patsat.rewriting.settings import FAMILIES

START_EFFORT = 8 * ROUND_EFFORT
"""To load the Datalog engine and run its first rounds."""

TERMS_PER_ROOT_OF_WORK, LABELLED_VARIETY = 1.0, 4
"""A pattern whose largest expansion has w tuples leads to about so many times sqrt(w) shapes.
Labels multiply that, since they keep shapes apart. No batch has more than all of its sizes do."""

CONNECTED_SHAPES = (0, 1, 2, 4, 10, 31, 143, 996, 12_113)
"""The connected graphs of up to 0, 1, 2, ... vertices."""

KERNEL_EFFORT = 0.005
"""Nominal seconds to keep for the kernels of each term."""

SURE_STAKE = 0.5
"""Once some patterns of a batch cost this many seconds, the others need no price to tell that
rewriting is worth a try."""

NOT_WORTH_EVERY_RULE = 0.1
"""Seconds at stake for each term that the first stage has reached."""


def search_lazily(search: Search) -> tuple[Rewrite, str]:
    """The cheapest query that is worth finding, and why the search ended."""
    budget, settings = search.budget, search.settings
    has_own_rules = not set(settings.rules) <= set(FAMILIES)
    can_rewrite = bool(settings.rules) and (has_own_rules or bool(search.saturation.waiting_work))
    effort = START_EFFORT + _expected_shapes(search) * EFFORT[Care.GREEDY]

    def is_worth_rewriting() -> bool:
        budget.stake = as_asked.total
        return can_rewrite and budget.affords(effort)

    as_asked = Portfolio([[node] for node in search.asked], search.price)
    as_asked.start(
        lambda: budget.in_time() and not (is_worth_rewriting() and budget.stake > SURE_STAKE)
    )
    budget.reserved = KERNEL_EFFORT * len(search.asked)
    if not is_worth_rewriting():
        is_finished = refine([as_asked], budget)
        rewrite = search.extract(quick=True)
        if not can_rewrite:
            return rewrite, _ending(search, is_finished, "there is no rule to apply")
        return _unproved(rewrite), _ending(search, True, "rewriting would cost more than it saves")

    search.saturate(STAGES[0], keeping=0.3, is_last=False)
    identities = [i for i in search.saturation.identities if i.rule not in FAMILIES]
    for node in [node for identity in identities for node in identity.difference]:
        search.price(node, Care.GREEDY)
    by_shape = Portfolio(_by_shape(search), search.price)
    shapes = len(by_shape.groups)
    if budget.affords(shapes * EFFORT[Care.GREEDY] / 2):
        by_shape.start(budget.affords)
    if by_shape.is_complete:
        budget.reserved = min(KERNEL_EFFORT * shapes, budget.investment * 0.6)
    else:
        as_asked.start(budget.in_time)
    is_finished = refine([as_asked, by_shape], budget) and by_shape.is_complete
    first = search.extract(quick=True)
    budget.stake = first.cost
    is_much_at_stake = budget.stake * budget.runs > NOT_WORTH_EVERY_RULE * len(
        search.saturation.reached
    )
    if not (is_finished and is_much_at_stake and budget.affords(budget.spent)):
        return _unproved(first), _ending(search, is_finished, "more would cost more than it saves")
    second = through_stages(search, STAGES[1:])
    best = min(second, first, key=lambda rewrite: rewrite.cost)
    return best, _ending(search, second.lower_bound > 0, "all rules were applied")


def _expected_shapes(search: Search) -> float:
    graphs = [search.saturation.pattern(node).graph for node in search.asked]
    shapes = TERMS_PER_ROOT_OF_WORK * sum(map(math.sqrt, search.saturation.waiting_work))
    if any(any(graph.labels) for graph in graphs):
        return shapes * LABELLED_VARIETY
    size = max([graph.size for graph in graphs], default=0)
    is_bare = size < len(CONNECTED_SHAPES) and not any(g.directed or g.roots for g in graphs)
    return min(shapes, max(len(graphs), CONNECTED_SHAPES[size])) if is_bare else shapes


def _by_shape(search: Search) -> list[list[int]]:
    """The terms that differ only in their anti-edges and loose pairs, the least demanding first.

    Any one of a group can stand for the others, given the groups of smaller and denser shapes.
    """
    groups: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    for node in search.saturation.reached:
        term = search.saturation.egraph.patterns[node]
        if isinstance(term, PatternGraph):
            freedom = sum(mask.bit_count() for row in term.masks for mask in row)
            groups[canonical(term.tightened().plain())].append((-freedom, node))
        else:
            groups[node].append((0, node))
    return [[node for _, node in sorted(group)] for group in groups.values()]


def _ending(search: Search, is_finished: bool, why_finished: str) -> str:
    if search.budget.timed_out:
        return "the time limit was met"
    return why_finished if is_finished else "the budget was spent"


def _unproved(rewrite: Rewrite) -> Rewrite:
    """Nothing is proved when further search is given up as not worth its time."""
    stop = "time" if rewrite.stop == "saturated" else rewrite.stop
    return replace(rewrite, optimal=False, lower_bound=0, stop=stop)
