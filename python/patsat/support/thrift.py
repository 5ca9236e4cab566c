"""Thrift's compact protocol, in which a Parquet file describes itself.

No schema is needed to read a structure, change a few fields and write it again. A structure is a
dict from the numbers of its fields to their `Field`s.

>>> data = encoded({1: Field(I64, -3), 20: Field(LIST, Items(BINARY, [b"a"]))})
>>> data.hex(" ")
'16 05 09 28 18 01 61 00'
>>> decoded(data)[20].value.values
[b'a']
"""

from __future__ import annotations

from dataclasses import dataclass
from io import BytesIO
from typing import Any, NamedTuple

STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(13)

_WIDTHS = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}
"""Values of these kinds stay bytes. In a structure, a truth value is the kind of its field."""

_LONG = 15
"""Lengths and steps between field numbers share a byte with a kind, if they are small."""


@dataclass(slots=True)
class Field:
    kind: int
    value: Any


class Items(NamedTuple):
    kind: int
    values: list[Any]
    """A structure among them may be given as the bytes that encode it."""


Struct = dict[int, Field]


def decoded(data: bytes) -> Struct:
    return _read(BytesIO(data), STRUCT)


def encoded(struct: Struct) -> bytes:
    _write(out := bytearray(), STRUCT, struct)
    return bytes(out)


def _read(data: BytesIO, kind: int) -> Any:
    if kind in _WIDTHS:
        return data.read(_WIDTHS[kind])
    if kind in (I16, I32, I64):
        zigzag = _read_varint(data)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == BINARY:
        return data.read(_read_varint(data))
    if kind in (LIST, SET):
        length, inner = divmod(data.read(1)[0], 16)
        length = _read_varint(data) if length == _LONG else length
        return Items(inner, [_read(data, inner) for _ in range(length)])
    if kind != STRUCT:
        raise ValueError(f"Thrift's type {kind} is not one that Parquet uses")
    struct, number = {}, 0
    while (header := data.read(1)[0]) != STOP:
        step, inner = divmod(header, 16)
        number = number + step if step else _read(data, I16)
        struct[number] = Field(inner, None if inner in (TRUE, FALSE) else _read(data, inner))
    return struct


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind in (I16, I32, I64):
        _write_varint(out, (value << 1) ^ (value >> 63))
    elif isinstance(value, bytes):
        if kind == BINARY:
            _write_varint(out, len(value))
        out += value
    elif kind in (LIST, SET):
        out.append(min(len(value.values), _LONG) * 16 + value.kind)
        if len(value.values) >= _LONG:
            _write_varint(out, len(value.values))
        for item in value.values:
            _write(out, value.kind, item)
    else:
        previous = 0
        for number, field in sorted(value.items()):
            step = number - previous if number - previous <= _LONG else 0
            out.append(step * 16 + field.kind)
            if not step:
                _write(out, I16, number)
            if field.kind not in (TRUE, FALSE):
                _write(out, field.kind, field.value)
            previous = number
        out.append(STOP)


def _read_varint(data: BytesIO) -> int:
    number = shift = 0
    while (byte := data.read(1)[0]) & 0x80:
        number |= (byte & 0x7F) << shift
        shift += 7
    return number | byte << shift


def _write_varint(out: bytearray, number: int) -> None:
    while number > 0x7F:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)
