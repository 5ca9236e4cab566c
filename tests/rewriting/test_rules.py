import pytest
from hypothesis import given, settings

import patsat
from helpers import ENGINES, ROOT, chances
from oracle import Host, Shape
from patsat import PatsatError
from patsat.rewriting.rules import read_rules
from patsat.rewriting.verification import counterexamples

COSTS = {"triangle": 100, "*": 1}


@pytest.fixture
def rule_file(tmp_path):
    def write(text):
        (tmp_path / "my.rules").write_text(text)
        return tmp_path / "my.rules"

    return write


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_fires_however_its_patterns_are_written(rule_file, engine):
    path = rule_file("[x-y, z-y, z-x] => 1/3*[b-a, c-a] - 1/3*[p-q-r, p!r]\nhouse => house")
    found = patsat.saturate("t = clique(3)", rules=path, costs=COSTS, engine=engine)
    assert found.query == patsat.parse_query("t = 1/3*wedge - 1/3*induced(wedge)")
    assert found.relations["identity"]["rule"].tolist() == [f"{path}, line 1"]


@pytest.mark.parametrize("name", ["example", "escape-4", "escape-5"])
def test_the_rules_that_come_with_patsat_hold(name):
    assert patsat.check_rules(ROOT / "rules" / f"{name}.rules", engine="embedded")["holds"].all()


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("edge => [a->b] - [a<->b]", True),
        ("edge => [a->b]", False),
        ("[a:x-b] => [a:x-b:x]", False),
        ("[a, b] => edge + [a!b]", True),
        # Wrong only on graphs that hold a 7-clique, which no random trial would meet.
        ("wedge => induced(wedge) + 3*triangle + clique(7)", False),
        ("0 => 0", True),
    ],
)
def test_rules_are_decided_exactly(rule_file, rule, holds):
    assert patsat.check_rules(rule_file(rule), engine="embedded")["holds"].tolist() == [holds]


@settings(max_examples=25)
@given(chance=chances)
def test_a_counterexample_really_is_one(rule_file, chance):
    directed = chance.random() < 0.4
    shapes = [
        Shape.random(chance, chance.randint(2, 4 - directed), directed, "xy") for _ in range(3)
    ]
    [found] = counterexamples(read_rules(rule_file("{} => 2*{} - {}".format(*shapes))), "embedded")
    if found is None:
        assert len(set(map(patsat.Pattern, map(str, shapes)))) == 1
        return
    masks = found.graph.masks
    arcs = {
        (a, b) for a, row in enumerate(masks) for b, mask in enumerate(row) if mask in (8, 10, 14)
    }
    host = Host(found.graph.size, frozenset(arcs), found.directed, found.graph.labels)
    first, second, third = (shape.count(host) for shape in shapes)
    assert (found.left, found.right) == (first, 2 * second - third)
    assert found.left != found.right


def test_a_wrong_rule_is_refused_with_its_place_and_a_graph(rule_file):
    path = rule_file("# a slip\ntriangle => 1/3*wedge")
    message = r"my.rules, line 2: triangle => 1/3\*wedge is wrong: on the graph with 3 vertices"
    with pytest.raises(PatsatError, match=message):
        patsat.count("edge", [(0, 1)], rules=["morphing", path], engine="embedded")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("edge => edge\nwedge = triangle", "line 2, column 7"),
        ("motifs(3) => edge", "line 1, column 1: this is a batch"),
        ("not_in(edge, wedge) => edge", "line 1: .*cannot be proved"),
        ("induced(path(9)) => 0", "line 1: .*too many anti-edges"),
        ("# patsat rules, format 2\n", "line 1: format 2 needs a later release"),
    ],
)
def test_a_rule_that_cannot_be_read_or_proved_is_refused(rule_file, text, message):
    with pytest.raises(PatsatError, match=f"my.rules, {message}"):
        patsat.check_rules(rule_file(text), engine="embedded")


def test_a_rule_may_be_a_function():
    def closing(pattern):
        if pattern == patsat.Pattern("triangle"):
            yield pattern, "1/3*wedge - 1/3*induced(wedge)"

    found = patsat.saturate("triangle", rules=closing, costs=COSTS, engine="embedded")
    assert found.cost == 2
    with pytest.raises(PatsatError, match="is wrong"):
        patsat.saturate("wedge", rules=lambda p: f"{p} => edge", engine="embedded")
