"""The step repeat(): written out for times(), and a path of any length for until()."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from patsat.languages.gremlin import moves
from patsat.languages.gremlin.branches import together
from patsat.languages.gremlin.filters import yields
from patsat.languages.gremlin.positions import Position
from patsat.languages.gremlin.syntax import Chain, GremlinStep, has_barrier
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Stop, Traversers, negation, path_through
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call
from patsat.logical.syntax import STEP_START, Edge, Hops

MOST_REPEATS = 32

_FAR_ENDS = {"outE": "inV", "inE": "outV", "bothE": "otherV"}


def repeat(
    t: Translator, state: Traversers, step: GremlinStep, rest: Sequence[GremlinStep] = ()
) -> Traversers:
    """The `rest` are the steps that follow."""
    match step.arguments, sorted(step.modulators, key=lambda own: own.name, reverse=True):
        case [Chain() as body], [GremlinStep("until", [Chain() as test])]:
            return _until(t, state, step, body, test, _takes_one(rest))
        case [Chain() as body], [GremlinStep("times", [int(times)]), *emits] if (
            1 <= times <= MOST_REPEATS and not has_barrier(body)
        ):
            match emits:
                case []:
                    return t.follow(state, body * times)
                case [GremlinStep("emit" | "emit first", [] | [Chain()]) as emit]:
                    return _emitting(t, state.shared(), body, times, emit)
    raise t.refusal(
        step, f"other than of moves and filters, 1 to {MOST_REPEATS} times() or until(),"
    )


def _emitting(
    t: Translator, state: Traversers, body: Chain, times: int, emit: GremlinStep
) -> Traversers:
    ends = []
    for rounds in range(times):
        if rounds or emit.name == "emit first":
            ends.append(state.where(*(yields(t, state, test) for test in emit.arguments)))
        state = t.follow(state, body)
    return together(t, [*ends, state])


def _takes_one(steps: Sequence[GremlinStep]) -> bool:
    steps = [step for step in steps if step.name != "path" or step.modulators]
    return bool(steps) and (steps[0].name, steps[0].arguments) == ("limit", (1,))


def _until(
    t: Translator, state: Traversers, step: GremlinStep, body: Chain, test: Chain, takes_one: bool
) -> Traversers:
    """One round, and then a path that leaves only vertices which fail the test.

    The shorter paths come first, as in TinkerPop. If only the first is wanted, it is searched for.
    """
    if not _is_one_simple_move(body):
        cure = "repeat one move and simplePath(), as in repeat(out().simplePath()), or use times()"
        raise t.cursor.unsupported("this repeat() with until()", step.token, cure)
    is_search = takes_one and len(state.path or ()) == 1
    state = t.follow(state, body)
    near = state.current.variable
    is_goal = yields(t, replace(state, labels={}, path=None), test)
    if ex.has_subquery(is_goal):
        raise t.refusal(step, "with an until() that moves on from the vertex")
    hops = Hops(0, None, next(t.fresh), "shortest" if is_search else "acyclic")
    direction = moves.DIRECTIONS[body[0].name.removesuffix("E")]
    edge = Edge(next(t.fresh), near, next(t.fresh), t.texts(body[0]), direction, hops)
    goes_on = ex.substituted(
        negation(is_goal), {Variable(near): call(STEP_START, Variable(edge.name))}
    )
    state = moves.along(state, replace(edge, each=goes_on))
    state = state.where(ex.renamed(is_goal, {near: edge.far}))

    far = Position("vertex", Variable(edge.far))
    run = Position.collection("path", Variable(hops.stops), far)
    if body[0].name in _FAR_ENDS:
        items = moves.in_turn(t, Variable(edge.name), Variable(hops.stops))
        run = Position.collection("path", items, Position("element", ex.NULL))
    assert state.path is not None
    path = (*state.path, Stop(run, is_run=True))
    state = replace(state, current=far, path=path).where(
        call("no repeats", path_through(path).value)
    )
    return state.on(op.Sort(state.plan, ((call("size", Variable(edge.name)), False),)))


def _is_one_simple_move(body: Chain) -> bool:
    if any(step.modulators for step in body):
        return False
    match [step.name for step in body]:
        case [move, "simplePath"]:
            return move in moves.DIRECTIONS
        case [move, end, "simplePath"]:
            return move in _FAR_ENDS and end in (_FAR_ENDS[move], "otherV")
    return False
