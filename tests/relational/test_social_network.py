"""LDBC's Interactive queries, unchanged, on its test data as the generator wrote it."""

import json

import pytest

from patsat.property_graphs import cypher, read_property_graph


@pytest.fixture(scope="module")
def network(shared_data):
    folder = shared_data / "ldbc-snb"
    if not folder.is_dir():
        pytest.skip("../shared/data/ldbc-snb is absent")
    cases = list(map(json.loads, (folder / "expected.jsonl").read_text().splitlines()))
    return folder / "queries", read_property_graph(folder / "vanilla"), cases


def test_the_answers_are_those_of_the_official_sql(network, backend):
    queries, graph, cases = network
    assert len(cases) >= 19
    for case in cases:
        query = queries / f"{case['query']}.cypher"
        frame = cypher(query, graph, parameters=case["parameters"], backend=backend)
        if "first_column" in case:
            assert frame.iloc[:, 0].tolist() == case["first_column"], query.stem
        else:
            rows = frame.to_numpy(object).tolist()
            rows = [[sorted(v) if isinstance(v, list) else v for v in row] for row in rows]
            assert rows == case["rows"], query.stem


def test_the_two_without_an_answer_there_agree_with_the_others(network, backend):
    queries, graph, cases = network
    distance = next(case for case in cases if case["query"] == "interactive-complex-13")
    query, ends = queries / "interactive-complex-14.cypher", distance["parameters"]
    paths = cypher(query, graph, parameters=ends, backend=backend)["personIdsInPath"]
    assert {(p[0], p[-1], len(p) - 1) for p in paths} == {(*ends.values(), distance["rows"][0][0])}

    replies = "MATCH (m:Post)<-[:REPLY_OF]-(c) RETURN m.id, collect(c.id) ORDER BY m.id LIMIT 1"
    message, expected = cypher(replies, graph).iloc[0]
    query = queries / "interactive-short-7.cypher"
    frame = cypher(query, graph, parameters={"messageId": message}, backend=backend)
    assert sorted(frame["commentId"]) == sorted(expected)
