"""Time LSQB's queries beside Ladybug and DuckDB, their grouped counts, and each optimization.

The headline is a query's first run, on one thread, on a graph that has just been loaded: for
patsat, that includes planning and making the neighbour lists of the query's types. Each such run
has a new process, which has run the query only on another data set, as has patsat's cache. Times
are CPU times, and answers must agree.
"""

from __future__ import annotations

import argparse
import os
import re
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.property_runs import BACKENDS, ENGINES, first_runs_and_repeats
from benchmarks.reporting import machine
from patsat.property_graphs import PropertyGraph, cypher, read_property_graph

ROUNDS = 7
SECONDS_EACH = 3.0
"""A call is not repeated once it has taken this long in all."""

_SHARED = """MATCH (a:Person)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]->(:Post)
    -[:HAS_CREATOR]->(b:Person)-[:KNOWS]-(a)"""

SHOWCASES = {
    "FilterIntoPattern": """MATCH (a:Person)-[:KNOWS]-(b:Person)-[:HAS_INTEREST]->(t:Tag)
        <-[:HAS_TAG]-(p:Post) WHERE a.id % 500 = 433 RETURN count(DISTINCT p)""",
    "FieldTrim": """MATCH (a:Person)-[:LIKES]->(:Post)-[:HAS_TAG]->(:Tag)
        <-[:HAS_INTEREST]-(:Person)-[:IS_LOCATED_IN]->(:City) RETURN count(DISTINCT a)""",
    "JoinToPattern": """MATCH (a:Person)-[:HAS_INTEREST]->(t:Tag) MATCH (t)<-[:HAS_TAG]-(p:Post)
        MATCH (p)-[:HAS_CREATOR]->(a) RETURN count(DISTINCT a)""",
    "VertexLookup": """MATCH (a:Person) WITH a.id AS wanted ORDER BY wanted LIMIT 3
        MATCH (:Person {id: wanted})<-[:HAS_CREATOR]-(m)-[:HAS_TAG]->(t)
        RETURN count(DISTINCT t)""",
    "ComSubPattern": " UNION ".join(
        f"{_SHARED}, (b)-[:{edge_type}]->(x) RETURN x.id AS id"
        for edge_type in ("STUDY_AT", "WORK_AT", "IS_LOCATED_IN")
    ),
    "TypeInference": """MATCH (a)-->(b)-->(c)-->(:Continent) WHERE a.id < b.id
        RETURN count(DISTINCT c)""",
    "CostSearch, five hops between two sets": """MATCH (a:Person)-[:KNOWS*5]-(b:Person)
        WHERE a.id % 500 = 433 AND b.id % 500 = 129 RETURN count(DISTINCT b)""",
    "CostSearch, a path of any length": """MATCH (c:Comment)-[:REPLY_OF*]->(p:Post)
        WHERE p.id % 1000 = 624 RETURN count(DISTINCT c)""",
    "CountRewrite": """MATCH (a:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(b:Person)
        -[:HAS_INTEREST]->(:Tag) WHERE a <> b RETURN count(*)""",
    "AggregatePushDown": """MATCH (a:Person)-[:KNOWS]-(b:Person) WITH DISTINCT a, b
        MATCH (b)<-[:HAS_CREATOR]-(m) RETURN a.id, max(m.id)""",
    "IndexExpand": """MATCH (a:Person) WITH a ORDER BY a.id LIMIT 1
        MATCH (a)-[:KNOWS]-()<-[:HAS_CREATOR]-(m)-[:HAS_TAG]->(t) RETURN count(DISTINCT t)""",
    "LateProperties": """MATCH (a:Person)-[:LIKES]->(m)-[:HAS_CREATOR]->(b) WITH a, m, b
        ORDER BY m.id, a.id LIMIT 10 RETURN a.id, m.id, b.id""",
}
"""For each optimization, a query of the kind that it is for."""


def race(calls: Mapping[str, Callable[[], Any]]) -> dict[str, list[float]]:
    """The milliseconds of each run. The calls take turns, so that noise falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    answers = {}
    for turn in range(ROUNDS + 1):
        for name, call in calls.items():
            if turn < 2 or sum(times[name]) < 1000 * SECONDS_EACH:
                started = time.process_time()
                answers[name] = call()
                times[name].append(1000 * (time.process_time() - started))
    if any(answer != next(iter(answers.values())) for answer in answers.values()):
        raise SystemExit(f"the answers differ: {answers}")
    return times


def beside_peers(folder: Path, other: Path, queries: Sequence[Path], rounds: int) -> None:
    times = first_runs_and_repeats(folder, other, queries, rounds)
    for title, rows in zip(("First run", "Repeat"), times, strict=True):
        means = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
        print_table([f"{title}, ms", *ENGINES], rows | {"geometric mean": means})
        native, _, _, ladybug, by_hand = means
        print(f"{title}: native is {ladybug / native:.2f}x as fast as Ladybug, ", end="")
        print(f"and {by_hand / native:.2f}x as fast as DuckDB with SQL by hand.\n")


def grouped(graph: PropertyGraph, queries: Sequence[Path]) -> None:
    """Each query grouped by each of its named vertices: by its id, and by the whole node."""

    def milliseconds(match: str, key: str, total: int) -> float:
        times = []
        for _ in range(ROUNDS):
            started = time.process_time()
            frame = cypher(f"{match} RETURN {key}count(*) AS n", graph, jobs=1)
            times.append(1000 * (time.process_time() - started))
            if frame["n"].sum() != total:
                raise SystemExit(f"the groups of {match} by {key}do not add up")
            del frame
        return min(times)

    rows = {}
    for query in queries:
        match, total = query.read_text().partition("RETURN")[0], cypher(query, graph).iat[0, 0]
        if vertices := set(re.findall(r"\((\w+):", match)):
            keys = [[f"{vertex}{tail}, " for vertex in vertices] for tail in (".id", "")]
            slowest = [max(milliseconds(match, key, total) for key in own) for own in keys]
            rows[query.stem] = [milliseconds(match, "", total), *slowest]
    print_table(["Repeat, ms", "ungrouped", "slowest by id", "slowest by node"], rows)


def gains(graph: PropertyGraph) -> None:
    def answer(query: str, backend: str, disable: Sequence[str]) -> Counter[Any]:
        frame = cypher(query, graph, backend=backend, disable=disable, jobs=1)
        return Counter(frame.itertuples(index=False))

    rows = {}
    for name, query in SHOWCASES.items():
        calls = {
            f"{backend}, {'off' if disable else 'on'}": partial(answer, query, backend, disable)
            for backend in BACKENDS
            for disable in ([], name.split(",")[:1])
        }
        rows[name] = [min(times) for times in race(calls).values()]
    print_table(["Repeat, ms", *calls], rows)


def print_table(header: Sequence[str], rows: Mapping[str, Sequence[float]]) -> None:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1)]
    lines += [[name, *(f"{value:.1f}" for value in row)] for name, row in rows.items()]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.property_queries", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds lsqb/")
    parser.add_argument("--scale", default="snb-sample", help="(default: %(default)s)")
    parser.add_argument(
        "--other", default="sf0.003", help="the data set seen before (default: %(default)s)"
    )
    parser.add_argument(
        "--rounds", type=int, default=1, help="first runs to take the best of (default: 1)"
    )
    parser.add_argument("--only", choices=("peers", "grouped", "gains"), help="run one part alone")
    arguments = parser.parse_args()
    folder, other = (arguments.data / "lsqb" / name for name in (arguments.scale, arguments.other))
    for path in (folder, other):
        if not path.is_dir():
            parser.error(f"{path} is not a folder")
    if folder.samefile(other):
        parser.error("--other must name another data set than --scale")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    graph = read_property_graph(folder)
    print(f"{machine()}\n{graph}\n")
    queries = sorted(folder.parent.glob("queries/*.cypher"))
    if arguments.only in (None, "peers"):
        beside_peers(folder, other, queries, arguments.rounds)
    if arguments.only in (None, "grouped"):
        grouped(graph, queries)
    if arguments.only in (None, "gains"):
        gains(graph)


if __name__ == "__main__":
    main()
