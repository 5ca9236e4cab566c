"""What a folder holds: a TU data set, the tables of a property graph, or a file for each graph."""

from __future__ import annotations

import os
import re
from pathlib import Path

from patsat.graphs.archives import data_set_indexes, is_paperwork
from patsat.graphs.draft import Draft
from patsat.graphs.joining import Reader, collection_of
from patsat.graphs.options import ReadOptions
from patsat.graphs.table_sets.finding import has_generated_layout, tables_in
from patsat.support.errors import PatsatError, note


def read_folder(folder: Path, options: ReadOptions, read_file: Reader) -> Draft:
    try:
        files = _files_in(folder)
        # An unpacked archive has a data set one folder down, and PyTorch Geometric has it in raw/.
        inner = [
            f"{sub}/{name}" for sub in (folder.name, "raw") for name in _files_in(folder / sub)
        ]
        names = sorted([name for name in files if not is_paperwork(name)], key=_by_number)
        tables = tables_in(folder, nested=not names or has_generated_layout(folder))
    except OSError as error:
        raise PatsatError(f"{folder}: cannot read the folder ({error.strerror})") from error
    if paths := next(filter(data_set_indexes, (files, inner)), None):
        from patsat.graphs.formats.tu_data_set import read_data_set

        allowed = ["graph_format"] * (options.graph_format == "tu")
        options.allow_only(allowed, f"{folder} is a TU data set")
        return read_data_set(folder, paths)
    if options.graph_format is not None:
        names = _of_format(names, options.graph_format)
    elif tables:
        from patsat.graphs.table_sets.files import read_tables

        options.allow_only((), f"{folder} is a folder of tables")
        return read_tables(folder, tables)
    if not names:
        raise PatsatError(
            f"{folder}: cannot read a graph, since the folder holds no CSV or Parquet files, "
            "and no files of graphs"
        )
    return collection_of(names, [folder / name for name in names], read_file, options)


def _of_format(names: list[str], graph_format: str) -> list[str]:
    """If some files have the format's name as a suffix, the rest are no graphs, but about them."""
    own = [name for name in names if graph_format.lower() in name.lower().split(".")[1:]]
    if own and (others := sorted({*names} - {*own})):
        note(
            f"only the .{graph_format} files are read, and not {len(others):,} such as {others[0]}"
        )
    return own or names


def _files_in(folder: Path) -> list[str]:
    if not folder.is_dir():
        return []
    with os.scandir(folder) as entries:
        return sorted(entry.name for entry in entries if entry.is_file())


def _by_number(name: str) -> str:
    """So that `g2` comes before `g10`."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)
