"""Where the rows of a table came from, so that an error can name the file and the row."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Origin:
    parts: Sequence[str]
    """The files, or the name of a DataFrame."""
    starts: Sequence[int] = (0,)
    """The first row of each part, if they are laid end to end."""
    rows: Sequence[int] | None = None
    """Which of all those rows the table has, if it has only some."""

    def __str__(self) -> str:
        return self.parts[0] + " and its other parts" * (len(self.parts) > 1)

    def only(self, rows: Sequence[int]) -> Origin:
        return replace(self, rows=rows)

    def part_of(self, row: int) -> tuple[str, int]:
        """The part that holds a row of the table, and the row's place in it."""
        row = row if self.rows is None else self.rows[row]
        part = bisect_right(self.starts, row) - 1
        return self.parts[part], row - self.starts[part]

    def at(self, row: int, word: str = "row") -> str:
        """
        >>> Origin(["a.csv", "b.csv"], [0, 10]).at(11)
        'b.csv, row 2'
        """
        part, row = self.part_of(row)
        return f"{part}, {word} {row + 1}"
