"""Moves by way of graphs with loops and repeated edges, for where edges block each other's swaps.

If no arc may become mutual, the cycle a->b->c->d->a has no legal swap, though five others have its
degrees. Edges of different types get in each other's way likewise. But with *clashes* allowed,
swaps lead from any graph to any other. A detour is a fixed number of Metropolis steps, in which
each clash makes a graph less likely by a constant factor. It is undone unless it ends with none.
Each detour is then as likely as its reverse, so all graphs of the model stay equally likely.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from patsat.backends.census.kernel import NUMBER, CensusKernel
from patsat.backends.native.ir import WORD, Function, Value
from patsat.backends.native.randomness import below, random_word
from patsat.backends.switching import edges
from patsat.backends.switching.edges import BOTH_WAYS, Edges, exchange

MOST_EDGES = 48
"""Among more edges a detour seldom ends well, and plain swaps seldom need one."""

STEPS_PER_END = 8
_VERTEX_BITS = 7
"""Vertices are numbered by degree, so those with edges are a run, and differ in these bits."""


def arguments(graph: Edges) -> dict[str, Any]:
    return {
        "loads": np.zeros(1 << 2 * _VERTEX_BITS, np.uint8),
        "saved": np.empty(len(graph.ends), np.int32),
        "harshest": len(graph.ends).bit_length(),
    }


def _write(code: Function, given: Any) -> None:
    state, ends = code.cell(given.random.read(0)), given.ends

    def load(a: Value, b: Value, change: int) -> Value:
        """Add an edge to a pair, or take one. Gives 1 if that edge is a clash."""
        is_turned = given.blocking.equals(BOTH_WAYS) & (a > b)
        row, column = is_turned.choose(b, a), is_turned.choose(a, b)
        place = (row << _VERTEX_BITS ^ column & (1 << _VERTEX_BITS) - 1) & (
            1 << 2 * _VERTEX_BITS
        ) - 1
        before = given.loads.read(place)
        given.loads.write(place, before + change)
        return ((before > int(change < 0)) | a.equals(b)).cast(WORD)

    def load_all(change: int) -> None:
        with code.count(0, given.end_count, 2) as end:
            load(ends.read(end), ends.read(end + 1), change)

    def swap(first: Value, second: Value) -> tuple[Value, Value]:
        """Gives the numbers of clashes that it ends and that it makes."""
        ended = [load(ends.read(end ^ 1), ends.read(end), -1) for end in (first, second)]
        exchange(ends, first, second)
        made = [load(ends.read(end ^ 1), ends.read(end), 1) for end in (first, second)]
        return ended[0] + ended[1], made[0] + made[1]

    with code.count(0, given.detours):
        with code.count(0, given.end_count) as end:
            given.saved.write(end, ends.read(end))
        load_all(1)
        # A clash halves a graph's weight so many times. Which number is best depends on the graph.
        halvings = below(random_word(state), given.harshest) + 1
        clashes = code.cell(code.constant(0))
        with code.count(0, given.end_count * STEPS_PER_END):
            first, second = edges.random_ends(given, random_word(state))
            with code.when((first ^ second) > 1), code.block() as done:
                ended, made = swap(first, second)
                odds = code.constant(1) << (made.at_least(ended) - ended) * halvings
                with code.when((random_word(state) & odds - 1).differs(0)):
                    swap(first, second)
                    code.leave(done)
                clashes.add(made - ended)
        load_all(-1)
        with code.when(clashes.get().differs(0)), code.count(0, given.end_count) as end:
            ends.write(end, given.saved.read(end))
    given.random.write(0, state.get())


KERNEL = CensusKernel(
    "detours",
    edges.PARAMETERS | {"loads": "i8", "saved": "i32", "harshest": NUMBER, "detours": NUMBER},
    _write,
)
