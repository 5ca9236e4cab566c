"""patsat's first answer to a query, beside the fastest peer that we have for it.

A peer that is a program is set against patsat's whole process, and a library against a call in
Python. The one exception is `first-motifs5-python`.
"""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import igraph
import networkx as nx

import patsat
from benchmarks import libraries, ours
from benchmarks.caches import best_first_answer
from benchmarks.comparing import Case, Suite
from benchmarks.first_runs import FirstRuns, Task
from benchmarks.inputs import DENSE_GRAPHS, Inputs
from benchmarks.measuring import Counts, Measurement, time_process
from benchmarks.peers import Peers

SPARSE_GRAPHS = ("ca-GrQc", "yeast", "HPRD", "as-caida", "road-usroads")
SPARSE_GRAPHS += ("thin-random", "small-cliques", "geometric")

EMPTY_CACHE = "empty cache; whole process on both sides"
NEW_GRAPH = "new graph; whole process on both sides"
NEW_GRAPH_IN_PYTHON = "new graph; a call in Python on both sides"
PER_VERTEX = "SCOPE counts at each vertex, with its preprocessing, and writes nothing"

RunOnGraph = Callable[[str, float], Measurement]


def _cases(name: str, graphs: Sequence[str], mine: RunOnGraph, peer: RunOnGraph) -> list[Case]:
    return [Case(name, graph, partial(mine, graph), partial(peer, graph)) for graph in graphs]


class FirstAnswers:
    def __init__(self, inputs: Inputs, peers: Peers) -> None:
        self.inputs, self.peers, self.runs = inputs, peers, FirstRuns(inputs)

    def suites(self) -> list[Suite]:
        return [
            *self.five_vertex_motifs(),
            *self.small_graphs(),
            *self.other_motifs(),
            *self.single_patterns(),
            *self.directed_and_labelled(),
            *self.orbits(),
            *self.frequent_subgraphs(),
        ]

    def five_vertex_motifs(self) -> Iterator[Suite]:
        def cases(run: Any, task: Task, graphs: Sequence[str], peer: RunOnGraph) -> list[Case]:
            return _cases(task.query, graphs, partial(run, task), peer)

        task, escape = Task("motifs(5)"), partial(self.peers.escape, 5)
        suite = partial(Suite, baseline="ESCAPE", limit=120)
        dense = cases(self.runs.new_graph, task, DENSE_GRAPHS, escape)
        yield suite("first-motifs5", NEW_GRAPH, cases=dense, target=10, of_mean=True)
        dense = cases(self.runs.empty_cache, task, DENSE_GRAPHS, escape)
        yield suite("first-motifs5-empty", EMPTY_CACHE, cases=dense, target=6, of_mean=True)
        dense = cases(self.runs.new_graph, task, DENSE_GRAPHS, self.peers.scope_orbits)
        yield Suite("first-motifs5-scope", f"{NEW_GRAPH}; {PER_VERTEX}", "SCOPE", dense, limit=120)

        task = Task("motifs(5)", original_files=True)
        files = "patsat reads the original file, and ESCAPE a clean copy"
        graphs = (*SPARSE_GRAPHS, *DENSE_GRAPHS, "soc-Slashdot")
        every = cases(self.runs.new_graph_in_python, task, graphs, escape)
        description = (
            "new graph; not on the same basis: patsat's call in Python, after imports, "
            f"against ESCAPE's whole process; {files}"
        )
        yield suite("first-motifs5-python", description, cases=every, target=1.5)
        sparse = cases(self.runs.new_graph, task, SPARSE_GRAPHS, escape)
        yield suite("first-motifs5-sparse", f"{NEW_GRAPH}; {files}", cases=sparse)

    def small_graphs(self) -> Iterator[Suite]:
        def task(size: int, *switches: str) -> Task:
            others = ("sample", "citeseer")
            return Task(f"motifs({size})", switches, original_files=True, others=others)

        def igraph_on_coli(size: int, limit: float) -> Measurement:
            path = self.inputs.file("coli-424", sizes=False, directed=True)
            return libraries.igraph_motifs(size, True, path, limit)

        count, club = self.runs.new_graph_in_python, nx.karate_club_graph()
        cases = [
            Case(
                f"motifs({size})",
                "karate",
                partial(count, task(size), "karate", loaded=club),
                partial(libraries.igraph_motifs, size, False, igraph.Graph(list(club.edges))),
            )
            for size in (3, 4, 5, 6)
        ]
        cases += [
            Case(
                f"directed motifs({size})",
                "coli-424",
                partial(count, task(size, "directed"), "coli-424"),
                partial(igraph_on_coli, size),
            )
            for size in (3, 4)
        ]
        description = (
            f"{NEW_GRAPH_IN_PYTHON}; karate is a graph of NetworkX for patsat and one of its own "
            "for igraph, and both read coli-424 from a file"
        )
        yield Suite("first-small", description, "igraph", cases, 1 / 3, allowance=0.01)

    def other_motifs(self) -> Iterator[Suite]:
        mine = partial(self.runs.new_graph, Task("motifs(4)"))
        graphs = (*DENSE_GRAPHS, "as-caida", "road-usroads", "power-law-1M")
        cases = _cases("motifs(4)", graphs, mine, partial(self.peers.escape, 4))
        yield Suite("first-motifs4", NEW_GRAPH, "ESCAPE", cases)

        mine = partial(self.runs.new_graph, Task("motifs(6)", others=("yeast", "road-usroads")))
        peer = partial(self.peers.scope_motifs, 6)
        cases = _cases("motifs(6)", ("citeseer", "ca-GrQc"), mine, peer)
        yield Suite("first-motifs6", NEW_GRAPH, "SCOPE", cases, 1, limit=60)

    def single_patterns(self) -> Iterator[Suite]:
        scope, pivotscale = self.peers.scope_pattern, self.peers.pivotscale
        without_facebook = [graph for graph in DENSE_GRAPHS if graph != "facebook"]
        for name, query, graphs, baseline, peer in [
            ("house", "house", DENSE_GRAPHS, "SCOPE", partial(scope, "house")),
            ("cycle5", "cycle(5)", DENSE_GRAPHS, "SCOPE", partial(scope, "cycle(5)")),
            ("clique5", "clique(5)", without_facebook, "PivotScale", partial(pivotscale, 5)),
            ("clique5-facebook", "clique(5)", ["facebook"], "SCOPE", partial(scope, "clique(5)")),
            ("clique7", "clique(7)", DENSE_GRAPHS, "PivotScale", partial(pivotscale, 7)),
        ]:
            cases = _cases(query, graphs, partial(self.runs.new_graph, Task(query)), peer)
            of_mean = name != "clique7"  # which is to be ahead on each graph
            yield Suite(f"first-{name}", NEW_GRAPH, baseline, cases, 1, of_mean=of_mean, limit=20)

    def directed_and_labelled(self) -> Iterator[Suite]:
        def triads(graph: str, limit: float) -> Measurement:
            path = self.inputs.file(graph, sizes=False, directed=True)
            return libraries.igraph_motifs(3, True, path, limit)

        mine = partial(self.runs.new_graph_in_python, Task("motifs(3)", ("directed",)))
        cases = _cases("directed motifs(3)", ["wiki-Vote"], mine, triads)
        yield Suite("first-directed", NEW_GRAPH_IN_PYTHON, "igraph", cases, 10)

        def queries() -> dict[str, str]:
            return {row["name"]: row["query"] for row in self.inputs.table("hprd_mappings.csv")}

        def batch(graph: str, limit: float) -> Measurement:
            text = "\n".join(f"{name} = {query}" for name, query in queries().items())
            task = Task(text, ("mappings",), True, others=("yeast",), view=ours.by_name)
            return self.runs.new_graph_in_python(task, graph, limit)

        def search(graph: str, limit: float) -> Measurement:
            return libraries.igraph_search(queries(), self.inputs.original_file(graph), limit)

        cases = _cases("a batch of labelled 16-vertex queries", ["HPRD"], batch, search)
        yield Suite("first-labelled", NEW_GRAPH_IN_PYTHON, "igraph VF2", cases, 1)

    def orbits(self) -> Iterator[Suite]:
        def command(graph: str) -> list[Any]:
            return ours.command("orbits", self.inputs.file(graph), "--size", "5", *ours.ONE_JOB)

        mine = partial(self.runs.command_on_new_graph, command, _orbit_sums)
        cases = _cases("orbits", DENSE_GRAPHS, mine, self.peers.scope_orbits)
        description = f"{NEW_GRAPH}; patsat prints its table; {PER_VERTEX}"
        yield Suite("first-orbits", description, "SCOPE", cases, 5, of_mean=True, limit=120)
        cases = _cases("orbits", ["ca-GrQc"], mine, self.peers.scope_orbits)
        yield Suite("first-orbits-small", description, "SCOPE", cases)

    def frequent_subgraphs(self) -> Iterator[Suite]:
        """The patterns depend on the graph's labels, so no other graph can fill the cache."""
        edges, support = 4, 50

        def mine(graph: str, limit: float) -> Measurement:
            bounds = ("--support", str(support), "--max-edges", str(edges))
            labelled = (self.inputs.original_file(graph), "--labels", self.inputs.labels(graph))
            command = ours.command("fsm", *labelled, *bounds, *ours.ONE_JOB)
            return best_first_answer(partial(time_process, command, read_counts=supports), limit)

        def supports(output: str) -> Counts:
            """Peregrine prints only the patterns with the most edges."""
            _, *rows = csv.reader(output.splitlines())
            return dict(Counter(n for text, n in rows if len(patsat.Pattern(text).edges) == edges))

        peer = partial(self.peers.peregrine_fsm, edges, support)
        cases = _cases(f"fsm, {edges} edges, support {support}", ["citeseer"], mine, peer)
        yield Suite("first-fsm", EMPTY_CACHE, "Peregrine", cases, 1)


def _orbit_sums(output: str) -> Counts:
    _, *rows = csv.reader(output.splitlines())
    _, *columns = zip(*rows, strict=True)
    return {f"orbit {number}": sum(map(int, column)) for number, column in enumerate(columns)}
