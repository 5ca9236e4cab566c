"""Results on standard output, as a table, CSV or JSON. Long ones are written as they come."""

from __future__ import annotations

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any

import numpy as np

from patsat.queries.language import unused
from patsat.spreadsheets import guarded
from patsat.tables import Table

ROWS_TO_MEASURE = 2000
"""The columns of a table are as wide as its first rows need."""


def write_tables(tables: Iterable[Table], style: str) -> None:
    """One table, in batches with the same columns."""
    batches = iter(tables)
    first = next(batches)
    batches = chain([first], batches)
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(guarded, first.names))
        for table in batches:
            if all(isinstance(c, np.ndarray) and c.dtype.kind == "i" for c in table.columns):
                line = ",".join(["%d"] * len(table.names)) + "\n"
                sys.stdout.writelines(line % row for row in table.rows())
            else:
                writer.writerows([guarded(_cell(x)) for x in row] for row in table.rows())
        return
    rows = (row for table in batches for row in table.rows())
    if style == "json":
        keys: dict[str, None] = {}
        for name in first.names:
            keys[unused(name, keys)] = None
        _write_json_list(dict(zip(keys, row, strict=True)) for row in rows)
    else:
        _write_aligned(first.names, rows)


def write_record(record: Mapping[str, Any], style: str, text: str | None = None) -> None:
    """One thing with several properties. `text` is its form for people."""
    if style == "json":
        print(json.dumps(_jsonable(record), indent=1, ensure_ascii=False))
    elif style == "csv":
        write_tables([Table.of_rows(list(record), [list(record.values())])], style)
    else:
        print(text or "\n".join(f"{name}: {_shown(value)}" for name, value in record.items()))


def write_sets(batches: Iterable[Any], largest: int, style: str) -> None:
    sets = (row for rows in batches for row in rows.tolist())
    if style == "json":
        _write_json_list(sets)
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(f"v{number}" for number in range(1, largest + 1))
        writer.writerows([*map(guarded, row), *[""] * (largest - len(row))] for row in sets)
    else:
        sys.stdout.writelines("  ".join(map(_shown, row)) + "\n" for row in sets)


def _write_json_list(items: Iterable[Any]) -> None:
    opening = "["
    for item in items:
        sys.stdout.write(f"{opening}\n {json.dumps(_jsonable(item), ensure_ascii=False)}")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def _write_aligned(names: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    head = list(islice(rows, ROWS_TO_MEASURE))
    columns = list(zip(names, *head, strict=True))
    widths = [min(60, max(len(_shown(cell)) for cell in column)) for column in columns]
    numeric = [all(isinstance(x, int | float | Fraction) for x in column[1:]) for column in columns]
    layout = "  ".join(f"{{:{'<>'[n]}{w}}}" for n, w in zip(numeric, widths, strict=True))
    for row in chain([names], head, rows):
        sys.stdout.write(layout.format(*map(_shown, row)).rstrip() + "\n")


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
