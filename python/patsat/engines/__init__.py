"""Running the Soufflé programs in datalog/, on Soufflé itself or on the embedded engine."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from patsat.engines.program import SouffleError, load_program
from patsat.support import cache
from patsat.support.errors import PatsatError, note

__all__ = ["ENGINES", "Facts", "Relations", "chosen_engine", "run_program", "with_engine"]

Result = TypeVar("Result")

ENGINES = ("auto", "souffle", "embedded")

Facts = Mapping[str, Any]
"""For each input relation, a table or a list of rows."""

Relations = dict[str, NDArray[np.int64]]
"""For each output relation, a table with a row for each tuple."""


_can_run: dict[str, bool] = {}
"""What this process knows of each `souffle` that it has met, by its `_identity`."""


def chosen_engine(engine: str) -> str:
    """`souffle` or `embedded`. With `auto`, it is Soufflé if the one on the PATH passes a probe."""
    if engine not in ENGINES:
        raise PatsatError(f"unknown engine {engine!r}; use auto, souffle or embedded")
    if engine == "auto":
        return "souffle" if (path := _souffle()) and _passes_probe(path) else "embedded"
    if engine == "souffle" and not _souffle():
        raise PatsatError("souffle is not on the PATH; install it, or use --engine embedded")
    return engine


def with_engine(engine: str, work: Callable[[str], Result]) -> Result:
    """Do work on the chosen engine. If `auto` chose Soufflé and it fails, the other does it."""
    try:
        return work(chosen_engine(engine))
    except SouffleError as error:
        if engine != "auto":
            raise
        note(f"{error.args[0]}; going on with the embedded engine")
    if path := _souffle():
        _can_run[_identity(path)] = False
    return work("embedded")


def run_program(name: str, facts: Facts, engine: str = "auto") -> Relations:
    """The sorted output relations of datalog/NAME.dl. An input that is not given is empty.

    Numbers have 32 bits, so users' text and coefficients travel as ids. A symbol goes by its place
    in `Program.symbols`.
    """
    program = load_program(name)
    if unknown := facts.keys() - program.inputs:
        raise PatsatError(f"{program.path} has no input called {', '.join(sorted(unknown))}")
    tables = {
        relation: np.asarray(rows, np.int64).reshape(-1, len(program.columns[relation]))
        for relation, rows in facts.items()
    }

    def run(chosen: str) -> Relations:
        if chosen == "souffle":
            from patsat.engines import souffle

            return souffle.run(_souffle() or "souffle", program, tables)
        from patsat.engines import embedded

        return embedded.run(program, tables)

    return with_engine(engine, run)


def _souffle() -> str | None:
    """Its absolute path, since it is run in another folder."""
    path = shutil.which("souffle")
    return path and str(Path(path).absolute())


def _identity(path: str) -> str:
    status = os.stat(path)
    return f"{os.path.realpath(path)} {status.st_size} {status.st_mtime_ns}"


def _passes_probe(path: str) -> bool:
    """Only a pass is cached, since the cause of a failure, such as a missing library, may go."""
    if (key := _identity(path)) not in _can_run:
        if not cache.load("engines", key):
            from patsat.engines.souffle import passes_probe

            if not passes_probe(path):
                return _can_run.setdefault(key, False)
            cache.store("engines", key, True)
        _can_run[key] = True
    return _can_run[key]
