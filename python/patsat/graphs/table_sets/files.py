"""A folder of tables, or a mapping or a list of DataFrames, as a draft."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from patsat.graphs.draft import Draft
from patsat.graphs.source import Source
from patsat.graphs.table_sets import social_network
from patsat.graphs.table_sets.batches import NamedFrame, batch_of
from patsat.graphs.table_sets.keyed import are_keyed, keyed_batches, times_in_milliseconds
from patsat.graphs.table_sets.linking import linked
from patsat.graphs.table_sets.origins import Origin
from patsat.support.errors import PatsatError, import_extra

_BARE_QUOTE = re.compile(rb'\|"(?!(?:[^"]|"")*+"(?:\||$))', re.MULTILINE)
"""A quotation mark that opens a cell, and is not closed at the end of one."""


def read_frames(frames: Mapping[Any, pd.DataFrame] | Sequence[pd.DataFrame]) -> Draft:
    if isinstance(frames, Mapping):
        named = [(str(name), f"table {name}", frame) for name, frame in frames.items()]
    else:
        named = [("", f"table {n + 1}", frame) for n, frame in enumerate(frames)]
    return _draft([NamedFrame(name, Origin([place]), f.copy()) for name, place, f in named])


def read_tables(folder: Path, files: Mapping[str, Sequence[str]]) -> Draft:
    """`files` has the name of each table, and the paths of its parts within the folder."""
    tables: list[NamedFrame] = []
    try:
        for name, paths in files.items():
            is_blank = [len(paths) > 1 and not (folder / path).stat().st_size for path in paths]
            kept = [path for path, blank in zip(paths, is_blank, strict=True) if not blank]
            tables += _concatenated([_table(folder / path, name) for path in kept])
    except OSError as error:
        cause = getattr(error, "strerror", None) or error
        raise PatsatError(f"{folder}: cannot read the graph ({cause})") from error
    draft = _draft(tables)
    paths = sorted(path for parts in files.values() for path in parts)
    draft.report = {"format": "tables", "files": paths, **draft.report}
    return draft


def _draft(tables: Sequence[NamedFrame]) -> Draft:
    if not are_keyed(tables):
        return linked(list(map(batch_of, tables)))
    draft = linked(keyed_batches(tables))
    if names := times_in_milliseconds(tables):
        draft.report["times_in_milliseconds"] = names
    return draft


def _concatenated(parts: Sequence[NamedFrame]) -> Iterator[NamedFrame]:
    """One table of all parts that have the same header, so that each column gets one type."""
    alike: dict[tuple[Any, ...], list[NamedFrame]] = {}
    for part in parts:
        alike.setdefault((part.is_text, *part.frame.columns), []).append(part)
    for first, *others in alike.values():
        frames = [part.frame for part in (first, *others)]
        starts = [0, *accumulate(map(len, frames[:-1]))]
        place = Origin([str(part.place) for part in (first, *others)], starts)
        frame = pd.concat(frames, ignore_index=True) if others else first.frame
        yield first._replace(place=place, frame=frame)


def _table(path: Path, name: str) -> NamedFrame:
    place = Origin([str(path)])
    try:
        if path.suffix.lower() == ".parquet":
            import_extra("pyarrow", "parquet", "Reading Parquet files")
            return NamedFrame(name, place, pd.read_parquet(path, dtype_backend="numpy_nullable"))
        text = Source(path).utf8
        header = text[: text.find(b"\n") + 1 or None].decode()
        separator = max(",|\t;", key=header.count)
        # LDBC's Hadoop generator quotes nothing, so there a message may start with any character.
        is_generated = separator == "|" and social_network.has_table(name)
        is_unquoted = is_generated and '"' not in header and _BARE_QUOTE.search(text)
        cells = pd.read_csv(
            io.BytesIO(text),
            sep=separator,
            header=None,
            dtype=str,
            na_filter=False,
            skipinitialspace=header.count(f"{separator} ") == header.count(separator) > 0,
            quoting=csv.QUOTE_NONE if is_unquoted else csv.QUOTE_MINIMAL,
        )
    except PatsatError:
        raise
    except ValueError as error:
        raise PatsatError(f"{path}: cannot read the table ({str(error).strip()})") from error
    headers = [cell.strip() for cell in cells.iloc[0]]
    if cells.shape[1] > 1 and (cells.iloc[1:, 0] == "").any():  # Spreadsheets save empty rows.
        cells = cells[(cells != "").any(axis=1) | (cells.index == 0)]
    if is_generated and (missing := social_network.missing_header(name, headers)):
        return NamedFrame(name, place, cells.set_axis(missing, axis=1), is_text=True)
    return NamedFrame(name, place, cells.iloc[1:].set_axis(headers, axis=1), is_text=True)
