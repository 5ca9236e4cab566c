"""The search of `promotion`, with a stack of its own: a *frame* for each size of the current set.

A frame has a sorted list of candidates, each with a word of the members that it is adjacent to. It
goes through the list in one of two modes. `EXPLORE` makes each connected set once: from its lowest
vertex, and never with a candidate that an earlier branch has had. A quasi-clique that is found so
is a witness against all the sets on the stack. Only a set that has got no such witness goes through
its list again, to `CHECK` the extensions that belong to other branches, up to the first witness.
"""

from __future__ import annotations

from patsat.backends.candidates.routines import RecursiveKernel, Routine, Scope, bit, members
from patsat.backends.native.ir import WORD, Value
from patsat.patterns.graph import MAX_VERTICES

EXPLORE, CHECK, MEMBER = 1, 2, 4
"""The flags of a candidate. It is passed over in the modes whose flags it has."""

ROOT, SIZE, LARGEST, FOUND, STEPS = range(5)
"""The places in `counters`: the next root, the size of the set, the greatest size that its root's
degree allows, the maximal sets found, and the work done."""

FRAME_FIELDS = ("members", "ends", "cursors", "modes", "witnessed", "is_asked")
"""By size. A list starts where the one before ends. A set `is_asked` if it may be a result."""

STEPS_PER_SET = 4
"""To try one more member takes about as long as to look at so many candidates."""


def _step(scope: Scope, stop: Value, stride: Value, most_steps: Value) -> Value:
    """Search the roots below `stop`. It gives 1 at their end, and 0 if it has paused before."""
    code, counters = scope.code, scope.counters
    with code.repeat() as paused:
        code.leave_unless(counters.read(STEPS) < most_steps, paused)
        code.leave_unless(counters.read(FOUND).differs(scope.number("room")), paused)
        size = counters.read(SIZE)
        cursor = scope.cursors.read(size)
        is_cancelled = scope.modes.read(size).equals(CHECK) & scope.witnessed.read(size).differs(0)
        with code.block() as done:
            with code.when((cursor < scope.ends.read(size + 1)) & ~is_cancelled):
                scope.cursors.write(size, cursor + 1)
                _add(scope, STEPS, code.constant(1))
                with code.when((scope.flags.read(cursor) & scope.modes.read(size)).equals(0)):
                    scope.call("extend", size, cursor)
                code.leave(done)
            with code.when(size.differs(0)):
                _finish(scope, size)
                code.leave(done)
            root = counters.read(ROOT)
            scope.return_if(~(root < stop), code.constant(1))
            counters.write(ROOT, root + stride)
            _start(scope, root)
    return code.constant(0)


def _add(scope: Scope, place: int, amount: Value) -> None:
    scope.counters.write(place, scope.counters.read(place) + amount)


def _degree(scope: Scope, vertex: Value) -> Value:
    return scope.offsets.read(vertex + 1) - scope.offsets.read(vertex)


def _start(scope: Scope, root: Value) -> None:
    """The empty set gets the root as its one candidate, if that has neighbours enough."""
    largest = scope.largest.read(_degree(scope, root).at_most(scope.code.constant(MAX_VERTICES)))
    scope.counters.write(LARGEST, largest)
    scope.candidates.write(0, root)
    scope.cursors.write(0, largest < scope.number("least"))
    _add(scope, STEPS, scope.code.constant(1))


def _finish(scope: Scope, size: Value) -> None:
    """The frame's list is at its end."""
    code, witnessed = scope.code, scope.witnessed.read(size)
    with code.block() as done:
        with code.when(scope.is_asked.read(size).differs(0) & witnessed.equals(0)):
            with code.when(scope.modes.read(size).equals(EXPLORE)):
                scope.modes.write(size, CHECK)
                scope.cursors.write(size, scope.ends.read(size))
                code.leave(done)
            _put_out(scope, size)
        scope.witnessed.write(size - 1, scope.witnessed.read(size - 1) | witnessed)
        scope.counters.write(SIZE, size - 1)


def _put_out(scope: Scope, size: Value) -> None:
    """A row holds the size of the set, and then its members."""
    code, width = scope.code, scope.number("width")
    with code.when(width.differs(0)):
        row = scope.rows.shifted(scope.counters.read(FOUND) * width)
        row.write(0, size)
        with code.count(0, size) as place:
            row.write(place + 1, scope.members.read(place))
    _add(scope, FOUND, code.constant(1))


def _extend(scope: Scope, size: Value, chosen: Value) -> Value:
    """Add a candidate to the set. The new set gets a frame if there is more to learn from it."""
    code, grown, nothing = scope.code, size + 1, scope.code.constant(0)
    largest, is_exploring = scope.counters.read(LARGEST), scope.modes.read(size).equals(EXPLORE)
    scope.members.write(size, scope.candidates.read(chosen))
    with code.when(grown.equals(largest)):  # Every candidate makes a quasi-clique of this size.
        scope.witnessed.write(size, 1)
        with code.when(is_exploring):
            _put_out(scope, grown)
        scope.return_if(code.constant(1, "i1"), nothing)

    _add(scope, STEPS, code.constant(STEPS_PER_SET))
    worst, saturated = _count_lacks(scope, size, scope.links.read(chosen))
    is_dense = ~(worst > scope.slacks.read(grown))
    with code.when(is_dense):
        scope.witnessed.write(size, 1)
        scope.return_if(~is_exploring, nothing)

    usable = _narrow(scope, size, chosen, saturated)
    needed = scope.smallest.read(worst).at_least(scope.number("least"))
    is_closed = grown > scope.slacks.read(largest)
    scope.return_if(is_closed & (grown + usable < needed), nothing)
    scope.cursors.write(grown, scope.ends.read(grown))
    scope.modes.write(grown, scope.modes.read(size))
    scope.witnessed.write(grown, 0)
    scope.is_asked.write(grown, is_dense & ~(grown < scope.number("least")))
    scope.counters.write(SIZE, grown)
    return nothing


def _count_lacks(scope: Scope, size: Value, links: Value) -> tuple[Value, Value]:
    """How many of the others each member lacks, once one with these links has joined them.

    It gives the most, and a word of the members that can lack no further one.
    """
    code, slack = scope.code, scope.slacks.read(scope.counters.read(LARGEST))
    before, after = (scope.lacks.shifted(own * MAX_VERTICES) for own in (size, size + 1))
    own = size - code.popcount(links)
    after.write(size, own)
    worst, saturated = code.cell(own), code.cell(own.equals(slack).cast(WORD) << size)
    with code.count(0, size) as place:
        lacks = before.read(place) + (~links >> place & 1)
        after.write(place, lacks)
        worst.set(worst.get().at_least(lacks))
        saturated.set(saturated.get() | lacks.equals(slack).cast(WORD) << place)
    return worst.get(), saturated.get()


class _Narrowing:
    """Writes the list of the set that has grown by the `chosen` candidate."""

    def __init__(self, scope: Scope, size: Value, chosen: Value, saturated: Value) -> None:
        self.scope, self.size, self.chosen, self.saturated = scope, size, chosen, saturated
        self.slack = scope.slacks.read(scope.counters.read(LARGEST))
        self.mode = scope.modes.read(size)
        self.first, self.last = scope.ends.read(size), scope.ends.read(size + 1)
        self.end, self.usable = scope.code.cell(self.last), scope.code.cell(scope.code.constant(0))
        vertex = scope.members.read(size)
        self.slot = scope.code.cell(scope.offsets.read(vertex))
        self.last_slot = scope.offsets.read(vertex + 1)

    def offer(self, vertex: Value, links: Value, flags: Value) -> None:
        """Members stay in a list that can gain vertices, or they would be taken as new."""
        scope, grown, end = self.scope, self.size + 1, self.end.get()
        fits = ~(grown - scope.code.popcount(links) > self.slack) & (
            self.saturated & ~links
        ).equals(0)
        is_kept = fits & ((flags & MEMBER).equals(0) | ~(grown > self.slack))
        scope.candidates.write(end, vertex)
        scope.links.write(end, links)
        scope.flags.write(end, flags)
        self.end.add(is_kept.cast(WORD))
        self.usable.add((is_kept & (flags & self.mode).equals(0)).cast(WORD))

    def offer_old(self, place: Value, vertex: Value, is_adjacent: Value) -> None:
        scope, code = self.scope, self.scope.code
        flags = scope.flags.read(place) | (place < self.chosen).choose(self.mode, 0)
        flags |= place.equals(self.chosen).choose(code.constant(EXPLORE | CHECK | MEMBER), 0)
        self.offer(vertex, scope.links.read(place) | is_adjacent.cast(WORD) << self.size, flags)

    def look_up(self, place: Value) -> None:
        """Offer an old candidate, after a search for it among the new member's neighbours."""
        scope, vertex = self.scope, self.scope.candidates.read(place)
        slot = scope.code.lower_bound(scope.neighbors, self.slot.get(), self.last_slot, vertex)
        self.slot.set(slot)
        is_inside = slot < self.last_slot
        found = scope.neighbors.read(is_inside.choose(slot, 0))
        self.offer_old(place, vertex, is_inside & found.equals(vertex))

    def merge(self) -> None:
        """Go through the old candidates and the new member's neighbours together."""
        scope, code = self.scope, self.scope.code
        cursor, past = code.cell(self.first), code.constant(1 << 32)
        _add(scope, STEPS, self.last - self.first + self.last_slot - self.slot.get())
        with code.repeat() as done:
            place, slot = cursor.get(), self.slot.get()
            has_old, has_new = place < self.last, slot < self.last_slot
            code.leave_unless(has_old | has_new, done)
            old = has_old.choose(scope.candidates.read(place), past)
            new = has_new.choose(scope.neighbors.read(has_new.choose(slot, 0)), past)
            self.slot.add((~(old < new)).cast(WORD))
            with code.when(new < old):
                is_below_root = new < scope.members.read(0)
                self.offer(new, bit(self.size), is_below_root.choose(code.constant(EXPLORE), 0))
            with code.when(~(new < old)):
                cursor.add(1)
                self.offer_old(place, old, old.equals(new))

    def filter(self) -> None:
        """A candidate is adjacent to each saturated member, whose list may be the shorter."""
        scope, code = self.scope, self.scope.code
        length, owner = code.cell(self.last - self.first), code.cell(code.constant(0))
        with members(self.saturated) as place:
            member = scope.members.read(place)
            with code.when(_degree(scope, member) * 2 < length.get()):
                length.set(_degree(scope, member) * 2)
                owner.set(member + 1)
        _add(scope, STEPS, length.get() * 2)
        with code.when(owner.get().equals(0)), code.count(self.first, self.last) as place:
            self.look_up(place)
        with code.when(owner.get().differs(0)):
            cursor, offsets = code.cell(self.first), scope.offsets.shifted(owner.get() - 1)
            with code.count(offsets.read(0), offsets.read(1)) as slot:
                vertex = scope.neighbors.read(slot)
                place = code.lower_bound(scope.candidates, cursor.get(), self.last, vertex)
                cursor.set(place)
                with code.when((place < self.last) & scope.candidates.read(place).equals(vertex)):
                    self.look_up(place)


def _narrow(scope: Scope, size: Value, chosen: Value, saturated: Value) -> Value:
    """It gives the number of new candidates that the mode does not pass over.

    A list can gain vertices only while one may lack all the earlier members.
    """
    narrowing = _Narrowing(scope, size, chosen, saturated)
    with scope.code.when(size > narrowing.slack):
        narrowing.filter()
    with scope.code.when(~(size > narrowing.slack)):
        narrowing.merge()
    scope.ends.write(size + 2, narrowing.end.get())
    return narrowing.usable.get()


KERNEL = RecursiveKernel(
    "promotion",
    {
        **dict.fromkeys(["least", "width", "room"], WORD),
        **dict.fromkeys(["offsets", "slacks", "largest", "smallest", "counters"], WORD),
        **dict.fromkeys([*FRAME_FIELDS, "lacks", "links"], WORD),
        **dict.fromkeys(["neighbors", "candidates", "rows"], "i32"),
        "flags": "i8",
    },
    {
        "step": Routine(_step, WORD, (WORD, WORD, WORD)),
        "extend": Routine(_extend, WORD, (WORD, WORD)),
    },
)
