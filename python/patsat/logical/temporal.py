"""Cypher's functions of dates, times and durations, on Python's values.

The parser applies them to constants. On the values of rows, `relational/sql/temporal.py` does the
common cases in SQL, and has DuckDB call these for the rest.
"""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Callable, Sequence
from datetime import UTC, date, timedelta, tzinfo
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from patsat.graphs.store import temporal, types
from patsat.graphs.store.temporal import (
    DAY,
    EPOCH,
    HOUR,
    MINUTE,
    MOMENTS,
    SECOND,
    WITH_CLOCK,
    WITH_DATE,
    WITH_ZONE,
    Duration,
    Parts,
    kind_of,
)
from patsat.graphs.store.temporal_text import (
    clock_of,
    day_of_quarter,
    day_of_year,
    parse_temporal,
    zone_named,
)
from patsat.graphs.store.types import Type

FAILURES = (ValueError, ArithmeticError)
"""What a function raises for a value that makes no sense, such as a 13th month."""

_FRACTIONS = {"millisecond": 10**6, "microsecond": 1000, "nanosecond": 1}
_CLOCK_UNITS = {"hour": HOUR, "minute": MINUTE, "second": SECOND, **_FRACTIONS}
_YEARS = {"millennium": 1000, "century": 100, "decade": 10, "year": 1}
_CALENDARS = (
    ("year", "month", "day"),
    ("year", "week", "dayofweek"),
    ("year", "quarter", "dayofquarter"),
    ("year", "ordinalday"),
)
_DATE_KEYS = frozenset().union(*_CALENDARS)
_EPOCH_UNITS = {"epochseconds": SECOND, "epochmillis": 10**6}
_BETWEEN = ("duration.between", "duration.inmonths", "duration.indays", "duration.inseconds")

NAMES = frozenset(
    [
        *temporal.KINDS,
        *(f"{kind}.truncate" for kind in MOMENTS),
        *_BETWEEN,
        *("datetime.fromepoch", "datetime.fromepochmillis"),
    ]
)


class Function(NamedTuple):
    compute: Callable[..., Any]
    result: Type


def function_for(name: str, given: Sequence[Type]) -> Function | None:
    """The function or operator for these unmixed types; or None, if it takes no such."""
    kinds = ["moment" if own.name in MOMENTS else own.name for own in given]
    kind, _, method = name.partition(".")
    match name, kinds:
        case _, ["string"] if name in temporal.KINDS:
            return Function(partial(parse_temporal, name), Type(name))
        case _, ["map"] if name in MOMENTS:
            return Function(partial(_from_map, name), Type(name))
        case _, ["moment"] if name in MOMENTS:
            return Function(partial(_converted, name), Type(name))
        case "duration", ["map"]:
            return Function(_duration_from_map, types.DURATION)
        case _, ["string", "moment"] | ["string", "moment", "map"] if method == "truncate":
            return Function(partial(_truncated, kind), Type(kind))
        case _, ["moment", "moment"] if name in _BETWEEN:
            return Function(partial(_between, method), types.DURATION)
        case "datetime.fromepoch", ["integer", "integer"]:
            return Function(lambda s, n: Parts.at(s * SECOND + n).value(kind), types.DATETIME)
        case "datetime.fromepochmillis", ["integer"]:
            return Function(lambda n: Parts.at(n * 10**6).value(kind), types.DATETIME)
        case "tostring", ["moment" | "duration"]:
            return Function(temporal.iso_text, types.STRING)
        case "+" | "-", ["moment" | "duration", "duration"]:
            sign = 1 if name == "+" else -1
            return Function(lambda own, by: _sum(own, _scaled(by, sign)), given[0])
        case "+", ["duration", "moment"]:
            return Function(lambda by, own: _sum(own, by), given[1])
        case "*", ["duration", "integer" | "float"]:
            return Function(lambda own, n: _scaled(own, _exact(n)), types.DURATION)
        case "*", ["integer" | "float", "duration"]:
            return Function(lambda n, own: _scaled(own, _exact(n)), types.DURATION)
        case "/", ["duration", "integer" | "float"]:
            return Function(_divided, types.DURATION)
    return None


def current(kind: str, instant: int, zone: str = "Z") -> Any:
    """What `date()` and its like give at that instant."""
    return Parts.at(instant, zone_named(zone)).value(kind)


# Moments from their components


def _converted(kind: str, moment: Any) -> Any:
    parts = Parts.of(moment)
    if (parts.day if kind in WITH_DATE else parts.clock) is None:
        raise ValueError(f"a {kind_of(moment)} cannot be made a {kind}")
    return parts.value(kind)


def _from_map(kind: str, entries: dict[str, Any]) -> Any:
    given = _components(kind, entries)
    zone = zone_named(given["timezone"]) if "timezone" in given else None
    if given.keys() == {"timezone"}:
        raise ValueError(f"the present {kind} needs its time zone as a literal or a parameter")
    for key, unit in _EPOCH_UNITS.items():
        if key in given:
            if others := given.keys() - {key, "timezone", *_FRACTIONS}:
                raise ValueError(f"{key} cannot be combined with {min(others)}")
            if given[key] is None:
                return None
            return Parts.at(given[key] * unit + _fraction(given, 0), zone or UTC).value(kind)
    if empty := [key for key, value in given.items() if value is None]:
        raise ValueError(f"the component {empty[0]} is null")
    day, clock = (Parts.of(given.get(key, given.get("datetime"))) for key in ("date", "time"))
    for key, part in (("date", day.day), ("time", clock.clock)):
        if part is None and (key in given or "datetime" in given):
            raise ValueError(f"the value that is to give the {key} has none")
    if kind not in WITH_DATE and clock.clock is None and "hour" not in given:
        raise ValueError(f"a {kind} needs an hour")
    parts = clock._replace(
        day=_day_from(given, day.day) if kind in WITH_DATE else clock.day,
        clock=_clock_from(given, clock.clock),
    )
    if zone and parts.zone and kind in WITH_ZONE:
        parts = Parts.at(parts._replace(day=parts.day or date.today()).instant, zone)
    return parts._replace(zone=zone or parts.zone).value(kind)


def _components(kind: str, entries: dict[str, Any]) -> dict[str, Any]:
    """The entries by their keys in lower case, once it is checked that the kind has them."""
    known = {"datetime", "timezone"}
    known.update([*_DATE_KEYS, "date"] if kind in WITH_DATE else [])
    known.update([*_CLOCK_UNITS, "time"] if kind in WITH_CLOCK else [])
    known.update(_EPOCH_UNITS if kind == "datetime" else [])
    for key, value in entries.items():
        if key.lower() not in known:
            raise ValueError(f"a {kind} has no component {key}")
        if key.lower() in ("date", "time", "datetime"):
            fits = kind_of(value) in MOMENTS
        else:
            fits = type(value) is (str if key.lower() == "timezone" else int)
        if not fits and (value is not None or key.lower() == "timezone"):
            raise ValueError(f"the component {key} cannot be of type {types.type_of(value)}")
    return {key.lower(): value for key, value in entries.items()}


def _check_no_gap(given: dict[str, Any], keys: Sequence[str]) -> None:
    for larger, smaller in pairwise(keys):
        if smaller in given and larger not in given:
            raise ValueError(f"{smaller} is given without {larger}")


def _day_from(given: dict[str, Any], base: date | None) -> date:
    """The components that are not given are those of the base, or else 1."""
    used = given.keys() & _DATE_KEYS
    keys = next((keys for keys in _CALENDARS if used.issubset(keys)), None)
    if keys is None:
        raise ValueError(f"{' and '.join(sorted(used - {'year'}))} cannot be combined")
    if base is None:
        _check_no_gap(given, keys)
        if "year" not in given:
            raise ValueError("a date needs a year")

    def filled(*defaults: int) -> list[int]:
        return [given.get(key, own if base else 1) for key, own in zip(keys, defaults, strict=True)]

    old = base or EPOCH
    match keys[1]:
        case "week":
            return date.fromisocalendar(*filled(*old.isocalendar()))
        case "quarter":
            quarter = (old.month + 2) // 3
            number = (old - date(old.year, 3 * quarter - 2, 1)).days + 1
            return day_of_quarter(*filled(old.year, quarter, number))
        case "ordinalday":
            return day_of_year(*filled(old.year, 1))
    year, month, day = filled(old.year, old.month, old.day)
    return date(year, month, day if "day" in given else min(day, monthrange(year, month)[1]))


def _clock_from(given: dict[str, Any], base: int | None) -> int:
    if base is None:
        _check_no_gap(given, ("hour", "minute", "second"))
    seconds, rest = divmod(base or 0, SECOND)
    old = {"hour": seconds // 3600, "minute": seconds // 60 % 60, "second": seconds % 60}
    return clock_of(*(given.get(key, own) for key, own in old.items())) + _fraction(given, rest)


def _fraction(given: dict[str, Any], otherwise: int) -> int:
    """The nanoseconds within the second. Each unit that is given must stay below the one before."""
    total, limit = 0, SECOND
    for key, unit in _FRACTIONS.items():
        if key in given:
            if given[key] is None or not 0 <= given[key] * unit < limit:
                raise ValueError(f"{key} must be from 0 to {limit // unit - 1}")
            total, limit = total + given[key] * unit, unit
    return total if limit < SECOND else otherwise


def _truncated(kind: str, unit: str, moment: Any, entries: dict[str, Any] | None = None) -> Any:
    given, unit, parts = _components(kind, entries or {}), unit.lower(), Parts.of(moment)
    if None in given.values() or given.keys() & {"date", "time", "datetime", *_EPOCH_UNITS}:
        raise ValueError("only numbers and a time zone can be filled in after truncating")
    if (parts.day if kind in WITH_DATE else parts.clock) is None:
        raise ValueError(f"a {kind_of(moment)} cannot be made a {kind}")
    day, clock = parts.day, 0
    if unit in _CLOCK_UNITS and parts.clock is not None and kind in WITH_CLOCK:
        clock = parts.clock - parts.clock % _CLOCK_UNITS[unit]
    elif unit != "day":
        if day is None or kind not in WITH_DATE:
            raise ValueError(f"a {kind} cannot be truncated to {unit!r}")
        day = _start_of(unit, day)
    if unit in _FRACTIONS and given.keys() & _FRACTIONS:  # The finer digits join those that stay.
        given = {"millisecond": clock // 10**6 % 1000} | given
        given = ({"microsecond": clock // 1000 % 1000} if unit != "millisecond" else {}) | given
    zone = zone_named(given["timezone"]) if "timezone" in given else parts.zone
    day = _day_from(given, day) if kind in WITH_DATE else parts.day
    return Parts(day, _clock_from(given, clock), zone, parts.fold).value(kind)


def _start_of(unit: str, day: date) -> date:
    if unit in _YEARS:
        return date(day.year - day.year % _YEARS[unit], 1, 1)
    match unit:
        case "weekyear":
            return date.fromisocalendar(day.isocalendar().year, 1, 1)
        case "quarter":
            return date(day.year, day.month - (day.month - 1) % 3, 1)
        case "month":
            return day.replace(day=1)
        case "week":
            return day - timedelta(day.weekday())
    raise ValueError(f"a date cannot be truncated to {unit!r}")


# Durations


def _exact(number: Any) -> Fraction:
    """By way of its digits, so that 0.1 is a tenth."""
    if type(number) not in (int, float):
        raise ValueError(f"a duration is made of numbers, not of a {types.type_of(number)}")
    return Fraction(str(number))


def _duration_from_map(entries: dict[str, Any]) -> Duration:
    given = {key.lower(): _exact(value) for key, value in entries.items()}
    groups = (
        {"years": 12, "quarters": 3, "months": 1},
        {"weeks": 7, "days": 1},
        {f"{name}s": unit for name, unit in _CLOCK_UNITS.items()},
    )
    sums = [sum(given.pop(key, 0) * unit for key, unit in group.items()) for group in groups]
    if given:
        raise ValueError(f"a duration has no component {min(given)}")
    return Duration.of(*sums)


def _scaled(duration: Duration, factor: Fraction | int) -> Duration:
    return Duration.of(duration.months * factor, duration.days * factor, duration.clock * factor)


def _divided(duration: Duration, divisor: float) -> Duration:
    if not divisor:
        raise ValueError("a duration is divided by zero")
    return _scaled(duration, 1 / _exact(divisor))


def _sum(value: Any, by: Duration) -> Any:
    if isinstance(value, Duration):
        return Duration.of(value.months + by.months, value.days + by.days, value.clock + by.clock)
    parts, kind = Parts.of(value), kind_of(value) or ""
    if parts.day is None:
        return parts._replace(clock=((parts.clock or 0) + by.clock) % DAY).value(kind)
    parts = _days_later(parts, by.months, by.days)
    clock = by.clock if kind != "date" else int(Fraction(by.clock, DAY)) * DAY
    return Parts.at(parts.instant + clock, parts.zone or UTC).value(kind)


def _days_later(parts: Parts, months: int, days: int) -> Parts:
    """A month after the 31st of January is the last of February."""
    assert parts.day
    year, month = divmod(parts.day.year * 12 + parts.day.month - 1 + months, 12)
    day = date(year, month + 1, min(parts.day.day, monthrange(year, month + 1)[1]))
    return parts._replace(day=day + timedelta(days))


def _between(method: str, first: Any, second: Any) -> Duration:
    """Each moment borrows from the other the day or the zone that it lacks."""
    start, end = Parts.of(first), Parts.of(second)
    has_days = bool(start.day and end.day)
    day = start.day or end.day or EPOCH
    zone: tzinfo = start.zone or end.zone or UTC
    start, end = (
        Parts(own.day or day, own.clock or 0, own.zone or zone, own.fold) for own in (start, end)
    )
    end = end if end.zone == zone else Parts.at(end.instant, zone)
    months = days = 0
    if has_days and method in ("between", "inmonths"):
        months = _whole_units(start, end)[0]
        start = _days_later(start, months, 0)
    if has_days and method in ("between", "indays"):
        days = _whole_units(start, end)[1]
        start = _days_later(start, 0, days)
    with_clock = method in ("between", "inseconds")
    return Duration.of(months, days, end.instant - start.instant if with_clock else 0)


def _whole_units(start: Parts, end: Parts) -> tuple[int, int]:
    """The whole months, and the whole days, from one moment to another in the same zone."""
    assert start.day
    elapsed = end._replace(zone=None).instant - start._replace(zone=None).instant
    days = int(Fraction(elapsed, DAY))
    first, last = start.day, start.day + timedelta(days)
    months = (last.year - first.year) * 12 + last.month - first.month
    return int(Fraction(32 * months + last.day - first.day, 32)), days
