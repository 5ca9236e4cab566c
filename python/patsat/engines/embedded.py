"""The embedded engine: clingo's grounder, which evaluates a stratified program completely."""

from __future__ import annotations

import clingo

from patsat.cache import cached
from patsat.engines.program import Program, Relations, rows_from
from patsat.errors import PatsatError


def run(program: Program, facts: Relations) -> Relations:
    rules, arities = cached("programs", program.text, lambda: _translated(program))
    control = clingo.Control(["--warn=none"])
    stated = [f"{name}({','.join(map(str, row))})." for name, rows in facts.items() for row in rows]
    control.add("base", [], rules + "\n".join(stated))
    try:
        control.ground([("base", [])])
    except RuntimeError as error:
        raise PatsatError(f"{program.path}: the embedded engine failed ({error})") from error

    relations = {}
    for name in program.outputs:
        # One call for a whole atom is several times as quick as one for each of its arguments.
        atoms = control.symbolic_atoms.by_signature(name, arities[name])
        relations[name] = rows_from([str(atom.symbol)[len(name) + 1 : -1] for atom in atoms], ",")
    return relations


def _translated(program: Program) -> tuple[str, dict[str, int]]:
    from patsat.engines.translation import translate

    return translate(program)
