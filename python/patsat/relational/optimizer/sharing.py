"""The rule ComSubPattern: what the branches of a union have in common is matched once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from patsat.graphs.store.multigraph import Multigraph
from patsat.logical import operators as op
from patsat.logical.expressions import Variable
from patsat.logical.syntax import Edge, MatchSyntax
from patsat.logical.tree import LogicalPlan, TreeNode, plans_rewritten
from patsat.relational.optimizer.binding import with_uniqueness_as_conditions

Names = dict[str, str]


def common_subpattern(
    plan: LogicalPlan, graph: Multigraph, cost: Callable[[MatchSyntax], float]
) -> LogicalPlan:
    def share(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.UnionAll):
            return None
        patterns = [pattern for branch in node.branches if (pattern := _first_pattern(branch))]
        if len(patterns) < len(node.branches):
            return None
        patterns = [with_uniqueness_as_conditions(pattern, graph) for pattern in patterns]
        common, namings = _common_part(patterns)
        if not common.edges or cost(common) > sum(map(cost, patterns)):
            return None
        shared = op.SharedRows(op.Match(common))
        rests = [_completed(shared, common, *pair) for pair in zip(patterns, namings, strict=True)]
        return op.UnionAll(tuple(map(_with_start, node.branches, rests)))

    return plans_rewritten(plan, share)


def _first_pattern(plan: LogicalPlan) -> MatchSyntax | None:
    if isinstance(plan, op.Match):
        return plan.pattern
    is_end = isinstance(plan, op.UnionAll | op.SharedRows | op.ArgumentRow)
    return None if is_end else _first_pattern(plan.inputs()[0])


def _with_start(plan: LogicalPlan, start: LogicalPlan) -> LogicalPlan:
    if isinstance(plan, op.Match):
        return start
    first = plan.inputs()[0]
    return plan.mapped(lambda child: _with_start(child, start) if child is first else child)


def _common_part(patterns: Sequence[MatchSyntax]) -> tuple[MatchSyntax, list[Names]]:
    """A connected part of the first pattern, and what each pattern calls its variables."""
    common = patterns[0]
    namings = [{name: name for name in common.variables}]
    for other in patterns[1:]:
        starts = [(e, f) for e in common.edges for g in other.edges for f in (g, g.flipped())]
        namings.append(max((_grown(common, other, *pair) for pair in starts), key=len, default={}))
        common = common.part([edge for edge in common.edges if edge.name in namings[-1]])
    local = tuple(filter(common.is_local, common.conditions))
    return replace(common, conditions=local), namings


def _grown(first: MatchSyntax, second: MatchSyntax, edge: Edge, partner: Edge) -> Names:
    """Pair two edges, and then greedily the edges beside those that are paired."""
    names: Names = {}

    def paired(e: Edge, f: Edge) -> bool:
        pairs = {(e.name, f.name), (e.near, f.near), (e.far, f.far), *names.items()}
        if (
            e.hops
            or f.hops
            or any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True))
        ):
            return False
        if _constraints(first, e) != _constraints(second, f):
            return False
        names.update(sorted(pairs))
        return True

    partners = [f for g in second.edges for f in (g, g.flipped())]
    growing = paired(edge, partner)
    while growing:
        beside = [e for e in first.edges if e.name not in names and not e.ends.isdisjoint(names)]
        growing = any(paired(e, f) for e in beside for f in partners)
    return names


def _constraints(pattern: MatchSyntax, edge: Edge) -> tuple[MatchSyntax, ...]:
    return pattern.edge_alone(edge), *map(pattern.vertex_alone, (edge.near, edge.far))


def _completed(
    shared: LogicalPlan, common: MatchSyntax, pattern: MatchSyntax, names: Names
) -> LogicalPlan:
    """The pattern's matches, as the common part's joined with those of the rest."""
    plan: LogicalPlan = op.Project(shared, tuple((names[v], Variable(v)) for v in common.variables))
    done = common.renamed(names)
    open_conditions = tuple(c for c in pattern.conditions if c not in done.conditions)
    rest = replace(pattern, conditions=open_conditions).part(
        [edge for edge in pattern.edges if edge.name not in done.variables],
        [name for name in pattern.vertex_names if name not in done.variables],
    )
    for part in rest.connected_parts():
        plan = op.Join(plan, op.Match(part))
        open_conditions = tuple(c for c in open_conditions if c not in part.conditions)
    return op.filtered(plan, open_conditions)
