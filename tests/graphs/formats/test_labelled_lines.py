"""The NumPy reader of `v` and `e` lines gives what the general one gives, or declines."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patsat.graphs.formats.labelled_lines import _read_line_by_line, _read_plain
from patsat.graphs.source import Source
from patsat.graphs.tables import digits

PLAIN = "t 3 2\nv 0 10 1\nv 1 9 2\nv 2 10 1\ne 0 1\ne 1 2\n"


@pytest.mark.parametrize("block_bytes", [1, 20, 1 << 17])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.rstrip(),
        "v 1 0\nv 2 0\ne 2 1\ne 1 1\ne 1 2\n\n",
        "t # 0\nv 9999 5\nv 10000 0\nv 10001 12\ne 10000 9999 -0.5\nt # -1\n",
    ],
)
def test_both_readers_give_one_graph(write, monkeypatch, text, block_bytes):
    monkeypatch.setattr(digits, "BLOCK_BYTES", block_bytes)
    quick = _read_plain(text.encode()).build(directed=True)
    general = _read_line_by_line(Source(write(text))).build(directed=True)
    for name in ("offsets", "neighbors", "ids", "directions", "labels"):
        np.testing.assert_array_equal(getattr(quick, name), getattr(general, name), strict=True)
    assert (quick.label_names, quick.report) == (general.label_names, general.report)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("t 3 2", "t 3 3"),
        ("v 1 9", "v 0 9"),
        ("v 1 9", "v 1 09"),
        ("v 1 9", "v 1 Gene"),
        ("v 1 9 2", "v 1"),
        ("v 1 9 2", "v 1 9 '"),
        ("e 1 2", "e 1 3"),
        ("e 1 2", "e 01 2"),
        ("e 1 2", "v 1 2"),
        ("e 1 2", "ee 1 2"),
        ("e 1 2", "t # 1"),
    ],
)
def test_anything_irregular_is_declined(old, new):
    assert _read_plain(PLAIN.replace(old, new).encode()) is None


@given(st.lists(st.integers(0, 120), min_size=2))
def test_each_vertex_keeps_its_label(labels):
    text = "".join(f"v {vertex} {label}\n" for vertex, label in enumerate(labels)) + "e 0 1\n"
    graph = _read_plain(text.encode()).build(directed=False)
    assert [graph.label_names[code] for code in graph.labels] == [str(labels[v]) for v in graph.ids]
    assert list(graph.label_names) == sorted(set(map(str, labels)))
