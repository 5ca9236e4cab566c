"""The three states of patsat's cache in which a query is timed.

- *Empty cache*: each run gets a new, empty folder.
- *New graph*: the cache has seen the query, but only on other graphs. Each run gets its own copy
  of that cache, so that none profits from the run before it.
- *Repeat*: the same query has run on the same graph before.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import Measurement, Run, best_of


@contextmanager
def cache_in(folder: Path | str) -> Iterator[None]:
    """Every process that starts meanwhile keeps its cache in this folder."""
    before = os.environ.get("PATSAT_CACHE")
    os.environ["PATSAT_CACHE"] = str(folder)
    try:
        yield
    finally:
        if before is None:
            del os.environ["PATSAT_CACHE"]
        else:
            os.environ["PATSAT_CACHE"] = before


@contextmanager
def disposable_cache(original: Path | None = None) -> Iterator[None]:
    """A cache that is thrown away afterwards: an empty one, or a copy of the original."""
    with tempfile.TemporaryDirectory(prefix="patsat-cache-") as folder:
        if original:
            shutil.copytree(original, folder, dirs_exist_ok=True)
        with cache_in(folder):
            yield


def best_first_answer(run: Run, limit: float, original: Path | None = None) -> Measurement:
    """The best of a few runs, each with a disposable cache. `run` must start a new process."""

    def once(limit: float) -> Measurement:
        with disposable_cache(original):
            return run(limit)

    return best_of(once, limit)
