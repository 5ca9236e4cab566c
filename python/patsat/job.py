"""One call of patsat: its options, its graph, and the way from a query to its values."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypedDict

from patsat.errors import PatsatError, note
from patsat.graphs import Graph, as_graph
from patsat.matching import Matcher, Running
from patsat.matching.matcher import Term
from patsat.patterns import PatternGraph
from patsat.patterns.containment import constrained
from patsat.progress import ProgressBar
from patsat.queries import Pattern, Query, as_query, batch, format_pattern, parse_query
from patsat.rewriting import Rewrite, Settings, optimize
from patsat.rewriting.costs import CostModel, as_cost_model

MOST_JOBS = 1024


class GraphOptions(TypedDict, total=False):
    directed: bool
    labels: Any
    graph_format: str | None
    columns: Any
    header: bool | None
    delimiter: str | None


class OptimizerOptions(TypedDict, total=False):
    rules: Any
    rewrite: bool
    engine: str
    canonical: bool
    time_limit: float | None
    iteration_limit: int | None
    node_limit: int | None


class Options(GraphOptions, OptimizerOptions, total=False):
    """The keyword arguments that all functions share. docs/python.md describes them."""

    costs: Any
    jobs: int | None
    scheduler: Any
    checkpoint: str | os.PathLike[str] | None
    progress: bool | None


class Job:
    """A context manager, which holds the cluster, the checkpoint and the progress bar."""

    def __init__(self, graph: Any, options: Options) -> None:
        if unknown := sorted(options.keys() - Options.__optional_keys__):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        jobs = options.get("jobs")
        if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MOST_JOBS):
            raise PatsatError(f"the number of jobs must be from 1 to {MOST_JOBS}, not {jobs}")
        self.options: dict[str, Any] = dict(options)
        self.settings = Settings.of(**self._only(OptimizerOptions))
        self.running = Running(jobs)
        self.source = graph
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    @cached_property
    def graph(self) -> Graph:
        return as_graph(self.source, **self._only(GraphOptions))

    @cached_property
    def costs(self) -> CostModel | None:
        costs = self.options.get("costs")
        return None if costs is None else as_cost_model(costs)

    def query(self, source: Any) -> Query:
        """The query, checked against the graph. It is read first, so that a slip shows at once."""
        directed = bool(self.options.get("directed"))
        query = as_query(source, directed)
        if self.source is None:
            return query
        if self.graph.directed != directed:
            query = as_query(source, self.graph.directed)
        shapes = [s for p in patterns_of(query) for s in (p.graph, *(c[1] for c in p.constraints))]
        if not self.graph.directed and (arcs := next((s for s in shapes if s.directed), None)):
            raise PatsatError(
                f"{format_pattern(arcs)} has arcs, but the graph is undirected; add --directed"
            )
        self.note_missing(label for shape in shapes for label in shape.labels if label is not None)
        return query

    def note_missing(self, labels: Iterable[str]) -> bool:
        """Say which of the labels no vertex has, and whether there are any such."""
        if missing := sorted(set(labels).difference(self.graph.label_names)):
            cure = "" if self.graph.label_names else "; give the graph's labels with --labels"
            note(f"no vertex has the label {', '.join(map(repr, missing[:10]))}{cure}")
        return bool(missing)

    def start(self, command: str, query: Query | None = None) -> None:
        """Get ready to run. A checkpoint is refused unless it is of the same command and query."""
        options, hold = self.options, self._resources.callback
        cluster = checkpoint = None
        if options.get("checkpoint") is not None:
            from patsat.matching.checkpoint import Checkpoint

            checkpoint = Checkpoint(options["checkpoint"], self.graph, command)
            hold(checkpoint.close)
            if query is not None and not _means(checkpoint.note("query", query.__str__), query):
                raise checkpoint.refusal("query")
        if options.get("scheduler") is not None:
            from patsat.matching.cluster import Cluster

            cluster = Cluster(options["scheduler"])
            hold(cluster.close)
        bar = ProgressBar(options.get("progress"))
        hold(bar.close)
        self.running = replace(self.running, progress=bar, cluster=cluster, checkpoint=checkpoint)

    def remember(self, name: str, compute: Callable[[], str]) -> str:
        """The text that the checkpoint holds under the name, or else the computed one."""
        checkpoint = self.running.checkpoint
        return checkpoint.note(name, compute) if checkpoint else compute()

    def on(self, graph: Graph) -> Job:
        """The same job on a derived graph."""
        job = Job(graph, {})
        job.graph, job.options = graph, self.options
        job.settings, job.running = self.settings, self.running
        if self.running.checkpoint:
            job.running = replace(self.running, checkpoint=self.running.checkpoint.for_graph(graph))
        return job

    def matcher(self) -> Matcher:
        """With no graph, it gives the prices of a typical one."""
        return Matcher(None if self.source is None else self.graph, self.running)

    def rewrite(self, query: Query, matcher: Matcher, thrifty: bool, evidence: bool) -> Rewrite:
        costs = self.costs or matcher
        return optimize(query, costs, self.settings, thrifty=thrifty, evidence=evidence)

    def cheapest(self, query: Query, matcher: Matcher) -> Query:
        """The query to run. A resumed job keeps to its first choice, or its work would be lost."""
        if not self.settings.rules:
            return query
        rewritten = self.rewrite(query, matcher, thrifty=True, evidence=False).query
        if self.running.checkpoint and not any(p.graph.roots for p in patterns_of(query)):
            rows = parse_query(self.remember("rewritten", rewritten.__str__)).results.values()
            return batch(dict(zip(query.results, rows, strict=True)))
        return rewritten

    def _only(self, group: Any) -> dict[str, Any]:
        return {
            name: self.options[name] for name in group.__optional_keys__ if name in self.options
        }


def patterns_of(query: Query) -> Sequence[Pattern]:
    return list(dict.fromkeys(pattern for row in query.results.values() for pattern in row))


def _means(text: str, query: Query) -> bool:
    """Whether the text has the query's results, however a release may spell or name them."""
    with suppress(PatsatError):
        rows = list(query.results.values())
        return text == str(query) or list(parse_query(text).results.values()) == rows
    return False


def term_of(pattern: Pattern) -> Term:
    """What the matcher is to count or list for a pattern, leaving aside its filter."""
    if not pattern.constraints and not pattern.graph.anti_vertices:
        return pattern.graph
    others: dict[str, list[PatternGraph]] = {"not_in": [], "not_containing": []}
    for kind, other in pattern.constraints:
        others[kind].append(other)
    return constrained(pattern.graph, **others)
