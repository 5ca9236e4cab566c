"""Results as columns. The command line prints them without pandas, which is slow to import."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


class Table(NamedTuple):
    names: Sequence[str]
    columns: Sequence[Any]
    """Lists or arrays, of one length."""

    @classmethod
    def of_rows(cls, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
        return cls(names, [list(column) for column in zip(*rows, strict=True)] or [[]] * len(names))

    def rows(self) -> Iterable[tuple[Any, ...]]:
        lists = [c.tolist() if isinstance(c, np.ndarray) else c for c in self.columns]
        return zip(*lists, strict=True)

    def frame(self) -> pd.DataFrame:
        """A column of integers is int64 if even its sum fits; else it holds Python's numbers."""
        import pandas as pd

        frame = pd.DataFrame(dict(enumerate(map(_typed, self.columns))), copy=False)
        frame.columns = pd.Index(list(self.names))
        return frame


def exact(number: int | Fraction) -> int | Fraction:
    """An int, where the number is whole."""
    return int(number) if number.denominator == 1 else number


def _typed(column: Any) -> Any:
    if isinstance(column, np.ndarray) or not any(isinstance(x, int | Fraction) for x in column):
        return column
    if all(isinstance(x, bool) for x in column):
        return column
    if all(isinstance(x, int) for x in column) and sum(map(abs, column)) < 2**63:
        return np.array(column, np.int64)
    if any(isinstance(x, float) for x in column):
        return column
    return np.array(column, object)
