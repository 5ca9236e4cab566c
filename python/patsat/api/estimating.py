"""The functions that draw at random. docs/estimates.md says what they promise."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from patsat.job import Job, Options
from patsat.support.errors import note

if TYPE_CHECKING:
    import pandas as pd


def estimate(
    query: Any,
    graph: Any,
    *,
    error: float = 0.01,
    confidence: float = 0.95,
    seconds: float | None = None,
    seed: int = 0,
    exact: bool = True,
    mappings: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Each result with an interval: columns `name`, `pattern`, `estimate`, `low`, `high`, `exact`.

    It stops once every interval is within the relative `error`, or after so many `seconds`, and the
    frame's `attrs["stop"]` says which. Without `exact`, it samples even where counting is quicker.

    >>> estimate("wedge", [(0, 1), (1, 2), (2, 0), (2, 3)])
        name pattern  estimate  low  high  exact
    0  wedge   wedge         5    5     5   True
    """
    from patsat.applications.estimates.table import Aim, estimate_table

    with Job(graph, options) as job:
        import pandas  # noqa: F401  It is slow to import, which must count as part of the time.

        found = estimate_table(job, query, Aim(error, confidence, seconds), seed, exact, mappings)
    if found.stop not in ("exact", "error"):
        note(found.why)
    frame = found.table.frame()
    frame.attrs["stop"] = found.stop
    return frame


def sample(
    query: Any,
    graph: Any,
    rows: int,
    *,
    seed: int = 0,
    mappings: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """So many of the rows of `list_matches`, drawn uniformly and with replacement.

    >>> sample("[x-y-z-x]", [(0, 1), (1, 2), (2, 0), (2, 3)], rows=2)
       x  y  z
    0  0  1  2
    1  0  1  2
    """
    import pandas as pd

    from patsat.applications.estimates.random_matches import sample_tables

    with Job(graph, options) as job:
        empty, *tables = sample_tables(job, query, rows, seed, mappings)
    return pd.concat([table.frame() for table in tables or [empty]], ignore_index=True)
