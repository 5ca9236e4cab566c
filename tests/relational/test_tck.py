"""The openCypher TCK: every scenario is answered rightly, or refused."""

from collections import Counter

from relational.tck import PASSED, REFUSED, outcomes


def test_scenarios_pass_or_are_refused(shared_data):
    found = list(outcomes(shared_data / "tck"))
    assert [own for own in found if own[2] not in (PASSED, REFUSED)] == []
    counts = Counter(result for _, _, result, _ in found)
    assert counts[PASSED] >= 0.97 * counts.total() > 300
