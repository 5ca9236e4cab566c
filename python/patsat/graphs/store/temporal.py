"""Dates, times and durations as values: Python's own classes, wherever those suffice.

Cypher has five kinds of moment. A `date` is Python's. A `time` or a `datetime` is Python's with a
time zone, and a `localtime` or a `localdatetime` is the same without one. Cypher counts
nanoseconds, so a moment that lies between two microseconds is of a subclass that keeps them.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

MOMENTS = ("datetime", "localdatetime", "date", "time", "localtime")
KINDS = (*MOMENTS, "duration")
"""In the order in which they sort."""
WITH_DATE = ("datetime", "localdatetime", "date")
WITH_CLOCK = ("datetime", "localdatetime", "time", "localtime")
WITH_ZONE = ("datetime", "time")

SECOND = 10**9
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND
MEAN_MONTH = 2_629_746 * SECOND
"""These are in nanoseconds."""

EPOCH = date(1970, 1, 1)
CLASSES = (date, time, timedelta, np.datetime64, np.timedelta64)
"""What users' objects may be, besides a `Duration`."""

_STARTS: dict[tzinfo | None, datetime] = {
    zone: datetime(1970, 1, 1, tzinfo=zone) for zone in (None, UTC)
}
"""Nearly all stored moments are local or in UTC, and have a quick way to and from their fields."""

Fields: TypeAlias = tuple[int, int, int, str] | tuple[int, int, int, int]


@dataclass(frozen=True)
class Duration:
    """Months and days vary in length, so they are kept apart from seconds.

    >>> str(Duration(months=14, days=3, seconds=90))
    'P1Y2M3DT1M30S'
    """

    months: int = 0
    days: int = 0
    seconds: int = 0
    nanoseconds: int = 0
    """From 0 to 999,999,999."""

    @classmethod
    def of(cls, months: Fraction | int, days: Fraction | int, clock: Fraction | int) -> Duration:
        """The clock is in nanoseconds. What is left of a month or a day goes to the next unit."""
        days += (months - int(months)) * Fraction(MEAN_MONTH, DAY)
        clock += (days - int(days)) * DAY
        fields = int(months), int(days), *divmod(int(clock), SECOND)
        if any(abs(field) >= 2**63 for field in fields):
            raise ValueError("the duration does not fit in 64 bits")
        return cls(*fields)

    @property
    def clock(self) -> int:
        """All but the months and days, in nanoseconds."""
        return self.seconds * SECOND + self.nanoseconds

    def __str__(self) -> str:
        years, months = _split(self.months, 12)
        hours, rest = _split(self.clock, HOUR)
        minutes, rest = _split(rest, MINUTE)
        seconds = f"{'-' * (rest < 0)}{abs(rest) // SECOND}.{abs(rest) % SECOND:09d}"
        calendar = [(years, "Y"), (months, "M"), (self.days, "D")]
        clock = [(hours, "H"), (minutes, "M"), (rest and seconds.rstrip("0").rstrip("."), "S")]
        first, last = ("".join(f"{n}{unit}" for n, unit in own if n) for own in (calendar, clock))
        return f"P{first}T{last}" if last else f"P{first or 'T0S'}"


def _split(amount: int, unit: int) -> tuple[int, int]:
    """Like `divmod`, but both parts have the sign of the amount."""
    whole = int(Fraction(amount, unit))
    return whole, amount - whole * unit


class _Precise:
    nanosecond = 0
    """Those beyond the last whole microsecond, as in pandas."""

    def __repr__(self) -> str:
        return f"{kind_of(self)}({iso_text(self)!r})"

    def __str__(self) -> str:
        return iso_text(self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return from_fields, (kind_of(self), fields_of(self))


class PreciseTime(_Precise, time):
    pass


class PreciseDatetime(_Precise, datetime):
    pass


def kind_of(value: Any) -> str | None:
    """Cypher's name for the type; None if the value is not temporal."""
    if isinstance(value, datetime):
        return "localdatetime" if value.tzinfo is None else "datetime"
    if isinstance(value, time):
        return "localtime" if value.tzinfo is None else "time"
    return "date" if isinstance(value, date) else "duration" if type(value) is Duration else None


class Parts(NamedTuple):
    """A moment, taken apart. What its kind does not have is None."""

    day: date | None = None
    clock: int | None = None
    """The nanoseconds since midnight."""
    zone: tzinfo | None = None
    fold: int = 0
    """1 in the second pass through an hour that is repeated when the clocks go back."""

    @classmethod
    def of(cls, moment: Any) -> Parts:
        if not isinstance(moment, datetime | time):
            return cls(moment)
        clock = ((moment.hour * 60 + moment.minute) * 60 + moment.second) * SECOND
        clock += moment.microsecond * 1000 + getattr(moment, "nanosecond", 0)
        day = moment.date() if isinstance(moment, datetime) else None
        return cls(day, clock, moment.tzinfo, moment.fold)

    @classmethod
    def at(cls, instant: int, zone: tzinfo = UTC) -> Parts:
        """So many nanoseconds after the start of 1970 in UTC, as the zone's clocks show it."""
        seconds, rest = divmod(instant, SECOND)
        parts = cls.of((_STARTS[UTC] + timedelta(seconds=seconds)).astimezone(zone))
        return parts._replace(clock=(parts.clock or 0) + rest)

    @property
    def offset(self) -> int:
        """The seconds by which the zone is ahead of UTC. Without a day, it is today's offset."""
        if self.zone is None:
            return 0
        shown = None
        if not isinstance(self.zone, timezone):
            shown = datetime.combine(self.day or date.today(), time())
            shown += timedelta(seconds=(self.clock or 0) // SECOND)
            shown = shown.replace(fold=self.fold, tzinfo=self.zone)
        return int((self.zone.utcoffset(shown) or timedelta()).total_seconds())

    @property
    def instant(self) -> int:
        """The inverse of `at`. A time lies on the first day of 1970, and a local one in UTC."""
        days = ((self.day or EPOCH) - EPOCH).days
        return days * DAY + (self.clock or 0) - self.offset * SECOND

    def value(self, kind: str) -> Any:
        """The moment of that kind. It is at midnight, and in UTC, unless the parts say more."""
        if kind == "date":
            return self.day
        zone = (self.zone or UTC) if kind in WITH_ZONE else None
        own = self
        if zone and not isinstance(zone, timezone):
            if kind == "datetime" and isinstance(zone, ZoneInfo):
                own = Parts.at(self.instant, zone)  # past an hour that the clocks skip
            else:
                zone = fixed_zone(self.offset)
        rest, nanosecond = divmod(own.clock or 0, 1000)
        rest, microsecond = divmod(rest, 10**6)
        clock: Any = rest // 3600, rest // 60 % 60, rest % 60, microsecond, zone
        moment: Any
        if kind in WITH_DATE:
            assert own.day
            fold = own.fold if isinstance(zone, ZoneInfo) else 0
            calendar = own.day.year, own.day.month, own.day.day
            moment = (PreciseDatetime if nanosecond else datetime)(*calendar, *clock, fold=fold)
        else:
            moment = (PreciseTime if nanosecond else time)(*clock)
        if nanosecond:
            moment.nanosecond = nanosecond
        return moment


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(seconds=offset)) if offset else UTC


def normalized(value: Any) -> Any:
    """One of `CLASSES`, from Python, NumPy or pandas, as a value of ours. NaT becomes None."""
    if type(value) is date or (type(value) is datetime and value.tzinfo in (None, UTC)):
        return value
    if value != value:
        return None
    if hasattr(value, "to_pydatetime") and not value.nanosecond:
        return normalized(value.to_pydatetime())
    if isinstance(value, np.datetime64 | np.timedelta64):
        own = value.item()
        if not isinstance(own, int):
            return normalized(own)
        if np.datetime_data(value.dtype)[0] != "ns":
            raise ValueError(f"{value} is out of range, or in too odd a unit")
        is_moment = isinstance(value, np.datetime64)
        return Parts.at(own).value("localdatetime") if is_moment else _elapsed(own)
    if isinstance(value, timedelta):
        seconds = value.days * 86400 + value.seconds
        return _elapsed((seconds * 10**6 + value.microseconds) * 1000 + _beyond(value))
    kind, parts = kind_of(value) or "", Parts.of(value)
    if kind == "date":
        return date(value.year, value.month, value.day)
    if parts.zone and not (isinstance(parts.zone, ZoneInfo) and parts.zone.key):
        parts = parts._replace(zone=fixed_zone(int(value.utcoffset().total_seconds())))
    elif getattr(parts.zone, "key", "") == "UTC":
        parts = parts._replace(zone=UTC)
    return parts.value(kind)


def _beyond(elapsed: timedelta) -> int:
    return getattr(elapsed, "nanoseconds", 0)


def _elapsed(nanoseconds: int) -> Duration:
    return Duration.of(0, *_split(nanoseconds, DAY))


def fields_of(value: Any) -> Fields:
    """Four fields, by which moments of one kind sort: seconds, nanoseconds, offset, zone's name."""
    if isinstance(value, Duration):
        return value.months, value.days, value.seconds, value.nanoseconds
    if type(value) is datetime and (start := _STARTS.get(value.tzinfo)):
        since = value - start
        return since.days * 86400 + since.seconds, since.microseconds * 1000, 0, ""
    parts = Parts.of(value)
    return *divmod(parts.instant, SECOND), parts.offset, getattr(parts.zone, "key", "")


def from_fields(kind: str, fields: Any) -> Any:
    if kind == "duration":
        return Duration(*fields)
    seconds, nanoseconds, offset, name = fields
    if kind in ("datetime", "localdatetime") and not (offset or name or nanoseconds % 1000):
        start = _STARTS[UTC if kind == "datetime" else None]
        return start + timedelta(0, seconds, nanoseconds // 1000)
    if name:
        return Parts.at(seconds * SECOND + nanoseconds, ZoneInfo(name)).value(kind)
    days, clock = divmod((seconds + offset) * SECOND + nanoseconds, DAY)
    return Parts(EPOCH + timedelta(days), clock, fixed_zone(offset)).value(kind)


def iso_text(value: Any) -> str:
    """The value as Cypher writes it.

    >>> iso_text(datetime(2012, 6, 1, 9, 30, tzinfo=UTC)), iso_text(time(9, 30, 0, 500))
    ('2012-06-01T09:30Z', '09:30:00.000500')
    """
    if isinstance(value, Duration):
        return str(value)
    parts = Parts.of(value)
    texts = [parts.day.isoformat()] if parts.day else []
    if parts.clock is not None:
        seconds, rest = divmod(parts.clock, SECOND)
        digits = f"{rest:09d}".removesuffix("000").removesuffix("000")
        texts.append(_clock_text(seconds, bool(rest)) + (f".{digits}" if rest else ""))
    name = f"[{parts.zone.key}]" if isinstance(parts.zone, ZoneInfo) else ""
    return "T".join(texts) + (offset_text(parts.offset) if parts.zone else "") + name


def offset_text(offset: int) -> str:
    return "+-"[offset < 0] + _clock_text(abs(offset), False) if offset else "Z"


def _clock_text(seconds: int, in_full: bool) -> str:
    text = f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
    return f"{text}:{seconds % 60:02d}" if in_full or seconds % 60 else text
