"""The file formats: one module each, and one line each in the list below."""

from __future__ import annotations

from patsat.errors import PatsatError
from patsat.graphs.formats import (
    adjacency_list,
    dimacs,
    edge_list,
    gml,
    graphml,
    labelled_lines,
    matrix_market,
    metis,
    pajek,
    parquet,
    saved,
    sif,
)
from patsat.graphs.formats.foreign import refuse_foreign_binary, refuse_foreign_text
from patsat.graphs.formats.format import Format
from patsat.graphs.options import Options
from patsat.graphs.source import Source

# Binary formats come first, since the others decode the file; then those with the plainest marks.
_IN_ORDER_OF_TRIAL = (
    saved.FORMAT,
    parquet.FORMAT,
    matrix_market.FORMAT,
    graphml.FORMAT,
    gml.FORMAT,
    pajek.FORMAT,
    dimacs.FORMAT,
    adjacency_list.FORMAT,
    labelled_lines.FORMAT,
    sif.FORMAT,
    metis.FORMAT,
)
_BY_NAME = {name: each for each in (*_IN_ORDER_OF_TRIAL, edge_list.FORMAT) for name in each.names}

FORMATS = tuple(sorted(_BY_NAME))
"""The names that `graph_format` takes."""


def format_of(source: Source, options: Options) -> Format:
    """The format that the user names, or the first that knows the content, or the edge list."""
    if options.graph_format in _BY_NAME:
        return _BY_NAME[options.graph_format]
    if options.graph_format is not None:
        raise PatsatError(
            f"unknown format {options.graph_format!r}; --graph-format takes {', '.join(FORMATS)}"
        )
    refuse_foreign_binary(source)
    for each in _IN_ORDER_OF_TRIAL:
        if not (each.resembles_table and options.given()) and each.recognises(source):
            return each
    refuse_foreign_text(source)
    return edge_list.FORMAT
