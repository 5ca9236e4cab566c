"""Pausing Python's garbage collector, and running it."""

from __future__ import annotations

import atexit
import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """For work whose many objects live on. Scanning them takes a fifth of the time of a search."""
    if was_enabled := gc.isenabled():  # If not, another thread may be about to enable it again.
        gc.disable()
    try:
        yield
    finally:
        if was_enabled and not gc.get_freeze_count():
            gc.freeze()  # With the next line, this makes them old, so they are not scanned now.
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def skip_last_collection() -> None:
    """Python would scan all objects on its way out. DuckDB 2.0.0 needs that, or reports leaks."""
    if getattr(sys.modules.get("duckdb"), "__version__", None) != "2.0.0":
        atexit.register(gc.freeze)


def give_back_memory() -> None:
    gc.collect()
    give_back_pages()


def give_back_pages() -> None:
    """glibc keeps the freed pages of all but the largest arrays, unless it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
