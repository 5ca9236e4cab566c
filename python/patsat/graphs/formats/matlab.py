"""MATLAB's .mat files, read by SciPy; those of version 7.3 are HDF5, and are read by h5py.

A field of a structure goes by its full name, as SuiteSparse's `Problem.A` does.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from patsat.graphs.draft import Draft
from patsat.graphs.formats.arrays import graph_among
from patsat.graphs.formats.entries import Entries
from patsat.graphs.formats.format import Format
from patsat.graphs.options import ReadOptions
from patsat.graphs.source import Source
from patsat.support.errors import PatsatError, ignoring_warnings, import_extra
from patsat.support.memory import within_memory

_SUITESPARSE = "Problem.A"
_MOST_COMPRESSION = 1000


def recognises(source: Source) -> bool:
    if source.signature.startswith(b"MATLAB"):
        return source.signature[126:128] in (b"IM", b"MI")
    return b"\0\0\0" in source.signature[:20]  # version 4 has no mark, but opens with sizes


def read(source: Source, options: ReadOptions) -> Draft:
    variables = _hdf5_variables if source.signature.startswith(b"MATLAB 7.3") else _variables
    try:
        with source.binary() as file, within_memory(source.name, source.size * _MOST_COMPRESSION):
            arrays = dict(variables(file))
    except PatsatError:
        raise
    except Exception as error:  # SciPy's reader fails in many ways
        raise source.error(f"not a readable MATLAB file ({error})") from error
    if _SUITESPARSE in arrays:  # the other matrices there are right-hand sides and the like
        source.part = source.part or _SUITESPARSE
    return graph_among(source, arrays, options, first_id=1)


def _variables(file: IO[bytes]) -> Iterator[tuple[str, Any]]:
    scipy_io = import_extra("scipy.io", "matlab", "reading a MATLAB file")
    with ignoring_warnings(Warning, rf"scipy\.io|{__name__}"):
        loaded = scipy_io.loadmat(file)
    for name, value in loaded.items():
        if not name.startswith("__"):
            yield from _arrays(name, value)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays in a variable, which may be a structure or a cell array."""
    if hasattr(value, "tocoo"):
        matrix = value.tocoo()
        yield name, Entries(matrix.row, matrix.col, matrix.data, matrix.shape).checked()
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for number, record in enumerate(value.ravel(), start=1):
            for field in value.dtype.names:
                owner = name if value.size == 1 else f"{name}({number})"
                yield from _arrays(f"{owner}.{field}", record[field])
    elif value.dtype != object:
        yield name, np.char.rstrip(value) if value.dtype.kind == "U" else value
    elif all(getattr(cell, "dtype", np.dtype(object)).kind == "U" for cell in value.flat):
        yield name, np.array(["".join(cell.flat) for cell in value.flat]).reshape(value.shape)
    else:
        for number, cell in enumerate(value.ravel(order="F"), start=1):
            yield from _arrays(f"{name}{{{number}}}", cell)


def _hdf5_variables(file: IO[bytes]) -> Iterator[tuple[str, Any]]:
    """MATLAB stores by columns, so each matrix is there transposed."""
    h5py = import_extra("h5py", "matlab", "reading a MATLAB 7.3 file")
    with h5py.File(file, "r") as root:
        paths: list[str] = []
        root.visit(paths.append)  # which follows no link to another file
        for path in paths:
            name, item = path.replace("/", "."), root[path]
            if "MATLAB_sparse" in item.attrs:
                starts = item["jc"][()]
                rows, values = (
                    item[part][()] if part in item else starts[:0] for part in ("ir", "data")
                )
                shape = len(starts) - 1, int(item.attrs["MATLAB_sparse"])
                yield (
                    name,
                    Entries.of_compressed(starts, rows, values, shape).transposed().checked(),
                )
            elif isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
                kind = item.attrs.get("MATLAB_class", b"char")
                if kind not in (b"char", "char") and item.dtype.kind in "biuf":
                    yield name, item[()].T


FORMAT = Format(("mat",), recognises, read, has_parts=True)
