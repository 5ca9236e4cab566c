"""The Gremlin steps that random traversals do not reach, and how bad traversals are refused."""

import re

import networkx as nx
import pytest

from patsat.property_graphs import gremlin
from patsat.support.errors import PatsatError

TABLES = {
    "g.V().hasLabel('Person').order().by(in('KNOWS').count(), desc).by('name').limit(3).id()": {
        "value": [3, 4, 2]
    },
    "g.V().has('Person', 'age', between(28, 34)).order().by('age').values('name', 'age')": {
        "value": ["p2", 28, "p4", 31]
    },
    "g.E().has('since', gt(2019).and(lt(2021))).outV().values('name').toList()": {"value": ["p2"]},
    "g.V().has('name', 'p1').bothE('KNOWS').inV().values('name').order()": {"value": ["p2", "p3"]},
    "g.V().values('age').order().by(desc).range(1, 3)": {"value": [34, 31]},
    "g.V().hasLabel('City').groupCount().by(label)": {"key": ["City"], "count": [2]},
    "g.V().union(count(), values('age').max(), out().count()).order()": {"value": [11, 20, 45]},
    "g.V().hasLabel('none').values('age').sum()": {"value": []},
    "g.V().has('age', within(wanted)).count()": {"count": [2]},
    """g.V().as('a').out('KNOWS').as('b').where('a', gt('b')).by('age').order().by('name')
    .select('a', 'b').by('name').by('age')""": {"a": ["p1", "p3"], "b": [28, 31]},
    """g.V().match(as('a').out('KNOWS').as('b'), as('a').union(out('LIKES'), out('WROTE'))
    .in('LIKES').as('b'))
    .select('a').dedup().values('name').order()""": {"value": ["p1", "p2", "p4"]},
    "g.V().has('age', gt(33)).values('name', 'age').order()": {"value": [34, 45, "p1", "p3"]},
    "g.V().groupCount().count()": {"count": [1]},
    "g.V().groupCount().by(out().count()).order(local).by(values).by(keys).limit(local, 1)": {
        "key": [3],
        "count": [1],
    },
    "g.V().has('name', within('p4', 'p5')).order().by('name').valueMap()": {
        "age": [[31], None],
        "id": [[4], [5]],
        "name": [["p4"], ["p5"]],
    },
    "g.V().has('name', 'p5').valueMap(true, 'id', 'age').by(unfold())": {
        "T.id": [5],
        "label": ["Person"],
        "id": [5],
    },
    "g.E().has('since', 2020).valueMap()": {"since": [2020]},
    "g.V().has('name', 'p5').group().by(label).by(valueMap('name', 'age').fold())": {
        "key": ["Person"],
        "value": [[{"name": ["p5"]}]],
    },
    "g.V().has('name', 'p5').project('age', 'city').by('age').by(out('LIVES_IN').values('name'))": {
        "city": ["c2"]
    },
    """g.V().has('name', 'p1').repeat(both('KNOWS').simplePath()).until(has('name', 'c1'))
    .count()""": {"count": [0]},
    """g.V().has('name', 'p1').out('1..3', 'KNOWS').with('RESULT_OPT', 'ALL_V_E')
    .count(local).order()""": {"value": [3, 3, 5, 5, 5]},
}

REFUSALS = {
    "g.addV('x')": "a start other than g.V() or g.E() is unsupported",
    "g.V().out().tree()": "column 13: the step tree() is unsupported",
    "g.V().filter{it}": "a lambda is unsupported",
    "g.V().repeat(out()).until(has('x'))": "repeat one move and simplePath()",
    "g.V().repeat(out()).emit()": "repeat() other than",
    "g.V().limit(local, -2)": "limit() with these arguments is unsupported",
    "g.V().match(as('a').out().as('b')).path()": "path() after match()",
    "g.V().as('a').out().path().from('b')": "no step before has the label 'b'",
    "g.V().out('KNOWS').endV()": "follow a range of hops, such as out('1..3')",
    "g.V().out('1..3').with('PATH_OPT', 'X')": "PATH_OPT cannot be 'X'; use ARBITRARY, SIMPLE",
    "g.V().values('name').fold().sum(local)": "column 29: sum(): this is unsupported for (string)",
    "g.V().has('name', regex('p'))": "regex() as a predicate is unsupported",
    "g.V().values('name').out()": "out() from what is not a vertex",
    "g.V().order().by(values)": "by(values) of a vertex, which is no entry of a map",
    "g.V().order(local, 1)": "order() with these arguments",
    "g.V().group('a')": "group() with a label",
    "g.V().out().by('name')": "by() after out() is unsupported",
    "g.V().select('a')": "no step before has the label 'a'",
    "g.V().match(as('a').out().as('b'), as('c').out().as('b'))": "no pattern of this match() leads",
    "g.V().has('age', x)": "the parameter x has no value",
}


@pytest.mark.parametrize(("query", "expected"), TABLES.items())
def test_steps(social, backend, query, expected):
    result = gremlin(query, social, backend=backend, parameters={"wanted": [23, 28, 99]})
    assert result.to_dict("list") == expected


@pytest.mark.parametrize(("query", "message"), REFUSALS.items())
def test_refusals_name_their_cause(social, query, message):
    with pytest.raises(PatsatError, match=re.escape(message)):
        gremlin(query, social)


def test_groups_are_sorted_and_cut_as_in_gopt_with_a_note(social, backend, capsys):
    query = """g.V().match(as('a').out().as('b'), as('b').out().as('c'))
    .match(as('a').out().hasLabel('City').as('c')).select('c').has('name', 'c1')
    .select('b').groupCount().by('name').order().by(values, desc).limit(1)"""
    assert gremlin(query, social, backend=backend).to_dict("list") == {"key": ["p3"], "count": [2]}
    assert "order() of groups sorts their entries, as in GOpt" in capsys.readouterr().err


def test_a_range_of_hops_without_a_mark_is_a_type(social, capsys):
    query = "g.V().out('3..4', 'KNOWS').count()"
    assert gremlin(query, social).iat[0, 0] == 6
    assert "GOpt's Gremlin reads that as a range of hops" in capsys.readouterr().err
    graph = nx.DiGraph([(0, 1, {"type": "3..4"}), (1, 2, {"type": "KNOWS"})])
    assert gremlin(query, graph).iat[0, 0] == 2
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("hasLabel('Persn')", "label 'Persn'; did you mean 'Person'?"),
        ("hasLabel(within('City', 'Persn'))", "'Persn'; did you mean 'Person'?"),
        ("has('Persn', 'age', 1)", "label 'Persn'"),
        ("group().by(outE('KNOW').count())", "type 'KNOW'; did you mean 'KNOWS'?"),
        ("valueMap('nam')", "property 'nam'; did you mean 'name'?"),
    ],
)
def test_a_name_that_the_graph_lacks_gets_a_note(social, capsys, steps, message):
    gremlin(f"g.V().{steps}", social)
    assert message in capsys.readouterr().err


def test_the_first_path_until_a_vertex_is_searched_for(backend):
    """The grid has far too many simple paths to list."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    query = "g.V(0).repeat(both().simplePath()).until(hasId(399)).path().limit(1).count(local)"
    assert gremlin(query, grid, backend=backend).iat[0, 0] == 39
