"""Graphs that are already in memory. No library is imported: its objects show that it is there."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from patsat.graphs.draft import Attribute, Draft
from patsat.graphs.graph import Graph
from patsat.graphs.numbering import ids_from_objects
from patsat.graphs.opening import read_path
from patsat.graphs.options import ReadOptions
from patsat.graphs.source import file_of
from patsat.graphs.store.values import label_text
from patsat.support.errors import PatsatError
from patsat.support.garbage import without_collection

_TABLE_OPTIONS = ("columns", "graph_format")
_ITEMS_LOOKED_AT = 100
_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w{1,7}$")
_NAMES_A_ROLE = re.compile(r":(start_|end_)?id\b")
_GRAPHS = (
    ("networkx", "Graph"),
    ("igraph", "Graph"),
    ("pandas", "DataFrame"),
    ("scipy.sparse", "sparray"),
    ("scipy.sparse", "spmatrix"),
)
_ACCEPTED = (
    "a path, a NetworkX or igraph graph, a SciPy sparse matrix, a DataFrame or several, "
    "an array or a list of pairs, or a list or a dict of such graphs"
)


def draft_of(value: Any, options: ReadOptions) -> Draft:
    value = list(value) if isinstance(value, Iterator) else value
    allowed: tuple[str, ...] = ()
    read: Callable[[Any, ReadOptions], Draft]
    if _is_a(value, "networkx", "Graph"):
        kind, read = "networkx", _from_networkx
    elif _is_a(value, "igraph", "Graph"):
        kind, read = "igraph", _from_igraph
    elif _is_a(value, "scipy.sparse", "sparray") or _is_a(value, "scipy.sparse", "spmatrix"):
        kind, read = "scipy", _from_sparse
    elif _is_a(value, "pandas", "DataFrame"):
        kind, read, allowed = "pandas", _tables().from_frame, _TABLE_OPTIONS
    elif _are_frames(value) and (options.with_attributes or _are_one_graph(value, options)):
        kind, read = "tables", _from_frames
    elif _are_graphs(value):
        with without_collection():
            return _from_graphs(value, options)
    elif isinstance(value, np.ndarray):
        kind, read, allowed = "numpy", _tables().from_array, _TABLE_OPTIONS
    elif isinstance(value, Iterable) and not isinstance(value, dict | bytes | bytearray):
        kind, read, allowed = "pairs", _tables().from_pairs, _TABLE_OPTIONS
    elif isinstance(value, dict):
        raise PatsatError(
            "a dict must have graphs as its values, and at least one; "
            "if it lists each vertex's neighbours, pass networkx.Graph(it)"
        )
    else:
        raise PatsatError(f"a graph must be {_ACCEPTED}, not {type(value).__name__}")
    options.allow_only(allowed, f"the graph is a Python object ({type(value).__name__})")
    draft = read(value, options)
    draft.report = {"format": kind, **draft.report}
    return draft


def _tables() -> Any:
    """The readers of tables, whose import takes longer than a count on a small NetworkX graph."""
    from patsat.graphs.tables import frames

    return frames


def _is_a(value: Any, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _are_graphs(value: Any) -> bool:
    """Whether the value is a container that has a graph, rather than edges, among its first."""
    if isinstance(value, np.ndarray) and value.ndim != 1:
        return value.ndim == 3 and len(value) > 0
    if not isinstance(value, Collection):
        return False
    items = value.values() if isinstance(value, Mapping) else value
    first = list(islice(items, _ITEMS_LOOKED_AT))
    if any(map(_is_graph, first)):
        return True
    if isinstance(value, Mapping):
        return any(map(_are_pairs, first))
    if not any(filter(_are_pairs, first)):
        return False
    # Tuples may be the ends of one edge, as in a grid, and what follows them its attributes.
    are_records = all(isinstance(item, tuple) and len(item) == len(first[0]) > 2 for item in items)
    return not are_records and any(_are_pairs(item) and len(item) != 2 for item in items)


def _is_graph(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return item.ndim == 2
    if isinstance(item, str):
        return os.path.exists(file_of(item)) or bool(_LIKE_A_PATH.search(item))
    return isinstance(item, Graph | os.PathLike) or any(_is_a(item, *kind) for kind in _GRAPHS)


def _are_pairs(item: Any) -> bool:
    return isinstance(item, list | tuple | Set) and all(isinstance(e, tuple | list) for e in item)


def _from_graphs(value: Any, options: ReadOptions) -> Draft:
    from patsat.graphs.collection import GraphCollection
    from patsat.graphs.joining import collection_of
    from patsat.graphs.networkx_graphs import from_networkx

    has_names = isinstance(value, Mapping) or _is_a(value, "pandas", "Series")
    names = list(value.keys() if has_names else range(len(value)))
    graphs = list(value.values() if isinstance(value, Mapping) else value)
    samples = {type(graph): graph for graph in graphs}.values()
    if options.bipartite or not all(_is_a(graph, "networkx", "Graph") for graph in samples):
        return collection_of(names, graphs, _member, options)
    options.allow_only((), "the graphs are Python objects")
    draft = from_networkx(graphs, options)
    draft.collection = GraphCollection.of_sizes(ids_from_objects(names), list(map(len, graphs)))
    draft.report = {"format": "networkx"}
    return draft


def _member(value: Any, options: ReadOptions) -> Draft | Graph:
    if isinstance(value, str | os.PathLike):
        return read_path(value, options)
    return value if isinstance(value, Graph) else draft_of(value, options)


def _are_one_graph(frames: Any, options: ReadOptions) -> bool:
    """Whether the frames are the tables of a property graph, rather than an edge list each."""
    if options.given():
        return False
    tables = frames.values() if isinstance(frames, Mapping) else frames
    headers = {frozenset(str(name).lower() for name in t.columns) for t in tables if len(t.columns)}
    others = [names for names in headers if not names >= {"source", "target"}]
    has_vertices = 0 < len(others) < len(headers) or any("id" in names for names in others)
    return has_vertices or any(_NAMES_A_ROLE.search(name) for names in headers for name in names)


def _are_frames(value: Any) -> bool:
    parts = list(value.values()) if isinstance(value, Mapping) else value
    is_filled = isinstance(parts, list | tuple) and len(parts) > 0
    return is_filled and all(_is_a(part, "pandas", "DataFrame") for part in parts)


def _from_frames(frames: Any, options: ReadOptions) -> Draft:
    from patsat.graphs.table_sets.files import read_frames

    return read_frames(frames)


def _from_networkx(graph: Any, options: ReadOptions) -> Draft:
    from patsat.graphs.networkx_graphs import from_networkx

    return from_networkx([graph], options)


def _from_igraph(graph: Any, options: ReadOptions) -> Draft:
    from patsat.graphs.records import add_values

    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    draft = Draft(ends[:, 0], ends[:, 1], np.arange(graph.vcount()), not graph.is_directed())
    draft.is_directed, draft.attributes = graph.is_directed(), graph.vertex_attributes()
    vertices = {name: graph.vs[name] for name in draft.attributes}
    edges = {name: graph.es[name] for name in graph.edge_attributes()}
    add_values(draft, vertices, edges, "the igraph graph")
    if "name" in draft.attributes:
        names = graph.vs["name"]
        if None not in names and len(set(names)) == len(names):
            draft.ids = ids_from_objects(names)
    if options.attribute in draft.attributes:
        draft.labels = [label_text(value) for value in graph.vs[options.attribute]]
    return draft


def _from_sparse(matrix: Any, options: ReadOptions) -> Draft:
    if len(matrix.shape) != 2 or (matrix.shape[0] != matrix.shape[1] and not options.bipartite):
        raise PatsatError(
            f"an adjacency matrix must be square, but the shape is {matrix.shape}; "
            "if rows and columns are different sets, pass bipartite=True"
        )
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    is_symmetric = not options.bipartite and not (matrix != matrix.T).nnz
    entries = matrix.tocoo(copy=False)
    kept = entries.row <= entries.col if is_symmetric else slice(None)
    draft = Draft(entries.row[kept], entries.col[kept], np.arange(max(matrix.shape)), is_symmetric)
    draft.is_directed = not is_symmetric
    draft.edge_attributes = {"weight": Attribute(entries.data[kept].view)}
    if options.bipartite:
        from patsat.graphs.sides import with_sides

        return with_sides(draft, "the matrix", matrix.shape)
    return draft
