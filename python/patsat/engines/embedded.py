"""The embedded engine: clingo's grounder, which evaluates a stratified program completely."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack, suppress
from itertools import chain

import clingo

from patsat.cache import cached
from patsat.engines.program import Program, Relations, rows_from
from patsat.errors import PatsatError


def run(program: Program, facts: Relations) -> Relations:
    rules, arities = cached("programs", program.text, lambda: _translated(program))
    stated = [f"#show {name}/{arities[name]}." for name in program.outputs]
    for name, rows in facts.items():
        stated += map(f"{name}({','.join(['%d'] * arities[name])}).".__mod__, rows)
    control = clingo.Control(["--warn=none"])
    control.add("base", [], rules + "\n".join(stated))
    try:
        text = _ground(control)
    except RuntimeError as error:
        raise PatsatError(f"{program.path}: the embedded engine failed ({error})") from error
    if text is None:
        atoms = (control.symbolic_atoms.by_signature(n, arities[n]) for n in program.outputs)
        text = "".join(f" {atom.symbol}" for atom in chain.from_iterable(atoms))
    return {n: rows_from(re.findall(rf" {n}\((.*?)\)", text), ",") for n in program.outputs}


def _ground(control: clingo.Control) -> str | None:
    """The ground program as text, if clingo can write it whole to a file in memory.

    That is twenty times as quick as asking for each atom.
    """
    with ExitStack() as stack:
        dump = None
        with suppress(AttributeError, OSError, RuntimeError):  # Only Linux has such files.
            file = stack.enter_context(open(os.memfd_create("facts"), encoding="ascii"))
            control.register_backend(clingo.BackendType.Aspif, f"/dev/fd/{file.fileno()}", True)
            dump = file
        control.ground([("base", [])])
        if dump is None:
            return None
        control.solve()
        text = dump.read()
    return text if text.endswith("\n0\n") else None


def _translated(program: Program) -> tuple[str, dict[str, int]]:
    from patsat.engines.translation import translate

    return translate(program)
