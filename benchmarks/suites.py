"""What is measured, against what, and with which target."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks import ours
from benchmarks.beyond import further_suites
from benchmarks.comparing import Case, Suite
from benchmarks.containment import containment_suites
from benchmarks.inputs import DENSE_GRAPHS, POWER_LAW_EDGES, Inputs
from benchmarks.measuring import Measurement, Run, best_of, time_process
from benchmarks.peers import Peers
from benchmarks.shapes import connected_shapes, shape

SPARSE_GRAPHS = ("as-caida", "road-usroads")
GRAPHS_OF_THREE_KINDS = ("ca-GrQc", "as-caida", "wiki-Vote")
ONE_JOB = ("--jobs", "1")

SEVEN_VERTEX_PATTERNS = (
    "path(7)",
    "cycle(7)",
    "[a-b-c-d-e-f, c-g]",
    "induced(star(7))",
    "induced(path(7))",
    "induced(wheel(7))",
    "[a-b-c-d-e-f-g, a!c, d!g]",
)


class Catalogue:
    def __init__(self, inputs: Inputs, peers: Peers) -> None:
        self.inputs, self.peers = inputs, peers

    def suites(self) -> list[Suite]:
        return [
            *self.against_escape(),
            *self.against_peregrine(),
            *self.single_patterns(),
            *self.against_igraph(),
            *self.optimizer(),
            *self.ablations(),
            *self.processes(),
            *self.large_graphs(),
            *further_suites(self.inputs, self.peers),
            *containment_suites(self.inputs),
        ]

    def inside(self, query: str, graph: str, *, directed: bool = False, **options: Any) -> Run:
        def run(limit: float) -> Measurement:
            path = self.inputs.file(graph, sizes=not directed, directed=directed)
            tiny = self.inputs.file("tiny", sizes=False)
            return ours.inside_python(query, path, tiny, limit, directed=directed, **options)

        return run

    def warm(self, query: str, graph: str, options: Sequence[str] = ONE_JOB, **form: bool) -> Run:
        return lambda t: ours.warm_process(query, self.inputs.file(graph, **form), t, *options)

    def cold(self, query: str, graph: str, **form: bool) -> Run:
        return lambda t: ours.cold_process(query, self.inputs.file(graph, **form), t, *ONE_JOB)

    def against_escape(self) -> Iterator[Suite]:
        def cases(how: Callable[[str, str], Run], size: int, graphs: Sequence[str]) -> list[Case]:
            query = f"motifs({size})"
            escape = partial(self.peers.escape, size)
            return [Case(query, g, how(query, g), partial(escape, g)) for g in graphs]

        suite = partial(Suite, baseline="ESCAPE", of_mean=True)
        five = cases(self.warm, 5, DENSE_GRAPHS)
        yield suite("motifs5", "whole process, warm caches", cases=five, target=10)
        five = cases(self.cold, 5, DENSE_GRAPHS)
        yield suite("motifs5-cold", "whole process, empty caches", cases=five, target=1)
        four = cases(self.inside, 4, DENSE_GRAPHS)
        yield suite("motifs4", "inside Python", cases=four, target=3)
        sparse = cases(self.inside, 4, SPARSE_GRAPHS) + cases(self.inside, 5, SPARSE_GRAPHS)
        yield Suite("motifs-sparse", "inside Python", "ESCAPE", sparse, 1)
        generated = cases(self.inside, 4, ["power-law-1M"])
        yield Suite("motifs4-generated", "inside Python", "ESCAPE", generated)

    def against_peregrine(self) -> Iterator[Suite]:
        def case(how: Callable[..., Run], size: int, graph: str) -> list[Case]:
            query, peer = f"motifs({size})", partial(self.peers.peregrine, size, graph)
            return [Case(query, graph, how(query, graph, sizes=False), peer)]

        warm, cold = "whole process, warm caches", "whole process, empty caches"
        yield Suite("motifs4-process", warm, "Peregrine", case(self.warm, 4, "email-Enron"), 1)
        yield Suite("motifs6", warm, "Peregrine", case(self.warm, 6, "ca-GrQc"), 50, limit=120)
        yield Suite("motifs6-cold", cold, "Peregrine", case(self.cold, 6, "citeseer"), 1 / 3)
        graphs = ("as-caida", "email-Enron")
        large = [Case("motifs(6)", g, self.warm("motifs(6)", g), None) for g in graphs]
        yield Suite("motifs6-large", f"{warm}; the goal is to finish", "", large, 1, limit=300)

    def single_patterns(self) -> Iterator[Suite]:
        for name, query, peer, baseline, target in [
            ("house", "house", "GraphPi", partial(self.peers.graphpi, "house"), 20),
            ("cycle5", "cycle(5)", "GraphPi", partial(self.peers.graphpi, "cycle(5)"), 20),
            ("clique5", "clique(5)", "Pivoter", partial(self.peers.pivoter, 5), 2),
            ("clique7", "clique(7)", "Pivoter", partial(self.peers.pivoter, 7), 2),
        ]:
            cases = [
                Case(query, g, self.inside(query, g), partial(baseline, g)) for g in DENSE_GRAPHS
            ]
            yield Suite(name, "inside Python", peer, cases, target, of_mean=True, limit=30)

    def against_igraph(self) -> Iterator[Suite]:
        triads = Case(
            "directed motifs(3)",
            "wiki-Vote",
            self.inside("motifs(3)", "wiki-Vote", directed=True),
            partial(self.peers.igraph_triads, "wiki-Vote"),
        )
        yield Suite("directed", "both inside Python", "igraph", [triads], 10)

        path = self.inputs.data / "graphs" / "HPRD.graph"

        def queries() -> dict[str, str]:
            return {row["name"]: row["query"] for row in self.inputs.table("hprd_mappings.csv")}

        def batch(limit: float) -> Measurement:
            text = "\n".join(f"{name} = {query}" for name, query in queries().items())
            return ours.inside_python(text, path, path, limit, ours.by_name, mappings=True)

        search = Case(
            "labelled 16-vertex queries",
            "HPRD",
            batch,
            lambda limit: self.peers.igraph_search(queries(), path, limit),
        )
        yield Suite("labelled", "one batch, both inside Python", "igraph VF2", [search], 1)

    def optimizer(self) -> Iterator[Suite]:
        budgets = {"motifs(5)": 3, "motifs(6)": 30} | dict.fromkeys(SEVEN_VERTEX_PATTERNS, 10)
        cases = [
            Case(query, None, partial(ours.cold_saturation, query), ours.budget(seconds))
            for query, seconds in budgets.items()
        ]
        yield Suite("saturation", "whole process, empty caches", "budget", cases, 1)

        shapes = [arcs for size in (3, 4, 5) for arcs in connected_shapes(size)]
        queries = dict.fromkeys(shape(s, induced) for s in shapes for induced in (False, True))
        cases = [
            Case(q, graph, self.inside(q, graph), self.inside(q, graph, rewrite=False))
            for graph in GRAPHS_OF_THREE_KINDS
            for q in queries
        ]
        suite = Suite("rewriting", "inside Python", "--no-rewrite", cases, 1 / 1.2)
        yield replace(suite, allowance=0.05, baseline_limit=1)

    def ablations(self) -> Iterator[Suite]:
        graph = "email-Enron"
        queries = (
            "motifs(4)",
            "near(house, 1)",
            "quasicliques(5, 0.6)",
            "induced(star(4))",
            "bull",
        )
        switches: dict[str, tuple[str, dict[str, Any]]] = {
            "none": ("--no-rewrite", {"rewrite": False}),
            "morphing": ("--rules morphing", {"rules": "morphing"}),
            "escape": ("--rules escape", {"rules": "escape"}),
        }
        for name, (switch, options) in switches.items():
            cases = [
                Case(q, graph, self.inside(q, graph), self.inside(q, graph, **options))
                for q in queries
            ]
            description = "both rule families, inside Python"
            yield Suite(f"ablation-{name}", description, switch, cases, baseline_limit=4)

        total = partial(self.inside, graph=graph, tally=ours.in_total)
        cases = [Case(f"sum({q})", graph, total(f"sum({q})"), total(q)) for q in queries[:3]]
        yield Suite("ablation-individual", "one collective result", "individual results", cases)

        saturating = ours.cold_saturation
        cases = [
            Case(q, None, partial(saturating, q), partial(saturating, q, canonical=False))
            for q in ("motifs(4)", "near(house, 1)", "motifs(5)")
        ]
        description = "saturation, whole process, empty caches"
        yield Suite("ablation-canonical", description, "--no-canonical", cases)

    def processes(self) -> Iterator[Suite]:
        def cases(options: Sequence[str], *tasks: tuple[str, str]) -> list[Case]:
            return [Case(q, g, self.warm(q, g, options), self.warm(q, g)) for q, g in tasks]

        long = cases(("--jobs", "2"), ("motifs(6)", "as-caida"), ("motifs(5)", "soc-Slashdot"))
        long += cases(("--jobs", "2"), ("clique(9)", "facebook"), ("cycle(6)", "email-Enron"))
        description = "--jobs 2, whole process; the target is for jobs of over 5 s"
        yield Suite("two-jobs", description, "--jobs 1", long, 1.7, least_baseline=5, turns=3)

        small = cases((), ("triangle", "tiny"), ("motifs(5)", "citeseer"), ("motifs(4)", "ca-GrQc"))
        description = "the default number of jobs, whole process"
        yield Suite("default-jobs", description, "--jobs 1", small, 1, allowance=0.05)

        pandas = partial(best_of, partial(time_process, [sys.executable, "-c", "import pandas"]))
        tiny = [Case("triangle", "tiny", self.warm("triangle", "tiny", ()), pandas)]
        yield Suite("start-up", "whole process, warm caches", "import pandas", tiny, 1 / 2)

    def large_graphs(self) -> Iterator[Suite]:
        def bytes_per_edge(query: str, graph: str, limit: float) -> Measurement:
            base = ours.memory(query, self.inputs.file("citeseer"), limit)
            peak = ours.memory(query, self.inputs.file(graph), limit)
            return replace(peak, value=max(1, peak.value - base.value) / size(graph))

        def size(graph: str) -> int:
            return len(self.inputs.edges(graph))

        def memory(query: str, graph: str, budget: int) -> Case:
            return Case(query, graph, partial(bytes_per_edge, query, graph), ours.budget(budget))

        description = "peak of all processes, less that of the same query on citeseer"
        suite = partial(Suite, target=1, unit="bytes/edge", limit=120)
        cases = [memory("motifs(4)", graph, 200) for graph in POWER_LAW_EDGES]
        yield suite("memory", description, "budget", cases)
        # One bit for each pair of the hub's neighbours would be 12,500 bytes per edge.
        cases = [memory(query, "hub", 1000) for query in ("motifs(4)", "motifs(5)")]
        yield suite("hub", description, "budget", cases)

        def per_work(how: Callable[[str, str], Run], graph: str, limit: float) -> Measurement:
            timed = how("motifs(4)", graph)(limit)
            return Measurement(timed.value * 1e9 / self.inputs.work(graph), timed.cut_off)

        small, large = POWER_LAW_EDGES
        for name, timed_as, how, target in [
            ("scaling", "whole process", self.warm, 1),
            ("scaling-inside", "inside Python", self.inside, None),
        ]:
            case = Case("motifs(4)", large, *(partial(per_work, how, g) for g in (large, small)))
            description = f"{timed_as}; work is the sum over edges of the lesser degree"
            yield suite(name, description, small, [case], unit="ns/work", target=target, turns=3)

        def read(graph: str, limit: float) -> Measurement:
            return ours.reading(self.inputs.file(graph, sizes=False), limit)

        cases = [
            Case("read_graph", graph, partial(read, graph), partial(self.peers.pandas_read, graph))
            for graph in POWER_LAW_EDGES
        ]
        yield Suite("reading", "both inside Python", "pandas.read_csv", cases, 1 / 3)
