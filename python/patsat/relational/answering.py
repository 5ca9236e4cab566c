"""From a user's query and options to its result, for the command line and for Python alike."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from patsat.graphs import Graph, as_graph
from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.types import plain
from patsat.job import GraphOptions
from patsat.languages.cypher.constants import may_read_clock
from patsat.languages.cypher.parsing import parse_cypher
from patsat.languages.gremlin.parsing import parse_gremlin
from patsat.languages.gremlin.results import Traversal
from patsat.languages.gremlin.translator import PropertyKeys
from patsat.languages.texts import query_in, within_length
from patsat.languages.tokens import Cursor
from patsat.logical.expressions import Constant, constant
from patsat.logical.tree import LogicalPlan
from patsat.relational.engine import PLANS_KEPT, Engine, QueryOptions
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table
from patsat.support.textfiles import FilePath

LANGUAGES = {"cypher": parse_cypher, "gremlin": parse_gremlin}

Parsed: TypeAlias = LogicalPlan | Traversal | Callable[[PropertyKeys], Traversal]

_QUERY_SUFFIXES = (".cypher", ".cql", ".cyp", ".gremlin", ".groovy", ".txt")


def parsed(language: str, query: FilePath, parameters: Mapping[str, Any] | None) -> Parsed:
    if not isinstance(query, str | os.PathLike):
        raise PatsatError(f"a query is text or a path, not {type(query).__name__}")
    looks_like_path = str(query).endswith(_QUERY_SUFFIXES) and not set(str(query)) & set(" \n(")
    is_file = not isinstance(query, str) or looks_like_path or os.path.isfile(query)
    text = query_in(query) if is_file else within_length(str(query))
    values = constant(checked_parameters(parameters))
    parse = _parsed.__wrapped__ if may_read_clock(text) else _parsed
    return parse(language, text, str(query) if is_file else "query", values)


def checked_parameters(parameters: Mapping[str, Any] | None) -> dict[str, Any]:
    return {str(name): plain(v, f"the parameter {name}") for name, v in (parameters or {}).items()}


@lru_cache(PLANS_KEPT)
def _parsed(language: str, text: str, source: str, parameters: Constant) -> Parsed:
    return _within_depth(
        lambda: LANGUAGES[language](Cursor(text, source), parameters.value), source
    )


def answer(
    query: Parsed,
    graph: Any,
    backend: str,
    explain: bool,
    disable: str | Iterable[str],
    jobs: int | None,
    reading: GraphOptions,
) -> Table | str:
    if unknown := sorted(reading.keys() - GraphOptions.__optional_keys__):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    options = QueryOptions.checked(backend, disable)
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise PatsatError(f"jobs is {jobs!r}; give a whole number of at least 1")
    if reading or not isinstance(graph, Graph):
        graph = as_graph(graph, with_attributes=True, **reading)
    graph.check_is_single("Cypher or Gremlin")
    oriented = graph.oriented()
    engine = Engine.of(oriented)
    respond = engine.explain if explain else engine.run
    if isinstance(query, LogicalPlan):
        return _within_depth(lambda: respond(query, options, jobs))
    return _within_depth(
        lambda: _traversed(query, engine.graph, lambda p: respond(p, options, jobs))
    )


def _traversed(
    query: Traversal | Callable[[PropertyKeys], Traversal],
    graph: Multigraph,
    respond: Callable[[LogicalPlan], Table | str],
) -> Table | str:
    if not isinstance(query, Traversal):
        names = (tuple(own.properties.names) for own in (graph.vertices, graph.edges))
        query = query(PropertyKeys(*names))
    for message in query.notes:
        note(message)
    result = respond(query.plan)
    return result if isinstance(result, str) else query.result(result)


def _within_depth(work: Callable[[], Any], source: str = "query") -> Any:
    try:
        return work()
    except RecursionError:
        raise PatsatError(
            f"{source}: a query nested so deeply, or with so many steps in a row, is unsupported, "
            f"since Python's limit is {sys.getrecursionlimit():,} nested calls; split it up"
        ) from None
