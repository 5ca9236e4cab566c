"""A disposable store on disk, for rewrites, plans and native code.

An entry is found by a digest of its key and of the state of patsat's own source, so a stale one is
never met. It is written atomically and carries a checksum, so a damaged one is a miss. A cache that
cannot be written, or that other users could write to, is not used: it holds code that we run.
`cache_folder` sees to that, and to the limit on its size.

Small entries also stay in memory for the next call. So a value must not be changed once it has been
stored or loaded, unless both are done with `mutable`.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from patsat.support import cache_folder

Value = TypeVar("Value")

MEMORY_BYTES = 8 << 20
"""The total size on disk of the entries that stay in memory. The least recently used go first."""

TOUCH_SECONDS = 600
"""An entry's time of change stands for its last use. A load renews it, if it is older than this."""

_MAGIC = cache_folder.SIGNATURE + b"2\n"
_CHECKSUM_SIZE = 4

_in_memory: dict[tuple[str, str], tuple[Any, int]] = {}
_lock = threading.Lock()


def cached(section: str, key: str, compute: Callable[[], Value]) -> Value:
    """The value stored under the key; on a miss, the computed one, which is then stored."""
    value = load(section, key)
    if value is None:
        value = compute()
        store(section, key, value)
    return value


def load(section: str, key: str, mutable: bool = False) -> Any:
    """The value stored under the key, or None."""
    folder, name = _place(section, key)
    with _lock:
        if kept := _in_memory.pop((folder, name), None):
            _in_memory[folder, name] = kept
            return kept[0]
    try:
        cache_folder.check_root(os.path.dirname(folder))
        cache_folder.check_section(folder)
        with open(os.path.join(folder, name), "rb", buffering=0) as file:
            content = file.read()
            if time.time() - os.fstat(file.fileno()).st_mtime > TOUCH_SECONDS:
                with contextlib.suppress(OSError):
                    os.utime(file.name)
    except OSError:
        return None
    payload = content[len(_MAGIC) + _CHECKSUM_SIZE :]
    if not content.startswith(_seal(payload)):
        return None
    value = pickle.loads(payload)
    if not mutable:
        _keep((folder, name), value, len(payload))
    return value


def store(section: str, key: str, value: object, mutable: bool = False) -> None:
    """Keep a value for later runs, if the disk allows."""
    folder, name = _place(section, key)
    payload = pickle.dumps(value)
    if not mutable:
        _keep((folder, name), value, len(payload))
    if len(payload) > cache_folder.limit() // 2:
        return
    root = os.path.dirname(folder)
    with contextlib.suppress(OSError):
        for path, check in ((root, cache_folder.check_root), (folder, cache_folder.check_section)):
            try:
                check(path)
            except FileNotFoundError:
                os.makedirs(path, mode=0o700, exist_ok=True)
                check(path)
        draft = Path(folder, f"{name}.{os.urandom(8).hex()}")
        try:
            draft.write_bytes(_seal(payload) + payload)
            draft.replace(Path(folder, name))
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        cache_folder.account_for(root, len(_MAGIC) + _CHECKSUM_SIZE + len(payload))


def summary() -> dict[str, Any]:
    return cache_folder.summary(cache_folder.location())


def clear() -> None:
    """Forget every entry, on disk and in this process's memory."""
    with _lock:
        _in_memory.clear()
    cache_folder.clear(cache_folder.location())


def _keep(place: tuple[str, str], value: object, size: int) -> None:
    with _lock:
        _in_memory.pop(place, None)
        if size <= MEMORY_BYTES // 2:
            _in_memory[place] = value, max(size, 4096)
        excess = sum(size for _, size in _in_memory.values()) - MEMORY_BYTES
        while excess > 0:
            excess -= _in_memory.pop(next(iter(_in_memory)))[1]


def _seal(payload: bytes) -> bytes:
    return _MAGIC + zlib.crc32(payload).to_bytes(_CHECKSUM_SIZE, "big")


def _place(section: str, key: str) -> tuple[str, str]:
    """The folder of an entry, and the name of its file."""
    folder = os.path.join(cache_folder.location(), section)
    return folder, hashlib.sha256(_source_digest() + key.encode(errors="surrogatepass")).hexdigest()


@cache
def _source_digest() -> bytes:
    """By each file's size and time of change, which is how Python tells stale bytecode too."""
    states = sorted(_source_states(os.path.dirname(os.path.dirname(__file__))))
    return hashlib.sha256(ascii((sys.version, states)).encode()).digest()


def _source_states(folder: str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_size, entry.stat().st_mtime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _source_states(entry.path)
