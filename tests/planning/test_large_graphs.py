"""What the planner and the kernels do only on large graphs, forced onto small ones."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import patsat
from helpers import value_by_definition
from oracle import Host
from patsat.backends.native.executor import NativeExecutor
from patsat.effort import Budget
from patsat.graphs import as_graph
from patsat.patterns.pairs import ARC, EDGE
from patsat.planning.constraints import ANY, HIGHER, JOINED
from patsat.planning.layout import Layout
from patsat.planning.listwise import listwise
from patsat.planning.passes import order, search
from patsat.planning.passes.sampling import Sample
from patsat.planning.plan import BitMatrix, Reached, Scratch
from patsat.planning.schedule import stages
from patsat.planning.traversal import loops_of_step
from patsat.runtime import Matcher, Running

CLUSTERED = nx.powerlaw_cluster_graph(3000, 12, 0.8, seed=1)
PLANNER = Matcher(as_graph(CLUSTERED), budget=Budget(proportional=False))


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr("patsat.backends.native.frame.CACHED_SLOTS", 0)
    monkeypatch.setattr("patsat.planning.layout.MOST_KEYED", 0)
    monkeypatch.setattr("patsat.planning.layout.SLOTS_PER_SEARCH", 0)


def plan_of(text):
    return PLANNER.plan(patsat.Pattern(text).graph)


def plan_without_ears(text, monkeypatch):
    """The plan that begins at the top of the pattern's cycles, less their ears."""

    def beginnings(problem, top):
        if problem.bound:
            return order.beginnings(problem, top)
        return order.rivals(problem, next(order.beginnings(problem, top)), top)

    with monkeypatch.context() as patch:
        patch.setattr(search, "beginnings", beginnings)
        planner = search.Planner(Sample.of(PLANNER.layout), Budget(proportional=False))
        return planner.plan(patsat.Pattern(text).graph)


def run(plans, graph, way="compiled"):
    return Matcher(as_graph(graph), Running(jobs=1, way=way)).run(plans)


@pytest.mark.parametrize(
    "text", ["house", "hom(house)", "induced(house)", "hom([a-b-c-d-a-e-b-f-c, e-g])"]
)
def test_a_plan_that_leaves_the_ears_out_of_the_order_is_right(text, monkeypatch):
    plan, chance = plan_without_ears(text, monkeypatch), random.Random(1)
    for host in [Host.random(chance, 6, density) for density in (0.5, 0.6, 0.8)]:
        expected = value_by_definition(patsat.Pattern(text), host)
        assert run([plan], host.graph, "numpy") == [expected]


def test_beside_hubs_no_loop_of_a_house_scans_the_whole_list_of_a_higher_vertex():
    hubs = np.random.default_rng(1).random((100_000, 2)) ** 2.5 * 10_000
    planner = Matcher(as_graph(hubs.astype(int)), budget=Budget(proportional=False, runs=100))
    plan = planner.plan(patsat.Pattern("hom(house)").graph)
    steps = [step for stage in stages(plan.views) for step in stage.steps]
    outer = [loop for step in steps for loop in loops_of_step(step) if loop.depth == 1]
    assert all(loop.ceilings or isinstance(loop.source, Reached) for loop in outer)


def test_a_house_with_many_roofs_does_not_wrap(as_if_large, monkeypatch):
    """In a clique, these are colourings: those of a square, and n - 2 choices for each roof."""
    plan = plan_without_ears("hom([a-b-c-d-a, a-e-b, a-f-b, a-g-b, a-h-b, a-i-b])", monkeypatch)
    for n, bits in [(9, 24), (16, 32), (70, 53), (150, 64)]:
        expected = ((n - 1) ** 4 + n - 1) * (n - 2) ** 5
        assert run([plan], nx.complete_graph(n)) == [expected]
        assert expected > 2**bits


@pytest.mark.parametrize("way", ["compiled", "interpreted"])
@pytest.mark.parametrize("common", [2**16 - 1, 2**16])
def test_a_narrow_scratch_array_holds_the_greatest_degree(as_if_large, common, way):
    edges = np.column_stack([np.arange(2 * common) % 2, 2 + np.arange(2 * common) // 2])
    matcher = Matcher(as_graph(edges), Running(jobs=1, way=way), Budget(proportional=False))
    plan = matcher.plan(patsat.Pattern("hom(cycle(4))").graph)
    assert any(isinstance(node, Scratch) for node in plan.costs)
    assert matcher.run([plan]) == [8 * common**2]


def test_kernels_that_look_ahead_count_the_same(as_if_large):
    plans = [plan_of(text) for text in ("hom(cycle(5))", "hom(house)")]
    graph = nx.powerlaw_cluster_graph(200, 5, 0.5, seed=2)
    a = nx.to_numpy_array(graph, dtype=np.int64)
    walks = [np.linalg.matrix_power(a, length) for length in (2, 3, 5)]
    assert run(plans, graph) == [np.trace(walks[2]), (a * walks[0] * walks[1]).sum()]


def test_only_a_matrix_of_members_grows_with_the_graph(monkeypatch):
    monkeypatch.setattr("patsat.backends.native.executor.WIDEST_MATRIX", 4)
    monkeypatch.setattr("patsat.backends.native.executor.WIDEST_MATRIX_SLOTS", 1)
    graph, plan = nx.complete_graph(70), plan_of("wheel(5)")
    executor = NativeExecutor(Layout.of(as_graph(graph)))
    for outside, forms in [(None, 1), (HIGHER, 2)]:
        stage = replace(stages(plan.views)[-1])
        stage.__dict__["steps"] = [BitMatrix(ANY, outside)]
        assert len(executor._forms(stage)) == forms
    assert run([plan_of("[a-b-c-a-d-b, d-c, a-e-b]")], graph) == [math.perm(70, 5)]


def test_pairs_are_found_without_sorted_keys(as_if_large):
    graph = nx.gnp_random_graph(40, 0.15, seed=3, directed=True)
    graph.add_edges_from((0, vertex) for vertex in range(1, 35))
    graph.add_node(40)
    layout = Layout(as_graph(graph, directed=True))
    sources, targets = np.indices((layout.size, layout.size)).reshape(2, -1)
    lists = np.split(layout.neighbors, layout.offsets[1:-1])
    pairs = list(zip(sources, targets, strict=True))
    slots = [layout.offsets[a] + sum(lists[a] < b) for a, b in pairs]
    assert layout.slots(sources, targets).tolist() == slots
    joined = np.array([b in lists[a] for a, b in pairs])
    assert (layout.meets(sources, targets, JOINED) == joined).all()
    assert (layout.meets(sources, targets, ANY & ~EDGE) == ~joined).all()
    assert layout.meets(sources, targets, JOINED & ~EDGE | ARC).sum() == graph.number_of_edges()
    assert "_keys" not in vars(layout)


def test_a_large_graph_gets_a_larger_sample_until_its_plans_run(monkeypatch):
    monkeypatch.setattr("patsat.planning.passes.sampling.SLOTS_PER_SCALE", 20_000)
    monkeypatch.setattr("patsat.runtime.matcher.LONG_SECONDS", 0)
    matcher = Matcher(as_graph(CLUSTERED), Running(jobs=1))
    assert Sample.of(matcher.layout).scale == 4
    triangles = sum(nx.triangles(CLUSTERED).values())
    assert matcher.mappings([patsat.Pattern("triangle").graph]) == [2 * triangles]
    assert not matcher._planners


@pytest.mark.parametrize("share", [0, 0.05, 1])
def test_a_scratch_array_gives_the_same_count_whether_or_not_it_is_sorted(share, monkeypatch):
    plan = plan_of("hom(cycle(5))")
    assert any(stage.walked for stage in stages(plan.views))
    monkeypatch.setattr("patsat.backends.native.executor.SORTED_SHARE", share)
    graph = nx.powerlaw_cluster_graph(300, 3, 0.5, seed=2)
    walks = np.linalg.matrix_power(nx.to_numpy_array(graph, dtype=np.int64), 5)
    assert run([plan], graph) == [walks.trace()]


@pytest.mark.parametrize("jobs", [1, 3])
def test_tables_by_edge_go_once_they_are_joined(as_if_large, monkeypatch, jobs):
    monkeypatch.setenv("PATSAT_WORKERS", "threads")  # each of which sets up its own sweep
    executors, allocate = set(), NativeExecutor.allocate
    monkeypatch.setattr(
        NativeExecutor, "allocate", lambda own, stage: executors.add(own) or allocate(own, stage)
    )
    host, text = Host.random(random.Random(1), 7, 0.7), "hom(house)"
    matcher = Matcher(as_graph(host.graph), Running(jobs=jobs, way="compiled"))
    assert matcher.run([plan_of(text)]) == [value_by_definition(patsat.Pattern(text), host)]
    [executor] = executors
    assert executor.disposable
    assert executor.disposable.isdisjoint(executor.tables)


def test_two_views_that_are_alike_on_lists_both_count_the_hubs(monkeypatch):
    monkeypatch.setattr("patsat.backends.native.executor.WIDEST_MATRIX", 3)
    host, text = Host.random(random.Random(1), 8, 0.7), "hom(wheel(5))"
    plan = plan_of(text)
    [piece] = plan.pieces
    on_lists = tuple((n, replace(view, root=listwise(view.root))) for n, view in piece)
    assert on_lists != piece
    expected = value_by_definition(patsat.Pattern(text), host)
    assert run([plan, replace(plan, pieces=(on_lists,))], host.graph) == [expected] * 2
