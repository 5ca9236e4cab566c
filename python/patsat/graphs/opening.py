"""A path, read now, and read again when a query first needs more than the skeleton."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from patsat.graphs.draft import Draft
from patsat.graphs.formats import format_of
from patsat.graphs.graph import Graph
from patsat.graphs.options import ReadOptions
from patsat.graphs.source import Source, file_of
from patsat.support.errors import PatsatError, note, without_notes
from patsat.support.memory import within_memory
from patsat.support.textfiles import FilePath


class Opening:
    """Remembers where a graph came from, and only what cannot be read twice: a pipe's bytes."""

    def __init__(self, path: FilePath, options: ReadOptions) -> None:
        self.name = "standard input" if path == "-" else os.fspath(path)
        self._path, self._options = path, options
        self._absolute = os.path.abspath(path)
        is_stream = path == "-" or not (os.path.isfile(file_of(path)) or os.path.isdir(path))
        self._stream = Source(path) if is_stream else None
        self._stamp = None if is_stream else _stamp(self._absolute)

    def read(self) -> Draft | Graph:
        """The content. A file's text is let go on return, unless the draft's attributes hold it."""
        found = self._read(self._path, self._options)
        if not len(found.ids):
            note(f"{self.name} holds no vertices or edges")
        if self.name.endswith("_A.txt") and os.path.isfile(f"{self.name[:-5]}graph_indicator.txt"):
            note(
                f"{self.name} is read as one graph; for the graphs of its data set, name the folder"
            )
        return found

    def read_again(self) -> Draft:
        self._check_unchanged()
        with without_notes():
            found = self._read(self._absolute, replace(self._options, skeleton_only=False))
        self._check_unchanged()
        assert isinstance(found, Draft)
        return found

    def _read(self, path: FilePath, options: ReadOptions) -> Draft | Graph:
        if self._stream is None and os.path.isdir(path):
            from patsat.graphs.folders import read_folder

            return read_folder(Path(path), options, read_path)
        source = self._stream or Source(path)
        with within_memory(source.name, source.size):
            chosen = format_of(source, options)
        options.allow_only(
            ("graph_format", *chosen.options), f"{source.name} is a {chosen.names[0]} file"
        )
        with within_memory(source.name, source.size):
            found = chosen.read(source, options)
        report = {"format": chosen.names[0], **source.report, **found.report}
        found.report.clear()
        found.report.update(report)
        return found

    def _check_unchanged(self) -> None:
        if self._stream is None and _stamp(self._absolute) != self._stamp:
            fate = "changed" if os.path.exists(file_of(self._absolute)) else "gone"
            raise PatsatError(
                f"{self.name} has {fate} since the graph was read, and its types, attributes and "
                "parallel edges are loaded only on first use; read it again, or use "
                "read_property_graph, which loads everything at once"
            )


def read_path(path: FilePath, options: ReadOptions) -> Draft | Graph:
    return Opening(path, options).read()


def _files_near(folder: Path) -> list[Path]:
    """Those in a folder, in the two below it in which a TU data set may lie, and its tables."""
    from patsat.graphs.table_sets.finding import tables_in

    folders = [each for each in (folder, folder / folder.name, folder / "raw") if each.is_dir()]
    files = [file for each in folders for file in sorted(each.iterdir())]
    tables = tables_in(folder, nested=True).values()
    return files + [folder / part for parts in tables for part in parts]


def _stamp(path: str) -> list[tuple[str, int, int]] | None:
    """What changes when a file, or a file in a folder, is written."""
    try:
        files = _files_near(Path(path)) if os.path.isdir(path) else [Path(file_of(path))]
        return [(f.name, (found := f.stat()).st_size, found.st_mtime_ns) for f in files]
    except OSError:
        return None
