import os
import shutil

import pytest

import patsat
from helpers import ENGINES, needs_souffle
from patsat.engines import program, run_program

COSTS = {"*": 1}


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """A copy of datalog/ to tamper with."""
    shutil.copytree(program.FOLDER, tmp_path / "datalog")
    monkeypatch.setattr(program, "FOLDER", tmp_path / "datalog")
    return program.FOLDER


@pytest.mark.parametrize("engine", ENGINES)
def test_each_construct_of_the_subset(programs, engine):
    (programs / "trial.dl").write_text(
        """
        .decl link(a: number, b: number)
        .decl same(a: number, b: number) eqrel
        .decl out(tag: number, a: number, value: number)
        same(a, b) :- link(a, b).
        out(1, a, n) :- link(a, _), n = count : { same(a, _) }.
        out(2, a, n) :- link(a, _), n = sum 2 : { link(a, _) }.
        out(3, a, n) :- link(_, a), n = min b : { link(a, b) }.
        out(4, a, (1 bshl a) bor (a % 2) band bnot 0) :- link(a, b), !link(b, _), b != -3.
        """
        "\n.input link\n.output out\n"
    )
    found = run_program("trial", {"link": [(1, 2), (1, -3), (2, 4)]}, engine)["out"]
    assert found == [(1, 1, 4), (1, 2, 4), (2, 1, 4), (2, 2, 2), (3, 2, 4), (4, 2, 4)]


@pytest.mark.parametrize("file", [lambda _: os.open(os.devnull, os.O_RDWR), lambda _: os.dup(-1)])
def test_the_embedded_engine_needs_no_file_in_memory(monkeypatch, file):
    facts = {"pattern_node": [(1,), (2,), (3,)], "known_equal": [(3, 1)]}
    expected = run_program("main", facts, "embedded")
    monkeypatch.setattr(os, "memfd_create", file, raising=False)
    assert run_program("main", facts, "embedded") == expected
    assert expected["leader"] == [(1, 1), (2, 2), (3, 1)]


@needs_souffle
@pytest.mark.parametrize(
    "query",
    [
        "motifs(3)",
        "motifs(4)",
        "motifs(5)",
        "triangle",
        "induced(diamond)",
        "[a-b-c-d, a!c]",
        "[a-b, c-d]",
        "bull",
        "induced(wheel(7))",
        "[a:x-b-c:y, a!c]",
        "[a->b->c, a!>c]",
        "[a->b-c]",
        "sum(quasicliques(4, 0.5))",
        "near(tailed_triangle, 1)",
        "weighted([a-b], [a-c-b], [a-d])",
        "x = 2*wedge - triangle; y = 2*path(3) - clique(3)",
        "not_in(edge, triangle); Count((x, 2), Count((y, 3) + (x, 1), star(4)))",
    ],
)
def test_both_engines_give_the_same_relations(query):
    real, embedded = (
        patsat.saturate(query, engine=engine, costs=lambda p: p.size**3, time_limit=300)
        for engine in ("souffle", "embedded")
    )
    assert (real.engine, real.stop, embedded.engine) == ("souffle", "saturated", "embedded")
    assert real.relations.keys() == embedded.relations.keys()
    for name, relation in real.relations.items():
        assert relation.equals(embedded.relations[name]), name


@pytest.mark.parametrize("engine", ENGINES)
def test_morphing_is_stated_in_datalog_and_nowhere_else(programs, engine):
    def identities():
        found = patsat.saturate("induced(wedge)", engine=engine, costs=COSTS, rules="morphing")
        return found.relations["identity"]["right"].tolist()

    assert "wedge - 3*triangle" in identities()
    text = (programs / "morphing.dl").read_text()
    (programs / "morphing.dl").write_text(text[: text.index("// The pattern's own shape")])
    assert identities() == []
    (programs / "morphing.dl").unlink()
    with pytest.raises(patsat.PatsatError, match=r"morphing\.dl"):
        identities()


def test_asking_for_a_missing_souffle_names_the_cure(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert patsat.saturate("edge", costs=COSTS).engine == "embedded"
    with pytest.raises(patsat.PatsatError, match="--engine embedded"):
        patsat.saturate("edge", engine="souffle")
