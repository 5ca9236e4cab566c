"""A value with large arrays, on its way to other processes in messages of bounded size.

The value is pickled with its arrays set apart, as *buffers*. A `Manifest` lists those, and holds
the ones that are small. A buffer that lies in a saved graph is named by its place in the file, for
a receiver that sees the same file to map. A receiver asks for all the others, piece by piece.
"""

from __future__ import annotations

import pickle
import threading
from typing import Any, NamedTuple

import numpy as np

from patsat.graphs.mapped import MappedFile, place_of

PIECE_BYTES = 1 << 24


class Buffer(NamedTuple):
    size: int
    content: bytes | None = None
    place: tuple[MappedFile, int] | None = None


class Piece(NamedTuple):
    buffer: int
    start: int
    stop: int


class Manifest(NamedTuple):
    buffers: list[Buffer]
    """The pickle itself comes first."""
    piece_bytes: int


class Parcel:
    """The sender's side. It refers to the value's arrays, and copies only a piece at a time."""

    def __init__(self, value: object) -> None:
        apart: list[pickle.PickleBuffer] = []
        pickled = pickle.dumps(value, protocol=5, buffer_callback=apart.append)
        self._views = [memoryview(pickled), *(buffer.raw() for buffer in apart)]
        buffers, room = [], PIECE_BYTES
        for view in self._views:
            place = place_of(view) if view.nbytes else None
            if place is None and view.nbytes <= room:
                buffers.append(Buffer(view.nbytes, content=view.tobytes()))
                room -= view.nbytes
            else:
                buffers.append(Buffer(view.nbytes, place=place))
        self.manifest = Manifest(buffers, PIECE_BYTES)

    @property
    def fits_in_manifest(self) -> bool:
        return all(buffer.content is not None for buffer in self.manifest.buffers)

    def content(self, piece: Piece) -> bytes:
        return self._views[piece.buffer][piece.start : piece.stop].tobytes()


class Receipt:
    """The receiver's side, which several threads may share."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        self._lock = threading.Lock()
        self._buffers: list[Any] = []
        self._missing: set[Piece] = set()

    def missing(self) -> list[Piece]:
        """The first call reads through any file that is to be mapped, to see if it is the same."""
        with self._lock:
            if not self._buffers:
                self._buffers, self._missing = _laid_out(self._manifest)
            return list(self._missing)

    def take(self, piece: Piece, content: bytes) -> None:
        with self._lock:
            if piece in self._missing:
                memoryview(self._buffers[piece.buffer])[piece.start : piece.stop] = content
                self._missing.remove(piece)

    def value(self) -> Any:
        """Once nothing is missing. Its arrays are the buffers themselves."""
        return pickle.loads(self._buffers[0], buffers=self._buffers[1:])


def _laid_out(manifest: Manifest) -> tuple[list[Any], set[Piece]]:
    """Memory for each buffer, and the pieces that are still to be filled in."""
    files = {buffer.place[0] for buffer in manifest.buffers if buffer.place}
    mapped = {file: file.mapped() for file in files}
    buffers: list[Any] = []
    missing: set[Piece] = set()
    for number, (size, content, place) in enumerate(manifest.buffers):
        if place and (whole := mapped[place[0]]) is not None:
            buffers.append(whole[place[1] : place[1] + size])
        elif content is not None:
            buffers.append(np.frombuffer(content, np.uint8).copy())  # aligned, as kernels need
        else:
            buffers.append(np.empty(size, np.uint8))
            step = manifest.piece_bytes
            missing |= {Piece(number, at, min(at + step, size)) for at in range(0, size, step)}
    return buffers, missing
