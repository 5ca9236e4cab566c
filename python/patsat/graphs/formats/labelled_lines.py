"""The `t`, `v` and `e` lines of .lg and .graph files, as gSpan, GraMi and their kin have them.

t # 0           or: t VERTICES EDGES
v ID LABEL      perhaps with a degree after it
e ID ID         perhaps with a label after it, which is passed over
"""

from __future__ import annotations

import re

from patsat.graphs.draft import Draft
from patsat.graphs.formats.format import Format
from patsat.graphs.numbering import Numbering
from patsat.graphs.options import Options
from patsat.graphs.source import Source, excerpt, is_count
from patsat.textfiles import BLANKS, split_rows


def recognises(source: Source) -> bool:
    texts = [text for _, text in source.sample[:3]]
    if re.match(r"t(\s+#|\s+\d|$)", source.opening):
        alone = len(texts) == 1 and len(source.opening.split()) != 2
        return alone or any(re.match(r"v\s", text) for text in texts[1:2])
    kinds = {text.split()[0] for _, text in source.sample}
    return re.match(r"v\s+\S+\s+\S", source.opening) is not None and (
        kinds == {"v", "e"} or (kinds == {"v"} and source.opening.split()[1] in ("0", "1"))
    )


def read(source: Source, options: Options) -> Draft:
    numbering = Numbering()
    labels: list[str | None] = []
    announced = None
    for line, cells in split_rows(source.statements(), BLANKS, source.name):
        if cells[0] == "e" and len(cells) >= 3:
            numbering.add_edge(cells[1], cells[2])
            if len(numbering.numbers) > len(labels):
                stranger = list(numbering.numbers)[len(labels)]
                raise source.error(f"no 'v' line above declares vertex {excerpt(stranger)}", line)
        elif cells[0] == "v" and len(cells) >= 2:
            if numbering.add_vertex(cells[1]) < len(labels):
                raise source.error(f"vertex {excerpt(cells[1])} is declared twice", line)
            labels.append(cells[2] if len(cells) > 2 else None)
        elif cells[0] != "t":
            raise source.error(
                f"expected 'v ID LABEL' or 'e ID ID', but found {excerpt(' '.join(cells))}", line
            )
        elif labels and cells[-1] != "-1":  # gSpan ends a file with "t # -1"
            raise source.error("a second graph starts here; keep one graph in a file", line)
        elif len(cells) == 3 and all(map(is_count, cells[1:])):
            announced = line, int(cells[1]), int(cells[2])
    draft = numbering.draft(labels=labels if any(labels) else None)
    # Some tools write the graph's number and its vertices there, and no number of edges.
    if announced and announced[1:] != (len(labels), len(draft.sources)):
        line, vertices, edges = announced
        if vertices > 1 or edges != len(labels):
            raise source.error(
                f"{vertices:,} vertices and {edges:,} edges are announced, but {len(labels):,} and "
                f"{len(draft.sources):,} follow; unless the file is cut short, correct this line",
                line,
            )
    return draft


FORMAT = Format(("lg",), recognises, read, resembles_table=True)
