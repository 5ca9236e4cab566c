"""Results on standard output, as a table, CSV or JSON. Long ones are written as they come."""

from __future__ import annotations

import csv
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from patsat.cli.integer_lines import integer_lines
from patsat.queries.terms import unused
from patsat.support.spreadsheets import guarded
from patsat.support.tables import Table

ROWS_TO_MEASURE = 2000
"""The columns of a table are as wide as its first rows need."""

Batch = TypeVar("Batch")


def write_results(table: Table, style: str) -> None:
    """A command's whole table. Only a person at a terminal gets its patterns by their names."""
    if style == "table" and "pattern" in table.names and sys.stdout.isatty():
        from patsat.cli.known_names import with_known_names

        table = with_known_names(table)
    write_tables([table], style)


def write_tables(tables: Iterable[Table], style: str) -> None:
    """One table, in batches with the same columns."""
    batches = iter(tables)
    first = next(batches)
    batches = chain([first], batches)
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(guarded, first.names))
        for table in batches:
            if _are_integers(table.columns):
                sys.stdout.writelines(integer_lines(table.columns, ","))
            else:
                writer.writerows([guarded(_cell(x)) for x in row] for row in table.rows())
    elif style == "json":
        keys: dict[str, None] = {}
        for name in first.names:
            keys[unused(name, keys)] = None
        rows = (row for table in batches for row in table.rows())
        _write_json_list(dict(zip(keys, row, strict=True)) for row in rows)
    else:
        _write_aligned(first.names, batches)


def once_ready(
    batches: Iterator[Batch], first: int, prepare: Callable[[], None]
) -> Iterator[Batch]:
    """Calls `prepare` when the `first` batches are ready, so that progress can show until then."""
    ready = list(islice(batches, first))
    prepare()
    return chain(ready, batches)


def write_record(record: Mapping[str, Any], style: str, text: str | None = None) -> None:
    """One thing with several properties. `text` is its form for people."""
    if style == "json":
        print(json.dumps(_jsonable(record), indent=1, ensure_ascii=False))
    elif style == "csv":
        write_tables([Table.of_rows(list(record), [list(record.values())])], style)
    else:
        print(text or "\n".join(f"{name}: {_shown(value)}" for name, value in record.items()))


def write_sets(batches: Iterable[Any], largest: int, style: str) -> None:
    if style == "json":
        _write_json_list(row for rows in batches for row in rows.tolist())
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if style == "csv":
        writer.writerow(f"v{number}" for number in range(1, largest + 1))
    for rows in batches:
        size = rows.shape[1]
        parting, padding = (",", [""] * (largest - size)) if style == "csv" else ("  ", [])
        if _are_integers(rows.T):
            sys.stdout.writelines(integer_lines(rows.T, parting, parting * len(padding) + "\n"))
        elif style == "csv":
            writer.writerows([*map(guarded, row), *padding] for row in rows.tolist())
        else:
            sys.stdout.writelines(parting.join(map(_shown, row)) + "\n" for row in rows.tolist())


def _are_integers(columns: Iterable[Any]) -> bool:
    return all(isinstance(column, np.ndarray) and column.dtype.kind == "i" for column in columns)


def _write_json_list(items: Iterable[Any]) -> None:
    opening = "["
    for item in items:
        sys.stdout.write(f"{opening}\n {json.dumps(_jsonable(item), ensure_ascii=False)}")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def _write_aligned(names: Sequence[str], batches: Iterator[Table]) -> None:
    measured: list[Table] = []
    head: list[Sequence[Any]] = []
    seen = 0
    while seen < ROWS_TO_MEASURE and (table := next(batches, None)):
        measured.append(table)
        first = [column[:ROWS_TO_MEASURE] for column in table.columns]
        seen += len(first[0]) if first else 0
        if _are_integers(first) and first and len(first[0]):  # The longest is one of the extremes.
            first = [[int(column.min()), int(column.max())] for column in first]
        head += Table(names, first).rows()
    columns = list(zip(names, *head, strict=True))
    widths = [min(60, max(len(_shown(cell)) for cell in column)) for column in columns]
    numeric = [all(isinstance(x, int | float | Fraction) for x in column[1:]) for column in columns]
    layout = "  ".join(f"{{:{'<>'[n]}{w}}}" for n, w in zip(numeric, widths, strict=True))

    def write(rows: Iterable[Sequence[Any]]) -> None:
        sys.stdout.writelines(layout.format(*map(_shown, row)).rstrip() + "\n" for row in rows)

    write([names])
    for table in chain(measured, batches):
        if _are_integers(table.columns):
            sys.stdout.writelines(integer_lines(table.columns, "  ", widths=widths))
        else:
            write(table.rows())


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(_jsonable(value), ensure_ascii=False)
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value


def _shown(value: Any) -> str:
    """Text for a terminal, which must not be sent the control characters in a user's ids."""
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.1f}" if abs(value) >= 1e5 else repr(float(f"{value:.6g}"))
    text = str(_cell(value))
    return text if text.isprintable() else repr(text)[1:-1]


def _jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _jsonable(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(part) for part in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
