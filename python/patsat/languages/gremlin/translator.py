"""What the steps share: the way to follow a child traversal, read arguments and refuse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from patsat.languages.gremlin.positions import ELEMENTS, KEY, VALUE, Position, present
from patsat.languages.gremlin.syntax import Chain, GremlinStep
from patsat.languages.gremlin.traversers import Traversers
from patsat.languages.tokens import Cursor
from patsat.logical import expressions as ex
from patsat.logical.operators import fresh_names
from patsat.logical.tree import Expression
from patsat.support.errors import PatsatError


class PropertyKeys(NamedTuple):
    of_vertices: tuple[str, ...]
    of_edges: tuple[str, ...]


class NeedsKeys(Exception):
    """The traversal asks for all properties, so its plan depends on the graph."""


class Translator(ABC):
    def __init__(self, cursor: Cursor, keys: PropertyKeys | None) -> None:
        self.cursor = cursor
        self.fresh = fresh_names([])
        self.notes: list[str] = []
        self.reads_paths = any(token.text.lower().endswith("path") for token in cursor.tokens)
        """If not, a union need not carry its traversers' paths along."""
        self._keys = keys

    @abstractmethod
    def follow(self, state: Traversers, steps: Sequence[GremlinStep]) -> Traversers:
        """Follow the steps from all the traversers together."""

    @abstractmethod
    def for_each(
        self, state: Traversers, steps: Sequence[GremlinStep], is_pattern: bool = False
    ) -> Traversers:
        """Follow the steps from each traverser on its own, so that a barrier sees only its own.

        In a pattern, a last as() whose label is bound constraints that very object.
        """

    @abstractmethod
    def first_of(
        self, state: Traversers, steps: Sequence[GremlinStep], is_optional: bool = False
    ) -> Traversers:
        """The traversers, each moved to the first that the steps yield for it.

        One for which they yield nothing is dropped or, if that is optional, moved to null.
        """

    def refusal(self, step: GremlinStep, how: str = "with these arguments") -> PatsatError:
        what = f"{step.name}() {how}".strip()
        return self.cursor.unsupported(what, step.token, "docs/gremlin.md lists what is supported")

    def at_step(self, value: Expression, step: GremlinStep) -> Expression:
        """The value, such that an error about its type names the step."""
        return replace(value, origin=lambda: f"{self.cursor.where(step.token)}: {step.name}()")

    def texts(self, step: GremlinStep) -> tuple[str, ...]:
        if not all(isinstance(argument, str) for argument in step.arguments):
            raise self.refusal(step)
        return step.arguments

    def children(self, step: GremlinStep) -> tuple[Chain, ...]:
        if not step.arguments or not all(isinstance(part, Chain) for part in step.arguments):
            raise self.refusal(step)
        return step.arguments

    def element(self, item: Position, step: GremlinStep) -> Expression:
        if item.sort not in ELEMENTS:
            raise self.refusal(step, f"on {item.noun}")
        return item.value

    def property_keys(self, item: Position) -> tuple[str, ...]:
        """All that an element of this sort may have."""
        if self._keys is None:
            raise NeedsKeys
        of_vertices = () if item.sort == "edge" else self._keys.of_vertices
        of_edges = () if item.sort == "vertex" else self._keys.of_edges
        return tuple(dict.fromkeys(of_vertices + of_edges))

    def found(self, state: Traversers, label: Any, step: GremlinStep) -> Position:
        item = state.find(label) if isinstance(label, str) else None
        if item is None:
            message = f"no step before has the label {label!r}; add as({label!r}) to one"
            raise self.cursor.error(message, step.token)
        return item

    def attribute(self, item: Position, key: Any, step: GremlinStep) -> Expression:
        """A property, T.id or T.label."""
        if isinstance(key, str):
            return ex.property_of(self.element(item, step), key)
        if not isinstance(key, Chain) or key.word not in ("id", "label"):
            raise self.refusal(step)
        return ex.call(f"own {key.word}", self.element(item, step))

    def plainly_by(self, item: Position, key: Sequence[Any], step: GremlinStep) -> Position | None:
        """What a by() makes of the item, if an expression can say. It may be optional."""
        match key:
            case [] | [[]]:
                return item
            case [str(name)] if item.sort == "map" and name in item.entries:
                return item.entries[name]
            case [Chain(word="keys" | "values" as word)]:
                if item.sort != "entry":
                    raise self.refusal(
                        step, f"by({word}) of {item.noun}, which is no entry of a map,"
                    )
                return item.entries[KEY if word == "keys" else VALUE]
            case [Chain(word="id" | "label") as token]:
                return Position("value", self.attribute(item, token, step))
            case [str(name)] | [[GremlinStep("values", [str(name)], modulators=())]]:
                return Position("value", self.attribute(item, name, step), is_optional=True)
            case [Chain()]:
                return None
        raise self.refusal(step, "with such a by()")

    def by(
        self, state: Traversers, item: Position, key: Sequence[Any], step: GremlinStep
    ) -> tuple[Traversers, Position]:
        """What a by() makes of the item. Traversers for which it yields nothing are dropped."""
        found = self.plainly_by(item, key, step)
        if found is None:
            end = self.first_of(state.at(item), key[0])
            return state.on(end.plan), end.current
        if found.is_optional:
            return state.where(present(found.value)), replace(found, is_optional=False)
        return state, found


Handler: TypeAlias = Callable[[Translator, Traversers, GremlinStep], Traversers]
