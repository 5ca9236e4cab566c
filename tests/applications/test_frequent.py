import pytest
from hypothesis import given, settings

import oracle
import patsat
from helpers import chances, table
from oracle import Host


@pytest.mark.parametrize("candidate_seconds", [0, 1e9], ids=["local counts", "listing"])
@settings(max_examples=8)
@given(chance=chances)
def test_supports_agree_with_the_oracle(monkeypatch, candidate_seconds, chance):
    monkeypatch.setattr("patsat.applications.frequent.CANDIDATE_SECONDS", candidate_seconds)
    directed, labels = chance.random() < 0.3, chance.choice(["", "xy", "xyz"])
    host, support = Host.random(chance, 8, 0.4, directed, labels), chance.randint(1, 3)
    found = patsat.fsm(host.graph, support, 3, engine="embedded", **host.options)
    edges = [text.count("-") + text.count("<") for text in map(written_out, found["pattern"])]
    expected = oracle.frequent_supports(host, support, 3)
    assert sorted(zip(edges, found["support"], strict=True)) == expected


def written_out(text):
    return text if text.startswith("[") else "-" * len(patsat.Pattern(text).edges)


def test_the_reference_patterns_of_citeseer(shared_data):
    expected = table(shared_data / "expected" / "citeseer_fsm.csv")
    found = patsat.fsm(shared_data / "formats" / "citeseer.lg", 100, 3, engine="embedded")
    assert len(found) == len(expected)
    assert {patsat.Pattern(text): n for text, n in found.to_numpy()} == {
        patsat.Pattern(row["pattern"]): int(row["support"]) for row in expected
    }
