"""A whole motif study: every motif of one size against a null model (Milo and others, 2002)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from patsat.applications.motif_census import MotifCensus
from patsat.applications.null_model import NullModel, Sampling
from patsat.applications.samples import CountSamples, Sums, Verdict, check_unchanged, summed_samples
from patsat.applications.significance import counts_and_verdicts
from patsat.backends.census.encoding import MOST_VERTICES
from patsat.backends.census.paths import sample_paths
from patsat.job import Job
from patsat.patterns import PatternGraph, canonical
from patsat.patterns.standard import graphlet_number, known_name, mfinder_id
from patsat.planning.layout import Layout
from patsat.queries import format_pattern
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table

COLUMNS = ("id", "name", "pattern", "count", *Verdict._fields, "q", "profile")

REWRITTEN_SIZES = range(4, 8)
SETS_PER_REWRITE, SETS_PER_QUERY, SETS_PER_NEIGHBOUR = 3e7, 5e5, 10
"""What a query costs once, for each sample, and for each entry of a sample's neighbour lists.

The unit is the time in which a census visits a set that lacks one vertex.
"""


class Finding(NamedTuple):
    pattern: PatternGraph
    observed: int
    verdict: Verdict


def motif_table(job: Job, size: int, sampling: Sampling, coloured: bool, plot: Any) -> Table:
    """A row for each motif of the graph or of a sample, by falling z."""
    if not isinstance(size, Integral) or not 2 <= size <= MOST_VERTICES:
        raise PatsatError(f"the size of motifs must be from 2 to {MOST_VERTICES}, not {size!r}")
    if plot is not None:
        from patsat.applications.figures import check_plot, draw_profile

        check_plot(plot)
    if coloured:
        job.read_colours()
    job.start(f"motifs {size} {sampling}{' coloured' if coloured else ''}")
    size = int(size)
    if not coloured and _is_for_the_optimizer(job, size, sampling.samples):
        findings = _by_query(job, size, sampling)
    else:
        findings = _by_census(job, size, sampling, bool(coloured))
    _note_undefined(findings, size, sampling)

    rows = []
    q_values = corrected([finding.verdict.p for finding in findings])
    length = math.hypot(*sorted(f.verdict.z for f in findings if f.verdict.std))
    for (pattern, count, verdict), q in zip(findings, q_values, strict=True):
        text = format_pattern(pattern)
        is_as_expected = float(count) == verdict.mean
        height = 0.0 if is_as_expected else verdict.z / length if length else math.nan
        standard_id = _standard_id(pattern, job.graph.directed)
        rows.append((standard_id, known_name(pattern) or text, text, count, *verdict, q, height))
    order = sorted(range(len(rows)), key=lambda n: (*_rank(findings[n]), rows[n][2]))
    if plot is not None:
        named = [dict(zip(COLUMNS, rows[n], strict=True)) for n in order]
        remark = f"Null model: {sampling.null}, {sampling.samples:,} samples."
        draw_profile(plot, [findings[n].pattern for n in order], named, remark)
    return Table.of_rows(COLUMNS, [rows[n] for n in order])


def corrected(p_values: Sequence[float]) -> list[float]:
    """Benjamini and Hochberg's q: the least false discovery rate at which each test passes.

    >>> corrected([0.01, 0.5, 0.03, 0.02])
    [0.04, 0.5, 0.04, 0.04]
    """
    order = np.argsort(p_values)[::-1]
    scaled = np.array(p_values)[order] * len(order) / np.arange(len(order), 0, -1)
    return [float(q) for q in np.minimum.accumulate(scaled)[np.argsort(order)]]


def _is_for_the_optimizer(job: Job, size: int, samples: int) -> bool:
    """Whether the graph has so many connected sets that counting without listing may pay.

    Both ways see the same samples, and give the same table.
    """
    graph = job.graph
    if graph.directed or size not in REWRITTEN_SIZES or not len(graph.neighbors):
        return False

    def decide() -> str:
        visited = sample_paths(Layout.of(graph), size).sets[:, size - 2].sum()
        saved = visited - SETS_PER_QUERY - SETS_PER_NEIGHBOUR * len(graph.neighbors)
        return "query" if saved * samples > SETS_PER_REWRITE else "census"

    return job.remember("way", decide) == "query"


def _by_query(job: Job, size: int, sampling: Sampling) -> list[Finding]:
    query = job.query(f"motifs({size})")
    counts, verdicts = counts_and_verdicts(job, query, sampling)
    return [
        Finding(canonical(pattern.graph), int(count), verdict)
        for (pattern,), count, verdict in zip(query.results.values(), counts, verdicts, strict=True)
        if count or verdict.mean
    ]


def _by_census(job: Job, size: int, sampling: Sampling, coloured: bool) -> list[Finding]:
    graph, samples = job.graph, sampling.samples
    job.report.way = "a census of connected sets"
    if job.running.cluster:
        note("the samples of this study are counted in one process here, not on the cluster")

    def another() -> CountSamples:
        own = MotifCensus(graph, NullModel(graph, sampling, keeps_types=coloured), size, coloured)
        own.observe()
        return lambda start, stop, _: own.sums(start, stop)

    with job.report.phase("matching"):
        model = NullModel(graph, sampling, keeps_types=coloured)
        if coloured and graph.labels is None and not any(model.kinds):
            note("the graph has no labels or types to colour by; see --labels and --edge-labels")
        census = MotifCensus(graph, model, size, coloured)
        check_unchanged(job, "colours", lambda: model.digest() + census.digest())
        observed = census.observe()
        model.note_slow_mixing()
        sums = summed_samples(
            job, samples, lambda start, stop, _: census.sums(start, stop), another
        )
    findings = []
    for code in observed.keys() | sums.keys():
        count, own = observed.get(code, 0), sums.get(code, Sums())
        verdict = Verdict.of(count, own if count else own._replace(as_high=samples), samples)
        findings.append(Finding(canonical(census.pattern(code)), count, verdict))
    return findings


def _standard_id(pattern: PatternGraph, directed: bool) -> int | str | None:
    if directed:
        return mfinder_id(pattern)
    number = graphlet_number(pattern)
    return None if number is None else f"G{number}"


def _rank(finding: Finding) -> tuple[float, int]:
    return -finding.verdict.z if finding.verdict.std else math.inf, -finding.observed


def _note_undefined(findings: Sequence[Finding], size: int, sampling: Sampling) -> None:
    """A motif that no sample has may be the most striking of all, and yet it comes last."""
    if not findings:
        note(f"neither the graph nor a sample has {size} connected vertices")
    elif absent := sum(not finding.verdict.mean for finding in findings):
        note(
            f"no sample has {absent:,} of the graph's motifs; "
            "without a z, they are among the last rows"
        )
    elif not any(finding.verdict.std for finding in findings):
        is_fixed = sampling.null == "triads" and size <= 3
        cure = "; --null triads is for sizes above 3" if is_fixed else ""
        note(f"all samples have the same counts, so there is no z{cure}")
