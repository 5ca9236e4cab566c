"""How each peer is run, on one thread, and how its counts are read."""

from __future__ import annotations

import math
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import igraph
import pandas as pd

from benchmarks.inputs import Inputs
from benchmarks.measuring import Counts, Measurement, best_of, on_one_core, time_call, time_process
from benchmarks.shapes import arcs_of, both_ways, induced_counts, shape, shape_of

ESCAPE_PATTERNS = {
    4: ["star(4)", "path(4)", "tailed_triangle", "cycle(4)", "diamond", "clique(4)"],
    5: [
        "star(5)",
        "[a-b-c-d, c-e]",
        "path(5)",
        "[a-b-c-a, d-a-e]",
        "[a-b-c-a-d-e]",
        "bull",
        "[a-b-c-d-a-e]",
        "cycle(5)",
        "bowtie",
        "[a-b-c-d-a-c, b-e]",
        "[a-b-c-d-a-c, a-e]",
        "house",
        "[a-c-b, a-d-b, a-e-b]",
        "[a-c-b, a-d-b, a-e-b-a]",
        "[a-b-c-d-a-c, b-d-e]",
        "[a-b-c-d-e-a, c-a-d]",
        "[a-c-b, a-d-b, a-e-b, c-d]",
        "wheel(5)",
        "[a-b-c-d-a-c, b-d, a-e-b]",
        "[a-b-c-d-a-c, b-d, a-e-b, c-e]",
        "clique(5)",
    ],
}
"""The patterns whose plain counts end ESCAPE's output, in its order."""


class MissingPeer(Exception):
    """A peer's program was not found, so its cases are skipped."""


@dataclass(frozen=True)
class Peers:
    folder: Path | None
    inputs: Inputs

    def program(self, name: str) -> Path:
        if self.folder is None or not (self.folder / name).exists():
            raise MissingPeer(f"the folder given by --peers has no program {name}")
        return (self.folder / name).resolve()

    def peregrine(self, size: int, graph: str, limit: float) -> Measurement:
        """The motifs, with the conversion by which Peregrine reads a text file."""
        convert, count = self.program("convert_data"), self.program("count")
        path = self.inputs.file(graph, sizes=False)
        one_core = partial(os.sched_setaffinity, 0, [min(os.sched_getaffinity(0))])

        def read_counts(output: str) -> Counts:
            return {
                shape(both_ways(re.findall(r"\[(\d+)-(\d+)\]", pattern)), True): int(number)
                for pattern, number in re.findall(r"^(\[.*): (\d+)$", output, re.MULTILINE)
            }

        def run(limit: float) -> Measurement:
            with tempfile.TemporaryDirectory() as folder:
                reading = time_process([convert, path, folder], limit, preexec_fn=one_core)
                if reading.cut_off:
                    return reading
                command = [count, folder, f"{size}-motifs", "1"]
                counting = time_process(command, limit - reading.value, read_counts)
            return replace(counting, value=reading.value + counting.value)

        return best_of(run, limit)

    def escape(self, size: int, graph: str, limit: float) -> Measurement:
        program = self.program({4: "count_four", 5: "count_five"}[size])
        return _escape(program, size, self.inputs.file(graph), limit)

    def graphpi(self, pattern: str, graph: str, limit: float) -> Measurement:
        """GraphPi takes a triangle count for its cost model, which is found here, untimed."""
        program, arcs = self.program("baseline_test"), arcs_of(pattern)
        names = sorted({a for a, _ in arcs})
        matrix = "".join(str(int((a, b) in arcs)) for a in names for b in names)
        triangles = self.inputs.known_counts(graph)[shape_of("triangle")]
        path = self.inputs.file(graph)  # the data set's name only selects the text reader
        command = [program, "Wiki-Vote", path, str(len(names)), matrix, str(triangles)]

        def read_counts(output: str) -> Counts:
            return {shape_of(pattern): int(re.findall(r"^ans (\d+)", output, re.MULTILINE)[0])}

        environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
        run = partial(time_process, command, read_counts=read_counts, env=environment)
        return best_of(run, limit)

    def pivoter(self, size: int, graph: str, limit: float) -> Measurement:
        """Pivoter runs in its own folder, where it looks for a table of binomials."""
        program = self.program("degeneracy_cliques")
        command = [program, "-i", self.inputs.file(graph), "-t", "A", "-k", str(size), "-d", "0"]

        def read_counts(output: str) -> Counts:
            found = re.findall(rf"^{size}, (\d+)\.", output, re.MULTILINE)
            return {shape_of(f"clique({size})"): int(found[0]) if found else 0}

        run = partial(time_process, command, read_counts=read_counts, cwd=program.parents[1])
        return best_of(run, limit)

    def igraph_triads(self, graph: str, limit: float) -> Measurement:
        path = self.inputs.file(graph, sizes=False, directed=True)
        return time_call(partial(_igraph_triads, path), _triads_by_shape, limit)

    def igraph_search(self, queries: dict[str, str], path: Path, limit: float) -> Measurement:
        return time_call(partial(_igraph_search, queries, path), dict, limit)

    def pandas_read(self, graph: str, limit: float) -> Measurement:
        path = self.inputs.file(graph, sizes=False)
        call = partial(pd.read_csv, path, sep=" ", header=None)
        return time_call(partial(on_one_core, call), _edge_count, limit)


@cache
def _escape(program: Path, size: int, path: Path, limit: float) -> Measurement:
    """Measured once, since several suites compare with it."""
    patterns = ESCAPE_PATTERNS[size]
    with tempfile.TemporaryDirectory() as folder:

        def read_counts(_: str) -> Counts:
            numbers = Path(folder, "out.txt").read_text().split()[-len(patterns) :]
            plain = [int(number.partition(".")[0]) for number in numbers]
            return induced_counts(dict(zip(patterns, plain, strict=True)))

        run = partial(time_process, [program, path], read_counts=read_counts, cwd=folder)
        return best_of(run, limit)


def _igraph_triads(path: Path) -> list[float]:
    return igraph.Graph.Read_Edgelist(str(path), directed=True).motifs_randesu(size=3)


def _triads_by_shape(counts: list[float]) -> Counts:
    def arcs(number: int) -> Iterator[tuple[str, str]]:
        triad = igraph.Graph.Isoclass(3, number, directed=True)
        return ((str(a), str(b)) for a, b in triad.get_edgelist())

    return {
        shape(frozenset(arcs(number)), True): int(count)
        for number, count in enumerate(counts)
        if not math.isnan(count)
    }


def _igraph_search(queries: dict[str, str], path: Path) -> Counts:
    """The mappings of labelled queries, by VF2, in a file of `v id label` and `e id id` lines."""
    lines = [line.split() for line in path.read_text().splitlines()]
    colours = [int(line[2]) for line in lines if line[0] == "v"]
    edges = [(int(line[1]), int(line[2])) for line in lines if line[0] == "e"]
    graph = igraph.Graph(len(colours), edges)
    counts = {}
    for name, text in queries.items():
        pattern = igraph.Graph.TupleList(re.findall(r"(\w+:\d+)-(\w+:\d+)", text))
        labels = [int(vertex.partition(":")[2]) for vertex in pattern.vs["name"]]
        counts[name] = graph.count_subisomorphisms_vf2(pattern, color1=colours, color2=labels)
    return counts


def _edge_count(table: pd.DataFrame) -> Counts:
    return {shape_of("edge"): len(table)}
