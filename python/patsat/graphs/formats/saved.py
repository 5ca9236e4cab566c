"""patsat's own binary form, which is parsed once and from then on only mapped into memory.

    signature (12 bytes) | version | CRC-32 of the first part | length of the description
    the description, in JSON: sizes, label names, ids that are not integers, the first report
    offsets | neighbors | integer ids | directions | labels | in a collection, each vertex's graph
    since version 2, a second part: the multigraph, whose length and CRC-32 the description gives

Numbers are little-endian, each array starts at a multiple of 64 bytes, and ids, directions and
labels are there only if the description says so. Native code trusts the arrays, so they are checked
on opening. A large second part is checked on first use, so a plain count does not read it.
"""

from __future__ import annotations

import json
import mmap
import os
import struct
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from patsat.graphs.collection import GraphCollection
from patsat.graphs.formats.format import Format
from patsat.graphs.graph import INCOMING, NO_LABEL, OUTGOING, Graph
from patsat.graphs.mapped import MappedFile, remember
from patsat.graphs.numbering import ids_from_objects
from patsat.graphs.options import ReadOptions
from patsat.graphs.source import Source
from patsat.graphs.store.store import Contents, Store
from patsat.support.errors import PatsatError, note
from patsat.support.textfiles import FilePath

VERSION = 2

_SIGNATURE = b"\x89patsat\r\n\x1a\n\0"
_PREAMBLE = struct.Struct("<12sII")
_LENGTH = struct.Struct("<Q")
_ALIGNMENT = 64
_CHECKED_AT_ONCE = 1 << 22
_TYPES = {"offsets": "<i8", "neighbors": "<i4", "ids": "<i8", "directions": "u1", "labels": "<i4"}
_ALL_TYPES = {**_TYPES, "owners": "<i4"}


def is_saved(path: FilePath) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def write(graph: Graph, path: FilePath) -> None:
    second = _second_part(graph)
    pieces = _first_part(graph, second)
    checksum = _checksum(pieces)
    draft = Path(f"{os.fspath(path)}.{os.urandom(6).hex()}.part")
    try:
        file = open(draft, "xb")  # noqa: SIM115
        try:
            with file:
                file.write(_PREAMBLE.pack(_SIGNATURE, VERSION, checksum))
                file.writelines(pieces + second)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PatsatError(f"{path}: cannot write the file ({error.strerror})") from error


def _checksum(pieces: list[bytes | memoryview]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum


def _second_part(graph: Graph) -> list[bytes | memoryview]:
    from patsat.graphs.formats.saved_multigraph import pieces_of

    if graph.store is None:
        return []
    try:
        return pieces_of(graph)
    except PatsatError as error:
        note(f"only the simple graph and its labels are saved: {error}")
        return []


def _first_part(graph: Graph, second: list[bytes | memoryview]) -> list[bytes | memoryview]:
    integral = graph.ids.dtype.kind == "i"
    arrays = {name: getattr(graph, name) for name in _TYPES if name != "ids" or integral}
    arrays = {name: values for name, values in arrays.items() if values is not None}
    if graph.collection is not None:
        arrays["owners"] = graph.collection.owners
    description: dict[str, Any] = {
        "version": VERSION,
        "vertices": graph.vertex_count,
        "entries": len(graph.neighbors),
        "arrays": list(arrays),
        "ids": None if integral else [_storable(vertex) for vertex in graph.ids.tolist()],
        "label_names": graph.label_names,
        "report": graph.report.get("saved_from", graph.report) | _lasting(graph.report),
        "label_sets": {name: sorted(labels) for name, labels in graph.label_sets.items()},
    }
    if graph.collection is not None:
        description["graphs"] = list(map(_storable, graph.collection.names.tolist()))
    if second:
        description["multigraph"] = {
            "bytes": sum(map(len, second)),
            "checksum": _checksum(second),
            "vertex_attributes": graph.vertex_attribute_names,
            "edge_attributes": graph.edge_attribute_names,
            "has_types": any(kind.is_typed for kind in graph.multigraph.edge_kinds),
        }
    text = json.dumps(description, default=str).encode()
    pieces: list[bytes | memoryview] = [_LENGTH.pack(len(text)), text]
    for name, values in arrays.items():
        pieces.append(bytes(-(_PREAMBLE.size + sum(map(len, pieces))) % _ALIGNMENT))
        pieces.append(np.ascontiguousarray(values, _ALL_TYPES[name]).view(np.uint8).data)
    return [*pieces, bytes(-(_PREAMBLE.size + sum(map(len, pieces))) % _ALIGNMENT)]


def _lasting(report: dict[str, Any]) -> dict[str, Any]:
    """The facts of a report that later options and null models depend on."""
    return {key: report[key] for key in ("bipartite", "types_from") if key in report}


def _storable(vertex: Any) -> Any:
    if isinstance(vertex, tuple):
        return [_storable(part) for part in vertex]
    if isinstance(vertex, np.number):
        return vertex.item()
    if not isinstance(vertex, str | int | float):
        raise PatsatError(
            f"the id {vertex!r} cannot be saved; ids must be text, numbers or tuples of them"
        )
    return vertex


def _restored(stored: Any) -> Any:
    return tuple(map(_restored, stored)) if isinstance(stored, list) else stored


def recognises(source: Source) -> bool:
    return source.signature.startswith(_SIGNATURE[:4])


def read(source: Source, options: ReadOptions) -> Graph:
    content = source.mapped()
    if not recognises(source):
        raise source.error("this is not a graph that patsat saved")
    damaged = source.error("the saved graph is damaged or cut short; save it again")
    if len(content) < _PREAMBLE.size + _LENGTH.size:
        raise damaged
    signature, version, checksum = _PREAMBLE.unpack_from(content)
    if signature == _SIGNATURE and version > VERSION:
        raise source.error(
            f"the graph was saved in version {version} of the format, and this patsat reads up to "
            f"version {VERSION}; upgrade patsat, or save the graph again"
        )
    try:
        start = _PREAMBLE.size + _LENGTH.size
        position = start + _LENGTH.unpack_from(content, _PREAMBLE.size)[0]
        description = json.loads(content[start:position])
        about = description.get("multigraph")
        end = len(content) - (about["bytes"] if about else 0)
        actual = zlib.crc32(memoryview(content)[_PREAMBLE.size : end])
        if (signature, version, checksum) != (_SIGNATURE, description.get("version", 1), actual):
            raise damaged
        graph = _unpacked(content, description, position)
        if not _within_bounds(graph):
            raise damaged
        if isinstance(content, mmap.mmap):
            remember(content, MappedFile(os.path.abspath(source.name), _PREAMBLE.size, end, actual))
        if not about:
            return graph
        second = memoryview(content)[end:]
        if len(second) <= _CHECKED_AT_ONCE and zlib.crc32(second) != about["checksum"]:
            raise damaged
        load = partial(_contents, second, about["checksum"], graph.vertex_count, damaged)
        names = about["vertex_attributes"], about["edge_attributes"]
        return replace(graph, store=Store(load, *names, may_have_types=about["has_types"]))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise damaged from None


def _contents(part: memoryview, checksum: int, vertex_count: int, damaged: PatsatError) -> Contents:
    from patsat.graphs.formats.saved_multigraph import contents_in

    if zlib.crc32(part) != checksum:
        raise damaged
    return contents_in(part, vertex_count, damaged)


def _unpacked(content: bytes | mmap.mmap, description: dict[str, Any], position: int) -> Graph:
    vertices, entries = description["vertices"], description["entries"]
    counts = {"offsets": vertices + 1, "neighbors": entries, "directions": entries}
    arrays: dict[str, Any] = {}
    for name in description["arrays"]:
        position += -position % _ALIGNMENT
        length = counts.get(name, vertices)
        arrays[name] = np.frombuffer(content, _ALL_TYPES[name], length, position)
        position += arrays[name].nbytes
    if "ids" not in arrays:
        arrays["ids"] = np.fromiter(map(_restored, description["ids"]), object, vertices)
    if "owners" in arrays:
        graphs = ids_from_objects(list(map(_restored, description["graphs"])))
        arrays["collection"] = GraphCollection.of(graphs, arrays.pop("owners"))
    report = {
        "version": description.get("version", 1),
        "directions": "as saved",
        "self_loops": 0,
        "repeated_edges": 0,
        "saved_from": description["report"],
        **_lasting(description["report"]),
    }
    sets = {name: frozenset(labels) for name, labels in description.get("label_sets", {}).items()}
    names = tuple(description["label_names"])
    return Graph(**arrays, label_names=names, report=report, label_sets=sets)


def _within_bounds(graph: Graph) -> bool:
    """Whether every index in the arrays points inside them, and degrees never fall."""

    def between(values: Any, least: int, most: int) -> bool:
        return values is None or not len(values) or least <= values.min() <= values.max() <= most

    return (
        len(graph.ids) == graph.vertex_count
        and (graph.offsets[0], graph.offsets[-1]) == (0, len(graph.neighbors))
        and between(np.diff(graph.degrees, prepend=0), 0, graph.vertex_count)
        and between(graph.neighbors, 0, graph.vertex_count - 1)
        and between(graph.directions, OUTGOING, OUTGOING | INCOMING)
        and between(graph.labels, NO_LABEL, len(graph.label_names) - 1)
        and (graph.collection is None or _is_apart(graph, graph.collection))
    )


def _is_apart(graph: Graph, collection: GraphCollection) -> bool:
    """Whether each vertex has a graph, which is that of its neighbours."""
    names, owners, _ = collection
    if not ((owners >= 0) & (owners < len(names))).all():
        return False
    return np.array_equal(owners[graph.neighbors], np.repeat(owners, graph.degrees))


FORMAT = Format(("patsat",), recognises, read)
