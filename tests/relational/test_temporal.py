"""Dates, times and durations: in queries, as parameters, in stored columns and in results."""

import json
import pickle
import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patsat
from patsat.cli import main
from patsat.property_graphs import Duration, cypher, gremlin, read_property_graph
from patsat.support.errors import PatsatError

TEXTS = {
    "date('2015-W30-2')": "2015-07-21",
    "date({year: 1984, quarter: 3, dayOfQuarter: 45})": "1984-08-14",
    "date('2020-01-31') + duration('P1M')": "2020-02-29",
    "localtime('23:30') + duration({hours: 1, nanoseconds: 7})": "00:30:00.000000007",
    "time({time: time('12:00+01:00'), timezone: '+05:30'})": "16:30+05:30",
    "datetime({epochMillis: -1})": "1969-12-31T23:59:59.999Z",
    "datetime('2021-03-27T12:00[Europe/Berlin]') + duration('P1D')": (
        "2021-03-28T12:00+02:00[Europe/Berlin]"
    ),
    "datetime('2021-03-27T12:00[Europe/Berlin]') + duration('PT24H')": (
        "2021-03-28T13:00+02:00[Europe/Berlin]"
    ),
    "datetime.truncate('week', datetime('2012-06-01T09:30-03:00'))": "2012-05-28T00:00-03:00",
    "duration.between(date('2000-01-31'), localdatetime('2001-03-01T06:00'))": "P1Y1M1DT6H",
    "duration({days: 1}) / 16 - duration('PT2H0.5S')": "PT-30M-0.5S",
}

FAULTS = {
    "date('2021-02-30')": "day is out of range",
    "date('June')": "'June' is not a date such as '2012-06-01'",
    "date({year: 2020, day: 3})": "day is given without month",
    "date({year: 2020, hour: 3})": "a date has no component hour",
    "datetime({year: 2020, timezone: 'Mars'})": "there is no time zone 'Mars'",
    "date('2020-01-01').hour": "date('2020-01-01').hour: this is unsupported for (date)",
    "date('2020-01-01') + 1": "unsupported for (date, integer)",
    "[n IN [9000] | date('2020-01-01') + duration({years: n})]": "outside the years 1 to 9999",
    "[n IN [9223372036854775807] | datetime({epochMillis: n})]": "outside the years 1 to 9999",
}

ZONES = st.sampled_from([UTC, timezone(timedelta(minutes=-210)), ZoneInfo("Europe/Berlin")])
MOMENTS = st.datetimes(datetime(1920, 1, 1), datetime(2100, 1, 1), timezones=ZONES).map(
    lambda own: own.astimezone(UTC).astimezone(own.tzinfo)
)


def row(query, graph, **parameters):
    (found,) = cypher(query, graph, parameters=parameters).astype(object).to_numpy().tolist()
    return found


@pytest.fixture(scope="module")
def people():
    born = [date(1990, 5, 17), date(2001, 2, 3), None]
    seen = pd.to_datetime(["2020-01-01T10:00:00.000000005Z", None, "2021-06-01T00:00:00.0Z"])
    tables = {"Person": pd.DataFrame({"id": [1, 2, 3], "born": born, "seen": seen})}
    tables["KNOWS"] = pd.DataFrame({"source": [1, 2], "target": [2, 3], "on": born[:2]})
    return read_property_graph(tables)


@pytest.mark.parametrize(("expression", "text"), TEXTS.items())
def test_constants_and_rows_give_the_same(social, expression, text):
    unknown = re.sub("('[^']*')", r"(\1 + nothing)", expression)
    query = f"WITH '' AS nothing RETURN toString({expression}), toString({unknown}) AS b"
    assert row(query, social) == [text, text]


@pytest.mark.parametrize(("expression", "message"), FAULTS.items())
def test_faults_name_their_cause(social, expression, message):
    with pytest.raises(PatsatError, match=re.escape(message)):
        cypher(f"RETURN {expression}", social)


@settings(max_examples=15)
@given(st.lists(MOMENTS, min_size=2, max_size=6), st.integers(-(10**14), 10**14))
def test_arithmetic_agrees_with_pythons(social, moments, microseconds):
    query = """UNWIND $moments AS m RETURN m, [m.year, m.month, m.day, m.hour, m.microsecond,
        m.week, m.dayOfWeek, m.ordinalDay], date(m), localdatetime(m), m - duration({microseconds:
        $by}), datetime({epochMillis: m.epochMillis}), m.epochSeconds < $first.epochSeconds,
        m < $first"""
    parameters = {"moments": moments, "by": microseconds, "first": moments[0]}
    found = cypher(query, social, parameters=parameters).to_numpy(object).tolist()
    for m, (same, parts, day, local, earlier, rounded, is_well_before, is_before) in zip(
        moments, found, strict=True
    ):
        instant, first = m.astimezone(UTC), moments[0].astimezone(UTC)
        assert same.isoformat() == m.isoformat()
        calendar = [*m.isocalendar()[1:], m.timetuple().tm_yday]
        assert parts == [m.year, m.month, m.day, m.hour, m.microsecond, *calendar]
        assert (day, local) == (m.date(), m.replace(tzinfo=None))
        assert earlier.astimezone(UTC) == instant - timedelta(microseconds=microseconds)
        assert rounded == instant.replace(microsecond=m.microsecond // 1000 * 1000)
        assert is_well_before == (instant.replace(microsecond=0) < first.replace(microsecond=0))
        assert instant == first or is_before == (instant < first)


def test_parameters_of_python_numpy_and_pandas(social):
    given = [time(9, 30), np.datetime64("2020-01-02"), pd.Timestamp("2020-01-02 03:00"), pd.NaT]
    given += [timedelta(days=1, hours=2), Duration(months=1)]
    wanted = [time(9, 30), date(2020, 1, 2), datetime(2020, 1, 2, 3), None]
    assert row("RETURN $x", social, x=given) == [[*wanted, Duration(0, 1, 7200), Duration(1)]]


def test_stored_columns(people, backend):
    def column(query):
        return cypher(query, people, backend=backend).iloc[:, 0].tolist()

    assert column("MATCH (p) RETURN p.born.year ORDER BY p.born DESC") == [None, 2001, 1990]
    assert column("MATCH (p) WHERE p.seen < datetime('2021') RETURN p.seen.nanosecond") == [5]
    assert column("MATCH ()-[k]->()-->() WHERE k.on < date('2000') RETURN count(*)") == [1]
    assert column("MATCH (p) RETURN max(p.born)") == [date(2001, 2, 3)]
    (seen,) = column("MATCH (p {id: 1}) RETURN p.seen")
    assert pickle.loads(pickle.dumps(seen)).nanosecond == 5


def test_a_saved_graph_keeps_them(tmp_path):
    values = [date(2001, 2, 3), "2001-02-03", {"date": [Duration(1, 2, 3, 4), time(1, 2)]}]
    source = nx.path_graph(3, nx.DiGraph)
    nx.set_node_attributes(source, dict(enumerate(values)), "x")
    patsat.save_graph(read_property_graph(source), tmp_path / "g.patsat")
    found = cypher("MATCH (n) RETURN n.x ORDER BY elementId(n)", tmp_path / "g.patsat")
    assert found["n.x"].tolist() == values


def test_text_still_serves_for_a_stored_date(people, capsys):
    assert row("MATCH (p) WHERE p.born > '2000-01-01' RETURN left(p.born, 4)", people) == ["2001"]
    assert "p.born > '2000-01-01': the text is read as a date" in capsys.readouterr().err
    assert gremlin("g.V().has('born', '1990-05-17').count()", people).iat[0, 0] == 1
    assert capsys.readouterr().err.startswith("patsat: born: the text is read as a date")
    edges = pd.DataFrame(
        {"source": [1, 2], "target": [2, 3], "on": pd.to_datetime(["2020", "2021"])}
    )
    for graph, condition in ((people, 'on > "2000-01-01"'), (edges, 'on = "2020-01-01"')):
        assert patsat.count("[a-b]", graph, where=condition)["count"].tolist() == [1]


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (p) RETURN size(p.born), 'on ' + p.born + '!' ORDER BY p.born",
        "MATCH (p) RETURN replace(p.born, '-', '/'), reverse(trim(p.born)) ORDER BY p.born",
        "MATCH (p) WHERE '2001-02-03T10:00' STARTS WITH p.born RETURN count(*)",
        "MATCH (p) WITH max(p.born) AS last RETURN left(last, 4), last > '1995-01-01'",
        "MATCH (p) WITH collect(p) AS all UNWIND all AS q RETURN min(left(q.born, 4))",
        "MATCH (p) WITH p.born AS day ORDER BY day RETURN [d IN collect(day) | left(d, 4)]",
        "UNWIND ['1990-05-17', 'never'] AS day MATCH (p) WHERE p.born = day RETURN count(*)",
        "WITH ['1990-05-17'] AS days MATCH (p) WHERE p.born IN days RETURN count(*)",
        "MATCH (p), (q) WHERE p.born > left(q.born, 4) + '-12' RETURN count(*)",
        "MATCH (p) WHERE p.born < p.seen RETURN count(*)",
    ],
)
def test_a_query_on_dates_as_text_holds_once_they_are_declared(query, backend, tmp_path):
    answers = []
    for declared in ("string", "date"):
        (tmp_path / "people.csv").write_text(
            f"id:ID,born:{declared},seen\na,1990-05-17,2000-01-01\nb,2001-02-03,2000-01-01\n"
        )
        answers.append(cypher(query, read_property_graph(tmp_path), backend=backend))
    assert answers[0].iat[0, 0]
    assert answers[0].equals(answers[1])


def test_a_date_that_the_query_makes_is_no_text(people):
    query = "WITH date('1990-05-17') AS day, '1990-05-17' AS text RETURN day = text"
    assert row(query, people) == [False]


def test_a_comparison_across_types_gets_a_note(people, capsys):
    assert row("MATCH (p) WHERE p.born < datetime('2030') RETURN count(p.born.day)", people) == [0]
    (note,) = capsys.readouterr().err.splitlines()
    assert "of type date, which neither equals nor is in order with a datetime" in note


def test_the_clock_is_read_once_for_each_run(social):
    query = "RETURN datetime(), datetime() = datetime.statement()"
    before = datetime.now(UTC)
    (first, is_same), (second, _) = row(query, social), row(query, social)
    assert is_same
    assert before <= first < second <= datetime.now(UTC)


def test_the_command_line_reads_and_writes_them(capsys):
    query = "RETURN $d + $by AS d, [$by] AS by, $text AS text"
    options = ["d=datetime('2012-06-01')", "by=duration({days: 2})", "text=2012-06-01"]
    arguments = ["cypher", query, "facts/social", "--format", "json"]
    assert not main(arguments + [f"--param={own}" for own in options])
    expected = {"d": "2012-06-03T00:00Z", "by": ["P2D"], "text": "2012-06-01"}
    assert json.loads(capsys.readouterr().out) == [expected]
    assert main([*arguments, "--param", "d=date('2012-13-01')"])
    assert "--param d: month must be" in capsys.readouterr().err
