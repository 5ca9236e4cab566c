"""The meaning of Cypher's expressions and clauses, and how bad queries are refused."""

import re

import pytest

from patsat.property_graphs import cypher
from patsat.support.errors import PatsatError

VALUES = {
    "round(1.255, 2), round(-2.5, 0), toStringOrNull([1]), isEmpty({})": [1.26, -3.0, None, True],
    "CASE 2 WHEN 1, 2 THEN 'a' END, 1 =~ 'a'": ["a", None],
    "7 / 2, -7 / 2, -7 % 3, 7 / 2.0, 2 ^ 3, 1 + 2 * 3": [3, -3, -1, 3.5, 8.0, 7],
    "'a' + 'b', 'a' + 1, [1] + [2.5], [1] + 2, [1] + null": ["ab", "a1", [1, 2.5], [1, 2], None],
    "1 = 1.0, 1 = '1', 1 < 'a', null = null, 1 < 2 < 3": [True, False, None, None, True],
    "0.0 / 0.0 = 0.0 / 0.0, 0.0 / 0.0 > 1, true XOR null": [False, False, None],
    "[1, null] = [1, 2], [1, null] = [2, 2], [1] = [1, 2]": [None, False, False],
    "{a: 1} = {a: 1.0}, {a: 1} = {b: 1}, {a: {b: [1, 'x']}}.a.b": [True, False, [1, "x"]],
    "2 IN [1, null], null IN [], 'a' IN [1, 'a'], [1] IN [[1]]": [None, False, True, True],
    "[1, 2, 3][-1], [1, 2][5], [1, 2, 3][1..], [1, 2, 3][-5..-1]": [3, None, [2, 3], [1, 2]],
    "head([]), last([1, 2]), tail([1, 2]), reverse([1, 2])": [None, 2, [2], [2, 1]],
    "range(3, 1), range(3, 1, -1), size('a\\u00f1b')": [[], [3, 2, 1], 3],
    "toInteger('1.7'), toInteger('x'), toFloat('1e3'), toString(true)": [1, None, 1000.0, "true"],
    "substring('hello', 1, 3), left('ab', 1), split('a,b', ',')": ["ell", "a", ["a", "b"]],
    "'ab' STARTS WITH 'a', 1 CONTAINS 'a', toUpper(trim(' a '))": [True, None, "A"],
    "CASE 1 WHEN 2 THEN 'a' WHEN 1 THEN 5 END, coalesce(null, 1, 'a')": [5, 1],
    "[x IN range(1, 5) WHERE x % 2 = 1 | x * x], [x IN null | x]": [[1, 9, 25], None],
    "all(x IN [1, null] WHERE x > 0), single(x IN [1, 2] WHERE x > 1)": [None, True],
    "[1, 2] < [1, 3], [1] < [1, null], [1, 2] < [1, 'a'], [2] <= [1, 5]": [True, True, None, False],
    "reduce(s = 0, x IN [1, 2.5] | s + x), reduce(s = 1, x IN [] | 2)": [3.5, 1],
    "reduce(s = [], x IN [1, 2] | [x] + s), reduce(s = 0, x IN null | 1)": [[2, 1], None],
    "keys({b: null, a: 1}), {a: 1, b: 'x'}[toLower('B')], {a: 1}['b' + '']": [
        ["a", "b"],
        "x",
        None,
    ],
    "'abc' =~ 'a.c', 'abc' =~ 'b', toBoolean('True'), nullIf(1, 1)": [True, False, True, None],
}

TABLES = {
    """MATCH (a {name: 'c1'}) UNWIND [properties(a), 1, a {.id, .name}, {name: 'c1'}] AS m
    RETURN count(DISTINCT m), collect(keys(CASE WHEN m <> 1 THEN m END))""": [
        [3, [["id", "name"], ["id", "name"], ["name"]]]
    ],
    "UNWIND [5] AS x CALL (x) { UNWIND [x, 1, 3] AS y RETURN y LIMIT 1 + 1 } RETURN y": [[5], [1]],
    "UNWIND [1, 1.0, 'a', null, null] AS x RETURN x, count(*)": [[1, 2], ["a", 1], [None, 2]],
    "UNWIND [1, 2.5, 1] AS x RETURN sum(x), sum(DISTINCT x), max(-x)": [[4.5, 3.5, -1]],
    "UNWIND [2, 1] AS x UNWIND ['a', 'b'] AS y RETURN x + y": [["2a"], ["2b"], ["1a"], ["1b"]],
    "MATCH (a:Person) WITH a ORDER BY a.age DESC LIMIT 3 RETURN collect(a.name)": [
        [["p5", "p3", "p1"]]
    ],
    "MATCH (a:Person) RETURN a.name, COUNT { (a)--() } AS d ORDER BY d DESC LIMIT 1": [["p3", 6]],
    """MATCH p = ({name: 'p4'})<-[r:KNOWS*2..]-() WHERE all(e IN r WHERE e.since > 2014)
    RETURN [n IN nodes(p) | n.name]""": [[["p4", "p2", "p1"]]],
    """MATCH (a:Person) WHERE EXISTS { MATCH (a)-[:KNOWS]->(b) WITH b ORDER BY b.age LIMIT 1
    MATCH (a)-[:LIVES_IN]->()<-[:LIVES_IN]-(b) } RETURN a.name ORDER BY a.name""": [["p1"], ["p4"]],
    "MATCH (n:Question)<-[r:WROTE]-() RETURN labels(n), type(r), startNode(r).name": [
        [["Post", "Question"], "WROTE", "p1"]
    ],
    "MATCH (a:City), (b:Post) WHERE id(a) <> id(b) RETURN count(*)": [[6]],
    """MATCH (a {name: 'p1'}) CALL { WITH a MATCH (a)-[:KNOWS]->(b) RETURN b.name AS n ORDER BY n
    LIMIT 1 UNION WITH a RETURN a.name AS n } RETURN n ORDER BY n""": [["p1"], ["p2"]],
    """UNWIND [0, 99] AS x CALL (x) { MATCH (p:Person) WHERE p.age > x RETURN count(*) AS n }
    RETURN x, n > 0""": [[0, True], [99, False]],
    "UNWIND [1] AS x OPTIONAL CALL { MATCH (a:City:Post) RETURN a } RETURN x, a": [[1, None]],
    """MATCH (a {name: 'p4'}) RETURN [(a)-[:WROTE]->(b) | b.absent], [(a)-[:NONE]->(b) | b],
    COLLECT { UNWIND [1, 3, 2] AS x RETURN x ORDER BY x DESC }""": [[[None], [], [3, 2, 1]]],
    """MATCH p = ({name: 'p4'})<-[:KNOWS*2]-({name: 'p1'})
    RETURN reduce(s = '', n IN nodes(p) | s + n.name) AS s ORDER BY s""": [["p4p2p1"], ["p4p3p1"]],
    """MATCH (a {name: 'p1'}) RETURN a {.name, x: 1}, a {.*, age: null}.age, 'name' IN keys(a),
    properties(a) = a {.*}, properties(a) = {name: 'p1'}""": [
        [{"name": "p1", "x": 1}, None, True, True, False]
    ],
    "UNWIND [4, 1, 2] AS x RETURN percentileDisc(x, 0.5), percentileCont(x, 0.75)": [[2, 3.0]],
    "UNWIND [1, 2, 3] AS x RETURN x SKIP 2 - 1 LIMIT toInteger(1.5)": [[2]],
    "UNWIND range(1, 50) AS x WITH rand() AS r WHERE r < 0.5 RETURN max(r) < 0.5": [[True]],
}

REFUSALS = {
    "MATCH (a) RETURN a.name.year AS y ORDER BY y": "column 18: a.name.year: this is",
    "MATCH (a) RETURN (a)-->()": "a pattern is not a value",
    "MATCH (a) RETURN min(a.age) ORDER BY max(a.age)": "max(a.age) is not among the items",
    "MATCH (me:Person)--() WHERE me.name-1 > 0 RETURN count(*)": "column 29: me.name-1: this is",
    "MATCH (me)-[r]->() WHERE r RETURN count(*)": "column 26: r: this is unsupported for (rel",
    "MATCH (a:Person) WITH a.name AS n, count(*) AS c WHERE n / c > 1 RETURN n": "n / c: this is",
    "MATCH (a:Person) RETURN [p IN [a] | -p.name]": "column 37: -p.name: this is",
    "MATCH (a)\nSET a.x = 1": "line 2, column 1: SET is unsupported; queries are read-only",
    "CALL db.labels()": "calling a procedure is unsupported",
    "MATCH (a)-->{1,3}(b) RETURN a": "a quantified relationship is unsupported",
    "MATCH (a:!City) RETURN a": "! in a label or type is unsupported",
    "RETURN point({x: 1})": "the function point() with 1 arguments is unsupported",
    "MATCH (a) CALL { MATCH (a) RETURN a } RETURN 1": "a is bound already",
    "MATCH (a) CALL { RETURN a.name AS n } RETURN n": "the variable a is not defined",
    "RETURN COLLECT { RETURN 1, 2 }": "must return one column",
    "MATCH (a) RETURN a LIMIT a.age": "cannot depend on variables",
    "RETURN 1 LIMIT 1 - 2": "1 - 2: SKIP and LIMIT need an integer of at least 0",
    "RETURN apoc.coll.sum([1])": "the function apoc.coll.sum() is unsupported",
    "MATCH (a RETURN a": "column 10: expected ), but found RETURN",
    "RETURN 'a": "is never closed",
    "RETURN '\\U99999999'": "is not an escape",
    "MATCH (a) RETURN b": "the variable b is not defined; those in scope are: a",
    "RETURN $x": "the parameter x has no value",
    "MATCH (a) RETURN a.name * 2": "a.name * 2: this is unsupported for (string, integer)",
    "UNWIND [1, 'a'] AS x RETURN x * 2": "unsupported for (integer or string, integer)",
    "RETURN 1 / 0": "Division by zero",
    "RETURN 9223372036854775807 + 1": "Overflow",
    "RETURN " + "(" * 500 + "1" + ")" * 500: "nested so deeply",
    "absent.cypher": "absent.cypher: cannot read the file",
}


def rows(query, graph, **options):
    return cypher(query, graph, **options).to_numpy(object).tolist()


@pytest.mark.parametrize(("items", "expected"), VALUES.items())
def test_expressions(social, items, expected):
    assert repr(rows(f"RETURN {items}", social)) == repr([expected])


@pytest.mark.parametrize(("query", "expected"), TABLES.items())
def test_clauses(social, backend, query, expected):
    assert rows(query, social, backend=backend) == expected


@pytest.mark.parametrize(("query", "message"), REFUSALS.items(), ids=list(REFUSALS.values()))
def test_refusals_name_their_cause(social, query, message):
    with pytest.raises(PatsatError, match=re.escape(message)):
        cypher(query, social)


def test_equal_parameters_of_other_types_get_their_own_plans(social):
    values = [1, True, 1.0, "1", None, [1, "a", {"k": [None]}]]
    assert repr([rows("RETURN $x", social, parameters={"x": x})[0][0] for x in values]) == repr(
        values
    )


@pytest.mark.parametrize(
    ("query", "note"),
    [
        ("MATCH (a) RETURN CASE a.age WHEN null THEN 0 END", "column 29: WHEN null is never true"),
        ("MATCH ()-[r]->() WHERE type(r) IN ['KNOW'] RETURN r", "no edge has the type 'KNOW'"),
        ("MATCH (a) WHERE 'Town' IN labels(a) RETURN a", "no vertex has the label 'Town'"),
        ("MATCH (a) RETURN [(a)-[:OWNS]->(b) | b]", "no edge has the type 'OWNS'"),
        ("CALL { MATCH (a:Town) RETURN a } RETURN a", "no vertex has the label 'Town'"),
    ],
)
def test_what_can_never_hold_gets_a_note_on_each_run(social, capsys, query, note):
    for _ in range(2):
        cypher(query, social)
        (line,) = capsys.readouterr().err.splitlines()
        assert note in line


def test_a_null_does_not_turn_integers_into_floats(social):
    ages = cypher("MATCH (p:Person) RETURN p.age AS age ORDER BY age DESC LIMIT 2", social)["age"]
    assert repr(ages.tolist()) == "[None, 45]"


def test_an_error_in_a_file_names_the_file(social, tmp_path):
    (tmp_path / "q.cypher").write_text("// a comment\nMATCH (a) RETURN")
    with pytest.raises(PatsatError, match=r"q\.cypher, line 2, column 17: expected an expression"):
        cypher(tmp_path / "q.cypher", social)


def test_a_node_is_an_ordinary_object(social, backend):
    node = cypher("MATCH (a {name: 'p1'}) RETURN a", social, backend=backend).iloc[0, 0]
    assert vars(node) == {"id": node.id, "labels": ("Person",), "properties": node.properties}
