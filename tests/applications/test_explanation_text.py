import textwrap

import patsat
from helpers import ROOT
from patsat import parse_query
from patsat.applications.explanation_text import summary_text

OPTIONS = {"engine": "embedded", "rules": "morphing"}
FACTS = {
    "query": "t = 1/3*wedge - 1/3*induced(wedge)",
    "cost": 2,
    "original_cost": 9,
    "lower_bound": 2,
    "optimal": True,
    "stop": "saturated",
    "engine": "embedded",
}


def induced_is_dear(pattern):
    return 1000 if pattern.anti_edges else 1


def widest(text):
    return max(map(len, text.split("\n")))


def test_a_large_rewrite_is_readable_and_parses_back():
    found = patsat.saturate("motifs(5)", costs=induced_is_dear, **OPTIONS)
    assert widest(repr(found)) <= 100 < widest(str(found.query))
    assert repr(found).startswith("let p1 = ")
    assert parse_query(repr(found)) == found.query


def test_an_explanation_fits_and_its_query_parses_back():
    graph = ROOT / "facts" / "sample.txt"
    text = patsat.explain("motifs(5)", graph, costs=induced_is_dear, **OPTIONS)
    assert widest(text) <= 100
    assert "\n  p1 = [" in text.partition("Terms and their loop plans")[2]
    query = textwrap.dedent(text.partition("Identities used")[0].removeprefix("Query to run"))
    assert (
        parse_query(query) == patsat.saturate("motifs(5)", costs=induced_is_dear, **OPTIONS).query
    )


def test_prices_and_search_are_comments_when_given():
    assert summary_text(FACTS | {"prices": "", "search": None}) == summary_text(FACTS)
    text = summary_text(FACTS | {"prices": "a table", "search": "a long\nstory " * 20})
    assert "\n# prices: a table\n# search: a long story" in text
    assert widest(text) <= 100
    assert parse_query(text) == parse_query(FACTS["query"])
