"""The steps that run child traversals: union(), local(), map() and flatMap()."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from patsat.languages.gremlin.positions import Position, common_shape
from patsat.languages.gremlin.syntax import GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Stop, Traversers, path_through
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, kept


def child(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    """Only with local() do the child's own steps and labels become part of the path."""
    steps, *others = t.children(step)
    if others:
        raise t.refusal(step)
    if step.name == "local":
        return t.for_each(state, steps)
    end = t.first_of(state, steps) if step.name == "map" else t.for_each(state, steps)
    return state.on(end.plan).to(end.current)


def union(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    state = state.shared()
    return together(t, [t.follow(state, steps) for steps in t.children(step)])


def together(t: Translator, ends: Sequence[Traversers]) -> Traversers:
    """The traversers of all branches, with what all of them know in the same variables."""
    partition = ends[0].partition
    slots = [dict(kept(partition.names)) for _ in ends]

    def merged(items: Sequence[Position]) -> Position:
        shape = common_shape(items)
        if shape.entries and not shape.is_optional:
            entries = {key: merged([item.entries[key] for item in items]) for key in shape.entries}
            return Position.map_of(entries, shape.sort)
        values = [item.value for item in items]
        name = next((n for n in slots[0] if [own[n] for own in slots] == values), next(t.fresh))
        for own, value in zip(slots, values, strict=True):
            own[name] = value
        return shape.holding(Variable(name))

    current = merged([end.current for end in ends])
    names = [name for name in ends[0].labels if all(name in end.labels for end in ends)]
    labels = {name: merged([end.labels[name] for end in ends]) for name in names}
    paths = [end.path for end in ends if end.path is not None]
    path = None
    if len(paths) == len(ends) and t.reads_paths:
        alike = list(takewhile(_are_alike, zip(*paths, strict=False)))
        path = [stops[0]._replace(item=merged([s.item for s in stops])) for stops in alike]
        if any(rests := [own[len(alike) :] for own in paths]):
            named = frozenset(name for rest in rests for stop in rest for name in stop.labels)
            path.append(Stop(merged(list(map(path_through, rests))), named, is_run=True))
    branches = [op.Project(e.plan, tuple(s.items())) for e, s in zip(ends, slots, strict=True)]
    known = None if path is None else tuple(path)
    return Traversers(op.UnionAll(tuple(branches)), current, labels, known, partition)


def _are_alike(stops: Sequence[Stop]) -> bool:
    return len({(stop.labels, stop.is_run) for stop in stops}) == 1
