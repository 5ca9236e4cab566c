import json
from fractions import Fraction

import pytest

import patsat
from helpers import ROOT
from patsat import PatsatError

QUERY = '"=x\t\'" = 1/7*induced(diamond); y = [a:"q,\\"\\n"-b-c]'


@pytest.fixture
def stored(tmp_path):
    costs = ROOT / "facts/costs.csv"
    return tmp_path / "out", patsat.saturate(
        QUERY, costs=costs, out=tmp_path / "out", engine="embedded"
    )


def test_relations_load_as_they_were_stored(stored):
    folder, found = stored
    loaded = patsat.load_relations(folder)
    assert loaded.keys() == found.relations.keys()
    for name, relation in found.relations.items():
        assert relation.equals(loaded[name]), name
    assert loaded["result"].to_numpy()[0].tolist() == ["=x\t'", "induced(diamond)", Fraction(1, 7)]
    assert '\n"=' not in (folder / "result.csv").read_text()


def test_storing_again_replaces_only_what_patsat_wrote(stored, tmp_path):
    folder, _ = stored
    patsat.saturate("edge", out=folder, engine="embedded")
    assert patsat.load_relations(folder)["result"]["name"].tolist() == ["edge"]
    (tmp_path / "plan.csv").write_text("mine")
    with pytest.raises(PatsatError, match=r"plan\.csv would be overwritten"):
        patsat.saturate("edge", out=tmp_path, engine="embedded")
    assert (tmp_path / "plan.csv").read_text() == "mine"


def test_damaged_or_newer_relations_are_refused(stored):
    folder, _ = stored
    lines = (folder / "pattern.csv").read_text().splitlines(keepends=True)
    (folder / "pattern.csv").write_text("".join(lines[:-1]))
    with pytest.raises(PatsatError, match=r"pattern\.csv, line \d+: damaged"):
        patsat.load_relations(folder)
    manifest = json.loads((folder / "relations.json").read_text())
    (folder / "relations.json").write_text(json.dumps(manifest | {"version": 2}))
    with pytest.raises(PatsatError, match="needs a later patsat"):
        patsat.load_relations(folder)


@pytest.fixture(scope="module")
def wedges(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relations")
    costs = {"induced(wedge)": 9, "*": 1}
    patsat.saturate("w = induced(wedge); e = edge", rules="morphing", costs=costs, out=folder)
    return folder


@pytest.mark.parametrize(
    ("goal", "answers"),
    [
        ("derives(w, P)", [["induced(wedge)"], ["triangle"], ["wedge"]]),
        ('derives("e", P).', [["edge"]]),
        ('plan(R, "[x-y-z-x]", C)', [["w", -3]]),
        ("derives(w, P), !needs(w, P)", [["induced(wedge)"]]),
        ("C > 1, pattern(P, _, _, _, _, C)", [[9, "induced(wedge)"]]),
        ("big(P) :- pattern(P, 3, 3, _, _, _). big(Q)", [["triangle"]]),
        ("needs(w, triangle)", [[True]]),
        ("needs(e, triangle)", [[False]]),
        ("shrunken(A, B)", []),
        ("derives(\"__import__('os')\", P)", []),
    ],
)
def test_goals_are_answered(wedges, goal, answers):
    assert patsat.ask(wedges, goal).to_numpy().tolist() == answers


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ("needs(P)", "column 1: there is no needs/1"),
        ("open('file').read()", "column"),
        ("X > 1", "bind each variable"),
    ],
)
def test_a_bad_goal_is_refused(wedges, goal, message):
    with pytest.raises(PatsatError, match=message):
        patsat.ask(wedges, goal)
