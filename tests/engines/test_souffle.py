"""Finding and trying the `souffle` on the PATH, which here is always a stand-in."""

import os
import signal
import sys

import pytest

import patsat
from helpers import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")

COSTS = {"*": 1}

# Soufflé's files and options, around the embedded engine. Like a build without git information, it
# knows no version.
CAPABLE = """
import sys
from pathlib import Path
import numpy as np
from patsat.engines import embedded, program

path, folder = Path(sys.argv[-1]), Path(sys.argv[sys.argv.index("-F") + 1])
program.FOLDER = path.parent
own = program.load_program(path.stem)
facts = {}
for name in own.inputs:
    kinds, lines = own.columns[name], (folder / f"{name}.facts").read_text().splitlines()
    rows = [zip(kinds, line.split("\\t")) for line in lines]
    rows = [[own.symbols.index(cell) if kind else int(cell) for kind, cell in row] for row in rows]
    facts[name] = np.array(rows, np.int64).reshape(-1, len(kinds))
for name, table in embedded.run(own, facts).items():
    rows = [zip(own.columns[name], row) for row in table.tolist()]
    rows = [[own.symbols[cell] if kind else str(cell) for kind, cell in row] for row in rows]
    (folder / f"{name}.csv").write_text("".join("\\t".join(row) + "\\n" for row in rows))
"""

WORKS = f'"{sys.executable}" "$0.py" "$@"'
PASSES_ONLY_THE_PROBE = f'{WORKS}; case "$*" in *probe.dl) ;; *) echo crashed >&2; exit 1;; esac'
UNUSABLE = {
    "old": "#!/bin/sh\necho \"unrecognized option '--no-preprocessor'\" >&2; exit 1",
    "writes nothing": "#!/bin/sh\nexit 0",
    "says bytes": "#!/bin/sh\nprintf '\\377' >&2; exit 1",
    "cannot start": "#!/no/such/shell",
}


@pytest.fixture
def install(tmp_path, monkeypatch, empty_cache):
    def install(script, entry=tmp_path / "bin"):
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/souffle.py").write_text(CAPABLE)
        (tmp_path / "bin/souffle").write_text(script + "\n")
        (tmp_path / "bin/souffle").chmod(0o755)
        monkeypatch.setenv("PATH", str(entry))

    return install


def cypher_count():
    """The kinds of its vertices are inferred in Datalog."""
    query = "MATCH (a:Person)-[*]->(b) RETURN count(*)"
    return patsat.cypher(query, ROOT / "facts/social").iloc[0, 0]


@pytest.mark.parametrize("kind", UNUSABLE)
def test_auto_passes_over_a_souffle_that_cannot_run_our_programs(install, capsys, kind):
    expected = cypher_count()
    install(UNUSABLE[kind])
    assert patsat.saturate("edge", costs=COSTS).engine == "embedded"
    assert cypher_count() == expected
    assert "souffle" not in capsys.readouterr().err
    with pytest.raises(patsat.PatsatError, match=r"(?s)souffle failed.*2\.3 or later"):
        patsat.saturate("edge", costs=COSTS, engine="souffle")


def test_a_souffle_that_fails_later_costs_only_a_note(install, capsys):
    install(f"#!/bin/sh\n{PASSES_ONLY_THE_PROBE}")
    assert patsat.saturate("edge", costs=COSTS).engine == "embedded"
    assert "crashed" in capsys.readouterr().err


def test_cypher_names_no_flag_when_souffle_fails(install, capsys):
    expected = cypher_count()
    install(f"#!/bin/sh\n{PASSES_ONLY_THE_PROBE}")
    assert cypher_count() == expected
    said = capsys.readouterr().err
    assert "crashed" in said and "--engine" not in said


def test_a_capable_souffle_is_taken_from_a_relative_entry(install, monkeypatch, tmp_path):
    install(f"#!/bin/sh\n{WORKS}", entry="bin")
    monkeypatch.chdir(tmp_path)
    assert patsat.saturate("edge", costs=COSTS).engine == "souffle"


def test_a_crash_is_seen_though_sigchld_is_ignored(install):
    install(f"#!/bin/sh\n{WORKS}; exit 1")
    usual = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        with pytest.raises(patsat.PatsatError, match="souffle failed"):
            patsat.saturate("edge", costs=COSTS, engine="souffle")
    finally:
        signal.signal(signal.SIGCHLD, usual)
