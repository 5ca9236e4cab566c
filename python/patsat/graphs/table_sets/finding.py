"""Which files of a folder are tables, and which of them are parts of one table."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

TABLE_FILE = re.compile(r"([^.].*)\.(parquet|[ct]sv(?:\.gz)?)", re.IGNORECASE)

_NUMBERED_PART = re.compile(r"(.+)_[0-9]+_[0-9]+")
"""As Hadoop names them: person_0_0, person_1_0."""
_PART_IN_FOLDER = re.compile(r"part[-_][0-9].*")
"""As Spark names them: Person/part-00000-1b2c."""
_UPDATES = ("update_streams", "inserts", "deletes")
"""LDBC's generator writes later changes to the graph beside the graph itself."""
_SNAPSHOT = "initial_snapshot"
_MOST_LEVELS = 7


def tables_in(folder: Path, *, nested: bool) -> dict[str, list[str]]:
    """The name of each table, and its files as paths from the folder.

    Subfolders are searched if `nested`, and only if the folder itself holds no table.
    """
    paths = _table_files(folder, levels=0)
    if nested and not paths:
        paths = _table_files(folder, _MOST_LEVELS)
        paths = [path for path in paths if _SNAPSHOT in path.parts] or paths
    stems = {path: found[1] for path in paths if (found := TABLE_FILE.fullmatch(path.name))}
    all_stems = set(stems.values())
    tables = defaultdict(list)
    for path, name in stems.items():
        numbered = _NUMBERED_PART.fullmatch(name)
        if _PART_IN_FOLDER.fullmatch(name) and path.parent.name:
            name = path.parent.name
        elif numbered and f"{numbered[1]}_0_0" in all_stems:
            name = numbered[1]
        tables[name].append(str(path))
    return dict(tables)


def has_generated_layout(folder: Path) -> bool:
    """Whether it has the subfolders that LDBC's generators make."""
    return any((folder / name).is_dir() for name in ("dynamic", _SNAPSHOT))


def _table_files(folder: Path, levels: int) -> list[PurePosixPath]:
    found = []
    with os.scandir(folder) as entries:
        listed = sorted(entries, key=lambda entry: entry.name)
    for entry in listed:
        if entry.is_file() and TABLE_FILE.fullmatch(entry.name):
            found += [] if entry.name.startswith("updateStream") else [PurePosixPath(entry.name)]
        elif levels and entry.is_dir() and entry.name[0] not in "._" and entry.name not in _UPDATES:
            found += [entry.name / path for path in _table_files(Path(entry.path), levels - 1)]
    return found
