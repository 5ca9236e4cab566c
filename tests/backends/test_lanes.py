"""Counting in vector lanes: every kind of forest, every width, and all that runs a stage."""

import random
from dataclasses import replace
from math import prod

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import patsat
from helpers import chances, counts
from lane_plans import plans_in_lanes, term_of
from oracle import Host, Shape
from patsat.backends.lanes.sweep import LaneSweep
from patsat.effort import Budget, Report
from patsat.graphs import as_graph
from patsat.patterns.links import links_of, typed
from patsat.planning.passes.forests import forests
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import Planner
from patsat.planning.plan import Plan, Tiling
from patsat.planning.pseudocode import describe
from patsat.planning.schedule import stages
from patsat.runtime import Matcher, Running
from patsat.runtime.checkpoint import Checkpoint

DENSE = as_graph(nx.powerlaw_cluster_graph(1500, 20, 0.5, seed=1))
HUB_AND_DETOUR = "[a-b-c-d-e-a, a-c, a-d, b-f-e]"


def one_of_each_tiling(found):
    return {forest.layers[forest.lane]: forest for forest in found}.values()


def contracted(size, matrices, vectors=()):
    """For each image of variable 0, the sum over all other images of a product of entries."""
    operands = [own for ends, matrix in matrices for own in (matrix, list(ends))]
    operands += [own for variable, vector in vectors for own in (vector, [variable])]
    return np.einsum(*operands, np.ones(size, int), [0], [0], optimize="greedy").tolist()


def homomorphisms(shape, host):
    vertices, matrices = range(host.size), []
    for a, sign, b in shape.links:
        holds = [[host.joined(x, y) and host.holds(x, sign, y) for y in vertices] for x in vertices]
        matrices.append(((a, b), np.array(holds, int)))
    labels = [(v, np.equal(host.labels, label).astype(int)) for v, label in shape.labels.items()]
    return contracted(host.size, matrices, labels)


@settings(max_examples=12)
@given(chance=chances)
def test_any_forest_counts_its_term(chance):
    directed, labels = chance.random() < 0.4, chance.choice(["", "xxy"])
    shape = Shape.random(chance, chance.randint(5, 7), directed, labels, anti=0)
    host = Host.random(chance, chance.choice([7, 7, 40]), None, directed, labels)
    term, graph = term_of(shape), as_graph(host.graph, **host.options)
    expected = homomorphisms(shape, host)

    def some(found):
        return chance.sample(found, min(len(found), 2))

    whole, rooted = (plans_in_lanes(t, graph, some) for t in (term, replace(term, roots=(0,))))
    for way in ("interpreted", "numpy")[: 1 + (host.size < 10)]:
        matcher = Matcher(graph, Running(way=way, jobs=1))
        assert matcher.run(whole) == [sum(expected)] * len(whole)
        assert all(sorted(table) == sorted(expected) for table in matcher.run(rooted))


@pytest.mark.parametrize("text", ["cycle(7)", "[a-b-c-d-e-a, a-f-b, c-g]"])
def test_a_core_may_be_split_by_its_highest_vertex(text):
    term, planner = term_of(text), Planner(Sample.of(Matcher(DENSE).layout), Budget())
    plans = []
    for layer in (0, 1):
        views = []
        for multiplier, case in planner.lanes.at_the_top(Problem.of(term)):
            found = [own for own in forests(case) if own.layers[own.lane] == layer]
            view = planner.lanes.by_forest(case, found[0]) if found else planner.rooted(case)
            views.append((multiplier, view.node))
        assert views[0][1].root.lanes.tiling == Tiling(None, layer, is_below=True)
        plans.append(Plan((), {view: 1e-3 for _, view in views}, tuple(views)))
    for size, way in ((70, "interpreted"), (7, "numpy")):
        host = Host.random(random.Random(1), size, 0.5)
        tables = Matcher(as_graph(host.graph), Running(1, way=way)).run(plans)
        assert {table.sum() for table in tables} == {sum(homomorphisms(Shape.of(term.edges), host))}


@pytest.mark.parametrize("edges", [[], [(0, 1)]], ids=["no edge", "one edge"])
def test_plans_in_lanes_hold_on_next_to_nothing(edges):
    plans = plans_in_lanes(term_of("cycle(6)"), DENSE, one_of_each_tiling)
    graph = nx.empty_graph(3)
    graph.add_edges_from(edges)
    matcher = Matcher(as_graph(graph), Running(way="compiled"))
    assert matcher.run(matcher.repriced(plans)) == [2 * len(edges)] * len(plans)


@pytest.mark.parametrize("leaves", [2**16 - 1, 2**16])
def test_no_lane_wraps_on_a_plain_graph(leaves):
    """Two hubs share their leaves. From a hub, the walks of 2, 4 and 10 steps then number about
    2^16, 2^33 and 2^84."""
    graph = as_graph(np.indices((2, leaves)).reshape(2, -1).T + np.array([0, 2]))
    [plan] = plans_in_lanes(term_of("cycle(10)"), DENSE, lambda found: found[:1])
    [stage], total = stages(plan.views), np.zeros(4, np.uint64)
    assert stage.tiling == Tiling(None, 0)
    sweep = LaneSweep(stage, Matcher(graph).layout, {}, [total], Report())
    assert sweep.run(leaves, leaves + 2).totals == [(2 * leaves) ** 5]


@pytest.mark.parametrize(("power", "bits"), [(2, 24), (3, 32), (5, 53), (6, 64), (11, 128)])
def test_no_lane_wraps_where_edges_weigh(power, bits):
    """Two steps weigh over 2^bits. In the last, each edge by itself weighs over 2^64."""
    chance, graph, parallel = random.Random(1), nx.MultiGraph(), np.zeros((4, 4), object)
    for a, b in nx.diamond_graph().edges:
        parallel[a, b] = parallel[b, a] = chance.randint(65, 75)
        graph.add_edges_from([(a, b)] * parallel[a, b], type="x")
    assert 65 ** (2 * power) > 2**bits
    term, graph = term_of("[a-b-c-d-e-f-a, a-g-b, d-h]".replace("-", "-[x]-")), as_graph(graph)
    masks = {(a, b): term.masks[a][b] for a, b in term.edges}
    term = term.with_masks(
        {ends: typed(own, (), (), [links_of(own).required] * power) for ends, own in masks.items()}
    )
    plans = plans_in_lanes(term, graph, lambda found: found[:2])
    assert {plan.views[0].root.lanes.tiling.layer for plan in plans} == {0, 1}
    expected = sum(contracted(4, [(ends, parallel**power) for ends in masks]))
    assert Matcher(graph, Running(way="interpreted")).run(plans) == [expected] * len(plans)


@pytest.mark.parametrize(
    "text", ["cycle(6)", "hom([a-b-c-d-e-f-a, a!d])", "hom(clique(6))", "hom(path(7))"]
)
def test_terms_that_do_not_fit_have_no_forest(text):
    assert not list(forests(Problem.of(patsat.Pattern(text).graph)))


def test_lanes_are_chosen_by_cost():
    terms = [term_of("cycle(7)"), term_of(HUB_AND_DETOUR)]
    for graph, tilings in ((DENSE, [0, 1]), (as_graph(nx.karate_club_graph()), [])):
        plans = Matcher(graph).plans(terms)
        lanes = [view.root.lanes for plan in plans for view in plan.views if view.root.lanes]
        assert [own.tiling.layer for own in lanes] == tilings


def test_a_plan_in_lanes_is_explained_and_repriced():
    [plan] = plans_in_lanes(term_of("cycle(6)"), DENSE, lambda found: found[:1])
    assert describe(plan).splitlines() == [
        f"{'stage 1: for v0 in vertices':<54}  # lanes: 32 roots at once",
        "  matrix1[x] = [x in N(v0)] for x in N(v0)",
        "  matrix2[x] = sum(matrix1[y] for y in N(x)) for x in N2(v0)",
        "  matrix3[x] = sum(matrix2[y] for y in N(x)) for x in N3(v0)",
        "  sum1 = sum(matrix3[x]^2 for x in N3(v0))",
        "  total1 += sum1",
        "mappings = total1",
    ]
    same, lighter = (Matcher(g).repriced([plan])[0] for g in (DENSE, as_graph(nx.cycle_graph(99))))
    assert same.views == lighter.views == plan.views
    assert lighter.seconds < same.seconds == pytest.approx(plan.seconds, rel=0.05)


def test_units_in_lanes_are_shared_out_and_resumed(tmp_path, monkeypatch):
    network = nx.powerlaw_cluster_graph(300, 4, 0.5, seed=1)
    graph, term = as_graph(network), term_of("cycle(6)")
    plans = plans_in_lanes(replace(term, roots=(0,)), graph, lambda found: found[:2])
    walks = sorted(np.linalg.matrix_power(nx.to_numpy_array(network, dtype=int), 6).diagonal())
    steps = []

    def stop_midway(fraction):
        steps.append(fraction)
        if len(steps) == 3:
            raise KeyboardInterrupt

    def run(progress=None):
        checkpoint = Checkpoint(tmp_path / "job", graph, "walks")
        try:
            return Matcher(graph, Running(2, progress, "compiled", checkpoint=checkpoint)).run(
                plans
            )
        finally:
            checkpoint.close()

    with pytest.raises(KeyboardInterrupt):
        run(stop_midway)
    assert [sorted(table) for table in run()] == [walks] * 2
    monkeypatch.delattr(LaneSweep, "run")
    assert [sorted(table) for table in run()] == [walks] * 2


def test_a_halted_sweep_says_so():
    [plan] = plans_in_lanes(term_of("cycle(6)"), DENSE, lambda found: found[:1])
    [stage], layout = stages(plan.views), Matcher(DENSE).layout
    sweep = LaneSweep(stage, layout, {}, [np.zeros(2, np.uint64)], Report())
    first = sweep.run(0, 40)
    assert first.is_whole and sweep.run(0, 40) == first
    sweep.halt()
    assert not sweep.run(0, 40).is_whole


def test_long_cycles_through_the_whole_pipeline(monkeypatch, empty_cache):
    """The cycles of 2k vertices in a complete bipartite graph have a formula."""
    runs, run = [], LaneSweep.run
    monkeypatch.setattr(LaneSweep, "run", lambda *given: runs.append(1) or run(*given))
    expected = prod([(150 - taken) * (200 - taken) for taken in range(4)]) // 8
    assert counts("cycle(8)", nx.complete_bipartite_graph(150, 200), jobs=1) == [expected]
    assert runs
