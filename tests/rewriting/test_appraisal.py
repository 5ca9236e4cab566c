import time
from types import SimpleNamespace

import patsat
from patsat.engines import run_in_turn
from patsat.rewriting import Settings, appraisal, optimize, optimizer, saturation


class ByEdges:
    """Terms that ask only for edges are cheap."""

    fingerprint, in_seconds = None, True

    def __init__(self):
        self.asked = set()

    def cost(self, term, carefully):
        self.asked.add(term)
        return {term: len(term.edges) * (1 if term == term.plain().loosened() else 1e6)}


def rewritten(monkeypatch, prices):
    costs = ByEdges()
    clock = SimpleNamespace(monotonic=lambda: 0 if len(costs.asked) < prices else 1e18)
    monkeypatch.setattr(appraisal, "time", clock)
    settings = Settings(engine="embedded", time_limit=300)
    return optimize(patsat.parse_query("induced(path(5))"), costs, settings), costs


def test_terms_that_there_is_no_time_to_price_cost_as_much_as_their_kind(monkeypatch):
    whole, _ = rewritten(monkeypatch, 1000)
    hurried, costs = rewritten(monkeypatch, 16)
    used = {pattern.graph for row in hurried.query.results.values() for pattern in row}
    assert used - costs.asked
    assert hurried.cost < hurried.original_cost
    assert (whole.stop, whole.optimal) == ("saturated", True)
    assert (hurried.stop, hurried.optimal, hurried.lower_bound) == ("saturated", False, 0)


def test_what_was_found_before_the_time_limit_is_used(monkeypatch):
    def cost(pattern):
        return 1000 if pattern.anti_edges else 1

    def slow_after_the_first(*arguments):
        late[0] = next(delays, 1e6)
        yield from run_in_turn(*arguments)

    late, delays = [0], iter([0])
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + late[0])
    for module in (appraisal, optimizer, saturation):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(saturation, "run_in_turn", slow_after_the_first)
    found = patsat.saturate("induced(star(5))", costs=cost, engine="embedded", time_limit=301)
    assert (found.stop, found.cost < found.original_cost) == ("time", True)
