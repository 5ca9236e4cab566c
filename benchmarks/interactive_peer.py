"""Ladybug on a social network in LDBC's layout, and the official queries in its dialect."""

from __future__ import annotations

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ladybug
import pandas as pd

DIALECT = [
    (r"(?s)/\*.*?\*/|//[^\n]*", ""),
    (r":Message\b", ":Post:Comment"),
    (r"toInteger\((\w+(?:\.id)?)\)", r"\1"),
    (r"toInteger\((floor.*)\) AS", r"CAST(floor(\1) AS INT64) AS"),
    (r"toFloat\(([^()]*)\)", r"CAST(\1 AS DOUBLE)"),
    (r"(\$\w+) ([<>]=?) (\w+\.\w+) ([<>]=?) (\$\w+)", r"\1 \2 \3 AND \3 \4 \5"),
    # Given both ends beforehand, it would search between all pairs, which takes seconds.
    (
        r"MATCH (\(.*\)), (\(.*\))\s+(WHERE .*)\s+WITH .*\s+(MATCH \w+ = shortestPath\()"
        r"\(\w+\)(.*)\(\w+\)\)",
        r"\4\1\5\2) \3",
    ),
    (r"shortestPath\((.*)\*(.*)\)", r"\1* SHORTEST \2"),
    (r"CASE (\S+)\s+WHEN null", r"CASE WHEN \1 IS NULL"),
    (r"\[(\S+), (\S+), (\S+)\]", r"[\1, CAST(\2 AS STRING), \3]"),
    (r"(ORDER BY [^\n]*)(\s+WITH)", r"\1 SKIP 0\2"),
    (r"head\((collect\(.*\))\)", r"\1[1]"),
    (r"datetime\(\{epochMillis: (\S+)\}\)", r"epoch_ms(\1)"),
    (r"(\w+)\.(month|day)\b", r"date_part('\2', \1)"),
    # It cannot compare vertices of which it knows different labels, so their ids stand for them.
    (r"(\w+) IN \[(\w+), (\w+)\]", r"\1.id IN [\2.id, \3.id]"),
    (r"WHEN (\w+)=(\w+) THEN", r"WHEN \1.id = \2.id THEN"),
    (r"(?s)collect\((\w+)\) AS (\w+)(.*NOT \1) IN \2", r"collect(\1.id) AS \2\3.id IN \2"),
    # It has no pattern inside a list comprehension, so the rows are tested before they are counted.
    (
        r"(?s)collect\((\w+)\) AS (\w+)(.*)size\(\2\)(.*)"
        r"size\(\[(\w+) IN \2 WHERE \(\5\)(.*?)\]\) AS",
        r"count(\1) AS \2, count(CASE WHEN EXISTS { MATCH (\1)\6 } THEN \1 END) AS tested"
        r"\3\2\4tested AS",
    ),
]
"""Patterns, and what replaces them. Ladybug has one label for each vertex, and other functions."""

Answer = Callable[[str, Mapping[str, Any]], list[list[Any]]]


def in_dialect(query: str) -> str:
    for pattern, replacement in DIALECT:
        query = re.sub(pattern, replacement, query)
    return query


def ladybug_on(folder: Path) -> Answer:
    """Loads the network into memory. What is returned answers a query on one thread."""
    connection = ladybug.Connection(ladybug.Database(max_num_threads=1), num_threads=1)
    files = {file.name.removesuffix("_0_0.csv"): file for file in folder.glob("*/*_0_0.csv")}
    frames = {
        name: pd.read_csv(file, sep="|", low_memory=False) for name, file in sorted(files.items())
    }
    with tempfile.TemporaryDirectory() as scratch:

        def copy(table: str, frame: pd.DataFrame, options: str = "") -> None:
            frame.to_parquet(Path(scratch, "rows.parquet"), index=False)
            connection.execute(f"COPY {table} FROM '{scratch}/rows.parquet' {options}")

        labels = {}
        for name in [name for name in frames if "_" not in name]:
            frame = _with_lists(frames[name]) if name == "person" else frames[name]
            own = frame.pop("type") if "type" in frame else pd.Series(name, frame.index)
            own = own.str.capitalize().replace("Tagclass", "TagClass")
            labels[name] = own.set_axis(frame["id"])
            for label, rows in frame.groupby(own):
                connection.execute(
                    f"CREATE NODE TABLE {label}({_columns(rows)[2:]}, PRIMARY KEY(id))"
                )
                copy(str(label), rows)

        parts = defaultdict(list)
        for name in [name for name in frames if "_" in name]:
            source, word, target = name.split("_")
            frame = frames[name]
            ends = [frame.iloc[:, 0].map(labels[source]), frame.iloc[:, 1].map(labels[target])]
            parts[re.sub("(?=[A-Z])", "_", word).upper()] += list(frame.groupby(ends))
        for name, groups in parts.items():
            pairs = ", ".join("FROM {} TO {}".format(*ends) for ends, _ in groups)
            connection.execute(
                f"CREATE REL TABLE {name}({pairs}{_columns(groups[0][1].iloc[:, 2:])})"
            )
            for ends, rows in groups:
                copy(name, rows, "(from='{}', to='{}')".format(*ends))

    def answer(query: str, parameters: Mapping[str, Any]) -> list[list[Any]]:
        used = {name: value for name, value in parameters.items() if f"${name}" in query}
        result: Any = connection.execute(query, used)
        return list(result.get_all())

    return answer


def _with_lists(persons: pd.DataFrame) -> pd.DataFrame:
    speaks, email = (persons.pop(name).str.split(";") for name in ("language", "email"))
    return persons.assign(speaks=speaks, email=email)


def _columns(frame: pd.DataFrame) -> str:
    types = {name: "INT64" if own.dtype.kind == "i" else "STRING" for name, own in frame.items()}
    types |= {name: "STRING[]" for name in ("speaks", "email") if name in types}
    return "".join(f", `{name}` {own}" for name, own in types.items())
