"""Where the rows of `patsat list` go, and in which format."""

from __future__ import annotations

import io
import sys
from argparse import Namespace
from contextlib import redirect_stdout

from patsat.applications.listing import list_tables
from patsat.cli import output
from patsat.job import Job
from patsat.support.errors import PatsatError


def write_listing(job: Job, a: Namespace) -> None:
    if a.out is not None:
        _to_file(job, a)
    elif a.format == "parquet":
        from patsat.applications.listing_files import write_parquet

        if sys.stdout.isatty():
            raise PatsatError("Parquet is not for a terminal; add --out matches.parquet")
        write_parquet(job, a.query, a.limit, a.mappings, sys.stdout.buffer)
    else:
        tables = list_tables(job, a.query, a.limit, a.mappings)
        output.write_tables(output.once_ready(tables, 2, job.hide_progress), a.format or "table")


def _to_file(job: Job, a: Namespace) -> None:
    from patsat.applications.listing_files import file_for_listing, format_by_name, write_parquet

    named = format_by_name(a.out)
    if named and a.format not in (None, named):
        raise PatsatError(f"{a.out}: the name says {named}, but --format says {a.format}")
    if not (style := a.format or named):
        raise PatsatError(
            f"{a.out}: the name gives no format; end it in .parquet, .csv or .json, or add --format"
        )
    with file_for_listing(job, a.query, a.out) as file:
        if style == "parquet":
            write_parquet(job, a.query, a.limit, a.mappings, file)
            return
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="\n")
        with redirect_stdout(text):
            output.write_tables(list_tables(job, a.query, a.limit, a.mappings), style)
        text.detach()
