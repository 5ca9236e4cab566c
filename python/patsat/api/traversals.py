"""Cypher and Gremlin. docs/cypher.md and docs/property-graphs.md list what they support."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from patsat.graphs import Graph
from patsat.graphs.draft import FEW
from patsat.graphs.reading import read_property_graph as read_whole_graph
from patsat.graphs.store.columns import objects
from patsat.job import GraphOptions
from patsat.languages.swapping import in_order, is_cypher_or_gremlin
from patsat.relational.answering import answer, parsed
from patsat.relational.engine import Engine
from patsat.support.tables import Table
from patsat.support.textfiles import FilePath


def read_property_graph(source: Any, **options: Any) -> Graph:
    """A directed graph with its labels, types and attributes, all loaded and indexed at once.

    The source is anything that serves as a graph, such as a folder of CSV or Parquet files, a
    GraphML file, a NetworkX graph, a mapping from names to DataFrames, or a sequence of them.
    The options are those of `read_graph`.
    """
    graph = read_whole_graph(source, **options)
    if len(graph.multigraph.edges) > FEW and graph.collection is None:
        Engine.of(graph.oriented()).warm_up()
    return graph


def cypher(
    query: FilePath,
    graph: Any,
    *,
    backend: str = "native",
    parameters: Mapping[str, Any] | None = None,
    explain: bool = False,
    disable: str | Iterable[str] = (),
    jobs: int | None = None,
    **reading: Unpack[GraphOptions],
) -> Any:
    """The result of a read-only Cypher query as a DataFrame; with `explain`, its plans as text.

    The query is text, or the path of a file. The graph is whatever `count` takes, with the same
    options for reading it; read it first to keep its indexes between queries. `disable` names
    optimizations to leave out.

    >>> people, knows = pd.DataFrame({"id": [1, 2]}), pd.DataFrame({"source": [1], "target": [2]})
    >>> cypher("MATCH (a)-[:KNOWS]-(b) RETURN count(*) AS n", {"Person": people, "KNOWS": knows})
       n
    0  2
    """
    query, graph = in_order(query, graph, is_cypher_or_gremlin)
    plan = parsed("cypher", query, parameters)
    return as_frame(answer(plan, graph, backend, explain, disable, jobs, reading))


def gremlin(
    query: FilePath,
    graph: Any,
    *,
    backend: str = "native",
    parameters: Mapping[str, Any] | None = None,
    explain: bool = False,
    disable: str | Iterable[str] = (),
    jobs: int | None = None,
    **reading: Unpack[GraphOptions],
) -> Any:
    """The result of a Gremlin traversal, with the options of `cypher`.

    The columns are the keys of the maps that come out; `key` and `count` after groupCount();
    `count` after count(); and otherwise `value`.
    """
    query, graph = in_order(query, graph, is_cypher_or_gremlin)
    plan = parsed("gremlin", query, parameters)
    return as_frame(answer(plan, graph, backend, explain, disable, jobs, reading))


def as_frame(result: Table | str) -> pd.DataFrame | str:
    """A column of one plain type has that type. Others hold objects, so null is always None."""
    if isinstance(result, str):
        return result
    columns = dict(zip(result.names, map(_column, result.columns), strict=True))
    return pd.DataFrame(columns, copy=False)


def _column(values: Any) -> Any:
    if isinstance(values, np.ndarray) and len(values):
        return values
    first = type(values[0]) if len(values) else None
    if first in (int, float, bool, str) and len(set(map(type, values))) == 1:
        return pd.Series(values)
    return pd.Series(objects(values), dtype=object, copy=False)
