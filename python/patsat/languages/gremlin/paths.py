"""The steps that read a traverser's history: path(), simplePath() and cyclicPath()."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, cycle
from typing import Any

from patsat.languages.gremlin.positions import Position, common_shape, present
from patsat.languages.gremlin.syntax import GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Stop, Traversers, negation, path_through
from patsat.logical import expressions as ex
from patsat.logical.expressions import Variable, call, constant

PATH_STEPS = ("path", "simplePath", "cyclicPath")


def path(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    state, stops = _stops(t, state, step)
    return state.to(path_through(stops))


def path_filter(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    """Inequalities between vertices stay in the pattern, which the core can then count."""
    state, stops = _stops(t, state, step)
    is_simple = ex.conjunction(
        call("<>", a.item.value, b.item.value)
        for a, b in combinations(stops, 2)
        if {a.item.sort, b.item.sort} != {"vertex", "edge"}
    )
    if any(stop.is_run for stop in stops):
        is_simple = call("no repeats", path_through(stops).value)
    return state.where(is_simple if step.name == "simplePath" else negation(is_simple))


def _stops(t: Translator, state: Traversers, step: GremlinStep) -> tuple[Traversers, list[Stop]]:
    """The part of the path between from() and to(), with the by() steps applied in turn."""
    if step.arguments:
        raise t.refusal(step)
    if state.path is None:
        raise t.refusal(step, "after match(), the unfold() of a reduction, or a child's barrier,")
    places = {"from": 0, "to": len(state.path) - 1}
    places |= {m.name: _place(t, state.path, m) for m in step.modulators if m.name in places}
    if places["from"] > places["to"]:
        raise t.cursor.error("the label of from() comes after that of to(); swap them", step.token)
    stops = list(state.path[places["from"] : places["to"] + 1])
    if not step.keys:
        return state, stops
    if any(stop.is_run for stop in stops):
        return _each_by(t, state, path_through(stops), step)
    for place, key in zip(range(len(stops)), cycle(step.keys)):
        state, item = t.by(state, stops[place].item, key, step)
        stops[place] = Stop(item)
    return state, stops


def _place(t: Translator, stops: Sequence[Stop], step: GremlinStep) -> int:
    if len(t.texts(step)) != 1:
        raise t.refusal(step)
    places = [place for place, stop in enumerate(stops) if step.arguments[0] in stop.labels]
    if not places:
        message = f"no step before has the label {step.arguments[0]!r}; add it to one with as()"
        raise t.cursor.error(message, step.token)
    if stops[places[-1]].is_run:
        raise t.refusal(step, "of a label in a part of the path whose length varies")
    return places[-1]


def _each_by(
    t: Translator, state: Traversers, whole: Position, step: GremlinStep
) -> tuple[Traversers, list[Stop]]:
    """Where the length varies, an object's by() is chosen by its place as the query runs."""
    assert whole.item is not None
    place, each = Variable(next(t.fresh)), Variable(next(t.fresh))
    state = state.on((stored := state.stored(whole, t.fresh)).plan)
    item = whole.item.holding(call("index", stored.current.value, place))
    choices = [_plainly_by(t, item, key, step) for key in step.keys]
    turn = call("%", place, constant(len(choices)))
    tests = [
        part for i, own in enumerate(choices) for part in (call("=", turn, constant(i)), own.value)
    ]
    places = call("range", constant(0), call("-", call("size", stored.current.value), constant(1)))
    values = ex.Comprehension(place.name, places, ex.TRUE, call("case", *tests, ex.NULL))
    stored = state.stored(Position.collection("path", values, common_shape(choices)), t.fresh)
    outcomes = ex.Comprehension(each.name, stored.current.value, ex.TRUE, present(each))
    return state.on(stored.plan).where(call("all", outcomes)), [Stop(stored.current, is_run=True)]


def _plainly_by(t: Translator, item: Position, key: Sequence[Any], step: GremlinStep) -> Position:
    found = t.plainly_by(item, key, step)
    if found is None:
        raise t.refusal(step, "of varying length with a traversal in by()")
    return found
