"""`estimate` and `sample`, beside our exact count, DPColorPath, ScaleGPM and FaSTest.

The peers read binary graphs of their own. So on both sides the time is that of the work on a graph
that has been read. Ours is a first answer: a call in a process that has met only other graphs.
"""

from __future__ import annotations

import math
import re
import subprocess
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

import patsat
from benchmarks import ours
from benchmarks.caches import best_first_answer
from benchmarks.comparing import Case, Suite
from benchmarks.inputs import DENSE_GRAPHS, Inputs
from benchmarks.measuring import (
    WARM_UP_SECONDS,
    Counts,
    Measurement,
    RunFailed,
    best_of,
    child_process,
    time_first_call,
    time_process,
)
from benchmarks.peers import Peers

ERROR, Z = 0.01, NormalDist().inv_cdf(0.975)

SCALEGPM_PATTERNS = {
    "triangle": ("clique", 3),
    "clique(4)": ("clique", 4),
    "clique(5)": ("clique", 5),
    "clique(6)": ("clique", 6),
    "clique(9)": ("clique", 9),
    "path(5)": ("5path", 5),
    "motifs(4)": ("4motif", 4),
}
"""By their names in its online sampler. That crashes on its house and its dumbbell."""

COMMON_SHARE = 1e-4


def estimate_suites(inputs: Inputs, peers: Peers) -> Iterator[Suite]:
    def first_call(query: str, graph: str, limit: float, **options: Any) -> Measurement:
        path, others = inputs.file(graph), [inputs.file(name) for name in ("ca-GrQc", "as-caida")]
        calls = partial(_warm_up, query, others, path), partial(_estimate, query, path, **options)
        return best_first_answer(partial(time_first_call, *calls, _none), limit)

    def process(*words: Any, read: Callable[[str], Counts | None] | None = None) -> Any:
        run = partial(time_process, ours.command(*words, *ours.ONE_JOB), read_counts=read)
        return lambda limit: best_first_answer(run, limit)

    def on(graph: str, command: str, query: str, *options: str) -> Any:
        return lambda limit: process(command, query, inputs.original_file(graph), *options)(limit)

    clique = "clique(15)", "facebook"
    case = Case(*clique, on(clique[1], "estimate", clique[0]), on(clique[1], "count", clique[0]))
    yield Suite(
        "estimate-exact", "to 1%; whole processes, empty cache", "count", [case], 50, limit=120
    )

    description = "to 1% at 95%, on a graph that has been read"
    case = Case(*clique, partial(first_call, *clique), partial(_dpcolorpath, peers, 15, clique[1]))
    yield Suite("estimate-dpcolorpath", description, "DPColorPath", [case], 1)

    cases = [
        Case(
            query, graph, partial(first_call, query, graph), partial(_scalegpm, peers, *own, graph)
        )
        for query, own in SCALEGPM_PATTERNS.items()
        for graph in DENSE_GRAPHS
    ]
    yield Suite("estimate-scalegpm", description, "ScaleGPM", cases, 3, baseline_limit=5)

    def common_motifs(graph: str, limit: float) -> Measurement:
        widths: list[float] = []
        command = "estimate", "motifs(7)", inputs.original_file(graph), "--seconds", "60"
        timed = process(*command, read=lambda output: widths.append(_widest(output)))(limit)
        if timed.value > 61:
            raise RunFailed(f"the limit of 60 s was passed by {timed.value - 60:.1f} s")
        return Measurement(widths[0])

    description = "the widest interval of a motif with over 0.01% of the total, after 60 s"
    graphs = "facebook", "email-Enron"
    cases = [Case("motifs(7)", g, partial(common_motifs, g), ours.budget(5)) for g in graphs]
    yield Suite("estimate-motifs", description, "goal", cases, 1, unit="%", limit=70)

    def q_error(side: Callable[[], dict[str, float]], percent: int, limit: float) -> Measurement:
        rows, estimates = inputs.table("yeast_mappings.csv"), side()
        ratios = [max(estimates[row["name"]] / int(row["mappings"]), 1e-9) for row in rows]
        factors = sorted(max(ratio, 1 / ratio) for ratio in ratios)
        return Measurement(factors[math.ceil(len(rows) * percent / 100) - 1])

    description = "the factor within which so many of the published counts are met, in 2 s each"
    theirs = cache(partial(_fastest, peers))
    cases = [
        Case(f"{n}%, {way}", "yeast", partial(q_error, side, n), partial(q_error, theirs, n))
        for way, exact in [("by default", True), ("with --no-exact", False)]
        for side in [cache(partial(_yeast, inputs, exact))]
        for n in (95, 100)
    ]
    yield Suite("estimate-labelled", description, "FaSTest", cases, 1, unit="times")

    draws = on("wiki-Vote", "sample", "cycle(6)", "--rows", "1000")
    case = Case("1,000 of cycle(6)", "wiki-Vote", draws, ours.budget(10))
    yield Suite("sample", "a whole process, empty cache", "goal", [case], 1)


@cache
def _graph(path: Path) -> patsat.Graph:
    return patsat.read_graph(path)


def _estimate(query: str, path: Path, **options: Any) -> Any:
    return patsat.estimate(query, _graph(path), jobs=1, **options)


def _warm_up(query: str, others: list[Path], path: Path) -> None:
    for other in others:
        _estimate(query, other)
    _graph(path)


def _none(_: Any) -> Any:
    """Estimates differ. `benchmarks.intervals` checks ours."""


def _widest(output: str) -> float:
    figures = np.array([line.split(",")[-4:-1] for line in output.splitlines()[1:]], float)
    estimate, low, high = figures[figures[:, 0] > COMMON_SHARE * figures[:, 0].sum()].T
    return 100 * float((np.maximum(high - estimate, estimate - low) / estimate).max())


def _yeast(inputs: Inputs, exact: bool) -> dict[str, float]:
    path, estimates = inputs.original_file("yeast"), dict[str, float]()
    options = {"seconds": 2, "mappings": True, "exact": exact}
    with child_process() as ask:
        ask(partial(_graph, path), None, WARM_UP_SECONDS)
        for row in inputs.table("yeast_mappings.csv"):
            timed = ask(partial(_estimate, row["query"], path, **options), _first_estimate, 3)
            if timed.counts is None:
                raise RunFailed(f"{row['name']} passed its limit by over a second")
            estimates[row["name"]] = timed.counts["estimate"]
    return estimates


def _first_estimate(frame: Any) -> Counts:
    return {"estimate": int(frame["estimate"][0])}


def _fastest(peers: Peers) -> dict[str, float]:
    """It finds its graph and queries by fixed paths from where it runs."""
    inputs, program = peers.inputs, peers.program("Fastest")
    folder = inputs.scratch / "dataset" / "yeast"
    (folder / "query_graph").mkdir(parents=True, exist_ok=True)
    (folder / "yeast.graph").write_bytes(inputs.original_file("yeast").read_bytes())
    rows = inputs.table("yeast_mappings.csv")
    for row in rows:
        vertices = re.findall(r"v(\d+):(\d+)", row["query"])
        edges = re.findall(r"v(\d+)-v(\d+)", row["query"])
        lines = [f"t {len(vertices)} {len(edges)}"]
        lines += [f"v {v} {label} {sum(v in edge for edge in edges)}" for v, label in vertices]
        lines += [f"e {a} {b}" for a, b in edges]
        (folder / "query_graph" / row["name"]).write_text("\n".join([*lines, ""]))
    (folder / "yeast_ans.txt").write_text("".join(f"{r['name']} 0 {r['mappings']}\n" for r in rows))

    def read(output: str) -> Counts:
        found = re.findall(r"(?s)query_graph/(\S+)\n.*?\] Est +: (\S+).*?Finished", output)
        return {name: round(float(estimate)) for name, estimate in found}

    timed = time_process([program, "-d", "yeast"], 2 * len(rows), read, cwd=folder.parent)
    if timed.counts is None:
        raise RunFailed("FaSTest took over 2 s for each query")
    return {**timed.counts}


def _scalegpm(peers: Peers, name: str, size: int, graph: str, limit: float) -> Measurement:
    """By its own clocks: for orienting the graph, listing its edges and sampling."""
    program, prefix = peers.program("ns_final"), peers.inputs.scratch / f"{graph}.scalegpm"
    if not Path(f"{prefix}.meta.txt").exists():
        edges = peers.inputs.edges(graph)
        arcs = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
        degrees = np.bincount(arcs[:, 0])
        np.append(0, degrees.cumsum()).tofile(f"{prefix}.vertex.bin")
        arcs[:, 1].astype(np.int32).tofile(f"{prefix}.edge.bin")
        Path(f"{prefix}.meta.txt").write_text(
            f"{len(degrees)} {len(arcs)} 4 8 1 2 {degrees.max()} 0 0 0"
        )
    command = [program, prefix, *map(str, [10_000, size, name, ERROR, Z, int(name == "clique"), 0])]

    def run(limit: float) -> Measurement:
        seconds: list[str] = []
        timed = time_process(
            command,
            limit,
            lambda text: seconds.extend(re.findall(r"(?:runtime =|Time on .*:) (\S+) sec", text)),
        )
        return timed if timed.cut_off else Measurement(sum(map(float, seconds)))

    return best_of(run, limit)


def _dpcolorpath(peers: Peers, size: int, graph: str, limit: float) -> Measurement:
    """Its process on its own ordered graph, with as many draws as its hit rate needs."""
    folder, vertices = (
        peers.inputs.scratch / f"{graph}.dpcolor",
        peers.inputs.edges(graph).max() + 1,
    )
    program = peers.program("dpcolor")
    folder.mkdir(exist_ok=True)
    for words in (
        [peers.program("makeCSR"), peers.inputs.file(graph), "e", "i"],
        [peers.program("changeToD"), "-edge", "e", "-idx", "i", "-v", str(vertices)],
    ):
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
    (folder / "edeg.bin").replace(folder / "edge.bin")
    (folder / "ideg.bin").replace(folder / "idx.bin")
    (folder / "s.txt").write_text(f"{vertices}\n")

    def command(draws: int) -> list[Any]:
        return [program, "-f", f"{folder}/", "-k", str(size), "-N", str(draws), "-cccpath"]

    pilot = subprocess.run(command(100_000), check=True, capture_output=True, text=True).stdout
    rate = float(re.findall(r"\| (\d\.\d{6}) \d+ \d+", pilot)[0])
    draws = round((Z / ERROR) ** 2 * (1 - rate) / rate)
    return best_of(partial(time_process, command(draws)), limit)
