"""The files that graphs are mapped from, so that another process can map them too."""

from __future__ import annotations

import mmap
import os
import weakref
import zlib
from typing import NamedTuple

import numpy as np


class MappedFile(NamedTuple):
    """A file, known by the CRC-32 of its bytes from `start` to `stop`."""

    path: str
    start: int
    stop: int
    checksum: int

    def mapped(self) -> memoryview | None:
        """Its content, or None if this machine has no such file at that path, or another one."""
        if not os.path.isfile(self.path):
            return None
        try:
            with open(self.path, "rb") as file:
                content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (OSError, ValueError):
            return None
        checked = content[self.start : self.stop]
        return (
            content if len(content) >= self.stop and zlib.crc32(checked) == self.checksum else None
        )


_files: dict[int, MappedFile] = {}
"""By the address at which each is mapped."""


def remember(content: mmap.mmap, file: MappedFile) -> None:
    """For as long as the mapping lasts."""
    address = _address(content)
    _files[address] = file
    weakref.finalize(content, _files.pop, address, None)


def place_of(buffer: memoryview) -> tuple[MappedFile, int] | None:
    """The file in whose checked part these bytes lie, if any, and their offset in it."""
    address = _address(buffer)
    for first, file in _files.copy().items():
        if file.start <= address - first <= file.stop - buffer.nbytes:
            return file, address - first
    return None


def _address(buffer: mmap.mmap | memoryview) -> int:
    return np.frombuffer(buffer, np.uint8).ctypes.data
