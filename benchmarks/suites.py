"""Every suite, and those that set patsat against itself: scaling, ablations and the like."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks import libraries, ours
from benchmarks.beyond import further_suites
from benchmarks.comparing import Case, Suite
from benchmarks.containment import containment_suites
from benchmarks.estimates import estimate_suites
from benchmarks.first_answers import FirstAnswers
from benchmarks.frequent import frequent_suites
from benchmarks.generated import POWER_LAW_EDGES
from benchmarks.inputs import Inputs
from benchmarks.labelled import labelled_suites
from benchmarks.large_orbits import orbit_suites
from benchmarks.listing_files import parquet_suites
from benchmarks.measuring import Measurement, Run
from benchmarks.molecules import collection_suites
from benchmarks.motif_studies import motif_suites
from benchmarks.overheads import overhead_suites, unit
from benchmarks.peers import MissingPeer, Peers
from benchmarks.ranked import ranked_suites
from benchmarks.shapes import connected_shapes, shape
from benchmarks.sparse_patterns import sparse_pattern_suites
from benchmarks.typed import typed_suites

GRAPHS_OF_THREE_KINDS = ("ca-GrQc", "as-caida", "wiki-Vote")

LONG_JOBS = (("motifs(6)", "email-Enron"), ("clique(10)", "facebook"), ("cycle(8)", "email-Enron"))

SEVEN_VERTEX_PATTERNS = (
    "path(7)",
    "cycle(7)",
    "[a-b-c-d-e-f, c-g]",
    "induced(star(7))",
    "induced(path(7))",
    "induced(wheel(7))",
    "[a-b-c-d-e-f-g, a!c, d!g]",
)

MIXED_QUERIES = (
    "[a-b-c-d, a!c]",
    "[a-b, a-c, a-d, b!c]",
    "[a-b-c-a, a-d, a-e, d!e]",
    "[a-b-c-a, a-d, b-e, c!d]",
    "path(4); induced(star(4))",
)
"""Each family acts on these by itself: morphing on their anti-edges, and ESCAPE on their open
pairs. In an induced pattern ESCAPE has nothing to cut, until morphing has been applied."""


class Catalogue:
    def __init__(self, inputs: Inputs, peers: Peers, release: Path | None) -> None:
        self.inputs, self.peers, self.release = inputs, peers, release

    def suites(self) -> list[Suite]:
        return [
            *FirstAnswers(self.inputs, self.peers).suites(),
            *overhead_suites(self.inputs, self.release),
            *self.optimizer(),
            *self.ablations(),
            *self.processes(),
            *self.large_graphs(),
            *ranked_suites(self.inputs, self.peers),
            *further_suites(self.inputs),
            *parquet_suites(self.inputs),
            *containment_suites(self.inputs),
            *typed_suites(self.inputs),
            *sparse_pattern_suites(self.inputs, self.release),
            *frequent_suites(self.inputs, self.peers),
            *orbit_suites(self.inputs, self.peers),
            *labelled_suites(self.inputs, self.peers),
            *estimate_suites(self.inputs, self.peers),
            *collection_suites(self.inputs),
            *motif_suites(self.inputs, self.peers),
        ]

    def repeated_call(self, query: str, graph: str, **options: Any) -> Run:
        def run(limit: float) -> Measurement:
            tiny = self.inputs.file("tiny", sizes=False)
            return ours.repeated_call(query, self.inputs.file(graph), tiny, limit, **options)

        return run

    def repeated_process(
        self, query: str, graph: str, options: Sequence[str] = ours.ONE_JOB
    ) -> Run:
        return lambda limit: ours.repeated_process(query, self.inputs.file(graph), limit, *options)

    def optimizer(self) -> Iterator[Suite]:
        budgets = {"motifs(5)": 3, "motifs(6)": 30} | dict.fromkeys(SEVEN_VERTEX_PATTERNS, 10)
        cases = [
            Case(query, None, partial(ours.first_saturation, query), ours.budget(seconds))
            for query, seconds in budgets.items()
        ]
        yield Suite("saturation", "empty cache; whole process", "budget", cases, 1)

        cases = [
            Case(query, None, partial(ours.first_saturation, query), partial(self._released, query))
            for query in ("induced(diamond)", "induced(house)", "path(5)", *budgets)
        ]
        description = "empty cache; whole process"
        yield Suite("saturation-release", description, "release", cases, 1 / 1.1, allowance=0.05)

        shapes = [arcs for size in (3, 4, 5) for arcs in connected_shapes(size)]
        queries = dict.fromkeys(shape(s, induced) for s in shapes for induced in (False, True))
        cases = [
            Case(
                q, graph, self.repeated_call(q, graph), self.repeated_call(q, graph, rewrite=False)
            )
            for graph in GRAPHS_OF_THREE_KINDS
            for q in queries
        ]
        suite = Suite("rewriting", "repeat; in Python", "--no-rewrite", cases, 1 / 1.2)
        yield replace(suite, allowance=0.05, baseline_limit=1)

    def _released(self, query: str, limit: float) -> Measurement:
        if self.release is None:
            raise MissingPeer("no --release is given")
        return ours.first_saturation(query, limit, program=self.release)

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
                Case(
                    q, graph, self.repeated_call(q, graph), self.repeated_call(q, graph, **options)
                )
                for q in (queries if name == "none" else MIXED_QUERIES)
            ]
            description = "repeat; in Python; both rule families"
            yield Suite(f"ablation-{name}", description, switch, cases, baseline_limit=4)

        total = partial(self.repeated_call, graph=graph, view=ours.in_total)
        cases = [Case(f"sum({q})", graph, total(f"sum({q})"), total(q)) for q in queries[:3]]
        description = "repeat; in Python; one collective result"
        yield Suite("ablation-individual", description, "individual results", cases)

        saturating = ours.first_saturation
        cases = [
            Case(q, None, partial(saturating, q), partial(saturating, q, canonical=False))
            for q in ("motifs(4)", "near(house, 1)", "motifs(5)")
        ]
        description = "empty cache; whole process; saturation"
        yield Suite("ablation-canonical", description, "--no-canonical", cases)

    def processes(self) -> Iterator[Suite]:
        def cases(options: Sequence[str], *tasks: tuple[str, str]) -> list[Case]:
            run = self.repeated_process
            return [Case(q, g, run(q, g, options), run(q, g)) for q, g in tasks]

        def among(workers: str, run: Run, limit: float) -> Measurement:
            with mock.patch.dict(os.environ, PATSAT_WORKERS=workers):
                return run(limit)

        long = cases(("--jobs", "2"), *LONG_JOBS)
        for name, workers in ("two-jobs", "processes"), ("two-threads", "threads"):
            own = [replace(case, ours=partial(among, workers, case.ours)) for case in long]
            description = f"repeat; whole process; 2 {workers}; the target is for jobs of over 5 s"
            yield Suite(name, description, "--jobs 1", own, 1.7, least_baseline=5)

        small = cases((), ("triangle", "tiny"), ("motifs(5)", "citeseer"), ("motifs(4)", "ca-GrQc"))
        description = "repeat; whole process; the default number of jobs"
        yield Suite("default-jobs", description, "--jobs 1", small, 1, allowance=0.05)

        triangle = self.repeated_process("triangle", "tiny", ())
        tiny = [Case("triangle", "tiny", triangle, lambda limit: Measurement(unit()))]
        yield Suite("start-up", "repeat; whole process", "import pandas", tiny, 1 / 2)

        large = [
            Case("motifs(6)", graph, self.repeated_process("motifs(6)", graph), None)
            for graph in ("as-caida", "email-Enron")
        ]
        description = "repeat; whole process; the goal is to finish"
        yield Suite("motifs6-large", description, "", large, 1, limit=300)

    def large_graphs(self) -> Iterator[Suite]:
        def memory(query: str, graph: str, budget: int) -> Case:
            run = partial(ours.bytes_per_edge, self.inputs, partial(ours.memory, query), graph)
            return Case(query, graph, run, ours.budget(budget))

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
            ("scaling", "whole process", self.repeated_process, 1),
            ("scaling-inside", "in Python", self.repeated_call, None),
        ]:
            case = Case("motifs(4)", large, *(partial(per_work, how, g) for g in (large, small)))
            description = f"repeat; {timed_as}; work is the sum over edges of the lesser degree"
            yield suite(name, description, small, [case], unit="ns/work", target=target, turns=3)

        def read(reader: Callable[[Path, float], Measurement], graph: str) -> Run:
            return lambda limit: reader(self.inputs.file(graph, sizes=False), limit)

        cases = [
            Case("read_graph", graph, read(ours.reading, graph), read(libraries.pandas_read, graph))
            for graph in POWER_LAW_EDGES
        ]
        description = "no cache takes part; a call in Python on both sides"
        yield Suite("reading", description, "pandas.read_csv", cases, 1 / 3)
