import random

import pytest

import patsat
from helpers import counts
from oracle import Host, Shape

QUERY = "motifs(4); x = 1/3*induced(house) - bull"


def counted_by_the_oracle(path, host):
    lines = [[int(cell) - 1 for cell in line.split()] for line in path.read_text().splitlines()]
    links = tuple((a, "!" if anti else "-", b) for a, b, *anti in lines)
    return Shape(1 + max(max(a, b) for a, _, b in links), links).count(host)


def test_an_exported_batch_reconstructs_the_results(tmp_path):
    host, folder = Host.random(random.Random(1), 8, 0.5), tmp_path / "batch"
    files = patsat.export(QUERY, folder, engine="embedded")
    assert not any(patsat.Pattern(text).weighted for text in files["pattern"])
    lines = [
        f"{folder / f} [1-2]: {counted_by_the_oracle(folder / f, host)}" for f in files["file"]
    ]
    (tmp_path / "counts.txt").write_text("\n".join(lines))
    found = patsat.reconstruct(folder, tmp_path / "counts.txt")
    assert found["count"].tolist() == counts(QUERY, host.graph)

    (tmp_path / "counts.txt").write_text("\n".join(lines[1:]))
    with pytest.raises(patsat.PatsatError, match=r"no count for pattern-1\.txt"):
        patsat.reconstruct(folder, tmp_path / "counts.txt")


def test_what_peregrine_cannot_run_is_rewritten_away_or_refused(tmp_path):
    files = patsat.export("hom(wedge)", tmp_path / "a", engine="embedded")
    assert sorted(files["pattern"]) == ["edge", "wedge"]
    with pytest.raises(patsat.PatsatError, match="no way around"):
        patsat.export("[a->b]", tmp_path / "b", engine="embedded")


def test_anti_edges_that_peregrine_miscounts_are_rewritten_away(tmp_path):
    query = "[a-b-c-d, a!c]"
    files = patsat.export(query, tmp_path, costs={query: 0, "*": 1}, rules="morphing")
    assert patsat.Pattern(query) not in map(patsat.Pattern, files["pattern"])


@pytest.mark.parametrize("size", [6, 7])
def test_large_patterns_come_with_a_warning(tmp_path, capsys, size):
    patsat.export(f"path({size})", tmp_path, rewrite=False)
    assert ("miscounts" in capsys.readouterr().err) == (size == 7)


def test_vertices_are_numbered_by_rising_degree(tmp_path):
    patsat.export("[a-c-b, a-d-b, a-e-b]", tmp_path, rewrite=False)
    ends = (tmp_path / "pattern-1.txt").read_text().split()
    assert [ends.count(vertex) for vertex in "12345"] == [2, 2, 2, 3, 3]
