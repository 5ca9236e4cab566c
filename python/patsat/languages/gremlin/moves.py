"""The steps that move along the graph. Each joins one more edge to the plan."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TypeVar

from patsat.languages.gremlin.filters import has_id
from patsat.languages.gremlin.positions import Position, concatenation
from patsat.languages.gremlin.syntax import GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Traversers
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call, constant
from patsat.logical.syntax import Direction, Edge, Hops, MatchSyntax, PathMode, Vertex

DIRECTIONS: dict[str, Direction] = {"out": "out", "in": "in", "both": "both"}

_PATH_OPTIONS: dict[str, PathMode] = {"ARBITRARY": "walk", "SIMPLE": "acyclic", "TRAIL": "trail"}
_RESULT_OPTIONS = {name: name for name in ("END_V", "ALL_V", "ALL_V_E")}

Option = TypeVar("Option")


def start(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    near = next(t.fresh)
    pattern, item = MatchSyntax((Vertex(near),)), Position("vertex", Variable(near))
    if step.name == "E":
        edge = Edge(next(t.fresh), near, next(t.fresh))
        pattern = MatchSyntax((Vertex(near), Vertex(edge.far)), (edge,))
        item = Position("edge", Variable(edge.name), {"outV": near, "inV": edge.far})
    state = state.on(op.joined(state.plan, op.Match(pattern))).to(item)
    return state.where(has_id(t, item, step)) if step.arguments else state


def move(
    t: Translator, state: Traversers, step: GremlinStep, goal: str | None = None
) -> Traversers:
    if state.current.sort != "vertex":
        raise t.refusal(step, "from what is not a vertex")
    if not isinstance(state.current.value, Variable):
        state = state.stored(state.current, t.fresh)
    near, far = state.current.variable, goal or next(t.fresh)
    direction = DIRECTIONS[step.name.removesuffix("E")]
    edge = Edge(next(t.fresh), near, far, t.texts(step), direction)
    if step.modulators:
        return _range_of_hops(t, state, step, edge)
    if step.name in DIRECTIONS:
        return along(state, edge).to(Position("vertex", Variable(far)))
    ends = {"out": {"outV": near, "inV": far}, "in": {"outV": far, "inV": near}}
    item = Position("edge", Variable(edge.name), {"otherV": far} | ends.get(direction, {}))
    return along(state, edge).to(item)


def along(state: Traversers, edge: Edge) -> Traversers:
    pattern = MatchSyntax(tuple(map(Vertex, dict.fromkeys([edge.near, edge.far]))), (edge,))
    return state.on(op.Join(state.plan, op.Match(pattern)))


def _range_of_hops(t: Translator, state: Traversers, step: GremlinStep, edge: Edge) -> Traversers:
    """GOpt's `out('1..3', 'KNOWS').with(...)`, which takes 1 or 2 hops."""
    found = re.fullmatch(r"([0-9]{1,9})\.\.([0-9]{1,9})", edge.types[0] if edge.types else "")
    if found is None or int(found[1]) >= int(found[2]):
        example = f"{step.name}('1..3'), which takes 1 or 2"
        message = f"with() and endV() follow a range of hops, such as {example}"
        raise t.cursor.error(message, step.token)
    mode: PathMode = "walk"
    result = "END_V"
    for option in step.modulators:
        match [_plain(word) for word in t.texts(option)]:
            case ["PATHOPT", choice]:
                mode = _chosen(t, option, choice, _PATH_OPTIONS)
            case ["RESULTOPT", choice]:
                result = _chosen(t, option, choice, _RESULT_OPTIONS)
            case _:
                raise t.refusal(option, "other than of 'PATH_OPT' or 'RESULT_OPT'")
    hops = Hops(int(found[1]), int(found[2]) - 1, next(t.fresh), mode)
    state = along(state, replace(edge, types=edge.types[1:], hops=hops))
    item = Position("vertex", Variable(edge.far))
    if result == "ALL_V":
        items = concatenation([call("list", Variable(edge.near)), Variable(hops.stops)])
        item = Position.collection("path", items, item)
    elif result == "ALL_V_E":
        items = in_turn(t, Variable(edge.name), Variable(hops.stops))
        items = concatenation([call("list", Variable(edge.near)), items])
        item = Position.collection("path", items, Position("element", ex.NULL))
    return state.to(replace(item, ends={"endV": edge.far}))


def _plain(word: str) -> str:
    return word.upper().replace("_", "")


def _chosen(t: Translator, step: GremlinStep, word: str, options: dict[str, Option]) -> Option:
    for name, option in options.items():
        if _plain(name) == word:
            return option
    key, value = step.arguments
    raise t.cursor.error(f"{key} cannot be {value!r}; use {', '.join(options)}", step.token)


def in_turn(t: Translator, first: Variable, second: Variable) -> ex.Comprehension:
    """The items of two lists of one size, one from each in turn."""
    place, two = Variable(next(t.fresh)), constant(2)
    places = call("range", constant(0), call("-", call("*", call("size", first), two), constant(1)))
    items = [call("index", own, call("/", place, two)) for own in (first, second)]
    is_even = call("=", call("%", place, two), constant(0))
    return ex.Comprehension(place.name, places, ex.TRUE, call("case", is_even, *items))


def end(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    item = state.current
    if step.name in item.ends and not step.arguments:
        vertex = Position("vertex", Variable(item.ends[step.name]))
        return state.at(vertex) if item.sort == "vertex" else state.to(vertex)
    if step.name == "endV":
        raise t.refusal(step, "unless it follows a range of hops, such as out('1..3'),")
    if item.sort != "edge" or step.arguments:
        raise t.refusal(step, "from what is not an edge")
    if step.name == "otherV":
        raise t.refusal(step, "unless it directly follows outE(), inE() or bothE()")
    vertex = Position("vertex", call("startnode" if step.name == "outV" else "endnode", item.value))
    state = state.stored(vertex, t.fresh)
    return state.to(state.current)
