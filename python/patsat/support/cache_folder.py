"""The cache's folder: where it is, who may write to it, and how it is kept under its limit.

An entry is the file `section/digest`. The folder may hold anything else as well, so a file is
deleted only if it has both the name and the first bytes of an entry.

Listing the folder on each run would be slow. So a *ledger*, a file with one byte for each block in
use, keeps an upper bound on the size. Runs append to it, which needs no lock. The run that takes it
past the limit lists the folder, deletes the least recently used entries, and corrects the ledger.
"""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from patsat.support.errors import PatsatError

DEFAULT_MEGABYTES = 500
KEPT_SHARE = 0.75
"""Eviction goes down to this part of the limit, so that it is seldom needed."""

BLOCK = 4096
"""Sizes are rounded up to this, as most file systems do."""

SIGNATURE = b"patsat cache "
"""How an entry of any release begins."""

_LEDGER = ".patsat-ledger-v1"
_ENTRY_OR_DRAFT = r"[0-9a-f]{64}(\.[0-9a-f]{16})?"


def location() -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.environ.get("PATSAT_CACHE") or os.path.join(home, "patsat")


def limit() -> int:
    """In bytes."""
    text = os.environ.get("PATSAT_CACHE_MB") or DEFAULT_MEGABYTES
    with suppress(ValueError, OverflowError):
        if float(text) >= 0:
            return int(float(text) * 10**6)
    raise PatsatError(f"PATSAT_CACHE_MB is {text!r}; give a number of megabytes, such as 500")


def check_root(root: str) -> None:
    """The user's own group may write here, as a umask of 002 has it. It may not in a section."""
    status = os.stat(root)
    if hasattr(os, "geteuid"):
        forbidden = 0o002 if status.st_gid == os.getegid() else 0o022
        if status.st_uid not in (0, os.geteuid()) or status.st_mode & forbidden:
            raise PermissionError("others may write to the folder")


def check_section(folder: str) -> None:
    status = os.lstat(folder)
    is_shared = hasattr(os, "geteuid") and (status.st_uid != os.geteuid() or status.st_mode & 0o022)
    if is_shared or not stat.S_ISDIR(status.st_mode):
        raise PermissionError(f"{folder} is not a private folder")


def account_for(root: str, size: int) -> None:
    """Enter a new entry's size in the ledger, and evict if the cache may now be too large."""
    most = limit() // (BLOCK + 1)  # Each block also takes a byte of the ledger.
    with open(os.path.join(root, _LEDGER), "ab", buffering=0, opener=_open_privately) as ledger:
        is_new = not ledger.tell()
        ledger.write(bytes(_blocks(size)))
        before = ledger.tell()
        if is_new or before > most:
            left = _evict(root, int(most * KEPT_SHARE))
            stored_meanwhile = os.fstat(ledger.fileno()).st_size - before
            if stored_meanwhile >= 0:  # Otherwise another run has just corrected the ledger.
                ledger.truncate(left + stored_meanwhile)


def summary(root: str) -> dict[str, Any]:
    sizes = [blocks for _, blocks, _ in _entries(root)]
    return {
        "folder": os.path.abspath(root),
        "state": _state(root),
        "entries": len(sizes),
        "bytes": sum(sizes) * BLOCK,
        "limit": limit(),
    }


def clear(root: str) -> None:
    try:
        for path in [*(path for _, _, path in _entries(root)), os.path.join(root, _LEDGER)]:
            with suppress(FileNotFoundError, NotADirectoryError):
                os.unlink(path)
    except OSError as error:
        raise PatsatError(f"{error.filename}: cannot clear the cache ({error.strerror})") from error


def _state(root: str) -> str:
    try:
        check_root(root)
    except FileNotFoundError:
        return "in use"  # The first store makes it.
    except OSError as error:
        return f"not used: {error.strerror or error}"
    if not os.path.isdir(root):
        return "not used: this is not a folder"
    return "in use" if os.access(root, os.W_OK) else "read-only"


def _evict(root: str, most: int) -> int:
    """Delete the least recently used entries, down to so many blocks. Returns the blocks left.

    A run that has an entry open reads it to the end, and one that comes later has a miss.
    """
    entries = sorted(_entries(root))
    left = sum(blocks for _, blocks, _ in entries)
    for _, blocks, path in entries:
        if left <= most:
            break
        with suppress(OSError):
            os.unlink(path)
        left -= blocks
    return left


def _entries(root: str) -> Iterator[tuple[int, int, str]]:
    """The time of last use, the blocks and the path of each entry, and of each draft of one."""
    for section in _listed(root):
        try:
            check_section(section.path)
        except OSError:
            continue
        for file in _listed(section.path):
            with suppress(OSError):
                if _is_entry(file):
                    status = file.stat()
                    yield status.st_mtime_ns, _blocks(status.st_size), file.path


def _is_entry(file: os.DirEntry[str]) -> bool:
    if not (re.fullmatch(_ENTRY_OR_DRAFT, file.name) and file.is_file(follow_symlinks=False)):
        return False
    with open(file, "rb", buffering=0) as content:
        return content.read(len(SIGNATURE)) == SIGNATURE


def _listed(folder: str) -> list[os.DirEntry[str]]:
    try:
        return list(os.scandir(folder))
    except OSError:
        return []


def _blocks(size: int) -> int:
    return -(-size // BLOCK)


def _open_privately(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0), 0o600)
