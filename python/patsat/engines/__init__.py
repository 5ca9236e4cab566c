"""Running the Soufflé programs in datalog/, on Soufflé itself or on the embedded engine."""

from __future__ import annotations

import shutil
from collections.abc import Generator, Sequence

from patsat.engines.program import Relations, load_program
from patsat.errors import PatsatError

__all__ = ["ENGINES", "Relations", "chosen_engine", "run_in_turn", "run_program"]

ENGINES = ("auto", "souffle", "embedded")


def chosen_engine(engine: str) -> str:
    """`souffle` or `embedded`. With `auto`, it is Soufflé whenever that is on the PATH."""
    if engine not in ENGINES:
        raise PatsatError(f"unknown engine {engine!r}; use auto, souffle or embedded")
    if engine == "embedded":
        return engine
    if shutil.which("souffle"):
        return "souffle"
    if engine == "souffle":
        raise PatsatError("souffle is not on the PATH; install it, or use --engine embedded")
    return "embedded"


def run_program(name: str, facts: Relations, engine: str = "auto") -> Relations:
    """The sorted output relations of datalog/NAME.dl. An input that is not given is empty.

    Every column is a 32-bit number, so users' text and coefficients travel as ids.
    """
    program = load_program(name)
    if unknown := facts.keys() - program.inputs:
        raise PatsatError(f"{program.path} has no input called {', '.join(sorted(unknown))}")
    if chosen_engine(engine) == "souffle":
        from patsat.engines.souffle import run
    else:
        from patsat.engines.embedded import run
    return {relation: sorted(rows) for relation, rows in run(program, facts).items()}


def run_in_turn(
    name: str, inputs: Sequence[Relations], engine: str
) -> Generator[Relations, None, None]:
    """The outputs for several inputs. The engine works ahead while the caller reads each one."""
    if len(inputs) == 1:
        yield run_program(name, inputs[0], engine)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    try:
        yield from pool.map(lambda facts: run_program(name, facts, engine), inputs)
    finally:
        pool.shutdown(cancel_futures=True)
