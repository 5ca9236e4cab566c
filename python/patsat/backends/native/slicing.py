"""The test by which a kernel keeps to a slice. `planning.slices` says what that is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from patsat.backends.native.ir import Pointer, Value
from patsat.planning.layout import Array
from patsat.planning.slices import GOLDEN_RATIO, KEYS


def whole_slice() -> Array:
    """A slice as a kernel reads it: its first key, and how many it has."""
    return np.array([0, KEYS], np.int64)


def slice_test(current: Pointer) -> Callable[[Value], Value]:
    start, width = current.read(0), current.read(1)
    return lambda number: ((number * GOLDEN_RATIO - start) & (KEYS - 1)) < width
