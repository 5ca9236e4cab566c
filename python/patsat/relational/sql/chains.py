"""The steps of a pattern that go through an index, as one relation that NumPy computes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from patsat.graphs.store.multigraph import Array
from patsat.graphs.store.types import NODE, RELATIONSHIP
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.steps import Expand, HashJoin, JoinStep, Scan, edges_of
from patsat.logical.tree import Expression
from patsat.relational.indexed.following import Chain, Neighbours
from patsat.relational.indexed.predicates import predicate
from patsat.relational.sql.candidates import Candidates
from patsat.relational.sql.script import SqlRelation, SqlScript


@dataclass(frozen=True)
class ChainTranslation:
    script: SqlScript
    chain: Chain
    start: JoinStep | None
    """What gives the rows that it goes on from, unless it starts with a scan."""
    left_over: Sequence[Expression]
    """The conditions that its last step decides, but that take DuckDB."""
    rows: float

    def relation(self, start: SqlRelation | None, seeds: Mapping[str, Candidates]) -> SqlRelation:
        script, chain = self.script, self.chain
        seeded = [step.vertex for step in chain.steps if step.vertex in seeds]
        given = [name for name in start.types if start.types[name] in _ELEMENTS] if start else []

        def compute() -> list[Array]:
            rows = {}
            if start:
                sql = f"SELECT {', '.join(map(script.column, given))} FROM ({start.sql})"
                rows = dict(zip(given, script.execute(sql, "fetchnumpy").values(), strict=True))
            candidates = {name: seeds[name].numbers() for name in seeded}
            return chain.columns(rows, candidates)

        vertices = chain.pattern.vertex_names
        types = {name: NODE if name in vertices else RELATIONSHIP for name in chain.wanted}
        return replace(script.computed(types, compute, maker="the index"), rows=self.rows)


_ELEMENTS = (NODE, RELATIONSHIP)


def chain_to(
    last: JoinStep, match: op.Match, script: SqlScript, neighbours: Neighbours
) -> ChainTranslation | None:
    """The longest chain that ends with this step. It starts after any that needs DuckDB."""
    pattern = match.pattern
    if isinstance(last, HashJoin) or (isinstance(last, Expand) and not last.is_followed):
        return None
    predicates = {c: predicate(c, pattern, script.graph) for c in _decided(last, match)}
    steps: list[Scan | Expand] = [last]
    while isinstance(steps[0], Expand) and not isinstance(before := steps[0].input, HashJoin):
        is_followed = isinstance(before, Scan) or before.is_followed
        if not is_followed or not all(map(predicates.get, _newly_decided(before, match))):
            break
        steps.insert(0, before)
    start = steps[0].input if isinstance(steps[0], Expand) else None
    own = [condition for step in steps for condition in _newly_decided(step, match)]
    tested = {condition: test for condition in own if (test := predicates[condition])}
    left_over = [condition for condition in own if condition not in tested]

    later = [condition for condition in pattern.conditions if condition not in predicates]
    needed = ex.variables_in(*later, *left_over).union(op.columns(match))
    done = edges_of(last)
    needed.update(end for edge in pattern.edges if edge not in done for end in edge.ends)
    if any(name in needed for edge in done if edge.hops for name in edge.variables):
        return None
    wanted = [name for name in pattern.variables if name in needed and name in _variables(last)]
    chain = Chain(script.graph, neighbours, pattern, steps, tested, wanted)
    return ChainTranslation(script, chain, start, left_over, last.rows)


def _variables(step: JoinStep) -> set[str]:
    if isinstance(step, HashJoin):
        return _variables(step.left) | _variables(step.right)
    if isinstance(step, Scan):
        return {step.vertex}
    return _variables(step.input).union([step.vertex], *(edge.variables for edge in step.edges))


def _decided(step: JoinStep, match: op.Match) -> tuple[Expression, ...]:
    return match.pattern.conditions_on(_variables(step))


def _newly_decided(step: Scan | Expand, match: op.Match) -> list[Expression]:
    before = _decided(step.input, match) if isinstance(step, Expand) else ()
    return [condition for condition in _decided(step, match) if condition not in before]
