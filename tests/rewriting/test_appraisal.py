from types import SimpleNamespace

import patsat
from patsat.rewriting import Settings, appraisal, optimize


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
