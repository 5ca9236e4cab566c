"""A disposable store on disk, for rewrites, plans and native code.

An entry is found by a digest of its key and of patsat's own source, so a stale one is never met.
It is written atomically and carries a checksum, so a damaged one is a miss. A cache that cannot be
written, or that other users could write to, is not used: its entries are code that we run.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")

_MAGIC = b"patsat cache 1\n"
_CHECKSUM_SIZE = hashlib.sha256().digest_size


def cached(section: str, key: str, compute: Callable[[], Value]) -> Value:
    """The value stored under the key; on a miss, the computed one, which is then stored."""
    value = load(section, key)
    if value is None:
        value = compute()
        store(section, key, value)
    return value


def load(section: str, key: str) -> Any:
    """The value stored under the key, or None."""
    try:
        content = _entry(section, key).read_bytes()
    except OSError:
        return None
    payload = content[len(_MAGIC) + _CHECKSUM_SIZE :]
    return pickle.loads(payload) if content == _sealed(payload) else None


def store(section: str, key: str, value: object) -> None:
    """Keep a value for later runs, if the disk allows."""
    with contextlib.suppress(OSError):
        entry = _entry(section, key)
        draft = entry.with_suffix(f".{os.urandom(8).hex()}")
        try:
            draft.write_bytes(_sealed(pickle.dumps(value)))
            draft.replace(entry)
        finally:
            draft.unlink(missing_ok=True)


def _sealed(payload: bytes) -> bytes:
    return _MAGIC + hashlib.sha256(payload).digest() + payload


def _entry(section: str, key: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("PATSAT_CACHE") or Path(home, "patsat"), section)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if hasattr(os, "geteuid") and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        raise PermissionError(f"{folder} is not private")
    return (
        folder / hashlib.sha256(_source_digest() + key.encode(errors="surrogatepass")).hexdigest()
    )


@cache
def _source_digest() -> bytes:
    digest = hashlib.sha256(sys.version.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()
