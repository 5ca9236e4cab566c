"""Finished work, recorded in an SQLite file, so that a job can resume after any kind of end.

Format 2 has three tables. `notes` holds texts by name: what the job is, the rewritten query, and at
last the results. `units` holds, for a stage and a range of roots, its totals and its rows of each
table. A stage is named by the digest of its loops, so a unit is used only by the very same loops.
SQLite limits the length of a row, so long arrays go on in `pieces`. Format 1 lacks only that table,
and a file of that format gains it when it is first needed.
"""

from __future__ import annotations

import copy
import hashlib
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from patsat.backends.native.sweep import Share
from patsat.graphs import Graph
from patsat.planning.layout import Array
from patsat.support.errors import PatsatError
from patsat.support.workers import Unit

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"pats", "big")
COMMIT_SECONDS = 0.2
PIECE_BYTES = 1 << 24

_PIECES = """CREATE TABLE pieces (
    stage TEXT, start INTEGER, number INTEGER, content BLOB, PRIMARY KEY (stage, start, number)
)"""

_SCHEMA = f"""
BEGIN;
CREATE TABLE notes (name TEXT PRIMARY KEY, text TEXT, checksum INTEGER);
CREATE TABLE units (
    stage TEXT, start INTEGER, stop INTEGER, header TEXT, tables BLOB, checksum INTEGER,
    PRIMARY KEY (stage, start)
);
{_PIECES};
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Work(Protocol):
    """A stage, or anything else that is done in units."""

    @property
    def digest(self) -> str: ...


class Checkpoint:
    """Belongs to one graph and one job, and to one run at a time."""

    def __init__(self, path: str | os.PathLike[str], graph: Graph, command: str) -> None:
        self.path = os.fspath(path)
        self._committed = time.monotonic()
        self._scope = ""
        with self._explained():
            self._database = sqlite3.connect(os.path.abspath(self.path), timeout=1)
        try:
            self._open(_digest(graph), command)
        except BaseException:
            self._database.close()
            raise

    def _open(self, digest: str, command: str) -> None:
        with self._explained():
            ask = self._database.execute
            ask("PRAGMA locking_mode = EXCLUSIVE")
            owner, version, pages = (
                ask(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "page_count")
            )
            if not pages and not os.path.getsize(self.path):
                self._database.executescript(_SCHEMA)
            elif owner != APPLICATION_ID:
                raise PatsatError(f"{self.path} is not a checkpoint; name a new file")
            elif version > FORMAT_VERSION:
                raise PatsatError(f"{self.path}: format {version} needs a later release of patsat")
            ask("BEGIN EXCLUSIVE")
        if self.note("graph", lambda: digest) != digest:
            raise self.refusal("graph")
        if self.note("command", lambda: command) != command:
            raise self.refusal("query")

    def refusal(self, what: str) -> PatsatError:
        return PatsatError(f"{self.path} is the checkpoint of another {what}; name a new file")

    def for_graph(self, graph: Graph) -> Checkpoint:
        """The same file, for work on a graph that is derived from the job's own."""
        other = copy.copy(self)
        other._scope = f" on {_digest(graph)}"
        return other

    def given(self, selections: str) -> Checkpoint:
        """The same file, for work that also depends on attributes, by the digest of those."""
        other = copy.copy(self)
        other._scope += f" given {selections}"
        return other

    def note(self, name: str, compute: Callable[[], str]) -> str:
        """The recorded text, or else the computed one, which is then recorded."""
        name += self._scope
        with self._explained():
            query = "SELECT text, checksum FROM notes WHERE name = ?"
            found = self._database.execute(query, [name]).fetchone()
        if found and found[1] != _checksum(name, found[0]):
            raise PatsatError(f"{self.path}: the checkpoint is damaged; name a new file")
        text = found[0] if found else compute()
        with self._explained():
            row = name, text, _checksum(name, text)
            self._database.execute("INSERT OR IGNORE INTO notes VALUES (?, ?, ?)", row)
            self._database.commit()
        return text

    def notes_under(self, prefix: str) -> dict[str, str]:
        """The recorded texts whose names begin so, by the rest of their names."""
        with self._explained():
            names = [name for (name,) in self._database.execute("SELECT name FROM notes")]
        return {n.removeprefix(prefix): self.note(n, str) for n in names if n.startswith(prefix)}

    def finished(self, stage: Work) -> Iterator[tuple[Unit, Share]]:
        """The recorded units, one by one. They do not overlap. One that is damaged is dropped."""
        name, ask = stage.digest + self._scope, self._database.execute
        with self._explained():
            query = "SELECT rowid, start, stop, header, checksum FROM units WHERE stage = ?"
            for number, start, stop, header, checksum in ask(query, [name]).fetchall():
                content = bytearray()
                for piece in self._pieces_of(name, start):
                    content += piece or b""
                if checksum != zlib.crc32(content, _checksum(name, start, stop, header)):
                    ask("DELETE FROM units WHERE rowid = ?", [number])
                    continue
                totals, sizes, tables = json.loads(header)
                arrays = np.split(np.frombuffer(content, np.uint8), np.cumsum(sizes, dtype=int))
                share = Share(list(map(int, totals)), arrays[:tables], arrays[tables:-1])
                yield (start, stop), share

    def _pieces_of(self, name: str, start: int) -> Iterator[bytes | None]:
        where = "WHERE stage = ? AND start = ?"
        queries = [f"SELECT CAST(tables AS BLOB) FROM units {where}"]
        if self._has_pieces():
            queries.append(f"SELECT CAST(content AS BLOB) FROM pieces {where} ORDER BY number")
        for query in queries:
            yield from (piece for (piece,) in self._database.execute(query, [name, start]))

    def _has_pieces(self) -> bool:
        return bool(self._database.execute("PRAGMA table_info(pieces)").fetchall())

    def record(self, stage: Work, unit: Unit, share: Share) -> None:
        """The row in `units` is written last, so a unit that is cut short is never found."""
        arrays = [*share.tables, *share.addends]
        header = json.dumps(
            [list(map(str, share.totals)), list(map(len, arrays)), len(share.tables)]
        )
        name, ask = stage.digest + self._scope, self._database.execute
        longest = min(PIECE_BYTES, self._database.getlimit(sqlite3.SQLITE_LIMIT_LENGTH) // 2)
        pieces = _in_pieces(arrays, longest)
        first = next(pieces, b"")
        checksum = _checksum(name, *unit, header, first)
        with self._explained():
            if self._has_pieces():  # An earlier run may have left some.
                ask("DELETE FROM pieces WHERE stage = ? AND start = ?", [name, unit[0]])
            elif sum(map(len, arrays)) > longest:
                ask(f"PRAGMA user_version = {FORMAT_VERSION}")
                ask(_PIECES)
            for number, piece in enumerate(pieces, 1):
                ask("INSERT INTO pieces VALUES (?,?,?,?)", [name, unit[0], number, piece])
                checksum = zlib.crc32(piece, checksum)
            ask("INSERT INTO units VALUES (?,?,?,?,?,?)", [name, *unit, header, first, checksum])
            if time.monotonic() - self._committed > COMMIT_SECONDS:
                self._database.commit()
                self._committed = time.monotonic()

    def close(self) -> None:
        try:
            with self._explained():
                self._database.commit()
        finally:
            self._database.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            cause = "another run is using it" if "locked" in str(error) else error
            raise PatsatError(f"{self.path}: cannot use this as a checkpoint ({cause})") from error


def _in_pieces(arrays: Iterable[Array], length: int) -> Iterator[bytes]:
    """Arrays of bytes, end to end, in pieces of that length. The last may be shorter."""
    parts, room = [], length
    for array in arrays:
        while len(array):
            parts.append(array[:room].tobytes())
            array, room = array[room:], room - len(parts[-1])
            if not room:
                yield b"".join(parts)
                parts, room = [], length
    if parts:
        yield b"".join(parts)


def _checksum(*cells: object) -> int:
    checksum = 0
    for cell in cells:
        checksum = zlib.crc32(cell if isinstance(cell, bytes) else ascii(cell).encode(), checksum)
    return checksum


def _digest(graph: Graph) -> str:
    digest = hashlib.sha256(json.dumps(graph.label_names).encode())
    for array in (graph.offsets, graph.neighbors, graph.directions, graph.labels):
        digest.update(b"|" if array is None else np.ascontiguousarray(array).data)
    if graph.collection is not None:
        digest.update(np.append(graph.collection.owners, len(graph.collection.names)).data)
    return digest.hexdigest()
