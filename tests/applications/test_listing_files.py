import csv
import io
import json
import os
import signal
import subprocess
import sys
import tracemalloc
from functools import partial

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings

import patsat
from helpers import ROOT, chances
from oracle import Host, Shape
from patsat.cli import main
from patsat.runtime import Running

SAMPLE = str(ROOT / "facts" / "sample.txt")
HUB = np.column_stack([np.zeros(5000, int), np.arange(1, 5001)])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "matches.parquet"


@pytest.fixture
def small_pieces(monkeypatch):
    """Many units and row groups, however small the listing."""
    monkeypatch.setattr("patsat.runtime.streaming.UNIT_SECONDS", 1e-9)
    monkeypatch.setattr("patsat.applications.listing_files.GROUP_BYTES", 1000)


def rows_of(path):
    return list(zip(*(column.to_pylist() for column in pq.read_table(path).columns), strict=True))


def saved(query, graph, path, **options):
    count = patsat.save_matches(query, graph, path, engine="embedded", **options)
    rows = rows_of(path)
    assert count == len(rows)
    return rows


@settings(max_examples=12)
@given(chance=chances)
def test_the_file_agrees_with_the_oracle(executor, small_pieces, path, chance):
    directed, labels = chance.random() < 0.3, chance.choice(["", "", "xy"])
    shape = Shape.random(chance, chance.randint(1, 5 - directed), directed, labels)
    host = Host.random(chance, directed=directed, labels=labels)
    options = host.options | {"jobs": chance.choice([1, 2, 5])}
    rows = saved(str(shape), host.graph, path, **options)
    assert sorted(shape.representatives(rows)) == sorted(shape.subgraphs(host))
    assert len(rows) == len(shape.subgraphs(host))
    every = saved(str(shape), host.graph, path, mappings=True, **options)
    assert sorted(every) == shape.mappings(host)


@pytest.mark.parametrize("workers", ["processes", "threads"])
@pytest.mark.parametrize("limit", [None, 777])
def test_any_number_of_jobs_gives_the_same_file(small_pieces, monkeypatch, path, workers, limit):
    monkeypatch.setenv("PATSAT_WORKERS", workers)
    monkeypatch.setattr("patsat.job.Running", partial(Running, way="compiled"))
    files = set()
    for jobs in (1, 2, 9, None):
        rows = patsat.save_matches("diamond", SAMPLE, path, limit=limit, mappings=True, jobs=jobs)
        files.add(path.read_bytes())
    assert len(files) == 1 and pq.read_metadata(path).num_row_groups > 15
    assert rows == (limit or patsat.count("diamond", SAMPLE, mappings=True)["count"][0])


@pytest.mark.parametrize(
    ("query", "graph", "flags", "way"),
    [
        ("t = triangle; [x-y]; again = triangle", "sample.txt", [], "compiled"),
        ("not_in(triangle, clique(4))", "sample.txt", [], "compiled"),
        ("cycle(5)", "sample.txt", ["--limit", "500"], "candidates"),
        ("wedge; [a, b]", "molecules.lg", [], "compiled"),
        ("[a->b->c]", "regulation.csv", ["--directed"], "auto"),
        ("clique(9)", "sample.txt", [], "auto"),
        ("edge", "sample.txt", ["--limit", "0"], "auto"),
    ],
)
def test_every_reader_sees_the_csv_listing(
    small_pieces, monkeypatch, capsys, path, query, graph, flags, way
):
    monkeypatch.setattr("patsat.job.Running", partial(Running, way=way))
    command = ["list", query, str(ROOT / "facts" / graph), "--jobs", "3", *flags]
    assert main([*command, "--format", "csv"]) == 0
    names, *expected = csv.reader(io.StringIO(capsys.readouterr().out))
    assert main([*command, "--out", str(path)]) == 0
    assert capsys.readouterr().out == ""

    frame, relation = pd.read_parquet(path), duckdb.read_parquet(str(path))
    assert pq.read_schema(path).names == list(frame.columns) == relation.columns == names
    for rows in (rows_of(path), frame.itertuples(index=False), relation.fetchall()):
        assert [["" if pd.isna(x) else str(x) for x in row] for row in rows] == expected
    assert json.loads(pq.read_metadata(path).metadata[b"patsat"]) == {
        "format": "patsat listing",
        "version": 1,
    }


def test_a_filter_is_applied(path):
    pattern = patsat.Pattern("edge", lambda rows: rows.sum(axis=1) == 3, on_sets=True)
    assert sorted(map(sorted, saved(pattern, nx.complete_graph(5), path))) == [[0, 3], [1, 2]]


@pytest.mark.parametrize(
    ("ids", "kind", "stored"),
    [
        ((-5, 2**62 + 1), pa.int64(), (-5, 2**62 + 1)),
        (("007", "=1+é"), pa.string(), ("007", "=1+é")),
        ((0.5, 1.5), pa.float64(), (0.5, 1.5)),
        ((1, 2**70), pa.string(), ("1", str(2**70))),
        (((0, 1), 7), pa.string(), ("(0, 1)", "7")),
    ],
)
def test_ids_keep_their_type(path, ids, kind, stored):
    assert saved("[a->b]", nx.DiGraph([ids]), path, directed=True) == [stored]
    assert pq.read_schema(path).types == [kind, kind]
    assert saved("[a->b->c]", nx.DiGraph([ids]), path, directed=True) == []
    assert pq.read_schema(path).types == [kind] * 3


def test_gaps_and_a_name_that_is_used_twice_lose_nothing_in_pandas(path):
    patsat.save_matches("e = [name->b]; v = [name]", [(1, 2**62 + 1)], path, directed=True)
    frame = pd.read_parquet(path)
    assert list(frame.columns) == ["name", "name (2)", "b"]
    assert frame["b"].dropna().tolist() == [2**62 + 1]


def test_the_rows_of_one_root_are_not_held_at_once(monkeypatch, path):
    monkeypatch.setattr("patsat.applications.listing_files.GROUP_BYTES", 1 << 20)
    patsat.save_matches("star(6)", HUB, path, limit=1, rewrite=False)  # Imports are not counted.
    tracemalloc.start()
    rows = patsat.save_matches("star(6)", HUB, path, limit=4_000_000, rewrite=False, jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows == pq.read_metadata(path).num_rows == 4_000_000
    assert peak < 50e6


ENDLESS = """
import os, resource, sys
from patsat.cli import main
from patsat.support import whole_files

def write(self, data, write=whole_files._Output.write):
    count = write(self, data)
    print("written", flush=True)
    return count

whole_files._Output.write = write
if "named" in sys.argv:
    vars(os).pop("O_TMPFILE", None)
if "full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
sys.exit(main(["list", "star(6)", "hub.txt", "--jobs", "2", "--out", "matches.parquet"]))
"""


@pytest.mark.parametrize("draft", ["unnamed", "named"])
@pytest.mark.parametrize(("end", "status"), [("SIGKILL", -9), ("SIGINT", 130), ("full", 2)])
def test_a_run_that_ends_early_leaves_the_old_file(path, draft, end, status):
    np.savetxt(path.with_name("hub.txt"), HUB, "%d")
    path.write_bytes(b"old")
    command, pipe = [sys.executable, "-c", ENDLESS, draft, end], subprocess.PIPE
    with subprocess.Popen(command, cwd=path.parent, stdout=pipe, stderr=pipe, text=True) as run:
        try:
            if end != "full":
                assert run.stdout.readline() == "written\n"
                run.send_signal(getattr(signal, end))
            errors = run.communicate(timeout=60)[1]
        finally:
            run.kill()
    assert run.returncode == status and "Traceback" not in errors
    assert end != "full" or "matches.parquet: cannot write the file" in errors
    assert path.read_bytes() == b"old"

    left = set(os.listdir(path.parent)) - {"hub.txt", path.name}
    if end == "SIGKILL" and (draft == "named" or left):
        assert left == {".matches.parquet.part"}
        with pytest.raises(pa.ArrowInvalid):
            pq.read_metadata(path.with_name(*left))
    else:
        assert not left


@pytest.mark.parametrize("style", ["csv", "json", "parquet"])
def test_a_file_holds_what_standard_output_would(capsysbinary, tmp_path, style):
    assert main(["list", "triangle", SAMPLE, "--format", style]) == 0
    printed = capsysbinary.readouterr().out
    assert main(["list", "triangle", SAMPLE, "--out", f"{tmp_path}/x.{style}"]) == 0
    assert main(["list", "triangle", SAMPLE, "--out", f"{tmp_path}/x", "--format", style]) == 0
    assert printed == (tmp_path / f"x.{style}").read_bytes() == (tmp_path / "x").read_bytes()


def test_slips_are_refused_and_lose_nothing(capsys, tmp_path, path):
    patsat.save_matches("edge", SAMPLE, path)
    whole, graph = path.read_bytes(), tmp_path / "graph.txt"
    graph.write_text("0 1\n")
    with pytest.raises(patsat.PatsatError, match="goes last"):
        patsat.save_matches("edge", path, graph)
    with pytest.raises(patsat.PatsatError, match="is an input"):
        patsat.save_matches("edge", path, path)
    with pytest.raises(patsat.PatsatError, match="counted but not listed"):
        patsat.save_matches("2*edge", graph, path)
    assert main(["list", "edge", str(path), "--out", str(graph)]) == 2
    assert "the name gives no format" in capsys.readouterr().err
    assert main(["list", "edge", str(graph), "--out", str(path), "--format", "csv"]) == 2
    assert "the name says parquet" in capsys.readouterr().err
    assert (path.read_bytes(), graph.read_text()) == (whole, "0 1\n")


def test_the_missing_extra_is_named(monkeypatch, path):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(patsat.PatsatError, match=r"\.\[parquet\]"):
        patsat.save_matches("edge", SAMPLE, path)
    assert not list(path.parent.iterdir())
