"""The steps that see many objects together: all traversers or, with `local`, one's items."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from patsat.languages.gremlin.positions import (
    ELEMENTS,
    KEY,
    VALUE,
    Position,
    common_shape,
)
from patsat.languages.gremlin.syntax import Chain, GremlinStep, has_barrier
from patsat.languages.gremlin.translator import Handler, Translator
from patsat.languages.gremlin.traversers import Partition, Traversers
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call, constant
from patsat.logical.tree import Expression

_REDUCTIONS = {"sum": "sum", "min": "min", "max": "max", "mean": "avg"}
_PAST_THE_END = 2**31 - 1


def reduce(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if step.arguments:
        raise t.refusal(step)
    if step.name == "count":
        return state.reduced(call("count"), Position("count", constant(0)), t.fresh)
    if state.current.sort not in ("value", "count"):
        raise t.refusal(step, f"of {state.current.noun}")
    aggregate = call(_REDUCTIONS[step.name], t.at_step(state.current.value, step))
    return state.reduced(aggregate, Position("value", ex.NULL), t.fresh)


def fold(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if step.arguments:
        raise t.refusal(step)
    return replace(state, labels={}, folding="list")


def unfold(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if step.arguments:
        raise t.refusal(step)
    return state.unfolded(t.fresh)


def group(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    """The second by() sees all the traversers of a group, and of no other, together."""
    keys = step.keys
    if step.arguments or len(keys) > (2 if step.name == "group" else 1):
        raise t.refusal(step, "with a label, or with more by() than it takes,")
    state, key = t.by(state, state.current, keys[0] if keys else (), step)
    if key.sort == "groups":
        raise t.refusal(step, "by groups")
    keyed = state.stored(key, t.fresh).shared()
    names = (*state.partition.names, keyed.current.variable)
    members = replace(state, plan=keyed.plan, partition=Partition(names, keyed.plan))
    match keys[1:]:
        case _ if step.name == "groupCount":
            end = reduce(t, members, replace(step, name="count"))
        case [(Chain() as child,)] if child and child.word not in ("id", "label"):
            end = _value_of_group(t, members, child)
        case others:
            # A null is left out of the list, and so a group with none of the property stays.
            item = t.plainly_by(members.current, others[0] if others else (), step)
            assert item is not None
            end = replace(members, current=item, folding="list").gathered(t.fresh)
    entry = Position.entry(keyed.current, end.current)
    return Traversers(end.plan, entry, partition=state.partition, folding="groups")


def _value_of_group(t: Translator, members: Traversers, child: Chain) -> Traversers:
    """What the steps first yield for the group or, if none is a barrier, for its last member."""
    if has_barrier(child):
        end = t.follow(members, child)
        return end.on(op.Dedup(end.plan, tuple(map(Variable, members.partition.names))))
    end = t.first_of(members, child)
    end = end.reduced(
        call("collect", end.current.value), replace(end.current, value=ex.NULL), t.fresh
    )
    return end.at(end.current.holding(call("last", end.current.value)))


def dedup(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if step.modulators[1:]:
        raise t.refusal(step, "with several by()")
    keys: list[Expression] = list(map(Variable, state.partition.names))
    for item in [t.found(state, name, step) for name in t.texts(step)] or [state.current]:
        state, key = t.by(state, item, step.keys[0] if step.keys else (), step)
        if key.sort == "groups":
            raise t.refusal(step, "of groups")
        keys.append(key.value)
    return state.on(op.Dedup(state.plan, tuple(keys)))


def order(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    if step.arguments:
        raise t.refusal(step)
    keys = []
    for key in step.keys or [()]:
        word = key[-1].word if key and isinstance(key[-1], Chain) else ""
        if word == "shuffle":
            raise t.refusal(step, "by shuffle")
        state, item = t.by(state, state.current, key[:-1] if word in ("asc", "desc") else key, step)
        keys += [(value, word == "desc") for value in _sort_keys(t, item, step)]
    return state.on(op.Sort(state.plan, tuple(keys)))


def _sort_keys(t: Translator, item: Position, step: GremlinStep) -> list[Expression]:
    """Elements sort by their ids. Values of unlike types sort otherwise than in Cypher."""
    if item.sort == "entry":
        return [key for part in (KEY, VALUE) for key in _sort_keys(t, item.entries[part], step)]
    if item.sort == "count":
        return [item.value]
    if item.sort == "value":
        return [call("type rank", item.value), item.value]
    if item.sort in ELEMENTS:
        own_id = Position("value", call("own id", item.value))
        return [call("type rank", item.value), *_sort_keys(t, own_id, step)]
    if item.sort == "groups" or item.item is None:
        raise t.refusal(step, "of maps")
    each = item.item.holding(Variable(name := next(t.fresh)))
    keys = _sort_keys(t, each, step)
    key = ex.FunctionCall("map", tuple(keys), names=tuple(f"{i:03}" for i in range(len(keys))))
    return [ex.Comprehension(name, item.value, ex.TRUE, key)]


def limit(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    start, stop = _bounds(t, step)
    if not state.partition.names:
        return state.on(op.Limit(state.plan, start, None if stop is None else stop - start))
    listed = replace(state, folding="list").gathered(t.fresh)
    part = _slice(listed.current, start, stop)
    return replace(listed.at(part).unfolded(t.fresh), path=None, folding=state.folding)


def _bounds(t: Translator, step: GremlinStep) -> tuple[int, int | None]:
    match step.name, step.arguments:
        case "limit", [int(stop)] if stop >= -1:
            start = 0
        case "skip", [int(start)] if start >= 0:
            stop = -1
        case "range", [int(start), int(stop)] if start >= 0 and (stop == -1 or stop >= start):
            pass
        case _:
            raise t.refusal(step)
    return start, None if stop < 0 else stop


def _slice(items: Position, start: int, stop: int | None) -> Position:
    bounds = (min(own, _PAST_THE_END) for own in (start, _PAST_THE_END if stop is None else stop))
    return replace(items, sort="list", value=call("slice", items.value, *map(constant, bounds)))


def locally(t: Translator, state: Traversers, step: GremlinStep, handler: Handler) -> Traversers:
    """A step with the scope `local`, which the step as given here no longer names."""
    item = state.current
    if step.arguments and handler is not limit:
        raise t.refusal(step)
    if step.name == "count" and state.folding is None:
        return state.to(Position("count", call("size", item.contents()[0])))
    if handler is reduce:
        return on_items(t, state, lambda rows: reduce(t, replace(rows, folding=None), step))
    if handler is dedup and step.modulators:
        raise t.refusal(step, "with local and by()")
    if state.folding is None and handler is order and item.sort == "path":
        raise t.refusal(step, "with local, of a path,")
    if state.folding is None and handler is limit:
        start, stop = _bounds(t, step)
        if item.sort == "map" and not any(own.is_optional for own in item.entries.values()):
            return state.to(Position.map_of(dict(list(item.entries.items())[start:stop])))
        if item.sort in ("list", "path"):
            return state.to(_slice(item, start, stop))
    if state.folding is None and item.sort in (*ELEMENTS, "count", "entry"):
        return state.to(item)
    end = on_items(t, state, lambda rows: handler(t, rows, step))
    if state.folding is None and item.sort == "value":  # only a list changes
        either = call("case", call("is list", item.value), end.current.value, item.value)
        return state.on(end.plan).to(common_shape([item, end.current]).holding(either))
    return end


def on_items(
    t: Translator, state: Traversers, change: Callable[[Traversers], Traversers]
) -> Traversers:
    """Change each traverser's collection, given a row for each of its items."""
    if state.folding:
        return change(replace(state, labels={}))
    rows = state.one_by_one().unfolded(t.fresh)
    is_map = state.current.sort in ("map", "groups")
    end = change(replace(rows, folding="groups" if is_map else "list")).gathered(t.fresh)
    state = state.applied(end, t.fresh)
    return state.to(state.current)
