"""The types of values. Data may hold any value anywhere, so a type may be a mixture of others."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from patsat.graphs.store import temporal
from patsat.support.errors import PatsatError

INTEGERS = range(-(2**63), 2**63)


@dataclass(frozen=True, order=True)
class Type:
    name: str
    parts: tuple[Type, ...] = ()
    """A list's item type, a map's value types, or a mixture's members."""
    keys: tuple[str, ...] = ()
    """A map's keys, ascending."""

    @property
    def members(self) -> tuple[Type, ...]:
        """The unmixed types that a value other than null may have."""
        return self.parts if self.name == "mixture" else () if self == NULL else (self,)

    def member_like(self, other: Type) -> int:
        """The place of the member that holds values of the unmixed type."""
        names = [member.name for member in self.members]
        if other.name in MAPS and OPEN_MAP in names:
            return names.index(OPEN_MAP)
        return [(m.name, m.keys) for m in self.members].index((other.name, other.keys))

    def holds(self, names: Collection[str]) -> bool:
        """Whether this type, or one within it, has one of the names."""
        return self.name in names or any(part.holds(names) for part in self.parts)

    def __str__(self) -> str:
        return " or ".join(dict.fromkeys(own.name.split()[-1] for own in self.members)) or "null"


NULL = Type("null")
BOOLEAN = Type("boolean")
INTEGER = Type("integer")
FLOAT = Type("float")
STRING = Type("string")
NODE = Type("node")
RELATIONSHIP = Type("relationship")
PATH = Type("path")
DATETIME = Type("datetime")
DURATION = Type("duration")
NUMBERS = (INTEGER, FLOAT)
TEMPORAL = {kind: Type(kind) for kind in temporal.KINDS}

OPEN_MAP = "open map"
"""The name for a map that may lack any of its `keys`. Its last part says which it has."""
MAPS = ("map", OPEN_MAP)

SCALARS = {type(None): NULL, bool: BOOLEAN, int: INTEGER, float: FLOAT, str: STRING}


def list_of(item: Type) -> Type:
    return Type("list", (item,))


def common(types: Iterable[Type]) -> Type:
    """The narrowest type that holds the values of all of these, unchanged."""
    return reduce(_either, set(types), NULL)


def _either(first: Type, second: Type) -> Type:
    members: dict[tuple[str, tuple[str, ...]], Type] = {}
    for member in _with_one_open_map([*first.members, *second.members]):
        known = members.get((member.name, member.keys))
        parts = member.parts if known is None else tuple(map(_either, known.parts, member.parts))
        members[member.name, member.keys] = Type(member.name, parts, member.keys)
    found = tuple(sorted(members.values()))
    return Type("mixture", found) if len(found) > 1 else found[0] if found else NULL


def _with_one_open_map(members: list[Type]) -> list[Type]:
    """An open map takes in all other maps, or equal maps would be laid out in several ways."""
    if all(member.name != OPEN_MAP for member in members):
        return members
    values: dict[str, list[Type]] = {}
    for member in members:
        for key, part in zip(member.keys, member.parts, strict=False):
            values.setdefault(key, []).append(part)
    keys = tuple(sorted(values))
    merged = Type(OPEN_MAP, (*(common(values[key]) for key in keys), list_of(BOOLEAN)), keys)
    return [merged, *(member for member in members if member.name not in MAPS)]


def type_of(value: Any) -> Type:
    """The type of a value that `plain` has returned."""
    if isinstance(value, list):
        return list_of(common(map(type_of, value)))
    if isinstance(value, dict):
        keys = tuple(sorted(value))
        return Type("map", tuple(type_of(value[key]) for key in keys), keys)
    return SCALARS.get(type(value)) or TEMPORAL[temporal.kind_of(value) or ""]


def plain(value: Any, place: str) -> Any:
    """The value in terms of None, bool, int, float, str, list, dict and those of `temporal`."""
    if isinstance(value, temporal.CLASSES):
        try:
            return temporal.normalized(value)
        except (ValueError, OverflowError) as error:
            raise PatsatError(f"{place}: {error}") from None
    if isinstance(value, temporal.Duration):
        return temporal.Duration.of(value.months, value.days, value.clock)
    if isinstance(value, np.ndarray) and value.dtype.kind in "mM":
        value = list(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | set | frozenset | range):
        return [plain(item, place) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: plain(item, place) for key, item in value.items()}
    if type(value) not in SCALARS:
        raise PatsatError(
            f"{place}: a value of type {type(value).__name__} is unsupported; "
            "give a number, text, a boolean, a date or time, or a list or map of those"
        )
    if isinstance(value, int) and value not in INTEGERS:
        raise PatsatError(f"{place}: {value} does not fit in 64 bits; give it as text or a float")
    return value
