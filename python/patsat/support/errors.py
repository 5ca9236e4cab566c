"""The error that bad input raises, and the notes that tell a user what was done to input."""

from __future__ import annotations

import importlib
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, TextIO

MOST_NOTES = 10

_writing = threading.RLock()
_status_width = 0
_thread = threading.local()


class PatsatError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the cure."""


def note(message: str) -> None:
    """Tell the user something on standard error, apart from the results."""
    if getattr(_thread, "is_quiet", False) or sys.stderr is None:
        return
    if (said := getattr(_thread, "said", None)) is not None:
        if message in said or len(said) == MOST_NOTES:
            return
        said.add(message)
    with _writing, suppress(OSError, ValueError):  # A closed or full stream costs only the note.
        show_status("", sys.stderr)
        print(f"patsat: {message}", file=sys.stderr)


@contextmanager
def without_notes() -> Iterator[None]:
    """For work that is done a second time, and has had its say."""
    before, _thread.is_quiet = getattr(_thread, "is_quiet", False), True
    try:
        yield
    finally:
        _thread.is_quiet = before


@contextmanager
def each_note_once() -> Iterator[None]:
    """For work on thousands of inputs, of whose notes only the first few are shown."""
    before, _thread.said = getattr(_thread, "said", None), set()
    try:
        yield
    finally:
        _thread.said = before


@contextmanager
def ignoring_warnings(category: type[Warning], modules: str) -> Iterator[None]:
    """Ignore them from the modules that match a regular expression.

    `warnings.catch_warnings` swaps the whole list of filters, so two threads that overlap in it
    leave the wrong list behind. This takes out the very entry that it put in.
    """
    filters: Any = warnings.filters
    entry = "ignore", None, category, re.compile(modules), 0
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # The program has reset its filters meanwhile.
            filters.remove(entry)


def show_status(line: str, stream: TextIO) -> None:
    """Write a passing line over the one before. An empty one leaves the terminal as it was."""
    global _status_width
    with _writing:
        if line or _status_width:
            stream.write(f"\r{line:<{_status_width}}" + "\r" * (not line))
            stream.flush()
        _status_width = len(line)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PatsatError(
            f"{purpose} needs {module}, which is not installed; "
            f"in patsat's folder, run: pip install '.[{extra}]' (or, for its .venv: make setup)"
        ) from error
