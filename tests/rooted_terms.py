"""Rooted homomorphism counts: by their plans, and by their definition."""

from dataclasses import replace

import numpy as np

from patsat.effort import Budget
from patsat.graphs import as_graph
from patsat.languages.pattern import parse_query
from patsat.optimizer.strategy import patterns_of
from patsat.planning.bundles import Bundle, bundled
from patsat.planning.schedule import stages
from patsat.planning.typical import typical_graph
from patsat.runtime import Matcher, Running


def rooted(shape):
    """The homomorphisms, at the pattern's vertex 0."""
    [pattern] = patterns_of(parse_query(f"hom([{shape}])"))
    return replace(pattern.graph, roots=(0,))


def by_einsum(term, matrix, sizes):
    """On the graph in which each vertex of the matrix stands for so many twins."""
    edges = [(a, b) for a, b, mask in term.pairs() if not mask & 1]
    operands = [x for edge in edges for x in (matrix.astype(object), edge)]
    operands += [x for v in range(1, term.size) for x in (np.array(sizes, object), [v])]
    return np.einsum(*operands, [0]).tolist()


def in_bundles(terms):
    """Plans of the terms, of which some do share a kernel."""
    plans = Matcher(typical_graph(), budget=Budget(proportional=False)).together(terms)
    schedule = bundled(stages(view for plan in plans for view in plan.views), {})
    assert any(isinstance(step, Bundle) for stage in schedule for step in stage.steps)
    return [replace(plan, is_bundled=True) for plan in plans]


def counted(graph, way, terms_plans, jobs=1):
    graph = as_graph(graph)
    tables = Matcher(graph, Running(jobs=jobs, way=way)).run(terms_plans)
    return [table[np.argsort(graph.ids)].tolist() for table in tables]
