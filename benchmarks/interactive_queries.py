"""Time LDBC's Interactive queries 1 to 12 beside Ladybug, and without the optimizer.

The data is a generated social network, so this is not an LDBC benchmark. A new process with an
empty cache loads the graph, and then runs each query once, on one thread. It goes on with other
parameters. Times are CPU times, the best of some such processes, and answers must agree.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
import zlib
from collections.abc import Sequence
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd

from benchmarks.caches import disposable_cache
from benchmarks.interactive_peer import Answer, in_dialect, ladybug_on
from benchmarks.measuring import Counts, RunFailed, child_process
from benchmarks.property_queries import print_table
from benchmarks.reporting import machine
from benchmarks.social_network import DAY, write_network
from patsat.property_graphs import cypher, read_property_graph
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS
from patsat.support.errors import without_notes

NUMBERS = range(1, 13)
LOADING_SECONDS = 3600.0

_PHYSICAL = ("IndexExpand", "LateProperties")
OURS: dict[str, dict[str, Any]] = {
    "native": {},
    "duckdb": {"backend": "duckdb"},
    "as written": {"disable": [name for name in OPTIMIZATIONS if name not in _PHYSICAL]},
}
"""The plan as written still has the index, so that the gain is that of the plan alone."""
ENGINES = (*OURS, "Ladybug")


def parameters_for(folder: Path) -> list[dict[str, Any]]:
    """Two settings for all queries: persons with a typical number of friends, and common values."""

    def table(name: str) -> pd.DataFrame:
        return pd.read_csv(next(folder.glob(f"*/{name}_0_0.csv")), sep="|", low_memory=False)

    def common(edges: str, vertices: str) -> list[str]:
        ids = table(edges).iloc[:, 1].value_counts(sort=False).sort_values(kind="stable")
        return list(table(vertices).set_index("id")["name"][ids.index[::-1]])

    degrees = table("person_knows_person").iloc[:, :2].stack().value_counts().sort_index()
    persons = degrees.sort_values(kind="stable").index[len(degrees) * 2 // 3 :]
    countries, tags = common("post_isLocatedIn_place", "place"), common("post_hasTag_tag", "tag")
    classes = common("tagclass_isSubclassOf_tagclass", "tagclass")
    names = table("person")["firstName"].value_counts().index
    late = int(table("post")["creationDate"].quantile(0.7))
    return [
        {
            **{"personId": int(persons[n]), "firstName": names[n + 1], "month": n + 5},
            **dict.fromkeys(["minDate", "maxDate", "endDate"], late),
            **{"startDate": late - 180 * DAY, "workFromYear": 2010},
            **dict.fromkeys(["countryName", "countryXName"], countries[n]),
            **{"countryYName": countries[n + 1], "tagName": tags[n], "tagClassName": classes[n]},
        }
        for n in range(2)
    ]


@cache
def _loaded(engine: str, folder: Path) -> Answer:
    if engine == "Ladybug":
        return ladybug_on(folder)
    graph = read_property_graph(folder)

    def answer(query: str, parameters: Any) -> Any:
        with without_notes():
            frame = cypher(query, graph, parameters=parameters, jobs=1, **OURS[engine])
        return frame.to_numpy(object).tolist()

    return answer


def _timed(engine: str, folder: Path, query: str, parameters: dict[str, Any]) -> Counts:
    answer, started = _loaded(engine, folder), time.process_time_ns()
    rows = answer(query, parameters)
    nanoseconds = time.process_time_ns() - started
    digest = zlib.crc32(repr([list(map(_comparable, row)) for row in rows]).encode())
    return {"nanoseconds": nanoseconds, "rows": len(rows), "digest": digest}


def _comparable(value: Any) -> Any:
    """Lists come in no order. Query 1 collects a list of nulls where `WHEN null` is never true."""
    if not isinstance(value, list):
        return int(value) if isinstance(value, Decimal) else value  # Ladybug's sums have 128 bits.
    items = [item if isinstance(item, list) else [item] for item in value]
    return sorted([*map(str, item)] for item in items if item[0] is not None) or None


def _session(
    engine: str, folder: Path, runs: Sequence[tuple[str, dict[str, Any]]], limit: float
) -> list[Counts]:
    """A run that is cut off counts as the limit, and the later ones get a new process."""
    found: list[Counts] = []
    while len(found) < len(runs):
        with disposable_cache(), child_process() as ask:
            if ask(partial(_loaded, engine, folder), None, LOADING_SECONDS).cut_off:
                raise RunFailed(f"{engine} did not load the graph")
            for query, parameters in runs[len(found) :]:
                text = in_dialect(query) if engine == "Ladybug" else query
                counts = ask(partial(_timed, engine, folder, text, parameters), dict, limit).counts
                found.append(counts or {"nanoseconds": int(limit * 1e9)})
                if counts is None:
                    print(f"{engine}: a run is cut off at {limit:.0f} s")
                    break
    return found


def race(folder: Path, queries: Sequence[str], arguments: argparse.Namespace) -> None:
    settings, engines = parameters_for(folder), arguments.engines
    groups = [[query] for query in queries] if arguments.apart else [queries]
    measured: dict[tuple[int, str, str], list[Counts]] = {}
    for _ in range(arguments.rounds):
        for group in groups:
            runs = [(query, parameters) for parameters in settings for query in group]
            for engine in engines:
                found = _session(engine, folder, runs, arguments.limit)
                for (query, parameters), counts in zip(runs, found, strict=True):
                    measured.setdefault((settings.index(parameters), query, engine), []).append(
                        counts
                    )

    for setting, title in enumerate(["First run", "Other parameters"]):
        rows = {}
        for number, query in zip(NUMBERS, queries, strict=True):
            tries = [measured[setting, query, engine] for engine in engines]
            answers = {(c["rows"], c["digest"]) for own in tries for c in own if "rows" in c}
            if len(answers) > 1:
                raise SystemExit(f"the answers to query {number} differ for {settings[setting]}")
            name = f"{number} ({', '.join(str(count) for count, _ in answers)} rows)"
            rows[name] = [min(counts["nanoseconds"] for counts in own) / 1e6 for own in tries]
        means = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
        print_table([f"{title}, ms", *engines], rows | {"geometric mean": means})
        ratios = [
            f"{m / means[0]:.2f}x as fast as {e}" for e, m in zip(engines, means, strict=True)
        ]
        print(f"{title}: {engines[0]} is {', '.join(ratios[1:])}.\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.interactive_queries", description=__doc__
    )
    parser.add_argument("queries", type=Path, help="the folder of interactive-complex-1.cypher")
    parser.add_argument("--persons", type=int, default=3000, help="(default: %(default)s)")
    parser.add_argument("--data", type=Path, help="a network to use, with dates in milliseconds")
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--rounds", type=int, default=1, help="to take the best of (default: 1)")
    parser.add_argument("--apart", action="store_true", help="a new process for each query")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for a run (default: 30)")
    arguments = parser.parse_args()
    files = [arguments.queries / f"interactive-complex-{number}.cypher" for number in NUMBERS]
    if missing := [file for file in files if not file.is_file()]:
        parser.error(f"{missing[0]} is missing")
    if arguments.rounds < 1 or arguments.persons < 100:
        parser.error("--rounds must be at least 1, and --persons at least 100")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print(f"{machine()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.data is None:
            write_network(Path(scratch), arguments.persons)
        race(arguments.data or Path(scratch), [file.read_text() for file in files], arguments)


if __name__ == "__main__":
    main()
