"""The order in which a pattern is matched: a tree of expansions and joins, with estimates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from patsat.property_graphs.logical.patterns import Edge


@dataclass(frozen=True)
class Scan:
    vertex: str
    rows: float
    cost: float


@dataclass(frozen=True)
class Expand:
    """Reach `vertex` from the matches of `input`, along all of `edges`."""

    input: Step
    vertex: str
    edges: tuple[Edge, ...]
    rows: float
    cost: float


@dataclass(frozen=True)
class HashJoin:
    """Join two sets of matches on the vertices that they share. The right is the smaller."""

    left: Step
    right: Step
    rows: float
    cost: float


Step: TypeAlias = Scan | Expand | HashJoin


def is_chain(step: Step) -> bool:
    """Whether the step only expands along single edges, as a nest of loops can."""
    if isinstance(step, Expand):
        return not any(edge.hops for edge in step.edges) and is_chain(step.input)
    return isinstance(step, Scan)


def edges_of(step: Step) -> list[Edge]:
    match step:
        case Expand():
            return [*edges_of(step.input), *step.edges]
        case HashJoin():
            return edges_of(step.left) + edges_of(step.right)
    return []
