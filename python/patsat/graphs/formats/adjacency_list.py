"""A vertex and then its neighbours on each line, as NetworkX writes them.

Its content cannot be told from edges with further columns, so it goes by its name or the option.
"""

from __future__ import annotations

from patsat.graphs.draft import Draft
from patsat.graphs.formats.format import Format
from patsat.graphs.numbering import Numbering
from patsat.graphs.options import Options
from patsat.graphs.source import Source
from patsat.graphs.tables.table import Table


def recognises(source: Source) -> bool:
    return source.suffix == ".adjlist"


def read(source: Source, options: Options) -> Draft:
    numbering = Numbering()
    for line, (vertex, *neighbours) in Table(source, options.delimiter).rows():
        if not vertex:
            raise source.error("the first cell names no vertex", line)
        numbering.add_vertex(vertex)
        for neighbour in filter(None, neighbours):
            numbering.add_edge(vertex, neighbour)
    return numbering.draft()


FORMAT = Format(("adjlist",), recognises, read, ("delimiter",))
