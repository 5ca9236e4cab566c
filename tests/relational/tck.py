"""Runs the scenarios of the openCypher TCK that do not write, and says how each one fares.

    PYTHONPATH=tests python -m relational.tck FOLDER [PART ...]

FOLDER holds `.feature` files at any depth, and `graphs`. With PARTs, only the files whose path has
one of them are run. Each row of an outline's examples is a scenario.
"""

import re
import sys
from collections import Counter
from functools import lru_cache, partial
from pathlib import Path

from patsat.engines import run_program
from patsat.property_graphs import cypher, read_property_graph
from patsat.relational.optimizer import inference
from patsat.support.errors import PatsatError
from relational.features import scenarios
from relational.tck_notation import SetUp, evaluated, normal_form, written

BACKENDS = ("native", "duckdb")
PASSED, REFUSED, OTHER_ERROR, WRONG = "passed", "refused", "other error", "wrong"
"""A valid query may be refused, and an invalid one rejected for another cause than the TCK's."""

_WRITES = re.compile(r"\b(CREATE|MERGE|SET|REMOVE|DELETE)\b", re.IGNORECASE)
_WRONG_TYPE = r"this is unsupported for \("
_CAUSES = {
    "*": _WRONG_TYPE,
    "AmbiguousAggregationExpression": "is lost in the grouping",
    "ColumnNameConflict": "two columns are called",
    "DifferentColumnsInUnion": "return different columns",
    "FloatingPointOverflow": "too large for a float",
    "IntegerOverflow": "does not fit in 64 bits",
    "InvalidAggregation": "cannot aggregate",
    "InvalidArgumentType": f"{_WRONG_TYPE}|need an integer",
    "InvalidArgumentValue": _WRONG_TYPE,
    "InvalidClauseComposition": "cannot be mixed",
    "InvalidNumberLiteral": "is not a number",
    "InvalidParameterUse": "a parameter cannot stand for",
    "InvalidRelationshipPattern": "the length of a relationship",
    "InvalidUnicodeCharacter": "has no meaning here",
    "InvalidUnicodeLiteral": "is not an escape",
    "MapElementAccessByNonString": _WRONG_TYPE,
    "MissingParameter": "has no value",
    "NegativeIntegerArgument": "of at least 0",
    "NestedAggregation": "holds no aggregate",
    "NoExpressionAlias": "needs a name",
    "NonConstantExpression": r"cannot depend on|cannot take rand\(\)",
    "NoVariablesInScope": "has no variable to return",
    "NumberOutOfRange": "a step of 0|must be from 0 to 1",
    "ProcedureNotFound": "there are no procedures",
    "RelationshipUniquenessViolation": "already names something else",
    "UndefinedVariable": "is not defined|is lost in the grouping|cannot define|not among the items",
    "UnexpectedSyntax": "expected .*, but found|has no meaning here|is not a value",
    "UnknownFunction": r"the function \w+\(\)",
    "VariableAlreadyBound": "is bound already|already names something else",
    "VariableTypeConflict": "is used both as|already names something else|is bound already",
}
"""For each of the TCK's causes of an error, the words in which patsat gives that cause."""


def read_only_scenarios(path):
    for scenario in scenarios(path):
        if not _WRITES.search(scenario.step("executing query").block):
            yield scenario


def graph_for(scenario, folder):
    texts = []
    for step in scenario.steps:
        if step.text.endswith(" graph") and step.text.startswith("the "):
            name = step.text.split()[1]
            texts.append((folder / "graphs" / name / f"{name}.cypher").read_text())
        elif step.text.startswith("having executed"):
            texts.append(step.block)
    return _graph_of(*texts)


@lru_cache(maxsize=8)
def _graph_of(*texts):
    set_up = SetUp()
    for text in texts:
        set_up.run(text)
    return read_property_graph(set_up.graph())


def outcome(scenario, graph, backend):
    """One of the four outcomes, and what was seen."""
    parameters = scenario.step("parameters")
    expected = scenario.step("the result should be")
    try:
        result = cypher(
            scenario.step("executing query").block,
            graph,
            backend=backend,
            parameters={k: evaluated(v) for k, v in parameters.table} if parameters else None,
            jobs=1,
        )
    except PatsatError as error:
        if expected:
            return REFUSED, str(error)
        (cause,) = [step.text.split()[-1] for step in scenario.steps if "be raised" in step.text]
        is_same = cause in _CAUSES and re.search(_CAUSES[cause], str(error))
        return PASSED if is_same else OTHER_ERROR, f"{cause}: {error}"
    if not expected:
        return WRONG, "an invalid query is answered"
    header, *wanted = expected.table or [list(result.columns)]
    if header != list(result.columns) and not _has_star(scenario, header, result):
        return WRONG, f"the columns are {list(result.columns)}"
    columns = [result[name].tolist() for name in header]
    found = [list(map(written, row)) for row in zip(*columns, strict=True)]
    tables = [
        [[normal_form(cell, "ignoring" in expected.text) for cell in row] for row in table]
        for table in (found, wanted)
    ]
    if "in order" not in expected.text:
        tables = [sorted(table) for table in tables]
    return PASSED if tables[0] == tables[1] else WRONG, f"{found} for {wanted}"


def _has_star(scenario, header, result):
    """The order of the columns of RETURN * is open."""
    is_star = "RETURN *" in scenario.step("executing query").block
    return is_star and sorted(header) == sorted(result.columns)


def outcomes(folder, parts=()):
    """Each scenario's folder and name, with its worst outcome on the two back ends."""
    order = [PASSED, REFUSED, OTHER_ERROR, WRONG]
    for path in sorted(folder.rglob("*.feature")):
        if not parts or any(part in str(path) for part in parts):
            for scenario in read_only_scenarios(path):
                graph = graph_for(scenario, folder)
                both = [outcome(scenario, graph, backend) for backend in BACKENDS]
                yield path.parent.name, scenario.name, *max(both, key=lambda o: order.index(o[0]))


def main(folder, *parts):
    inference.run_program = partial(run_program, engine="embedded")  # no process for each query
    counts = {"outside the temporal folder": Counter(), "in the temporal folder": Counter()}
    for group, name, result, seen in outcomes(Path(folder), parts):
        counts[f"{'in' if group == 'temporal' else 'outside'} the temporal folder"][result] += 1
        if result != PASSED:
            print(f"{result}: {name}: {seen}", flush=True)
    for title, own in counts.items():
        print(f"{title}: {own.total()} scenarios, {dict(own)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
