"""Whatever a user may give as a query: text, a file, objects, or a NetworkX graph."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import Any

from patsat.cache import cached
from patsat.errors import PatsatError
from patsat.patterns import PatternGraph
from patsat.patterns.graph import MAX_VERTICES
from patsat.queries import peregrine
from patsat.queries.language import Count, Pattern, Query, Union
from patsat.textfiles import read_text


def as_query(source: Any, directed: bool = False) -> Query:
    """Text is taken as the path of a file only if it is no query, so `house` is always a house."""
    if isinstance(source, os.PathLike):
        return _from_file(os.fspath(source), directed)
    if isinstance(source, list | tuple):
        return Union(*(as_query(_named(part), directed) for part in source))
    if not isinstance(source, str):
        return as_expression(source)
    try:
        return parse_query(source, directed=directed)
    except PatsatError:
        is_path = re.fullmatch(r"[\w./\\:~ -]*(\.[A-Za-z]\w*|/[A-Za-z_.][\w.-]*)", source)
        if not is_path and not os.path.exists(source.replace("\0", "")):
            raise
    return _from_file(source, directed)


def parse_query(text: str, *, directed: bool = False) -> Query:
    """The query that the text spells. With `directed`, families have arcs."""
    return _parsed(text, directed)


def _parsed(text: str, directed: bool, origin: str = "query", name_results: bool = True) -> Query:
    def parse() -> Query:
        from patsat.queries.parsing import Reader
        from patsat.queries.syntax import Source

        query = Reader(Source(text, origin), directed).statements(name_results)
        for pattern in [pattern for row in query.results.values() for pattern in row]:
            _ = pattern.automorphisms, query.spelling  # worked out now, to be cached with it
        return query

    return cached("queries", repr((text, directed, name_results)), parse)


def as_expression(source: Any) -> Query:
    """A part of a larger query, so that a lone expression gets no name of its own."""
    if isinstance(source, Query):
        return source
    if isinstance(source, str):
        return _parsed(source, directed=False, name_results=False)
    if isinstance(source, PatternGraph):
        return Pattern(source)
    if hasattr(source, "is_multigraph"):
        return Pattern(_from_networkx(source))
    raise PatsatError(
        f"a {type(source).__name__} is not a query; give text, a file, a NetworkX graph, "
        "or Union, Count and Pattern objects"
    )


def as_pattern(source: Any) -> Pattern:
    query = as_expression(source)
    rows = list(query.meaning.values())
    if [list(row.values()) for row in rows] != [[1]]:
        raise PatsatError(f"one pattern is needed here, not a batch or a sum: {str(query)[:80]}")
    return next(iter(rows[0]))


def _named(part: Any) -> Any:
    """Each part of a list is a result of its own."""
    if isinstance(part, str | os.PathLike | list | tuple):
        return part
    query = as_expression(part)
    return Count((*query.results, 1), query) if list(query.meaning) == [frozenset()] else query


def _from_file(path: str, directed: bool) -> Query:
    text = read_text(path)
    if peregrine.is_pattern_file(text):
        return Pattern(peregrine.read_pattern(text, path))
    return _parsed(text, directed, origin=path)


def _from_networkx(graph: Any) -> PatternGraph:
    """Vertices keep their names, and the attribute `label` is their label."""
    number = {vertex: place for place, vertex in enumerate(graph)}
    links = [(number[a], number[b]) for a, b in graph.edges()]
    if not 0 < len(number) <= MAX_VERTICES or any(a == b for a, b in links):
        raise PatsatError(f"a pattern has 1 to {MAX_VERTICES} vertices, and no self-loops")
    labels = [None if label is None else str(label) for _, label in graph.nodes(data="label")]
    edges, arcs = ([], links) if graph.is_directed() else (links, [])
    names = tuple(map(str, number))
    pattern = PatternGraph.of(len(number), edges, arcs=arcs, labels=labels)
    return replace(pattern, names=names if len(set(names)) == len(names) else None)
