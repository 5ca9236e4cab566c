"""The ways to take one or two variables out of a problem so that a forest is left.

What hangs on a single vertex or edge does not count, since it can be read from a view. So the house
is a 4-cycle with a weight on one edge. Sets of variables are held as the bits of a number.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

from patsat.patterns.pairs import is_joined
from patsat.planning.constraints import ANY, LOWER, is_impossible, side
from patsat.planning.passes.problem import Problem

SMALLEST_CORE, MOST_VARIABLES = 5, 10
"""Loops count a core of four variables in about as many steps as one matrix has."""

SMALL_PIECE = 2
"""A larger piece on an edge of the root, or of the lanes' variable, is best left in the lanes."""


class Piece(NamedTuple):
    """Variables that are tied to the others only through one, or through two that are joined."""

    ends: tuple[int, ...]
    members: int
    on: int
    """The ends, as a set."""


class Forest(NamedTuple):
    """The `trees` are what is left without the root, the variable in the lanes and the pieces."""

    root: int
    lane: int
    """It may be the root itself."""
    trees: list[tuple[int, ...]]
    pieces: list[Piece]
    layers: dict[int, int]
    """That of each variable of the *core*, which is all but the pieces. The root's is 0."""
    is_below: bool
    """Whether the rest of the core must lie below the root."""


def _is_homomorphic(problem: Problem) -> bool:
    """Whether it asks only for edges, and that some variables lie below a bound one."""
    return problem.key is None and all(
        side(constraint) in ((ANY, LOWER) if variable < problem.bound else (ANY,))
        and (is_joined(constraint) or constraint == side(constraint))
        and not is_impossible(constraint)
        for variable, row in enumerate(problem.constraints)
        for constraint in row[variable + 1 :]
    )


@lru_cache(maxsize=1 << 8)
def forests(problem: Problem) -> list[Forest]:
    """If the problem has a bound variable, that is the root."""
    return list(_forests(problem))


def _forests(problem: Problem) -> Iterator[Forest]:
    variables = range(len(problem.labels))
    if not SMALLEST_CORE <= len(variables) <= MOST_VARIABLES or not _is_homomorphic(problem):
        return
    others = [[other for other in variables if other != own] for own in variables]
    joined = [_set(problem.joined(own, others[own])) for own in variables]
    if len(list(_components(joined, _set(variables)))) > 1:
        return
    below = _set([own for own in others[0] if side(problem.constraints[0][own]) == LOWER])
    pieces = sorted(_pieces(joined), key=lambda piece: -piece.members.bit_count())
    apart = [piece for piece in pieces if piece.ends == (0,) or not piece.members & below]
    hanging = [piece for piece in pieces if len(piece.ends) == 1]
    for root, lane in product(variables[: problem.bound or None], variables):
        held = _set([root, lane])
        core, taken = _without_pieces(joined, apart, held)
        if core.bit_count() < SMALLEST_CORE or not _is_forest(joined, core & ~held):
            continue
        is_below = bool(core & below)
        if is_below and (core & ~below != 1 or problem.labels[root] is not None):
            continue
        # A core that falls apart at one vertex is better counted part by part.
        if not any(core & own.members and core & ~own.members & ~own.on for own in hanging):
            trees = list(map(members, _components(joined, core & ~held)))
            layers = _layers(joined, core, root, first=1 + (root == lane))
            yield Forest(root, lane, trees, taken, {root: 0} | layers, is_below)


@lru_cache(maxsize=1 << MOST_VARIABLES)
def members(variables: int) -> tuple[int, ...]:
    return tuple([own for own in range(variables.bit_length()) if variables >> own & 1])


def _set(variables: Sequence[int]) -> int:
    found = 0
    for variable in variables:
        found |= 1 << variable
    return found


def _around(joined: list[int], variables: int) -> int:
    """The neighbours of any of them."""
    found = 0
    for variable in members(variables):
        found |= joined[variable]
    return found


def _components(joined: list[int], variables: int) -> Iterator[int]:
    while variables:
        component = new = variables & -variables
        while new := _around(joined, new) & variables & ~component:
            component |= new
        variables &= ~component
        yield component


def _is_forest(joined: list[int], variables: int) -> bool:
    ends = sum([(joined[own] & variables).bit_count() for own in members(variables)])
    return ends // 2 == variables.bit_count() - len(list(_components(joined, variables)))


def _pieces(joined: list[int]) -> Iterator[Piece]:
    variables = range(len(joined))
    edges = [(a, b) for a, b in combinations(variables, 2) if joined[a] >> b & 1]
    for ends in [*[(variable,) for variable in variables], *edges]:
        for component in _components(joined, _set(variables) & ~_set(ends)):
            if all(joined[end] & component for end in ends):
                yield Piece(ends, component, _set(ends))


def _without_pieces(joined: list[int], pieces: list[Piece], held: int) -> tuple[int, list[Piece]]:
    """The *core* that stays around the held variables, and the pieces that go. Large ones first."""
    core, staying, taken = _set(range(len(joined))), held, []
    needs_body = held.bit_count() == 1  # Everything hangs on a lone root, so the largest stays.
    for piece in pieces:
        ends = piece.on
        if piece.members & staying or (piece.members | ends) & ~core:
            continue
        if needs_body and ends == held:
            needs_body = False
            continue
        is_on_held_edge = len(piece.ends) == 2 and ends & held
        is_large = piece.members.bit_count() > SMALL_PIECE
        is_body = (core & ~piece.members).bit_count() < SMALLEST_CORE
        if not (is_on_held_edge and is_large and (is_body or _is_forest(joined, piece.members))):
            core, staying = core & ~piece.members, staying | ends
            taken.append(piece)
    return core, taken


def _layers(joined: list[int], core: int, root: int, first: int) -> dict[int, int]:
    """By distance from the root, whose neighbours are in the `first` layer."""
    layers: dict[int, int] = {}
    seen, layer = 1 << root, first
    while new := _around(joined, seen) & core & ~seen:
        layers |= dict.fromkeys(members(new), layer)
        seen, layer = seen | new, layer + 1
    return layers
