"""One Parquet file, from parts that were encoded at the same time.

pyarrow writes a file on one core. So each part is encoded as a small file of its own, in memory.
A file is a signature, its pages, and a footer that says where each row group's pages are. Pages do
not depend on their place, so those of the parts are copied as they are, and only the footer is new.
Readers start from the footer, so a file that was cut short is no Parquet file at all.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

from patsat.support import thrift
from patsat.support.thrift import BINARY, LIST, STRUCT, Field, Items, Struct

SIGNATURE = b"PAR1"
LENGTH_BYTES = 4

# The numbers of fields in the format's parquet.thrift.
_FILE_ROWS, _FILE_ROW_GROUPS, _FILE_METADATA = 3, 4, 5
_GROUP_COLUMNS, _GROUP_OFFSETS, _GROUP_ORDINAL = 1, (5,), 7
_CHUNK_METADATA, _CHUNK_OFFSETS = 3, (2,)
_PAGE_OFFSETS = (9, 10, 11)
_KEY, _VALUE = 1, 2


def encoded_part(table: Any) -> memoryview:
    """An Arrow table as a file with one row group. Python's lock is free meanwhile."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=max(1, len(table)),
        compression="zstd",
        store_schema=False,
        write_page_index=False,  # It would hold offsets outside the footer.
    )
    return memoryview(sink.getvalue())


def join_parts(
    file: BinaryIO, empty: memoryview, parts: Iterable[memoryview], metadata: Mapping[str, str]
) -> int:
    """Returns the number of rows. `empty` is a part with the same columns and no rows."""
    position, rows, groups = file.write(SIGNATURE), 0, []
    for part in parts:
        pages, footer = _split(part)
        for group in footer[_FILE_ROW_GROUPS].value.values:
            _move(group, position - len(SIGNATURE))
            groups.append(thrift.encoded(group))
        rows += footer[_FILE_ROWS].value
        position += file.write(pages)

    _, footer = _split(empty)
    pairs = [
        {_KEY: Field(BINARY, key.encode()), _VALUE: Field(BINARY, value.encode())}
        for key, value in metadata.items()
    ]
    footer[_FILE_ROWS].value = rows
    footer[_FILE_ROW_GROUPS] = Field(LIST, Items(STRUCT, groups))
    footer[_FILE_METADATA] = Field(LIST, Items(STRUCT, pairs))
    data = thrift.encoded(footer)
    file.write(data + len(data).to_bytes(LENGTH_BYTES, "little") + SIGNATURE)
    return rows


def _split(part: memoryview) -> tuple[memoryview, Struct]:
    end = len(part) - len(SIGNATURE) - LENGTH_BYTES
    start = end - int.from_bytes(part[end : end + LENGTH_BYTES], "little")
    return part[len(SIGNATURE) : start], thrift.decoded(bytes(part[start:end]))


def _move(group: Struct, distance: int) -> None:
    """Describe a row group as lying so many bytes later. An offset of 0 stands for none."""
    group.pop(_GROUP_ORDINAL, None)  # It is optional, and has only 16 bits.
    places: list[tuple[Struct, tuple[int, ...]]] = [(group, _GROUP_OFFSETS)]
    for chunk in group[_GROUP_COLUMNS].value.values:
        places += [(chunk, _CHUNK_OFFSETS), (chunk[_CHUNK_METADATA].value, _PAGE_OFFSETS)]
    for struct, numbers in places:
        for number in numbers:
            if number in struct and struct[number].value:
                struct[number].value += distance
