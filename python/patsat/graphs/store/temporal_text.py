"""Reads dates, times and durations in the forms of ISO 8601 that Cypher takes."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta, tzinfo
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from patsat.graphs.store import temporal
from patsat.graphs.store.temporal import DAY, HOUR, MINUTE, SECOND, Duration, Parts

_DATE = (
    r"(?P<year>\d{4})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?|(?P<mm>\d\d)(?P<dd>\d\d)?"
    r"|-?W(?P<week>\d\d)(?:-?(?P<weekday>\d))?|-?Q(?P<quarter>\d)(?:-?(?P<inquarter>\d\d))?"
    r"|-?(?P<ordinal>\d{3}))?"
)
_CLOCK = r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?)?"
_OFFSET = r"Z|[-+]\d\d(?::?\d\d){0,2}"
_ZONE = rf"(?P<offset>{_OFFSET})?(?:\[(?P<name>[^\]]+)\])?"
_FORMS = {
    "date": _DATE,
    "localtime": f"T?{_CLOCK}",
    "time": f"T?{_CLOCK}{_ZONE}",
    "localdatetime": f"{_DATE}(?:[T ]{_CLOCK})?",
    "datetime": f"{_DATE}(?:[T ]{_CLOCK}{_ZONE})?",
}
_USUAL = r"[0-9-]{10}T[0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,6})?(?:Z|\+00:?00)"
"""What Python reads as we do, and far more quickly."""
_AMOUNT = r"(?:([-+]?\d{1,30}(?:[.,]\d{1,30})?)%s)?"
_BY_UNITS = "([-+]?)P(?=.)" + _AMOUNT * 4 + "(?:T(?=.)" + _AMOUNT * 3 + ")?"
_BY_PLACES = r"([-+]?)P(\d{4})-?(\d\d)-?()(\d\d)T(\d\d):?(\d\d):?(\d\d(?:[.,]\d{1,9})?)"
_EXAMPLES = {
    "date": "2012-06-01",
    "localtime": "09:30:15",
    "time": "09:30:15+01:00",
    "localdatetime": "2012-06-01T09:30:15",
    "datetime": "2012-06-01T09:30:15+01:00",
    "duration": "P1Y2M3DT4H5M6S",
}


def parse_temporal(kind: str, text: str) -> Any:
    """The value of one of `temporal.KINDS`. Bad text is a ValueError.

    >>> parse_temporal("date", "2015-W30-2"), str(parse_temporal("duration", "P2.5W"))
    (datetime.date(2015, 7, 21), 'P17DT12H')
    """
    text = text.strip()
    if kind == "datetime" and re.fullmatch(_USUAL, text):
        return datetime.fromisoformat(text)
    forms = [_BY_UNITS % tuple("YMWDHMS"), _BY_PLACES] if kind == "duration" else [_FORMS[kind]]
    for form in forms:
        if found := re.fullmatch(form, text, re.ASCII | re.IGNORECASE):
            return _duration(found) if kind == "duration" else _moment(kind, found.groupdict())
    raise ValueError(f"{text[:80]!r} is not a {kind} such as {_EXAMPLES[kind]!r}")


def _duration(found: re.Match[str]) -> Duration:
    sign = -1 if found[1] == "-" else 1
    years, months, weeks, days, hours, minutes, seconds = (
        sign * Fraction((amount or "0").replace(",", ".")) for amount in found.groups()[1:]
    )
    clock = hours * HOUR + minutes * MINUTE + seconds * SECOND
    return Duration.of(12 * years + months, 7 * weeks + days, clock)


def _moment(kind: str, texts: dict[str, Any]) -> Any:
    offset, name, part = (texts.pop(key, None) for key in ("offset", "name", "part"))
    given = {key: int(text) for key, text in texts.items() if text}
    clock = clock_of(*(given.get(key, 0) for key in ("hour", "minute", "second")))
    zone = zone_named(name or offset or "Z")
    parts = Parts(_day(given), clock + int((part or "").ljust(9, "0")), zone)
    if name and offset:
        wanted = Parts(zone=zone_named(offset)).offset
        parts = parts._replace(fold=int(parts.offset != wanted))
        if parts.offset != wanted:
            raise ValueError(f"{name} does not have the offset {offset} at that time")
    moment = parts.value(kind)
    if name and not offset and kind == "datetime" and moment.tzname() == "LMT":
        raise ValueError(
            f"{name} had no standard time yet, and the databases of zones disagree on its offset "
            "then; give the offset alone"
        )
    return moment


def _day(given: dict[str, int]) -> date | None:
    if "year" not in given:
        return None
    year = given["year"]
    if "week" in given:
        return date.fromisocalendar(year, given["week"], given.get("weekday", 1))
    if "quarter" in given:
        return day_of_quarter(year, given["quarter"], given.get("inquarter", 1))
    if "ordinal" in given:
        return day_of_year(year, given["ordinal"])
    return date(year, given.get("month", given.get("mm", 1)), given.get("day", given.get("dd", 1)))


def day_of_year(year: int, number: int) -> date:
    day = date(year, 1, 1) + timedelta(number - 1)
    if day.year != year:
        raise ValueError(f"the year {year} has no day {number}")
    return day


def day_of_quarter(year: int, quarter: int, number: int) -> date:
    first = date(year, 3 * quarter - 2, 1)
    day = first + timedelta(number - 1)
    if day.year != year or not 0 <= day.month - first.month < 3:
        raise ValueError(f"quarter {quarter} has no day {number}")
    return day


def clock_of(hour: int, minute: int, second: int) -> int:
    """The nanoseconds since midnight."""
    if not (0 <= hour < DAY // HOUR and 0 <= minute < 60 and 0 <= second < 60):
        raise ValueError(f"{hour:02d}:{minute:02d}:{second:02d} is not a time of day")
    return hour * HOUR + minute * MINUTE + second * SECOND


def zone_named(name: str) -> tzinfo:
    """By an offset such as +01:00, or by a name such as Europe/Stockholm."""
    if re.fullmatch(_OFFSET, name, re.ASCII | re.IGNORECASE):
        hours, minutes, seconds = [*map(int, re.findall(r"\d\d", name)), 0, 0, 0][:3]
        offset = hours * 3600 + minutes * 60 + seconds
        if offset > 18 * 3600 or max(minutes, seconds) >= 60:
            raise ValueError(f"{name} is not the offset of a time zone")
        return temporal.fixed_zone(-offset if name[0] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"there is no time zone {name[:80]!r}") from None
