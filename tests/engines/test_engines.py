from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import patsat
from helpers import ENGINES, chances, needs_souffle
from patsat.engines import run_program
from patsat.engines.columns import Index, distinct, equivalence

COSTS = {"*": 1}


def answers(folder, text, facts, engine="embedded"):
    (folder / "trial.dl").write_text(text)
    found = run_program("trial", facts, engine)
    return {name: list(map(tuple, rows.tolist())) for name, rows in found.items()}


@pytest.mark.parametrize("engine", ENGINES)
def test_each_construct_of_the_subset(programs, engine):
    text = """
        .decl link(a: number, b: number) .input link
        .decl same(a: number, b: number) eqrel
        .decl out(tag: number, a: number, value: number) .output out
        .decl said(word: symbol, a: number) .output said
        same(a, b) :- link(a, b).
        out(1, a, n) :- link(a, _), n = count : { same(a, _) }.
        out(2, a, n) :- link(a, _), n = sum 2 : { link(a, _) }.
        out(3, a, n) :- link(_, a), n = min b : { link(a, b) }.
        out(4, a, (1 bshl a) bor (a % 2) band bnot 0) :- link(a, b), !link(b, _), b != -3.
        out(5, b / 2, b % 2) :- link(_, b), b < 0.
        out(6, (-1) ^ a, min(a, 1) - max(a, 5) - 2 ^ 2) :- link(a, a * 2).
        out(8, (-1) ^ b, 0x1F + 2 ^ b) :- link(_, b), b < 0.
        out(7, a, 0) :- same(a, a), a > 3, !link(a + 1, _).
        said("no", a) :- link(a, b), b < 0.
        said("yes", a) :- link(a, _), !out(3, a, _).
    """
    found = answers(programs, text, {"link": [(1, 2), (1, -3), (2, 4)]}, engine)
    assert found["said"] == [(0, 1), (1, 1)]
    assert found["out"] == [
        *[(1, 1, 4), (1, 2, 4), (2, 1, 4), (2, 2, 2), (3, 2, 4), (4, 2, 4)],
        *[(5, -1, -1), (6, -1, -8), (6, 1, -8), (7, 4, 0), (8, -1, 31)],
    ]


RECURSIVE = """
    .decl link(a: number, b: number) .input link
    .decl walk(a: number, b: number) .output walk
    .decl odd(a: number, b: number) .output odd
    .decl even(a: number, b: number)
    .decl reach(a: number, size: number) .output reach
    walk(a, b) :- link(a, b).
    walk(a, c) :- walk(a, b), walk(b, c).
    odd(a, b) :- link(a, b).
    odd(a, c) :- even(a, b), link(b, c).
    even(a, c) :- odd(a, b), link(b, c).
    reach(a, n) :- link(a, _), n = count : { walk(a, b), !link(a, b) }.
"""


@pytest.mark.parametrize(("size", "seed"), [(0, 0), (5, 1), (9, 2), (30, 3), (130, 4)])
def test_recursion_agrees_with_powers_of_a_matrix(programs, size, seed):
    links = np.random.default_rng(seed).random((size, size)) < 2 / max(size, 1)
    power, walks, odd = links, links.copy(), links.copy()
    for length in range(2, 2 * size + 1):
        power = power @ links
        walks, odd = walks | power, odd | power & bool(length % 2)
    found = answers(programs, RECURSIVE, {"link": np.argwhere(links)})
    assert found["walk"] == list(map(tuple, np.argwhere(walks).tolist()))
    assert found["odd"] == list(map(tuple, np.argwhere(odd).tolist()))
    further = (walks & ~links).sum(axis=1).tolist()
    assert found["reach"] == [(a, further[a]) for a in range(size) if links[a].any()]


@settings(max_examples=25)
@given(chances, strategies.sampled_from([3, 2**31 - 1]), strategies.sampled_from([0, 9, 1500]))
def test_rows_are_found_however_wide_their_values(chance, widest, count):
    values = [chance.randint(-widest, widest) for _ in range(12)]
    rows, asked = ([tuple(chance.choices(values, k=3)) for _ in range(count)] for _ in range(2))
    rows = sorted(set(rows)) if chance.random() < 0.5 else rows
    asked += [(widest + 1, 0, 0)]
    columns, probes = (list(np.array(x, np.int64).reshape(-1, 3).T) for x in (rows, asked))
    pairs = list(zip(*Index(columns, len(rows)).join(probes, len(asked)), strict=True))
    assert all(asked[a] == rows[b] for a, b in pairs)
    assert len(set(pairs)) == sum(map(Counter(rows).__getitem__, asked))
    assert list(zip(*distinct(columns), strict=True)) == sorted(set(rows))


@given(chances)
def test_the_union_find_gives_the_components(chance):
    links = [(chance.randrange(20), chance.randrange(20)) for _ in range(chance.randint(1, 20))]
    groups = []
    for link in map(set, links):
        touching = [group for group in groups if group & link]
        groups = [group for group in groups if not group & link] + [link.union(*touching)]
    found = set(zip(*equivalence(*np.array(links).T), strict=True))
    assert found == {pair for group in groups for pair in product(group, repeat=2)}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("out(a) :- link(a b).", "cannot read this"),
        ("out(a) :- lnik(a, _).", "lnik is not declared"),
        (".decl link(a: number)", r"link is also declared in .*trial\.dl, line 1"),
        ("out(_) :- link(_, _).", "_ has no value"),
        ("out(a) :- link(a, _), a < _.", "_ has no value"),
        ("out(a) :- link(a).", "link has 2 columns"),
        ("out(c) :- link(a, _), c > a.", "nothing gives a value to c"),
        ("out(a) :- link(a, _), !out(a).", "negate or aggregate over itself"),
    ],
)
def test_a_faulty_program_is_refused_by_file_and_line(programs, rule, message):
    (programs / "part.dl").write_text(f".decl out(a: number)\n\n{rule}\n")
    text = '.decl link(a: number, b: number)\n.include "part.dl"\n.output out\n'
    with pytest.raises(patsat.PatsatError, match=rf"part\.dl, line 3: .*{message}"):
        answers(programs, text, {})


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


def test_a_missing_file_is_named(programs):
    (programs / "morphing.dl").unlink()
    with pytest.raises(patsat.PatsatError, match=r"morphing\.dl"):
        patsat.saturate("induced(wedge)", costs=COSTS)


def test_asking_for_a_missing_souffle_names_the_cure(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert patsat.saturate("edge", costs=COSTS).engine == "embedded"
    with pytest.raises(patsat.PatsatError, match="--engine embedded"):
        patsat.saturate("edge", engine="souffle")
