"""Dates, times and durations in SQL, where each is a struct of the four `temporal.fields_of`.

DuckDB's own types keep neither nanoseconds nor a time zone for each value. It does the calendar's
arithmetic for what queries do to many rows: taking components, adding a duration, and converting.
For the rest, such as zones with daylight saving, it calls the functions of `logical/temporal.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from patsat.graphs.store import temporal, types
from patsat.graphs.store.temporal import MOMENTS, WITH_CLOCK, WITH_DATE, WITH_ZONE
from patsat.graphs.store.types import INTEGER, STRING, Type
from patsat.logical.temporal import Function, function_for
from patsat.relational.sql.script import SqlScript
from patsat.relational.sql.values import SqlValue, let, sql_type, struct, unless_null

_LOCAL = "make_timestamp(({0} + {2}) * 1000000)"
_IN_QUARTER = f"(date_diff('day', date_trunc('quarter', {_LOCAL}), {_LOCAL}) + 1)"
_OF_DATE = {
    **{name: f"{name}({_LOCAL})" for name in ("year", "quarter", "month", "week", "day")},
    "weekyear": f"isoyear({_LOCAL})",
    "ordinalday": f"dayofyear({_LOCAL})",
    **dict.fromkeys(["dayofweek", "weekday"], f"isodow({_LOCAL})"),
    **dict.fromkeys(["dayofquarter", "quarterday"], _IN_QUARTER),
}
_OF_CLOCK = {
    **{name: f"{name}({_LOCAL})" for name in ("hour", "minute", "second")},
    "millisecond": "{1} // 1000000",
    "microsecond": "{1} // 1000",
    "nanosecond": "{1}",
}
_OF_ZONE = {"offsetminutes": "{2} // 60", "offsetseconds": "{2}"}
_OF_INSTANT = {"epochseconds": "{0}", "epochmillis": "{0} * 1000 + {1} // 1000000"}
_OF_DURATION = {
    "years": "{0} // 12",
    "quarters": "{0} // 3",
    "months": "{0}",
    "quartersofyear": "{0} // 3 % 4",
    "monthsofyear": "{0} % 12",
    "monthsofquarter": "{0} % 3",
    "weeks": "{1} // 7",
    "days": "{1}",
    "daysofweek": "{1} % 7",
    "hours": "{2} // 3600",
    "minutes": "{2} // 60",
    "seconds": "{2}",
    "minutesofhour": "{2} // 60 % 60",
    "secondsofminute": "{2} % 60",
    "milliseconds": "{2} * 1000 + {3} // 1000000",
    "microseconds": "{2} * 1000000 + {3} // 1000",
    "nanoseconds": "{2} * 1000000000 + {3}",
    "millisecondsofsecond": "{3} // 1000000",
    "microsecondsofsecond": "{3} // 1000",
    "nanosecondsofsecond": "{3}",
}
_COMPONENTS = [
    (WITH_DATE, _OF_DATE),
    (WITH_CLOCK, _OF_CLOCK),
    (WITH_ZONE, _OF_ZONE),
    (("datetime",), _OF_INSTANT),
    (("duration",), _OF_DURATION),
]
"""For some kinds, the templates of their components over the four fields."""

_ZONE_TEXTS: dict[str, Callable[[Any], str]] = {
    "offset": lambda moment: temporal.offset_text(temporal.Parts.of(moment).offset),
    "timezone": lambda moment: str(temporal.fields_of(moment)[3]) or _ZONE_TEXTS["offset"](moment),
}

COMPONENT_NAMES = frozenset(_ZONE_TEXTS).union(*(own for _, own in _COMPONENTS))


def component(script: SqlScript, name: str, subject: SqlValue) -> SqlValue | None:
    """As in `born.year`; or None, if the value has no such component."""
    name, kind = name.lower(), subject.type.name
    if name in _ZONE_TEXTS and kind in WITH_ZONE:
        return _in_python(script, name, Function(_ZONE_TEXTS[name], STRING), [subject])
    template = next((own[name] for kinds, own in _COMPONENTS if kind in kinds and name in own), "")
    if not template:
        return None
    return let([subject], lambda own: SqlValue(f"({template.format(*_fields(own))})", INTEGER))


def applied(script: SqlScript, name: str, *arguments: SqlValue) -> SqlValue | None:
    """The function or operator, of unmixed values; or None, if it does not take their types."""
    function = function_for(name, [argument.type for argument in arguments])
    if function is None:
        return None
    first, kind = arguments[0], function.result.name
    if first.type.name == name:
        return first
    if name == "datetime" and first.type == Type("map", (INTEGER,), ("epochMillis",)):
        return let([first.field(0)], _from_milliseconds)
    if name in ("date", "localdatetime") and first.type.name in WITH_DATE:
        return let([first], lambda own: _as_local(own, function.result))
    if name in ("+", "-") and first.type.name in WITH_DATE:

        def moved(moment: SqlValue, by: SqlValue) -> SqlValue:
            plain = _moved(moment, name, by)
            if kind != "datetime":
                return plain
            named = _in_python(script, name, function, [moment, by])
            sql = f"CASE WHEN {_fields(moment)[3]} = '' THEN {plain.sql} ELSE {named.sql} END"
            return plain._replace(sql=sql)

        return let(arguments, moved)
    return _in_python(script, name, function, arguments)


def compared(sign: str, first: SqlValue, second: SqlValue) -> str | None:
    """Two moments of one kind are in order. Seconds are compared far faster than structs."""
    if first.type != second.type or first.type.name not in MOMENTS:
        return None

    def compare(a: SqlValue, b: SqlValue) -> SqlValue:
        left, right = _fields(a)[0], _fields(b)[0]
        sql = (
            f"CASE WHEN {left} = {right} THEN {a.sql} {sign} {b.sql} ELSE {left} {sign} {right} END"
        )
        return SqlValue(f"({sql})", types.BOOLEAN)

    return let([first, second], compare).sql


def _fields(value: SqlValue) -> list[str]:
    return [f"struct_extract({value.sql}, 'f{place}')" for place in range(4)]


def _packed(kind: Type, inputs: Sequence[SqlValue], *fields: str) -> SqlValue:
    return SqlValue(f"CAST({unless_null(inputs, struct(fields))} AS {sql_type(kind)})", kind)


def _remainder(amount: str, unit: int) -> str:
    """Never negative, so that moments before 1970 are rounded down too."""
    return f"((({amount}) % {unit} + {unit}) % {unit})"


def _from_milliseconds(count: SqlValue) -> SqlValue:
    rest = _remainder(count.sql, 1000)
    fields = f"({count.sql} - {rest}) // 1000", f"{rest} * 1000000", "0", "''"
    return _packed(types.DATETIME, [count], *fields)


def _as_local(moment: SqlValue, kind: Type) -> SqlValue:
    seconds, nanoseconds, offset, _ = _fields(moment)
    local = f"{seconds} + {offset}"
    if kind.name == "date":
        local, nanoseconds = f"{local} - {_remainder(local, 86400)}", "0"
    return _packed(kind, [moment], local, nanoseconds, "0", "''")


def _moved(moment: SqlValue, sign: str, by: SqlValue) -> SqlValue:
    """For a moment whose offset is fixed. A date moves by whole days alone."""
    own = _fields(moment)
    months, days, seconds, nanoseconds = _fields(by)
    start = f"epoch_us({_LOCAL.format(*own)} {sign} to_months({months}::INTEGER)) // 1000000"
    start += f" - {own[2]} {sign} {days} * 86400"
    if moment.type.name == "date":
        whole = f"({seconds} + ({seconds} < 0 AND {nanoseconds} > 0)::INTEGER) // 86400"
        return _packed(moment.type, [moment, by], f"{start} {sign} {whole} * 86400", *own[1:])
    total = f"{own[1]} {sign} {nanoseconds}"
    rest = _remainder(total, temporal.SECOND)
    carried = f"{start} {sign} {seconds} + ({total} - {rest}) // {temporal.SECOND}"
    return _packed(moment.type, [moment, by], carried, rest, *own[2:])


def _in_python(
    script: SqlScript, name: str, function: Function, arguments: Sequence[SqlValue]
) -> SqlValue:
    given = tuple(argument.type for argument in arguments)
    called = script.database.function(name, function.compute, given, function.result)
    return SqlValue(f"{called}({', '.join(own.sql for own in arguments)})", function.result)
