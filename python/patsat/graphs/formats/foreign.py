"""Files that patsat does not read, told apart so that none is taken for a list of edges."""

from __future__ import annotations

import re

from patsat.graphs.source import Source

_UNPACK = "unpack it, and name the graph file inside"
_CONVERT = "save the graph as GraphML or as a list of edges"

_BINARY = (
    (rb"PK\x03\x04", "a ZIP archive or a workbook", "unpack it, or save the sheet as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (rb"(?s).{257}ustar[ \0]", "a tar archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it, or use gzip, bzip2 or xz"),
    (rb"\x93NUMPY", "a NumPy array", "load it with numpy.load, and pass the array"),
    (rb"\x80[\x02-\x05]", "a Python pickle", _CONVERT),
    (rb"version https://git-lfs", "only a Git LFS pointer", "get the file with 'git lfs pull'"),
)
_TEXT = (
    (r"(?i)<(!doctype\s+)?html\b", "a web page", "download the raw file"),
    (r"<\?xml|<gexf\b", "XML, but not GraphML", _CONVERT),
    (r"(?i)(strict\s+)?(di)?graph(\s+(\"[^\"]*\"|\w+))?\s*\{", "in Graphviz's DOT", _CONVERT),
    (r'\{\s*["}]|\[\s*[\[{\]]', "JSON", _CONVERT),
    (r"(?i)dl[\s,]+n\s*=|nodedef>", "in UCINET's DL or in GDF", _CONVERT),
)


def refuse_foreign_binary(source: Source) -> None:
    for signature, kind, cure in _BINARY:
        if re.match(signature, source.signature):
            raise source.error(f"this is {kind}; {cure}")


def refuse_foreign_text(source: Source) -> None:
    start = " ".join(text[:200] for _, text in source.sample[:2])
    for pattern, kind, cure in _TEXT:
        if re.match(pattern, start):
            raise source.error(f"this is {kind}; {cure}")
