"""Soufflé's interpreter, through fact files and a subprocess."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

from patsat.engines.program import Program, Relations, rows_from
from patsat.errors import PatsatError


def run(program: Program, facts: Relations) -> Relations:
    with tempfile.TemporaryDirectory(prefix="patsat-souffle-") as name:
        folder = Path(name)
        for relation in program.inputs:
            lines = ["\t".join(map(str, row)) + "\n" for row in facts.get(relation, ())]
            (folder / f"{relation}.facts").write_text("".join(lines))
        command = ["souffle", "--no-preprocessor", "-F", name, "-D", name, str(program.path)]
        finished = subprocess.run(command, capture_output=True, text=True, cwd=program.path.parent)
        if finished.returncode:
            raise PatsatError(
                f"souffle failed on {program.path}: {finished.stderr.strip()[:500]}\n"
                "Soufflé 2.3 or later is needed; --engine embedded works without it"
            )
        return {
            relation: rows_from((folder / f"{relation}.csv").read_text().splitlines(), "\t")
            for relation in program.outputs
        }
