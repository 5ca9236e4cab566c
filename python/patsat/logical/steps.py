"""The order in which a pattern is matched: a tree of expansions and joins, with estimates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from patsat.logical.syntax import Edge

MOST_LISTED = 4_000_000
"""More matches than this are left to DuckDB's joins, which stream them and can stop at a limit."""


@dataclass(frozen=True)
class Scan:
    vertex: str
    rows: float
    cost: float


@dataclass(frozen=True)
class Expand:
    """Reach `vertex` from the matches of `input`, along all of `edges`."""

    input: JoinStep
    vertex: str
    edges: tuple[Edge, ...]
    rows: float
    cost: float
    candidates: float = float("inf")
    """How many vertices of the graph could be `vertex`."""
    is_followed: bool = False
    """Whether the edges are found through an index, and not by a scan."""


@dataclass(frozen=True)
class HashJoin:
    """Join two sets of matches on the vertices that they share. The right is the smaller."""

    left: JoinStep
    right: JoinStep
    rows: float
    cost: float


JoinStep: TypeAlias = Scan | Expand | HashJoin


def is_listable(step: JoinStep) -> bool:
    """Whether a nest of loops can do the step, along single edges, and its rows can be stored."""
    if isinstance(step, Expand):
        is_plain = step.rows <= MOST_LISTED and not any(edge.hops for edge in step.edges)
        return is_plain and is_listable(step.input)
    return isinstance(step, Scan)


def edges_of(step: JoinStep) -> list[Edge]:
    match step:
        case Expand():
            return [*edges_of(step.input), *step.edges]
        case HashJoin():
            return edges_of(step.left) + edges_of(step.right)
    return []
