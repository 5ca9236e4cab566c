"""The error that bad input raises, and the notes that tell a user what was done to input."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType


class PatsatError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the cure."""


def note(message: str) -> None:
    """Tell the user something on standard error, apart from the results."""
    print(f"patsat: {message}", file=sys.stderr)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PatsatError(
            f"{purpose} needs {module}, which is not installed; "
            f"in patsat's folder, run: pip install '.[{extra}]'"
        ) from error
