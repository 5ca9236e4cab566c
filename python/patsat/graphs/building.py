"""From two arrays of vertex numbers to a `Graph`, in two sorts.

A pair of vertices is packed into one unsigned integer, the row in the high bits. Sorting plain
integers is by far the quickest thing that NumPy can do to them, and it brings repeated edges
together (the first sort) and lays out the rows (the second). Keys are 32 bits wide if they fit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from patsat.errors import PatsatError
from patsat.graphs.graph import INCOMING, NO_LABEL, OUTGOING, Graph

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

MAX_VERTICES = 2**31 - 1


def build_graph(
    sources: ArrayLike,
    targets: ArrayLike,
    *,
    vertex_count: int | None = None,
    directed: bool = False,
    labels: Sequence[Any] | NDArray[Any] | None = None,
    label_names: Sequence[str] | None = None,
    ids: NDArray[Any] | None = None,
    report: Mapping[str, Any] | None = None,
) -> Graph:
    """The simple graph with an edge from each of `sources` to its partner in `targets`.

    Vertices are 0 to `vertex_count` - 1, by default up to the largest one named, and `ids` says
    what the user calls them. `labels` has one entry per vertex: any value, which is taken as
    text, or None; or, if `label_names` is given, an index into that or -1. Self-loops and repeats
    are dropped, and counted in the graph's `report`; nothing is printed.

    >>> build_graph([0, 1, 1], [1, 2, 0]).ids.tolist()
    [0, 2, 1]
    """
    tails, heads = _vertex_numbers(sources), _vertex_numbers(targets)
    if vertex_count is None and (ids is not None or labels is not None):
        vertex_count = len(ids if ids is not None else labels)  # type: ignore[arg-type]
    vertex_count = _checked_vertex_count(tails, heads, vertex_count)
    bits = max(vertex_count - 1, 1).bit_length()
    key_type = np.uint32 if 2 * bits + 2 * directed <= 32 else np.uint64

    proper = tails != heads
    loops = len(tails) - int(np.count_nonzero(proper))
    if loops:
        tails, heads = tails[proper], heads[proper]
    lower, upper, arcs = _distinct_pairs(tails, heads, bits, key_type, directed)
    kept = len(lower) + (0 if arcs is None else int(np.count_nonzero(arcs == OUTGOING | INCOMING)))

    degrees = np.bincount(lower, minlength=vertex_count)
    degrees += np.bincount(upper, minlength=vertex_count)
    narrowest = np.min_scalar_type(degrees.max(initial=0))  # up to 16 bits, this is a radix sort
    order = np.argsort(degrees.astype(narrowest), kind="stable")
    rank = np.empty(vertex_count, key_type)
    rank[order] = np.arange(vertex_count, dtype=key_type)
    offsets = np.zeros(vertex_count + 1, np.int64)
    np.cumsum(degrees[order], out=offsets[1:])
    lower = rank.take(lower)
    upper = rank.take(upper)
    neighbors, directions = _rows(lower, upper, arcs, bits)

    codes = None
    if labels is not None:
        codes, label_names = _label_codes(labels, label_names, vertex_count)
    return Graph(
        offsets=offsets,
        neighbors=neighbors,
        ids=order.astype(np.int64, copy=False) if ids is None else np.asarray(ids)[order],
        directions=directions,
        labels=None if codes is None else codes[order],
        label_names=tuple(label_names or ()),
        report={**(report or {}), "self_loops": loops, "repeated_edges": len(tails) - kept},
    )


def _vertex_numbers(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.size == 0:
        return np.empty(0, np.int32)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise PatsatError("sources and targets must be one-dimensional arrays of integers")
    return array


def _checked_vertex_count(sources: NDArray[Any], targets: NDArray[Any], count: int | None) -> int:
    if len(sources) != len(targets):
        raise PatsatError(f"there are {len(sources)} sources but {len(targets)} targets")
    needed = int(max(sources.max(), targets.max())) + 1 if len(sources) else 0
    count = needed if count is None else count
    if needed > count or min(sources.min(initial=0), targets.min(initial=0)) < 0:
        raise PatsatError(f"vertex numbers must lie between 0 and {count - 1}")
    if count > MAX_VERTICES:
        raise PatsatError(f"the graph has {count:,} vertices; the limit is {MAX_VERTICES:,}")
    return count


def _distinct_pairs(
    sources: NDArray[Any], targets: NDArray[Any], bits: int, key_type: Any, directed: bool
) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.uint8] | None]:
    """Each adjacent pair once, as its lower and upper vertex and the arcs seen from the lower."""
    keys = np.minimum(sources, targets).astype(key_type)
    keys <<= bits
    np.bitwise_or(keys, np.maximum(sources, targets), out=keys, dtype=key_type, casting="unsafe")
    if directed:
        keys <<= 1
        keys |= sources > targets
    if not (keys[1:] > keys[:-1]).all():
        keys.sort()
        keys = _without_repeats(keys)
    arcs = None
    if directed:
        arcs = np.where(keys & 1, np.uint8(INCOMING), np.uint8(OUTGOING))
        keys >>= 1
        mutual = np.flatnonzero(keys[1:] == keys[:-1])
        arcs[mutual] = OUTGOING | INCOMING
        keys, arcs = np.delete(keys, mutual + 1), np.delete(arcs, mutual + 1)
    lower = np.right_shift(keys, bits, out=np.empty(len(keys), np.int32), casting="unsafe")
    keys &= (1 << bits) - 1
    return lower, keys.astype(np.int32), arcs


def _without_repeats(ascending: NDArray[Any]) -> NDArray[Any]:
    first = np.ones(len(ascending), bool)
    np.not_equal(ascending[1:], ascending[:-1], out=first[1:])
    return ascending if first.all() else ascending[first]


def _rows(
    ends: NDArray[Any], other_ends: NDArray[Any], arcs: NDArray[np.uint8] | None, bits: int
) -> tuple[NDArray[np.int32], NDArray[np.uint8] | None]:
    """Enter each pair in the rows of both its ends, and sort the rows."""
    keys = np.empty(2 * len(ends), ends.dtype)
    forward, backward = keys[: len(ends)], keys[len(ends) :]
    np.left_shift(ends, bits, out=forward)
    forward |= other_ends
    np.left_shift(other_ends, bits, out=backward)
    backward |= ends
    if arcs is not None:
        keys <<= 2
        forward |= arcs
        backward |= ((arcs & OUTGOING) << 1) | (arcs >> 1)
    keys.sort()
    directions = None
    if arcs is not None:
        directions = keys.astype(np.uint8)
        directions &= np.uint8(OUTGOING | INCOMING)
        keys >>= 2
    keys &= (1 << bits) - 1
    return keys.view(np.int32) if keys.itemsize == 4 else keys.astype(np.int32), directions


def _label_codes(
    labels: Sequence[Any] | NDArray[Any], names: Sequence[str] | None, vertex_count: int
) -> tuple[NDArray[np.int32], Sequence[str]]:
    if len(labels) != vertex_count:
        raise PatsatError(f"there are {len(labels)} labels for {vertex_count} vertices")
    if names is not None:
        return np.asarray(labels, np.int32), names
    texts = [None if label is None else str(label) for label in labels]
    names = sorted({text for text in texts if text is not None})
    code_of: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    code_of[None] = NO_LABEL
    return np.array([code_of[text] for text in texts], np.int32), names
