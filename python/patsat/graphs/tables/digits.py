"""Columns of plain integers, read from a block of text without a Python loop.

One pass finds the gaps between cells. Each cell is then loaded as a 64-bit word, in which eight
digits are checked at once and turned into their number by three multiplications. Whatever is not
plainly regular is declined, and left to the general reader and its messages.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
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
    if not block.endswith(b"\n"):
        block += b"\n"
    cells = _cells(np.frombuffer(block, np.uint8), delimiter, width)
    if cells is None or not len(cells[0]):
        return None
    words = np.frombuffer(block + bytes(5 * _WORD), "<u8", len(block) // _WORD + 5)
    starts, lengths = cells
    if width == 2:  # one pass over both columns is quicker than a pass over each
        both = _numbers(words, starts, lengths)
        return None if both is None else [both[column::2] for column in columns]
    found = [_numbers(words, starts[column::width], lengths[column::width]) for column in columns]
    complete = [numbers for numbers in found if numbers is not None]
    return complete if len(complete) == len(found) else None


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
    numbers = np.empty(0, np.uint64)
    for done, word in zip(range(0, longest, _WORD), _words_from(words, starts), strict=False):
        if not done and ((word.astype(np.uint8) == ord("0")) & (lengths > 1)).any():
            return None
        digits = lengths if longest <= _WORD else np.clip(lengths - done, 0, _WORD)
        if not _convert(word, digits):
            return None
        if done:
            word += numbers * _POWERS_OF_TEN.take(digits)
        numbers = word
    if longest == _MOST_DIGITS and numbers.max() >= 2**63:
        return None
    return numbers.astype(np.int32) if longest <= 9 else numbers.view(np.int64)


def _words_from(
    words: NDArray[np.uint64], starts: NDArray[np.intp]
) -> Iterator[NDArray[np.uint64]]:
    """The eight bytes at each start, then the next eight, and so on.

    Each is pieced together from two aligned words, which NumPy gathers far faster than odd ones.
    """
    positions = starts >> 3
    down = ((starts & 7) << 3).astype(np.uint64)
    up = 64 - down
    word = words.take(positions, mode="wrap")
    for step in count(1):
        following = words[step:].take(positions, mode="wrap")
        word >>= down
        word |= following << up
        yield word.astype("<u8", copy=False)
        word = following


def _convert(word: NDArray[np.uint64], digits: NDArray[np.intp]) -> bool:
    """Turn each word into the number that its first bytes spell; False if they are not digits."""
    word ^= ord("0") * _EACH_BYTE
    word <<= (64 - 8 * digits).astype(np.uint64)
    if word.view(np.uint8).max() > 9:
        return False
    for lane, bits, scale in (("<u2", 8, 10), ("<u4", 16, 100), ("<u8", 32, 10_000)):
        halves = word.view(lane)  # the lower half of a lane holds the more significant digits
        halves *= (scale << bits) + 1
        halves >>= bits
    return True
