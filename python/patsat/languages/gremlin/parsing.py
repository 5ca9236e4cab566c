"""The Gremlin front end: step by step, from a traversal to a logical plan.

Each move joins one more edge to the plan, and the optimizer gathers those into patterns. Vertices
and edges may repeat in a traversal, so nothing keeps them apart. A new step is a function in one of
the modules beside this one, and an entry in `_HANDLERS`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from patsat.languages.gremlin import (
    barriers,
    branches,
    filters,
    loops,
    maps,
    matching,
    moves,
    paths,
)
from patsat.languages.gremlin.filters import FILTERS
from patsat.languages.gremlin.positions import KEY, VALUE, Position
from patsat.languages.gremlin.results import Traversal
from patsat.languages.gremlin.syntax import (
    REDUCING,
    Chain,
    GremlinStep,
    has_barrier,
    read_traversal,
)
from patsat.languages.gremlin.translator import Handler, NeedsKeys, PropertyKeys, Translator
from patsat.languages.gremlin.traversers import Traversers, subquery
from patsat.languages.tokens import Cursor
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import call

_SCOPED: dict[str, Handler] = {
    **dict.fromkeys(["count", "sum", "min", "max", "mean"], barriers.reduce),
    **dict.fromkeys(["limit", "skip", "range"], barriers.limit),
    "dedup": barriers.dedup,
    "order": barriers.order,
}
"""The steps that take the scope `local`."""

_HANDLERS: dict[str, Handler] = {
    **_SCOPED,
    **dict.fromkeys(FILTERS, lambda t, state, step: state.where(filters.condition(t, state, step))),
    **dict.fromkeys(["V", "E"], moves.start),
    **dict.fromkeys([*moves.DIRECTIONS, "outE", "inE", "bothE"], moves.move),
    **dict.fromkeys(["outV", "inV", "otherV", "endV"], moves.end),
    **dict.fromkeys(["values", "id", "label"], maps.values),
    **dict.fromkeys(["valueMap", "elementMap"], maps.value_map),
    **dict.fromkeys(["group", "groupCount"], barriers.group),
    **dict.fromkeys(["simplePath", "cyclicPath"], paths.path_filter),
    **dict.fromkeys(["local", "map", "flatMap"], branches.child),
    "as": maps.label,
    "select": maps.select,
    "project": maps.project,
    "constant": maps.constant,
    "match": matching.match,
    "union": branches.union,
    "repeat": loops.repeat,
    "fold": barriers.fold,
    "unfold": barriers.unfold,
    "path": paths.path,
}
_MODULATORS = {
    **dict.fromkeys(
        ["select", "where", "dedup", "group", "groupCount", "order", "project"], ("by",)
    ),
    **dict.fromkeys(paths.PATH_STEPS, ("by", "from", "to")),
    **dict.fromkeys(moves.DIRECTIONS, ("with",)),
    "valueMap": ("by", "with"),
    "repeat": ("times", "until", "emit", "emit first"),
}
_ONE_TO_ONE = (
    *(*FILTERS, *paths.PATH_STEPS, "as", "id", "label", "select", "project", "constant", "map"),
    *("outV", "inV", "otherV", "endV", "valueMap", "elementMap", *_SCOPED),
)
"""These yield at most one traverser for each."""

_SORTED_GROUPS = (
    "order() of groups sorts their entries, as in GOpt, and later steps see those; for TinkerPop "
    "the groups are one map, so write unfold().order() or order(local) to mean the same in both"
)


def parse_gremlin(
    cursor: Cursor, parameters: dict[str, Any]
) -> Traversal | Callable[[PropertyKeys], Traversal]:
    """A traversal that asks for all properties, as valueMap() does, waits for the graph's keys."""
    steps = read_traversal(cursor, parameters)
    if not steps or steps[0].name not in ("V", "E"):
        cure = "docs/gremlin.md lists what is supported"
        raise cursor.unsupported("a start other than g.V() or g.E()", cursor.tokens[2], cure)
    try:
        return _Translator(cursor, None).traversal(steps)
    except NeedsKeys:
        return lru_cache(4)(lambda keys: _Translator(cursor, keys).traversal(steps))


class _Translator(Translator):
    def traversal(self, steps: Chain) -> Traversal:
        """The columns are the keys of a map; or those of an entry; or `count`; or `value`."""
        end = self._steps(Traversers(op.ArgumentRow(), Position("value", ex.NULL)), steps)
        end = end if end.folding == "groups" else end.gathered(self.fresh)
        item = end.current
        columns = dict(item.entries) or {"count" if steps[-1].name == "count" else "value": item}
        if item.sort == "entry":
            value = item.entries[VALUE]
            is_count = value.sort == "count" and any(step.name == "groupCount" for step in steps)
            columns = {"key": item.entries[KEY], "count" if is_count else "value": value}
        plan = op.Project(end.plan, tuple((name, own.value) for name, own in columns.items()))
        return Traversal(plan, columns, tuple(dict.fromkeys(self.notes)))

    def follow(self, state: Traversers, steps: Sequence[GremlinStep]) -> Traversers:
        return self._steps(state, steps).gathered(self.fresh)

    def _steps(self, state: Traversers, steps: Sequence[GremlinStep]) -> Traversers:
        for place, step in enumerate(steps, 1):
            if step.name not in _HANDLERS:
                raise self.refusal(replace(step, name=f"the step {step.name}"), "")
            for modulator in step.modulators:
                if modulator.name not in _MODULATORS.get(step.name, ()):
                    raise self.refusal(modulator, f"after {step.name}()")
            state = self._step(state, step, steps[place:])
        return state

    def _step(
        self, state: Traversers, step: GremlinStep, rest: Sequence[GremlinStep]
    ) -> Traversers:
        handler, scope = _HANDLERS[step.name], step.scope if step.name in _SCOPED else ""
        step = replace(step, arguments=step.arguments[1:]) if scope else step
        if scope == "local":
            return barriers.locally(self, state, step, handler)
        if state.folding == "groups" and step.name == "order":
            self.notes += [_SORTED_GROUPS] if rest else []
            state = state.unfolded(self.fresh)
        elif step.name not in ("unfold", "select"):
            state = state.gathered(self.fresh)
        if step.name == "repeat":
            return loops.repeat(self, state, step, rest)
        return handler(self, state, step)

    def for_each(
        self, state: Traversers, steps: Sequence[GremlinStep], is_pattern: bool = False
    ) -> Traversers:
        if has_barrier(steps):
            # The child ends with its last barrier, or with the last step that sees its items.
            size = max(p for p, s in enumerate(steps, 1) if has_barrier([s]) or s.scope == "local")
            state, steps = self._through_barriers(state, steps[:size]), steps[size:]
        return self._follow_to_label(state, steps) if is_pattern else self.follow(state, steps)

    def _through_barriers(self, state: Traversers, steps: Sequence[GremlinStep]) -> Traversers:
        *earlier, last = steps
        if last.name == "count" and not last.arguments:
            counted = self.follow(state.one_by_one(), earlier).plan
            state = state.stored(Position("count", subquery("count", counted)), self.fresh)
        elif any(step.name == "as" for step in earlier):
            raise self.refusal(last, "after a label in a child traversal")
        else:
            state = state.applied(self.follow(state.one_by_one(), steps), self.fresh)
        return replace(state, path=None)

    def first_of(
        self, state: Traversers, steps: Sequence[GremlinStep], is_optional: bool = False
    ) -> Traversers:
        is_one = _yields_one(steps)
        if is_one and (not is_optional or (steps and steps[-1].name == "count")):
            return state.on((end := self.for_each(state, steps)).plan).at(end.current)
        end = self.follow(state.one_by_one(), steps)
        return state.applied(
            end if is_one else end.on(op.Limit(end.plan, 0, 1)), self.fresh, is_optional
        )

    def _follow_to_label(self, state: Traversers, steps: Sequence[GremlinStep]) -> Traversers:
        label = filters.only_label(self, steps[-1]) if steps and steps[-1].name == "as" else None
        if label is None or label not in state.labels:
            return self.follow(state, steps)
        last = max((p for p, s in enumerate(steps[:-1]) if s.name not in FILTERS), default=-1)
        if any(step.name == "as" and label in step.arguments for step in steps[:-1]):
            raise self.refusal(steps[-1], "of one label twice in a pattern")
        is_move = steps[last].name in moves.DIRECTIONS and not steps[last].modulators
        if is_move:
            state, steps = self.follow(state, steps[:last]), steps[last:]
            goal = self.found(state, label, steps[-1])
            if goal.sort == "vertex" and isinstance(goal.value, ex.Variable):
                # The move closes a cycle in the pattern, which is cheaper than a test after it.
                return self.follow(moves.move(self, state, steps[0], goal.variable), steps[1:-1])
        state = self.follow(state, steps[:-1])
        return state.where(
            call("=", state.current.value, self.found(state, label, steps[-1]).value)
        )


def _yields_one(steps: Sequence[GremlinStep]) -> bool:
    """Whether at most one traverser comes out for each that goes in."""
    one = True
    for step in steps:
        if step.scope == "local":
            continue
        if step.name in REDUCING or (step.name, step.arguments) == ("limit", (1,)):
            one = True
        elif step.name == "values":
            one &= len(step.arguments) == 1
        elif step.name not in _ONE_TO_ONE or step.name == "order":  # which may unfold groups
            one = False
    return one
