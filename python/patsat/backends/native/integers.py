"""How unsigned integers of any width lie in the arrays that kernels read."""

from __future__ import annotations

from typing import Any

import numpy as np

from patsat.planning.layout import Array


def unsigned_type(bits: int) -> np.dtype[Any]:
    """NumPy has no integers wider than a word, so those are plain bytes, the lowest first."""
    return np.dtype(f"u{bits // 8}" if bits <= 64 else f"V{bits // 8}")


def stored_as(numbers: Array, kind: np.dtype[Any]) -> Array:
    """Integers of any size, in an `unsigned_type` that holds them."""
    if kind.kind == "u":
        return numbers.astype(kind)
    content = b"".join([number.to_bytes(kind.itemsize, "little") for number in numbers.tolist()])
    return np.frombuffer(content, kind)


def as_number(stored: Array | np.generic) -> int:
    """The value of one entry, or of a total of several words."""
    return int.from_bytes(stored.tobytes(), "little")


def put_number(table: Array, index: int, number: int) -> None:
    table[index : index + 1] = np.frombuffer(number.to_bytes(table.itemsize, "little"), table.dtype)
