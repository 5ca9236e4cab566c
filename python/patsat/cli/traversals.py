"""The options and the work of `patsat cypher` and `patsat gremlin`. Importing this is cheap."""

from __future__ import annotations

import argparse
import dataclasses
import json
from typing import Any

from patsat.support.errors import PatsatError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=("native", "duckdb"),
        default="native",
        help="what matches the patterns",
    )
    parser.add_argument("--explain", action="store_true", help="show the plan before and after")
    parser.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="K=V",
        help="a parameter; V is read as JSON, or as in date('2012-06-01'), or else taken as text",
    )
    parser.add_argument(
        "--disable",
        action="append",
        default=[],
        metavar="NAMES",
        help="optimizations to leave out, such as FieldTrim,TypeInference,CostSearch",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="threads (default: all processors)")


def run(language: str, arguments: argparse.Namespace) -> str | tuple[list[str], list[list[Any]]]:
    """The text of the plans, or the names of the columns and the rows, ready for JSON."""
    from patsat.job import GraphOptions
    from patsat.languages.swapping import in_order, is_cypher_or_gremlin
    from patsat.relational import answering

    query, graph = in_order(arguments.query, arguments.graph, is_cypher_or_gremlin)
    plan = answering.parsed(language, query, dict(map(_parameter, arguments.param)))
    disable = [name.strip() for names in arguments.disable for name in names.split(",")]
    given = vars(arguments)
    reading: Any = {name: given[name] for name in GraphOptions.__optional_keys__ if name in given}
    result = answering.answer(
        plan,
        graph,
        arguments.backend,
        arguments.explain,
        disable,
        arguments.jobs,
        reading,
    )
    return result if isinstance(result, str) else (list(result.names), _plain(list(result.rows())))


def _parameter(assignment: str) -> tuple[str, Any]:
    name, sign, text = assignment.partition("=")
    if not name or not sign:
        raise PatsatError(f"--param {assignment}: write a name and a value, as in --param age=30")
    try:
        return name, json.loads(text, parse_constant=str)
    except ValueError:
        from patsat.languages.cypher.parsing import temporal_literal

        value = temporal_literal(text, f"--param {name}")
        return name, text if value is None else value


def _plain(value: Any) -> Any:
    """A node, relationship or path becomes a dict, in which an end is named by its id."""
    if isinstance(value, int | float | str | None):
        return value
    from patsat.graphs.store.temporal import iso_text, kind_of

    if kind_of(value):
        return iso_text(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        ends = {end: getattr(value, end).id for end in ("source", "target") if hasattr(value, end)}
        value = {own.name: getattr(value, own.name) for own in dataclasses.fields(value)} | ends
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value
