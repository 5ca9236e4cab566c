"""Check the answers to LDBC's Interactive and BI queries against LDBC's own SQL.

The queries and the data are read from clones of LDBC's two repositories. Parameters are drawn from
the data with a seed, until each query has had some whose answers are not empty.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.ldbc_sql import DATA, OfficialSql
from patsat.property_graphs import PropertyGraph, cypher, read_property_graph
from patsat.support.errors import without_notes

INTERACTIVE = [f"interactive-complex-{n}" for n in range(1, 15)]
INTERACTIVE += [f"interactive-short-{n}" for n in range(1, 8)]
BI = [f"bi-{n}" for n in (*range(1, 10), *range(11, 15), 16, 17, 18)]
"""The others call stored procedures."""
BACKENDS = ("native", "duckdb")
MOST_DRAWS = 3000

_WHEN_NULL = re.compile(r"CASE (\S+)\s+WHEN null")
"""These queries mean it as Neo4j 4 did. They are run as they are, and then checked with IS NULL."""
_LISTS_AS_TEXT = {"interactive-complex-1": (8, 9, 11, 12), "interactive-complex-12": (3,)}
"""The columns in which the SQL joins a list's items, in no order, with semicolons."""


def drawn_parameters(sql: OfficialSql, random: Random) -> Iterator[dict[str, Any]]:
    """Each has the parameters of all queries. Common values are the likelier."""
    persons = sql.bi_rows(
        """SELECT Person.id, firstName, Country.name FROM Person_knows_Person, Person, City, Country
        WHERE Person1Id = Person.id AND LocationCityId = City.id AND PartOfCountryId = Country.id
        ORDER BY ALL"""
    )
    uses = sql.bi_rows(
        """SELECT CreatorPersonId, MessageId, Tag.name, TagClass.name, creationDate::DATE::TIMESTAMP
        FROM Message JOIN Message_hasTag_Tag USING (MessageId), Tag, TagClass
        WHERE TagId = Tag.id AND TypeTagClassId = TagClass.id ORDER BY ALL"""
    )
    while True:
        (person, _, country), (other, name, abroad) = random.choices(persons, k=2)
        author, message, tag, tag_class, day = random.choice(uses)
        _, _, second_tag, _, second_day = random.choice([u for u in uses if u[0] == author])
        day, days = day.replace(tzinfo=UTC), random.randint(20, 300)
        start = day - timedelta(days // 2)
        yield {
            **{"personId": person, "person1Id": person, "person2Id": other, "firstName": name},
            **dict.fromkeys(["country", "country1", "countryName", "countryXName"], country),
            **dict.fromkeys(["country2", "countryYName"], abroad),
            **dict.fromkeys(["tag", "tagA", "tagName"], tag),
            **dict.fromkeys(["tagClass", "tagClassName"], tag_class),
            **dict.fromkeys(["datetime", "dateA", "minDate", "maxDate"], day),
            **{"date": start, "startDate": start, "endDate": start + timedelta(days)},
            **{"tagB": second_tag, "dateB": second_day.replace(tzinfo=UTC), "durationDays": days},
            **{"messageId": message, "month": day.month, "workFromYear": 2005 + days % 8},
            **{"lengthThreshold": days, "languages": ["uz", "tk"], "maxKnowsLimit": days % 5},
            "delta": days % 12,
        }


def comparable(query: str, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Times as milliseconds, floats rounded, and lists as the SQL writes them."""
    found = [list(map(_plain, row)) for row in rows]
    for row in found:
        for column in _LISTS_AS_TEXT.get(query, ()):
            row[column] = sorted(filter(None, (row[column] or "").split(";")))
    # Its paths of equal weight come in no order.
    return sorted(found, key=lambda row: (-row[1], row)) if query.endswith("complex-14") else found


def _plain(value: Any, separators: str = ";|") -> Any:
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime(*value.timetuple()[:3])
        return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
    if isinstance(value, list):
        return separators[0].join(str(_plain(item, separators[1:])) for item in value)
    return float(f"{float(value):.6g}") if isinstance(value, float | Decimal) else value


def check(
    query: str,
    answer: Callable[[Mapping[str, Any], str], list[list[Any]]],
    sql: OfficialSql,
    settings: int,
) -> bool:
    """Prints the outcome. Of the settings whose answers are empty, only the first is tried."""
    sizes: list[int] = []
    for parameters in islice(drawn_parameters(sql, Random(0)), MOST_DRAWS):
        if parameters["person1Id"] == parameters["person2Id"]:
            continue
        expected = comparable(query, sql.answer(query, parameters))
        size = len(expected) if expected != [[0]] else 0
        if not size and 0 in sizes:
            continue
        for backend in BACKENDS:
            if (found := comparable(query, answer(parameters, backend))) != expected:
                print(f"{query}: DIFFERS on {backend} for {parameters}\n  {found}\n  {expected}")
                return False
        sizes.append(size)
        if sum(map(bool, sizes)) == settings:
            break
    print(f"{query}: equal, for answers of {', '.join(map(str, sizes))} rows", flush=True)
    return any(sizes)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ldbc_answers", description=__doc__)
    parser.add_argument("interactive", type=Path, help="a clone of ldbc_snb_interactive_v1_impls")
    parser.add_argument("bi", type=Path, help="a clone of ldbc_snb_bi")
    parser.add_argument("--settings", type=int, default=5, help="for each query (default: 5)")
    parser.add_argument("--only", nargs="+", choices=INTERACTIVE + BI, metavar="QUERY")
    arguments = parser.parse_args()
    folders = [arguments.interactive / "cypher/queries", arguments.bi / "neo4j/queries"]
    for folder in folders:
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    sql = OfficialSql(arguments.interactive, arguments.bi)
    data = [arguments.interactive / own for own in ("cypher/test-data/vanilla", DATA)]
    graphs = list(map(read_property_graph, data))

    def is_right(query: str, graph: PropertyGraph) -> bool:
        text = (folders[query in BI] / f"{query}.cypher").read_text()

        def answer(parameters: Mapping[str, Any], backend: str) -> list[list[Any]]:
            if query in INTERACTIVE:
                parameters = {
                    k: _plain(v) if isinstance(v, date) else v for k, v in parameters.items()
                }
            for own in dict.fromkeys([text, _WHEN_NULL.sub(r"CASE WHEN \1 IS NULL", text)]):
                frame = cypher(own, graph, parameters=parameters, backend=backend)
            return list(frame.to_numpy(object).tolist())

        return check(query, answer, sql, arguments.settings)

    with without_notes():
        chosen = arguments.only or INTERACTIVE + BI
        print("With dates in milliseconds:")
        failed = [query for query in chosen if not is_right(query, graphs[0])]
        print("With dates in ISO 8601:")
        failed += [query for query in chosen if query in BI and not is_right(query, graphs[1])]
    if failed:
        raise SystemExit(f"not confirmed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
