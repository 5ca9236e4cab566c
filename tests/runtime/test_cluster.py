import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import networkx as nx
import pytest

import patsat
from helpers import ROOT, counts

distributed = pytest.importorskip("distributed")

GRAPH = nx.powerlaw_cluster_graph(800, 8, 0.6, seed=1)
LABELS = {vertex: "xyz"[vertex % 3] for vertex in GRAPH}
TYPED = nx.Graph([(a, b, {"type": "xy"[(a + b) % 2], "w": a % 7}) for a, b in GRAPH.edges])
nx.set_node_attributes(TYPED, {vertex: vertex % 5 for vertex in GRAPH}, "size")


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **shape) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def held_by_workers(client):
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins), on_error="ignore")
    return {name for names in plugins.values() for name in names if name.startswith("patsat")}


def held(client):
    def on_scheduler(dask_scheduler):
        return [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]

    return {*client.run_on_scheduler(on_scheduler), *held_by_workers(client)}


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: counts("motifs(4); house; not_in(triangle, clique(4))", GRAPH, **how),
        lambda **how: patsat.count("house", GRAPH, per="edge", **how).to_numpy().tolist(),
        lambda **how: patsat.fsm(GRAPH, 250, 2, labels=LABELS, **how).to_numpy().tolist(),
        lambda **how: sorted(patsat.maximal(GRAPH, 1, 4, 5, **how)),
        lambda **how: patsat.keywords(GRAPH, "x,y", 3, labels=LABELS, count=True, **how),
        lambda **how: counts("[a{size > 1}-[x]-b-[w < 4]-c-[y]-d, a![y]c]", TYPED, **how),
    ],
    ids=["counts", "local counts", "fsm", "maximal", "keywords", "types"],
)
def test_a_cluster_gives_the_local_result(client, call):
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert call(scheduler=client.scheduler.address, engine="embedded") == call(engine="embedded")
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    assert not held_by_workers(client)


def test_a_client_that_vanishes_leaves_nothing_on_the_cluster(client):
    program = """if True:
        import os, sys, patsat, patsat.effort
        patsat.effort.Report.advance = lambda *_: os._exit(9)
        patsat.count("house", "facts/sample.txt", scheduler=sys.argv[1], engine="embedded")
    """
    before = held(client)
    ended = subprocess.run([sys.executable, "-c", program, client.scheduler.address], cwd=ROOT)
    assert ended.returncode == 9
    deadline = time.monotonic() + 60
    while held(client) - before:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_an_interrupt_while_the_graph_is_sent_leaves_nothing_on_the_workers(client, monkeypatch):
    register = client.register_plugin

    def interrupted(plugin, **options):
        register(plugin, **options)
        if isinstance(plugin, distributed.WorkerPlugin):
            raise KeyboardInterrupt

    monkeypatch.setattr(client, "register_plugin", interrupted)
    with pytest.raises(KeyboardInterrupt):
        counts("house", GRAPH, scheduler=client)
    assert not held_by_workers(client)


def test_a_cluster_that_lacks_patsat_is_a_clear_error(client, monkeypatch):
    def missing(*_, **__):
        raise ModuleNotFoundError("No module named 'patsat'")

    monkeypatch.setattr(client, "register_plugin", missing)
    with pytest.raises(patsat.PatsatError, match="needs this same release of patsat"):
        counts("house", GRAPH, scheduler=client)


def test_a_worker_may_be_killed_midway(client, monkeypatch):
    victims = [min(client.run(os.getpid).values())]

    def kill_one(bar, fraction):
        if victims and fraction > 0.1:
            os.kill(victims.pop(), signal.SIGKILL)

    expected = counts("motifs(5)", GRAPH)
    monkeypatch.setattr("patsat.effort.Report.advance", kill_one)
    assert counts("motifs(5)", GRAPH, scheduler=client) == expected
    assert not victims


# Large arrays

PIECE = 16_000
LONGEST_MESSAGE = PIECE + 12_000
"""In place of Dask's 4 GiB. It leaves room for a piece and some loops, but not for `GRAPH`."""


@pytest.fixture
def sent(client, monkeypatch):
    """Refuses long messages, and notes the bytes that the scheduler keeps and that it passes on."""
    monkeypatch.setattr("patsat.runtime.parcels.PIECE_BYTES", PIECE)
    register, run, sizes = client.register_plugin, client.run, SimpleNamespace(kept=[], passed=[])

    def size_of(message):
        size = len(distributed.protocol.pickle.dumps(message))
        if size > LONGEST_MESSAGE:
            raise ValueError("bytes object is too large")
        return size

    def limited_register(plugin, **options):
        sizes.kept.append(size_of(plugin))
        return register(plugin, **options)

    def limited_run(function, *arguments, **options):
        sizes.passed += [size_of(arguments)] * len(options.get("workers", ()))
        return run(function, *arguments, **options)

    monkeypatch.setattr(client, "register_plugin", limited_register)
    monkeypatch.setattr(client, "run", limited_run)
    client.wait_for_workers(2, timeout=60)
    return sizes


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: patsat.count("house", GRAPH, per="edge", **how).to_numpy().tolist(),
        lambda **how: counts("[a{size > 1}-[x]-b-[w < 4]-c-[y]-d, a![y]c]", TYPED, **how),
    ],
    ids=["tables", "types"],
)
def test_arrays_beyond_the_longest_message_go_in_pieces(client, sent, call):
    assert call(scheduler=client, engine="embedded") == call(engine="embedded")
    assert sum(sent.passed) > 2 * 8 * GRAPH.number_of_edges()
    assert not held_by_workers(client)


@pytest.mark.parametrize("fate", ["shared", "relabelled", "gone", "replaced", "damaged"])
def test_workers_map_a_saved_graph_if_they_see_the_same_file(client, sent, tmp_path, fate):
    path, query = tmp_path / "graph.patsat", "[a:x-b:y-c:z-a]"
    labels = {vertex: "xyz"[vertex % 7 % 3] for vertex in GRAPH} if fate == "relabelled" else None
    patsat.save_graph(GRAPH, path, labels=LABELS)
    graph, content = patsat.read_graph(path, labels=labels), path.read_bytes()
    is_seen = fate in ("shared", "relabelled")
    if not is_seen:
        path.unlink()
    if fate == "replaced":
        patsat.save_graph(GRAPH, path, labels={v: "xyz"[v % 7 % 3] for v in GRAPH})
    elif fate == "damaged":
        path.write_bytes(content[:20_000] + bytes(8000) + content[28_000:])
    expected = counts(query, GRAPH, labels=labels or LABELS)
    assert counts(query, graph, scheduler=client) == expected
    assert (sum(sent.passed) == 0) if is_seen else (sum(sent.passed) > 2 * graph.neighbors.nbytes)
    assert max(sent.kept) < PIECE


def kill_all_workers_midway(client, monkeypatch, then=lambda: None):
    """Their nannies start new ones."""
    victims = list(client.run(os.getpid).values())

    def kill_all(bar, fraction):
        then()
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr("patsat.effort.Report.advance", kill_all)
    return victims


def test_a_worker_that_joins_late_gets_its_pieces(client, sent, monkeypatch):
    expected = counts("house", GRAPH)
    victims = kill_all_workers_midway(client, monkeypatch)
    assert counts("house", GRAPH, scheduler=client) == expected
    assert not victims


@pytest.mark.parametrize("worker", ["first", "late"])
def test_a_worker_without_room_for_its_pieces_is_a_clear_error(client, sent, monkeypatch, worker):
    def run_out():
        failing = lambda *_, **__: bytearray(1 << 62)  # noqa: E731
        monkeypatch.setattr("patsat.runtime.delivery._take_piece", failing)

    if worker == "first":
        run_out()
    else:
        kill_all_workers_midway(client, monkeypatch, then=run_out)
    with pytest.raises(patsat.PatsatError, match=r"MemoryError.*room for the whole graph"):
        counts("house", GRAPH, scheduler=client)
    assert not held_by_workers(client)
