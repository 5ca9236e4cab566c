"""The same plan on neighbour lists, for roots whose bit matrices would be too large."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from patsat.planning.constraints import HIGHER
from patsat.planning.plan import (
    Absent,
    BitMatrix,
    Bits,
    Falling,
    Lookup,
    Loop,
    Neighbors,
    Reached,
    RootRow,
    Scratch,
    Sum,
    View,
    joined_variables,
)

ALWAYS_SMALL = BitMatrix(HIGHER)
"""No vertex has more than sqrt(2 * edges) higher neighbours, so this takes 2 bits per edge."""


@dataclass(eq=False, repr=False)
class ViewOnLists(View):
    original: View
    """Two views may have the same loops on lists. Each must still fill its own table or total."""


def view_on_lists(view: View) -> View:
    root = listwise(view.root)
    return view if root == view.root else ViewOnLists(view.per, root, view.magnitude, view)


def listwise(loop: Loop) -> Loop:
    source = loop.source
    loop = replace(
        loop,
        source=_within(source),
        factors=tuple(map(_within, loop.factors)),
        then=_within(loop.then),
    )
    if isinstance(source, Bits) and not all(map(_is_always_small, source.arrays)):
        loop = replace(loop, source=Neighbors(joined_variables(loop.constraints)[-1]))
        loop = replace(loop, marked=tuple(loop.probed))
    return loop


def _is_always_small(array: BitMatrix | RootRow) -> bool:
    return array.side == HIGHER and (isinstance(array, RootRow) or array.outside is None)


def _within(node: Any) -> Any:
    if isinstance(node, Sum):
        return replace(node, parts=tuple((n, listwise(loop)) for n, loop in node.parts))
    if isinstance(node, Falling | Absent):
        return replace(node, count=_within(node.count))
    if isinstance(node, Lookup | Reached):
        return replace(node, scratch=Scratch(node.scratch.scope, _within(node.scratch.fill)))
    return node
