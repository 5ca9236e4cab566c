"""The two promises: what programs call, and what users have stored, keep working."""

import argparse
import inspect
import shutil
from contextlib import closing
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import patsat
from helpers import ROOT, counts
from patsat.cli.arguments import argument_parser
from patsat.graphs import as_graph
from patsat.job import Options
from patsat.runtime.checkpoint import Checkpoint

SAMPLES = ROOT / "tests" / "samples"

PARAMETERS = {
    "Count": "path query",
    "Graph": None,
    "PatsatError": None,
    "Pattern": "pattern filter * on_sets",
    "Query": None,
    "Saturated": None,
    "Union": "queries",
    "aggregate": "query graph map combine permute * seconds_per_row mappings options",
    "ask": "folder goal",
    "cache_info": "",
    "check_rules": "path * engine",
    "clear_cache": "",
    "count": "query graph * mappings per root plot options",
    "cypher": "query graph * backend parameters explain disable jobs reading",
    "estimate": "query graph * error confidence seconds seed exact mappings options",
    "explain": "query graph options",
    "export": "query folder graph options",
    "fsm": "graph support max_edges options",
    "gremlin": "query graph * backend parameters explain disable jobs reading",
    "info": "graph options",
    "keywords": "graph keywords max_size * count options",
    "list_matches": "query graph * limit mappings options",
    "load_relations": "folder",
    "maximal": "graph gamma min_size max_size * count promotion options",
    "motifs": "graph size * samples seed null swaps coloured plot options",
    "orbit_patterns": "size * directed edges split_mutual",
    "orbits": "graph size * edges split_mutual options",
    "parse_query": "text * directed",
    "read_graph": (
        "path * directed labels graph_format columns header delimiter "
        "edge_labels vertices where bipartite"
    ),
    "read_property_graph": "source options",
    "reconstruct": "folder counts",
    "sample": "query graph rows * seed mappings options",
    "saturate": "query graph * out plot options",
    "save_graph": "graph path options",
    "save_matches": "query graph path * limit mappings options",
    "significance": "query graph * samples seed mappings null swaps options",
}

READING = (
    "--directed --labels --graph-format --columns --header --no-header --delimiter "
    "--edge-labels --vertices --where --bipartite"
)
REWRITING = (
    "--rules --costs --engine --no-rewrite --no-canonical "
    "--time-limit --iteration-limit --node-limit"
)
MINING = f"{READING} {REWRITING} --jobs --scheduler --checkpoint --report"
PROPERTIES = f"query graph {READING} --backend --explain --param --disable --jobs"
DRAWING = f"query graph {READING} {REWRITING.replace('--costs ', '')} --seed --jobs --report"
FLAGS = {
    "count": f"query graph {MINING} --mappings --per --root --plot",
    "saturate": f"query --graph {READING} {REWRITING} --out --plot --report",
    "explain": f"query graph {MINING}",
    "info": f"graph {READING}",
    "save": f"graph target {READING}",
    "list": f"query graph {MINING} --mappings --limit --out",
    "estimate": f"{DRAWING} --mappings --error --confidence --seconds --no-exact",
    "sample": f"{DRAWING} --mappings --rows",
    "orbits": f"graph {MINING} --size --edges --split-mutual --patterns",
    "fsm": f"graph {MINING} --support --max-edges",
    "significance": f"query graph {MINING} --mappings --samples --seed --null --swaps",
    "motifs": f"graph {MINING} --size --samples --seed --null --swaps --coloured --colored --plot",
    "maximal": f"graph {MINING} --gamma --min-size --max-size --count --explain "
    "--promotion --no-promotion",
    "keywords": f"graph {MINING} --keywords --max-size --count",
    "export": f"query folder --graph {READING} {REWRITING}",
    "reconstruct": "folder counts",
    "ask": "folder goal",
    "cache": "--clear",
    "rules check": "file --engine",
    "rules list": "size --engine",
    "cypher": PROPERTIES,
    "gremlin": PROPERTIES,
}


def test_the_public_names_and_their_parameters():
    assert patsat.__all__ == list(PARAMETERS)
    for name, expected in PARAMETERS.items():
        if expected is None:
            assert isinstance(getattr(patsat, name), type)
            continue
        names = []
        for parameter in inspect.signature(getattr(patsat, name)).parameters.values():
            names += ["*"] * (parameter.kind == parameter.KEYWORD_ONLY and "*" not in names)
            names.append(parameter.name)
        assert " ".join(names) == expected


def test_the_shared_options():
    assert " ".join(sorted(Options.__optional_keys__)) == (
        "bipartite canonical checkpoint columns costs delimiter directed edge_labels engine "
        "graph_format header iteration_limit jobs labels node_limit progress report rewrite rules "
        "scheduler time_limit vertices where"
    )
    with pytest.raises(TypeError, match="'job'"):
        patsat.count("edge", [(0, 1)], job=1)


def commands_of(parser, path=()):
    branches = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    if not branches:
        yield " ".join(path), [w for a in parser._actions for w in a.option_strings or [a.dest]]
    for name, inner in (pair for branch in branches for pair in branch.choices.items()):
        yield from commands_of(inner, (*path, name))


def test_the_commands_and_their_flags():
    found = dict(commands_of(argument_parser()))
    assert found.keys() == FLAGS.keys()
    for command, words in found.items():
        expected = ["-h", "--help", "--format", *FLAGS[command].split()]
        assert sorted(words) == sorted(expected), command
        assert [w for w in words if w[0] != "-"] == [w for w in expected if w[0] != "-"], command


def test_only_a_listing_is_offered_as_parquet():
    assert argument_parser().parse_args(["list", "edge", "-", "--format", "parquet"]).format
    assert argument_parser().parse_args(["rules", "list", "4"]).format == "table"


def test_stored_relations_of_format_1():
    relations = patsat.load_relations(SAMPLES / "relations-v1")
    assert relations["plan"].to_numpy().tolist() == [
        ["x", "wedge", Fraction(1, 2)],
        ["x", "triangle", Fraction(-3, 2)],
    ]
    assert len(relations) == 13
    assert patsat.ask(SAMPLES / "relations-v1", "needs(x, P)")["P"].tolist() == [
        "triangle",
        "wedge",
    ]


@pytest.mark.parametrize("state", ["finished", "partial"])
def test_stored_checkpoints_of_format_1(tmp_path, monkeypatch, state):
    shutil.copy(SAMPLES / f"checkpoint-v1-{state}.sqlite", tmp_path / "job")
    if state == "finished":
        monkeypatch.setattr("patsat.runtime.Matcher.run", None)
    graph = nx.complete_multipartite_graph(30, 40, 50)
    assert counts("triangle; 1/7*edge", graph, checkpoint=tmp_path / "job") == [
        60000,
        Fraction(4700, 7),
    ]


def test_a_stored_checkpoint_of_format_2(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-v2.sqlite", tmp_path / "job")
    with closing(Checkpoint(tmp_path / "job", as_graph([(0, 1)]), "job")) as checkpoint:
        [(unit, share)] = checkpoint.finished(SimpleNamespace(digest="stage"))
    assert (unit, share.totals) == ((0, 2), [7])
    assert [array.tolist() for array in (*share.tables, *share.addends)] == [[1, 2], [*range(200)]]


@pytest.mark.parametrize("query", ["cycle(4)", "clique(4)"])
def test_a_checkpoint_may_hold_its_tables_in_32_bits(tmp_path, monkeypatch, query):
    graph, record, narrowed = nx.gnm_random_graph(200, 4000, seed=1), Checkpoint.record, []

    def narrow(content):
        if content.nbytes != 8 * len(graph):
            return content
        narrowed.append(content)
        return content.view(np.uint64).astype(np.uint32).view(np.uint8)

    def record_narrowly(checkpoint, stage, unit, share):
        tables, addends = (list(map(narrow, part)) for part in (share.tables, share.addends))
        record(checkpoint, stage, unit, share._replace(tables=tables, addends=addends))

    options = {"per": "vertex", "jobs": 1, "checkpoint": tmp_path / "job"}
    monkeypatch.setattr(Checkpoint, "record", record_narrowly)
    first = patsat.count(query, graph, **options)
    assert narrowed
    monkeypatch.setattr(Checkpoint, "record", None)
    assert patsat.count(query, graph, **options).equals(first)


def test_a_stored_export_of_format_1():
    found = patsat.reconstruct(SAMPLES / "export-v1", {"pattern-1.txt": 5, "pattern-2.txt": 1})
    assert found.to_numpy().tolist() == [["open", "induced(wedge)", 2]]


def test_stored_rules_of_format_1():
    assert patsat.check_rules(SAMPLES / "rules-v1.rules")["holds"].tolist() == [True, True]
