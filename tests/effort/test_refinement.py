from patsat.effort import Budget, Care
from patsat.effort.refinement import EFFORT, Portfolio, refine


class Table:
    """Each term has a cost for each level of care, and pricing is charged as a planner would."""

    def __init__(self, budget, **costs):
        self.budget, self.costs, self.moves = budget, costs, []

    def __call__(self, term, care):
        self.moves.append((term, care))
        self.budget.charge(EFFORT[care])
        cost = self.costs[term][care]
        return None if cost is None else {term: cost, "shared table": 0.001}


def refined(table, *portfolios):
    portfolios = [Portfolio(groups, table, table.budget) for groups in portfolios]
    for portfolio in portfolios:
        portfolio.start(lambda: True)
    return refine(portfolios, table.budget)


def test_only_dear_terms_get_care_and_what_is_shared_is_paid_once():
    table = Table(Budget(investment=0), dear=(9, 2, 1), cheap=(0.001, 0, 0))
    assert refined(table, [["cheap"], ["dear"]])
    assert [care for term, care in table.moves if term == "cheap"] == [Care.GREEDY]
    assert round(table.budget.estimate, 9) == 1.002


def test_the_others_of_a_group_are_priced_only_if_it_is_dear():
    costs = {"dear": (9,) * 3, "better": (1,) * 3, "cheap": (0.001,) * 3, "unseen": (0,) * 3}
    table = Table(Budget(investment=0), **costs)
    refined(table, [["dear", "better"], ["cheap", "unseen"]])
    assert {term for term, _ in table.moves} == {"dear", "better", "cheap"}
    assert table.budget.estimate < 1.1


def test_a_term_that_cannot_run_gives_way_to_the_next_of_its_group():
    table = Table(Budget(), barred=(None,) * 3, other=(1,) * 3)
    refined(table, [["barred", "other"]])
    assert round(table.budget.estimate, 9) == 1.001


def test_a_portfolio_that_is_behind_may_win_with_care():
    table = Table(Budget(investment=0), ahead=(4, 4, 4), behind=(6, 1, 1), hopeless=(1e6, 0, 0))
    refined(table, [["ahead"]], [["behind"]], [["hopeless"]])
    assert round(table.budget.estimate, 9) == 1.001


def test_thinking_stops_when_it_has_taken_its_share_of_the_stake():
    costs = {f"term{n}": (0.07, 0.001, 0.001) for n in range(100)}
    table = Table(Budget(investment=0), **costs)
    assert not refined(table, [[term] for term in costs])
    assert 0.5 * table.budget.estimate < table.budget.spent < table.budget.estimate
    assert not table.budget.timed_out


def test_a_term_that_is_slow_to_plan_gets_care_only_if_that_pays_in_this_run():
    def moves(seconds, slowness):
        table = Table(Budget(), term=(seconds,) * 3)

        def price(term, care):
            table.budget.charge(slowness)
            return table(term, care)

        portfolio = Portfolio([["term"]], price, table.budget)
        portfolio.start(lambda: True)
        refine([portfolio], table.budget)
        return len(table.moves)

    assert (moves(0.05, 0), moves(0.05, 0.1), moves(5, 0.1)) == (3, 1, 3)
