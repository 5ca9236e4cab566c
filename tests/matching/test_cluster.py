import os
import signal

import networkx as nx
import pytest

import patsat
from helpers import counts

distributed = pytest.importorskip("distributed")

GRAPH = nx.powerlaw_cluster_graph(800, 8, 0.6, seed=1)
LABELS = {vertex: "xyz"[vertex % 3] for vertex in GRAPH}


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **shape) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: counts("motifs(4); house; not_in(triangle, clique(4))", GRAPH, **how),
        lambda **how: patsat.count("house", GRAPH, per="edge", **how).to_numpy().tolist(),
        lambda **how: patsat.fsm(GRAPH, 250, 2, labels=LABELS, **how).to_numpy().tolist(),
        lambda **how: sorted(patsat.maximal(GRAPH, 1, 4, 5, **how)),
        lambda **how: patsat.keywords(GRAPH, "x,y", 3, labels=LABELS, count=True, **how),
    ],
    ids=["counts", "local counts", "fsm", "maximal", "keywords"],
)
def test_a_cluster_gives_the_local_result(client, call):
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert call(scheduler=client.scheduler.address, engine="embedded") == call(engine="embedded")
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    assert not [name for names in plugins for name in names if name.startswith("patsat")]


def test_a_worker_may_be_killed_midway(client, monkeypatch):
    victims = [min(client.run(os.getpid).values())]

    def kill_one(bar, fraction):
        if victims and fraction > 0.1:
            os.kill(victims.pop(), signal.SIGKILL)

    expected = counts("motifs(5)", GRAPH)
    monkeypatch.setattr("patsat.progress.ProgressBar.__call__", kill_one)
    assert counts("motifs(5)", GRAPH, scheduler=client) == expected
    assert not victims
