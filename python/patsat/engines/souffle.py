"""Soufflé's interpreter, through fact files and a subprocess."""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from patsat.engines.columns import Column, distinct
from patsat.engines.program import Program, SouffleError

PROBE_SECONDS = 20

_PROBE = """
.decl given(n: number)
.input given
.decl same(a: number, b: number) eqrel
same(n, 1 bshl n) :- given(n).
.decl found(a: number, b: number)
.output found
found(a, b) :- same(a, b).
"""


def passes_probe(executable: str) -> bool:
    """Whether it does what our programs need. Some builds print no version to go by.

    Like them, the probe includes a file without a preprocessor, and has an equivalence relation.
    """
    with tempfile.TemporaryDirectory(prefix="patsat-souffle-") as name:
        path, included = Path(name, "probe.dl"), Path(name, "rules.dl")
        path.write_text(f'.include "{included.name}"\n')
        included.write_text(_PROBE)
        program = Program(path, ((str(included), 1, _PROBE),))
        try:
            relations = run(executable, program, {"given": np.array([[3]])}, PROBE_SECONDS)
        except SouffleError:
            return False
    return bool(relations["found"].tolist() == [[3, 3], [3, 8], [8, 3], [8, 8]])


def run(
    executable: str, program: Program, facts: Mapping[str, Column], seconds: float | None = None
) -> dict[str, Column]:
    """The output relations, each a sorted table with a row for each tuple."""
    with tempfile.TemporaryDirectory(prefix="patsat-souffle-") as name:
        folder = Path(name)
        for relation in program.inputs:
            text = _as_text(program, relation, facts[relation]) if relation in facts else ""
            (folder / f"{relation}.facts").write_text(text, encoding="utf-8")
        command = [executable, "--no-preprocessor", "-F", name, "-D", name, str(program.path)]
        try:
            _call(command, program.path.parent, folder / "succeeded", seconds)
            texts = {own: (folder / f"{own}.csv").read_text("utf-8") for own in program.outputs}
            return {own: _as_table(program, own, text) for own, text in texts.items()}
        except (OSError, ValueError, subprocess.TimeoutExpired) as error:
            raise SouffleError(f"souffle failed on {program.path}: {error}") from error


def _call(command: list[str], folder: Path, mark: Path, seconds: float | None) -> None:
    """If the host ignores or handles SIGCHLD, every exit status may read 0. A shell then tells."""
    hides_status = os.name == "posix" and signal.getsignal(signal.SIGCHLD) != signal.SIG_DFL
    shell = ["/bin/sh", "-c", '"$@" && : >"$0"', str(mark)] if hides_status else []
    finished = subprocess.run(
        [*shell, *command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
        cwd=folder,
        timeout=seconds,
    )
    if finished.returncode or (hides_status and not mark.exists()):
        raise ChildProcessError(finished.stderr.strip()[:500] or "it gave no reason")


def _as_text(program: Program, relation: str, table: Column) -> str:
    columns = [
        map(program.symbols.__getitem__ if is_symbolic else str, column.tolist())
        for is_symbolic, column in zip(program.columns[relation], table.T, strict=True)
    ]
    return "".join(["\t".join(row) + "\n" for row in zip(*columns, strict=True)])


def _as_table(program: Program, relation: str, text: str) -> Column:
    kinds, cells = program.columns[relation], text.replace("\n", "\t").split("\t")[:-1]
    readers = [program.symbols.index if is_symbolic else int for is_symbolic in kinds]
    columns = [
        np.fromiter(map(read, cells[place :: len(kinds)]), np.int64)
        for place, read in enumerate(readers)
    ]
    return np.array(distinct(columns)).T
