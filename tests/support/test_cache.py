"""The cache's size, its privacy, and `patsat cache`."""

import json
import os
import subprocess
import sys
import time

import pytest

import patsat
from patsat.cli import main
from patsat.support import cache

VALUE = bytes(20_000)


@pytest.fixture
def small_cache(empty_cache, monkeypatch):
    monkeypatch.setenv("PATSAT_CACHE_MB", "1")
    return empty_cache


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def fill(keys):
    for key in keys:
        cache.store("plans", str(key), VALUE, mutable=True)


def is_stored(key):
    return cache.load("plans", str(key), mutable=True) == VALUE


def test_the_cache_keeps_under_its_limit(small_cache):
    for key in range(200):
        fill([key])
        assert size_of(small_cache) <= 10**6
        assert is_stored(key)
    assert size_of(small_cache) > 10**6 / 2
    cache.store("plans", "large", bytes(10**6), mutable=True)
    assert size_of(small_cache) <= 10**6
    assert is_stored(199)


def test_the_entries_that_were_used_last_stay(small_cache):
    fill(range(40))
    for entry in small_cache.glob("*/*"):
        os.utime(entry, (time.time() - 10**5,) * 2)
    assert is_stored(0)
    fill(range(40, 70))
    assert is_stored(0)
    assert sum(map(is_stored, range(40))) < 20


def test_a_cache_that_was_never_measured_is_cut_down_by_the_first_store(empty_cache, monkeypatch):
    fill(range(100))
    for path in empty_cache.iterdir():
        if path.is_file():
            path.unlink()
    monkeypatch.setenv("PATSAT_CACHE_MB", "1")
    fill(["one more"])
    assert size_of(empty_cache) <= 10**6


def test_a_store_with_room_to_spare_lists_no_folder(small_cache, monkeypatch):
    fill([0])
    monkeypatch.setattr(os, "scandir", None)
    fill(range(30))
    assert all(map(is_stored, range(30)))


def test_runs_may_store_load_evict_and_clear_at_once(small_cache):
    program = """if True:
        import sys, patsat
        from patsat.support import cache
        for step in range(600):
            key = str(step * int(sys.argv[1]) % 150)
            assert cache.load("plans", key, mutable=True) in (None, key * 9000)
            cache.store("plans", key, key * 9000, mutable=True)
            if step == 200:
                patsat.clear_cache()
    """
    runs = [subprocess.Popen([sys.executable, "-c", program, step]) for step in ("1", "7", "11")]
    assert [run.wait(60) for run in runs] == [0, 0, 0]
    assert 0 < size_of(small_cache) <= 10**6


def test_only_entries_are_ever_deleted(small_cache, tmp_path):
    fill([0])
    (entry,) = small_cache.glob("*/*")
    elsewhere = tmp_path / "elsewhere"
    others = {
        small_cache / "notes.txt": b"mine",
        small_cache / "plans" / "copy": entry.read_bytes(),
        small_cache / "plans" / ("a" * 64): b"named by its digest",
        small_cache / "plans" / ("b" * 64): b"",
        small_cache / "plans" / ("c" * 64) / entry.name: entry.read_bytes(),
        elsewhere / entry.name: entry.read_bytes(),
    }
    for path, content in others.items():
        path.parent.mkdir(mode=0o700, exist_ok=True)
        path.write_bytes(content)
        os.utime(path, (0, 0))
    links = {small_cache / "linked": elsewhere, entry.with_name("d" * 64): elsewhere / entry.name}
    for link, target in links.items():
        link.symlink_to(target)
    abandoned = entry.with_suffix(".0123456789abcdef")
    abandoned.write_bytes(entry.read_bytes()[:100])
    fill(range(100))
    assert patsat.clear_cache()["entries"] == 0
    assert not abandoned.exists()
    assert not any(map(is_stored, range(100)))
    assert {path: path.read_bytes() for path in others} == others
    assert all(link.is_symlink() for link in links)


@pytest.mark.parametrize("mode", [0o777, 0o1777, 0o703])
def test_a_folder_that_all_may_write_to_is_not_used(empty_cache, mode):
    fill([0])
    empty_cache.chmod(mode)
    before = sorted(empty_cache.rglob("*"))
    fill([1])
    cache.store("kernels", "key", "code", mutable=True)
    assert not is_stored(0)
    assert sorted(empty_cache.rglob("*")) == before
    assert "others may write" in patsat.cache_info()["state"]


def test_a_folder_is_made_private_whatever_the_umask(empty_cache):
    before = os.umask(0)
    try:
        fill([0])
    finally:
        os.umask(before)
    assert is_stored(0)
    empty_cache.chmod(0o775)  # as earlier releases made it, under a umask of 002
    assert is_stored(0)


def test_the_command_shows_and_clears(small_cache, capsys):
    def shown(*flags):
        assert main(["cache", "--format", "json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    empty = {"folder": str(small_cache), "state": "in use", "entries": 0, "bytes": 0}
    assert shown() == shown("--clear") == {**empty, "limit": 10**6}
    assert not small_cache.exists()
    cache.store("plans", "in memory too", VALUE)
    fill(range(2))
    assert shown() == patsat.cache_info()
    assert (shown()["entries"], shown()["bytes"]) == (3, 3 * 5 * 4096)
    assert shown("--clear") == {**empty, "limit": 10**6}
    assert size_of(small_cache) == 0
    assert cache.load("plans", "in memory too") is None


@pytest.mark.parametrize("limit", ["1G", "-1", "nan", "inf"])
def test_a_limit_that_is_no_size_is_refused(empty_cache, monkeypatch, capsys, limit):
    monkeypatch.setenv("PATSAT_CACHE_MB", limit)
    assert main(["cache"]) == 2
    assert f"PATSAT_CACHE_MB is '{limit}'" in capsys.readouterr().err
