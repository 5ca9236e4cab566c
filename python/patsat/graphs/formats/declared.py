"""What GraphML, GML and Pajek share: vertices that are declared, with attributes, and edges."""

from __future__ import annotations

import numpy as np

from patsat.graphs.draft import Draft
from patsat.graphs.numbering import Numbering, ids_from_text
from patsat.graphs.options import Options
from patsat.graphs.source import Source, excerpt


class Declarations:
    """Collects a file's vertices and edges, in any order, and checks that they fit together."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._numbering = Numbering()
        self._records: dict[str, dict[str, str]] = {}
        self._awaited: dict[str, int] = {}
        self._undirected: list[bool] = []

    def vertex(self, vertex: str, attributes: dict[str, str], line: int) -> None:
        if vertex in self._records:
            raise self._source.error(f"vertex {excerpt(vertex)} is declared twice", line)
        self._records[vertex] = attributes
        self._awaited.pop(vertex, None)
        self._numbering.add_vertex(vertex)

    def edge(self, source: str, target: str, line: int, *, undirected: bool) -> None:
        for end in (source, target):
            if end not in self._records:
                self._awaited.setdefault(end, line)
        self._numbering.add_edge(source, target)
        self._undirected.append(undirected)

    def draft(self, options: Options, *, named_by: str | None = None) -> Draft:
        """The graph. The attribute `named_by` gives the ids, if it tells all vertices apart."""
        for vertex, line in self._awaited.items():
            raise self._source.error(
                f"an edge names {excerpt(vertex)}, which is not declared", line
            )
        records = [self._records[vertex] for vertex in self._numbering.numbers]
        draft = self._numbering.draft(undirected=np.array(self._undirected, bool))
        draft.attributes = sorted({key for record in records for key in record})
        if options.attribute is not None and options.attribute in draft.attributes:
            draft.labels = [record.get(options.attribute) or None for record in records]
        if named_by in draft.attributes and named_by != options.attribute:
            names = [record.get(named_by or "", "") for record in records]
            if all(names) and len(set(names)) == len(names):
                draft.ids = ids_from_text(names)
                draft.report["ids_from"] = f"the attribute {named_by}"
        draft.report["attributes"] = list(draft.attributes)
        return draft
