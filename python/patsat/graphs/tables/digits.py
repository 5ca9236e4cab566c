"""Columns of plain integers, read from a block of text without a Python loop.

One pass finds the gaps between cells. Each cell is then loaded as a 64-bit word, in which eight
digits are checked at once and turned into their number by three multiplications. Whatever is not
plainly regular is declined, and left to the general reader and its messages.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from patsat.textfiles import BLANKS

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Cells = tuple[NDArray[np.intp], NDArray[np.intp]]
    """The starts and the lengths of cells."""

_NEWLINE, _TAB = b"\n\t"
_WORD = 8
_MOST_DIGITS = 19
_EACH_BYTE = 0x0101010101010101
_POWERS_OF_TEN = 10 ** np.arange(_WORD + 1, dtype=np.uint64)


def integer_columns(
    block: bytes, delimiter: str, width: int, columns: Sequence[int]
) -> list[NDArray[Any]] | None:
    """The chosen columns of whole lines that all have `width` cells; None if it is not so simple.

    >>> [column.tolist() for column in integer_columns(b"1 20 x\\n3 4 y\\n", " ", 3, [0, 1])]
    [[1, 3], [20, 4]]
    """
    if not delimiter.isascii():
        return None
    if delimiter != BLANKS and b" " in block:
        block = block.replace(f"{delimiter} ".encode(), delimiter.encode())
    padded = block + (b"" if block.endswith(b"\n") else b"\n") + bytes(3 * _WORD)
    text = np.frombuffer(padded, np.uint8, len(padded) - 3 * _WORD)
    cells = _cells(text, delimiter, width)
    if cells is None or not len(cells[0]):
        return None
    words = np.ndarray(len(padded) - _WORD + 1, "<u8", padded, strides=(1,))
    starts, lengths = cells
    result = []
    for column in columns:
        numbers = _numbers(words, starts[column::width], lengths[column::width])
        if numbers is None:
            return None
        result.append(numbers)
    return result


def _cells(text: NDArray[np.uint8], delimiter: str, width: int) -> Cells | None:
    """Every cell, row after row, if each row has `width` of them."""
    gaps = text == _NEWLINE
    rows = np.count_nonzero(gaps)
    gaps |= text == ord(delimiter)
    if delimiter == BLANKS:
        gaps |= text == _TAB
    ends = np.flatnonzero(gaps)
    starts = np.empty_like(ends)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:])
    lengths = ends - starts
    if delimiter == BLANKS and not lengths.all():  # aligned columns, or empty lines
        filled = np.flatnonzero(lengths)
        last = text.take(ends) == _NEWLINE
        lines = (np.cumsum(last) - last).take(filled)
        firsts, lasts = lines[::width], lines[width - 1 :: width]
        regular = np.array_equal(firsts, lasts) and np.diff(firsts).all()
        return (starts.take(filled), lengths.take(filled)) if regular else None
    if len(ends) != rows * width or (text.take(ends[width - 1 :: width]) != _NEWLINE).any():
        return None
    return starts, lengths


def _numbers(
    words: NDArray[np.uint64], starts: NDArray[np.intp], lengths: NDArray[np.intp]
) -> NDArray[Any] | None:
    """The cells as integers, if all are digits with no zero in front."""
    longest = int(lengths.max())
    if lengths.min() == 0 or longest > _MOST_DIGITS:
        return None
    word = words[starts]
    if ((word.astype(np.uint8) == ord("0")) & (lengths > 1)).any():
        return None
    numbers = _word_values(word, lengths if longest <= _WORD else np.minimum(lengths, _WORD))
    for done in range(_WORD, longest, _WORD):
        digits = np.clip(lengths - done, 0, _WORD)
        more = _word_values(words[starts + done], digits)
        if numbers is None or more is None:
            return None
        numbers = numbers * _POWERS_OF_TEN.take(digits) + more
    if numbers is None or (longest == _MOST_DIGITS and numbers.max() >= 2**63):
        return None
    return numbers.astype(np.int32 if longest <= 9 else np.int64)


def _word_values(word: NDArray[np.uint64], digits: NDArray[np.intp]) -> NDArray[np.uint64] | None:
    """The number that the first `digits` bytes of each word spell. The words are overwritten."""
    word ^= ord("0") * _EACH_BYTE
    word <<= (64 - 8 * digits).astype(np.uint64)
    if np.bitwise_or.reduce((word + (0x80 - 10) * _EACH_BYTE) | word) & (0x80 * _EACH_BYTE):
        return None
    word *= (10 << 8) + 1
    word >>= 8
    word &= 0x00FF00FF00FF00FF
    word *= (100 << 16) + 1
    word >>= 16
    word &= 0x0000FFFF0000FFFF
    word *= (10000 << 32) + 1
    word >>= 32
    return word
