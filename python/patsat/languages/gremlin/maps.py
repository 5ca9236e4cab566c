"""The steps that turn an object into values or a map, and those that label and select."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

from patsat.languages.gremlin.barriers import on_items
from patsat.languages.gremlin.positions import KEY, VALUE, Position, common_shape, present
from patsat.languages.gremlin.syntax import Chain, GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Traversers
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call

_TOKENS = {"ids": ("id",), "labels": ("label",), "all": ("id", "label"), "none": ()}


def values(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    item = state.current
    if step.name != "values":
        return state.to(Position("value", t.attribute(item, Chain([step]), step)))
    found = [t.attribute(item, key, step) for key in _keys(t, item, step)]
    if len(found) != 1:
        name = next(t.fresh)
        state = state.on(op.Unwind(state.plan, call("list", *found), name))
        found = [Variable(name)]
    return state.to(Position("value", found[0])).where(present(found[0]))


def _keys(t: Translator, item: Position, step: GremlinStep) -> tuple[str, ...]:
    t.element(item, step)
    return tuple(dict.fromkeys(t.texts(step))) or t.property_keys(item)


def constant(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if len(step.arguments) != 1 or isinstance(step.arguments[0], Chain | None):
        raise t.refusal(step)
    return state.to(Position("value", ex.constant(step.arguments[0])))


def value_map(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    """In a valueMap() of a vertex each value is in a list, unless by(unfold()) takes it out."""
    item, tokens = state.current, _tokens(t, step)
    if step.name == "valueMap" and step.arguments and isinstance(step.arguments[0], bool):
        tokens = _TOKENS["all"] if step.arguments[0] else tokens
        step = replace(step, arguments=step.arguments[1:])
    keys = _keys(t, item, step)
    if step.name == "elementMap" and item.sort != "vertex":
        raise t.refusal(step, "of an edge")
    if item.sort == "element":
        raise t.refusal(step, "of vertices and edges together")
    match step.keys:
        case [] | [()]:
            is_listed = step.name == "valueMap" and item.sort == "vertex"
        case [(Chain(word="unfold"),)] if item.sort == "vertex":
            is_listed = False
        case _:
            raise t.refusal(step, "with a by() other than one by(unfold()), of vertices,")
    entries = {
        f"T.{word}" if word in keys else word: Position("value", call(f"own {word}", item.value))
        for word in tokens
    }
    for key in keys:
        entry = Position("value", t.attribute(item, key, step))
        if is_listed:
            listed = call("case", present(entry.value), call("list", entry.value), ex.NULL)
            entry = Position.collection("list", listed, entry)
        entries[key] = replace(entry, is_optional=True)
    return state.to(Position.map_of(entries))


def _tokens(t: Translator, step: GremlinStep) -> tuple[str, ...]:
    """Which of T.id and T.label the map is to hold."""
    tokens = _TOKENS["all" if step.name == "elementMap" else "none"]
    for option in step.modulators:
        match option.name, option.arguments:
            case "with", [Chain(word="tokens")]:
                tokens = _TOKENS["all"]
            case "with", [Chain(word="tokens"), Chain(word=word)] if word in _TOKENS:
                tokens = _TOKENS[word]
            case "with", _:
                raise t.refusal(option)
    return tokens


def project(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    names, entries = t.texts(step), {}
    if not names or len(set(names)) < len(names):
        raise t.refusal(step)
    for name, key in zip(names, _in_turn(step), strict=False):
        if (entry := t.plainly_by(state.current, key, step)) is None:
            end = t.first_of(state, key[0], is_optional=True)
            state, entry = state.on(end.plan), end.current
        entries[name] = entry
    return state.to(Position.map_of(entries))


def _in_turn(step: GremlinStep) -> Iterator[tuple[Any, ...]]:
    return cycle(step.keys or [()])


def label(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    for name in t.texts(step):
        state = state.labelled(name)
    return state


def select(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    is_in_groups = "groups" in (state.folding, state.current.sort)
    match step.arguments:
        case [Chain(word="keys" | "values" as word)] if not step.modulators:
            return _column(t, state, step, KEY if word == "keys" else VALUE)
        case [str(name)] if is_in_groups and name not in state.labels and not step.modulators:
            rows = state.unfolded(t.fresh)
            key, value = rows.current.entries[KEY], rows.current.entries[VALUE]
            return rows.where(call("=", key.value, ex.constant(name))).to(value)
    state, entries = state.gathered(t.fresh), {}
    for name, by in zip(t.texts(step), _in_turn(step), strict=False):
        item = t.found(state, name, step)
        if item.is_optional and name in state.labels:
            either = item, state.labels[name]
            item = common_shape(either).holding(call("coalesce", *(own.value for own in either)))
        state, item = t.by(state, item, (), step)
        state, entries[name] = t.by(state, item, by, step)
    if not entries:
        raise t.refusal(step)
    return state.to(Position.map_of(entries) if step.arguments[1:] else entries[step.arguments[0]])


def _column(t: Translator, state: Traversers, step: GremlinStep, part: str) -> Traversers:
    """The key or the value of an entry; or the list of those of a map."""
    if state.folding is None and state.current.sort == "entry":
        return state.to(state.current.entries[part])
    if (state.folding or state.current.sort) not in ("groups", "map"):
        raise t.refusal(step, "of keys or values, other than of a map,")

    def column(rows: Traversers) -> Traversers:
        return replace(rows, current=rows.current.entries[part], folding="list")

    return on_items(t, state, column)
