"""Equality saturation: rounds of datalog/main.dl, until nothing new is found or a limit is met."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from functools import reduce
from itertools import filterfalse
from typing import NamedTuple

from patsat.engines import Relations, run_in_turn
from patsat.patterns import PatternGraph
from patsat.patterns.pairs import LOOSE
from patsat.queries import Pattern, Query, Row
from patsat.queries.language import add_to
from patsat.queries.paths import Path, Provenance, added, multiplied
from patsat.rewriting.agenda import DIRECTIONS, ROUND_WORK, Kind, Task, in_rounds, tasks_of
from patsat.rewriting.egraph import Combination, EGraph
from patsat.rewriting.expansion import Answers, facts_for
from patsat.rewriting.lattices import Mergings, Superpatterns
from patsat.rewriting.settings import Settings, Stop


class Rule(NamedTuple):
    """A user's identity between counts, and where it was written."""

    left: Row
    right: Row
    origin: str


class Identity(NamedTuple):
    """Two equal combinations of the mappings of terms, and the rule that says so."""

    rule: str
    left: Combination
    right: Combination

    @property
    def difference(self) -> dict[int, int | Fraction]:
        total = {term: -coefficient for term, coefficient in self.right.items()}
        return total | {term: c + total.get(term, 0) for term, c in self.left.items()}


class Saturation:
    """A search in progress. `run` may be called again with more kinds of expansion."""

    def __init__(self, query: Query, settings: Settings, rules: Sequence[Rule] = ()) -> None:
        self.egraph = EGraph(settings.canonical)
        self.root = self.egraph.query(query)
        self.rows: dict[Provenance, dict[int, Fraction]] | None = None
        """The query's normal form, from the first round on."""
        self.reached: dict[int, None] = {}
        self.identities: list[Identity] = []
        self.rounds = 0
        self.summands = self.tuples = 0
        """The terms of all the identities together, and all that Datalog has derived."""
        self.stage_ends: list[int] = []
        """How many terms had been reached at the end of each `run`."""
        self.stop: Stop = "saturated"
        self._tasks: list[Task] = []
        self._unfired: dict[int, tuple[Rule, list[int]]] = {}
        self._patterns: dict[int, Pattern] = {}
        self._offered = 0  # how many of the reached terms the rule functions have seen
        self._lattices: dict[PatternGraph | None, Superpatterns] = {}
        """For a plain shape, a lattice that holds all its superpatterns."""
        self._mergings: dict[int, Mergings] = {}
        self._settled = False
        for node in list(self.egraph.term_of.values()):
            self._reach(node)
        self._add_rules(rules)

    @property
    def waiting_tasks(self) -> Sequence[Task]:
        return self._tasks

    @property
    def waiting_work(self) -> list[float]:
        """For each pattern that is yet to be expanded, the tuples of its largest expansion."""
        largest: dict[int, float] = defaultdict(float)
        for task in self._tasks:
            largest[task.node] = max(largest[task.node], min(task.work, ROUND_WORK))
        return list(largest.values())

    def run(
        self,
        kinds: Collection[Kind],
        settings: Settings,
        go_on: Callable[[], bool] = lambda: True,
        generate: Callable[[list[Pattern]], list[Rule]] | None = None,
        rebuild: bool = True,
    ) -> None:
        """Expand in these ways while told to `go_on`. `generate` gives rules for new patterns.

        Without `rebuild`, the classes may be left for a later call to bring up to date.
        """
        while True:
            if generate and self._offered < len(self.reached):
                terms = [self.egraph.patterns[node] for node in self.reached][self._offered :]
                self._offered = len(self.reached)
                shapes = [t for t in terms if isinstance(t, PatternGraph) and not t.roots]
                self._add_rules(generate([Pattern(t) for t in shapes if not t.weighted]))
            wanted = [task for task in self._tasks if task.kind in kinds]
            feasible = [task for task in wanted if task.work <= ROUND_WORK]
            can_wait = not (rebuild or self._unfired or self.rows is None)
            if (self._settled or can_wait) and not feasible:
                self.stop = "nodes" if wanted else "saturated"
                break
            if limit := self._limit_met(settings, go_on, self.rounds):
                self.stop = limit
                break
            self._rounds(in_rounds(feasible, self._lattices), settings, go_on)
        self.stage_ends.append(len(self.reached))

    def _limit_met(
        self, settings: Settings, go_on: Callable[[], bool], rounds: int = -1
    ) -> Stop | None:
        if rounds >= settings.iteration_limit:
            return "iterations"
        if len(self.reached) > settings.node_limit:
            return "nodes"
        return None if go_on() else "time"

    def _rounds(
        self, rounds: list[list[Task]], settings: Settings, go_on: Callable[[], bool]
    ) -> None:
        egraph = self.egraph
        inputs = [self._facts(tasks) for tasks in rounds]
        # As in egg, the classes are brought up to date only when something depends on them.
        rebuilding = self.rows is None or bool(self._unfired) or not rounds[0]
        if rebuilding:
            parents = range(egraph.size) if self.rows is None else egraph.suspects()
            inputs[0] |= egraph.facts(parents) | self._questions()
        before = len(egraph.equalities), len(self.reached)
        with closing(run_in_turn("main", inputs, settings.engine)) as outputs:
            for tasks, derived in zip(rounds, outputs, strict=True):
                self._take(tasks, derived, settings, go_on)
                if self._limit_met(settings, go_on, self.rounds):
                    break
        is_quiet = rebuilding and before == (len(egraph.equalities), len(self.reached))
        self._settled = is_quiet and all(node in parents for node in egraph.suspects())
        if not self._tasks:
            self._lattices, self._mergings = {}, {}

    def _facts(self, tasks: list[Task]) -> Relations:
        unanswered = [task for task in tasks if task.needs_datalog(self._lattices)]
        return facts_for(unanswered, {t.node: self._graph(t.node) for t in unanswered})

    def _take(
        self, tasks: list[Task], derived: Relations, settings: Settings, go_on: Callable[[], bool]
    ) -> None:
        """Add what one round has derived."""
        egraph = self.egraph
        self.rounds += 1
        self.tuples += sum(map(len, derived.values()))
        egraph.leaders |= {row[0]: row[1] for row in derived["leader"]}
        egraph.equalities += [(row[0], row[1]) for row in derived["congruent"]]
        if self.rows is None:
            self.rows = self._normal_form(derived)
        for (number,) in derived.get("fires", ()):
            self._fire(self._unfired.pop(number)[0])
        answers, done = Answers(derived, settings.canonical), set()
        for task in tasks:
            if self._limit_met(settings, go_on):
                break
            self._expand(task, self._graph(task.node), answers)
            done.add(task[:2])
        self._tasks = [task for task in self._tasks if task[:2] not in done]

    def _graph(self, node: int) -> PatternGraph:
        graph = self.egraph.patterns[node]
        assert isinstance(graph, PatternGraph)
        return graph

    def _questions(self) -> Relations:
        """What the e-graph is asked for: the query's normal form, and the rules that fire."""
        return {
            "to_normalize": [(self.root,)] if self.rows is None else [],
            "reached": [(node,) for node in self.reached] if self._unfired else [],
            "rule_pattern": [(r, n) for r, (_, nodes) in self._unfired.items() for n in nodes],
        }

    def _normal_form(self, derived: Relations) -> dict[Provenance, dict[int, Fraction]]:
        """The arithmetic of rules 3 to 6."""
        egraph = self.egraph
        factors: dict[int, list[Path]] = defaultdict(list)
        for leaf, _, path_id in derived["factor"]:
            factors[leaf].append(egraph.paths[path_id])
        summands: dict[int, list[Path]] = defaultdict(list)
        for term, leaf in derived["summand"]:
            summands[term].append(reduce(multiplied, factors[leaf]))
        paths = {term: added(parts) for term, parts in summands.items()}
        normal = egraph.union([egraph.count(path, term) for term, path in paths.items()])
        egraph.equalities.append((self.root, normal))
        rows: dict[Provenance, dict[int, Fraction]] = defaultdict(dict)
        for term, path in paths.items():
            for provenance, coefficient in path.items():
                add_to(rows[provenance], coefficient, {term: Fraction(1)})
        return dict(rows)

    def _expand(self, task: Task, pattern: PatternGraph, answers: Answers) -> None:
        if task.kind in DIRECTIONS:
            self._morph(task, pattern, answers)
        elif task.kind == "induce":
            self._reach(self.egraph.term(pattern.induced()))
        elif task.kind != "shrink":
            self._cut(task, pattern, answers)
        elif mergings := answers.mergings(task.node, pattern, self.egraph.term):
            self._add_identity(Identity("escape", {task.node: 1}, mergings.shrunken()))

    def _cut(self, task: Task, pattern: PatternGraph, answers: Answers) -> None:
        node, term = task.node, self.egraph.term
        if task.kind == "loosen" and (mergings := answers.mergings(node, pattern, term)):
            self._mergings[node] = mergings
        known = self._mergings.get(node)
        for cut, loose in answers.cuts(node, task.kind == "loosen").items():
            made = term(pattern.with_masks(dict.fromkeys(loose, LOOSE), cut))
            if known and made not in self.reached:
                self.reached[made] = None
                self._add_identity(Identity("escape", {made: 1}, known.shrunken(loose)))
            self._reach(made)

    def _morph(self, task: Task, pattern: PatternGraph, answers: Answers) -> None:
        direction = DIRECTIONS[task.kind]
        lattice, shape = self._lattices.get(task.shape), task.shape
        if lattice is None:
            if (lattice := answers.superpatterns(task.node, pattern, direction)) is None:
                return
            if shape:
                self._lattices = dict.fromkeys(lattice.shapes, lattice) | self._lattices
        right = lattice.morphed(shape or lattice.shapes[0], direction, self.egraph.term)
        self._add_identity(Identity("morphing", {task.node: 1}, right))

    def _add_rules(self, rules: Sequence[Rule]) -> None:
        for rule in rules:
            if nodes := [self.egraph.written(pattern) for pattern in (*rule.left, *rule.right)]:
                self._unfired[nodes[0]] = rule, nodes
                self._settled = False

    def _fire(self, rule: Rule) -> None:
        self._add_identity(Identity(rule.origin, *map(self.in_terms, (rule.left, rule.right))))

    def in_terms(self, row: Mapping[Pattern, Fraction]) -> dict[int, Fraction]:
        """A combination of counts, as one of the mappings of terms."""
        total: dict[int, Fraction] = {}
        for pattern, coefficient in row.items():
            term = self.egraph.term(pattern if pattern.is_opaque else pattern.graph)
            add_to(total, coefficient, {term: Fraction(1, pattern.automorphisms)})
        return total

    def in_counts(self, terms: Combination) -> Row:
        """The inverse of `in_terms`."""
        row: Row = {}
        for node, coefficient in terms.items():
            pattern = self.pattern(node)
            add_to(row, Fraction(coefficient), {pattern: Fraction(pattern.automorphisms)})
        return row

    def sides(self, identity: Identity) -> tuple[Row, Row]:
        """An identity between counts, scaled so that its first coefficient is 1."""
        left, right = self.in_counts(identity.left), self.in_counts(identity.right)
        scale = next(iter(left.values()), 1)
        return {p: c / scale for p, c in left.items()}, {p: c / scale for p, c in right.items()}

    def pattern(self, node: int) -> Pattern:
        if node not in self._patterns:
            term = self.egraph.patterns[node]
            self._patterns[node] = term if isinstance(term, Pattern) else Pattern(term)
        return self._patterns[node]

    def _add_identity(self, identity: Identity) -> None:
        egraph = self.egraph
        self.identities.append(identity)
        self.summands += len(identity.left) + len(identity.right)
        egraph.equalities.append(
            (egraph.combination(identity.left), egraph.combination(identity.right))
        )
        for node in filterfalse(self.reached.__contains__, (*identity.left, *identity.right)):
            self._reach(node)

    def _reach(self, node: int) -> None:
        if node not in self.reached:
            self.reached[node] = None
            if isinstance(term := self.egraph.patterns[node], PatternGraph):
                self._tasks += tasks_of(node, term, self.egraph.use_canonical_forms)
