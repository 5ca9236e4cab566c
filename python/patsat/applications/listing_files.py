"""Listings as files, and above all as Parquet.

The reader of the matches cuts them into row groups. Threads look up the ids of each group and
encode it, which is most of the work, and the reader appends the groups in their order.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path
from typing import Any, BinaryIO

from patsat.applications.listing import Batch, listed
from patsat.job import Job
from patsat.support.errors import PatsatError, import_extra
from patsat.support.parquet_parts import encoded_part, join_parts
from patsat.support.pipelines import Cores, mapped
from patsat.support.whole_files import whole_file

FORMAT, VERSION = "patsat listing", 1

GROUP_BYTES = 8 << 20
"""The size of a row group before it is encoded. Larger ones compress no better, and their threads
keep giving memory back to the system and asking for it again."""

_SUFFIXES = {".parquet": "parquet", ".pq": "parquet", ".csv": "csv", ".json": "json"}


def format_by_name(path: str | os.PathLike[str]) -> str | None:
    return _SUFFIXES.get(Path(path).suffix.lower())


def file_for_listing(
    job: Job, source: Any, path: str | os.PathLike[str]
) -> AbstractContextManager[BinaryIO]:
    """A file that appears when it is whole. It may not replace one that the job reads."""
    for given in (job.source, source, *map(job.options.get, ("labels", "vertices", "costs"))):
        is_read = False
        with suppress(OSError, ValueError):  # Text need not be a path.
            is_read = isinstance(given, str | os.PathLike) and os.path.samefile(given, path)
        if is_read and os.path.isfile(path):
            raise PatsatError(f"{path} is an input of this listing; name another file to write")
    return whole_file(path)


def write_parquet(job: Job, source: Any, limit: int | None, mappings: bool, file: BinaryIO) -> int:
    """Returns the number of rows."""
    import_extra("pyarrow.parquet", "parquet", "writing Parquet")
    from patsat.applications.listing_columns import ArrowColumns

    cores = Cores(job.running.cores)
    listing, batches = listed(job, source, limit, mappings, cores)
    columns = ArrowColumns(listing, job.graph)
    metadata = {"patsat": json.dumps({"format": FORMAT, "version": VERSION})} | columns.hints()

    def encoded(group: list[Batch]) -> memoryview:
        return encoded_part(columns.table(group))

    groups = _groups(batches, max(1, GROUP_BYTES // columns.row_bytes))
    with (
        job.report.phase("matching"),
        closing(batches),
        closing(mapped(encoded, groups, cores)) as parts,
    ):
        return join_parts(file, encoded([]), parts, metadata)


def _groups(batches: Iterable[Batch], size: int) -> Iterator[list[Batch]]:
    """Each has so many rows, but for the last."""
    group: list[Batch] = []
    room = size
    for batch in batches:
        rows = batch.rows
        while len(rows) >= room:
            yield [*group, batch._replace(rows=rows[:room])]
            group, room, rows = [], size, rows[room:]
        if len(rows):
            group.append(batch._replace(rows=rows))
            room -= len(rows)
    if group:
        yield group
