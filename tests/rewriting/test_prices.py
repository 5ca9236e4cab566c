"""Which terms a search prices, and what it makes of a budget that runs out."""

import patsat
from patsat.effort import Budget, Report
from patsat.engines import run_in_turn
from patsat.rewriting import Settings, saturation
from patsat.rewriting.optimizer import optimize


class ByEdges:
    """Terms that ask only for edges are cheap."""

    fingerprint, in_seconds = None, True

    def __init__(self, unit=1.0):
        self.unit, self.asked = unit, {}

    def cost(self, term, care):
        self.asked[term] = care
        return {term: self.unit * len(term.edges) * (1 if term == term.plain().loosened() else 1e6)}


class EndingAfter(Budget):
    """Its time is up once so many terms have been priced."""

    def __init__(self, costs, prices):
        super().__init__(300, proportional=False)
        self._is_up = lambda: len(costs.asked) >= prices

    @property
    def seconds_to_limit(self):
        return 0 if self._is_up() else 300


def rewritten(query, costs, budget):
    settings = Settings(engine="embedded", time_limit=300)
    return optimize(patsat.parse_query(query), costs, settings, [], budget, Report())


def terms_of(rewrite):
    return {pattern.graph for row in rewrite.query.results.values() for pattern in row}


def test_terms_that_there_is_no_time_to_price_cost_as_much_as_their_kind():
    whole = rewritten("induced(path(5))", costs := ByEdges(), EndingAfter(costs, 1000))
    hurried = rewritten("induced(path(5))", costs := ByEdges(), EndingAfter(costs, 16))
    assert terms_of(hurried) - costs.asked.keys()
    assert hurried.cost < hurried.original_cost
    assert (whole.stop, whole.optimal) == ("saturated", True)
    assert (hurried.stop, hurried.optimal, hurried.lower_bound) == ("saturated", False, 0)


def test_what_was_found_before_the_time_limit_is_used(monkeypatch):
    def slow_after_the_first(*arguments):
        late[0] = next(delays, 1e6)
        yield from run_in_turn(*arguments)

    late, delays = [0], iter([0])
    monkeypatch.setattr(Budget, "seconds_to_limit", property(lambda self: self.limit - late[0]))
    monkeypatch.setattr(saturation, "run_in_turn", slow_after_the_first)

    def cost(pattern):
        return 1000 if pattern.anti_edges else 1

    found = patsat.saturate("induced(star(5))", costs=cost, engine="embedded", time_limit=301)
    assert (found.stop, found.cost < found.original_cost) == ("time", True)


def test_before_a_run_a_batch_is_priced_lazily():
    costs = ByEdges(unit=1e-6)
    found = rewritten("motifs(5)", costs, Budget(60))
    assert all(term == term.plain().loosened() for term in terms_of(found))
    assert len(costs.asked) < 0.6 * len(found.evidence.saturation.reached)


def test_before_a_run_a_light_query_is_not_rewritten():
    costs = ByEdges(unit=1e-11)
    found = rewritten("induced(path(5))", costs, Budget(60))
    assert len(costs.asked) == 1
    assert (found.evidence.saturation.rounds, found.stop, found.optimal) == (0, "time", False)
