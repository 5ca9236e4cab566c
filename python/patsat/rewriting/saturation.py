"""Equality saturation: rounds of datalog/main.dl, until nothing new is found or a limit is met."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from patsat.engines import Relations, run_program
from patsat.patterns import PatternGraph
from patsat.queries import Pattern, Query, Row
from patsat.queries.language import add_to
from patsat.queries.paths import Path, Provenance, added, multiplied
from patsat.rewriting.egraph import Combination, EGraph
from patsat.rewriting.expansion import DIRECTIONS, Answers, Kind, Task, facts_for, tasks_of
from patsat.rewriting.settings import Settings, Stop

ROUND_WORK = 70_000
"""The tuples that one round may derive, so that limits are checked every second or two."""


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
        self.leaders: dict[int, int] = {}
        self.rounds = 0
        self.stop: Stop = "saturated"
        self._tasks: list[Task] = []
        self._unfired: dict[int, tuple[Rule, list[int]]] = {}
        self._patterns: dict[int, Pattern] = {}
        self._offered = 0  # how many of the reached terms the rule functions have seen
        self._settled = False
        for node in list(self.egraph.term_of.values()):
            self._reach(node)
        self._add_rules(rules)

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
        deadline: float = float("inf"),
        generate: Callable[[list[Pattern]], list[Rule]] | None = None,
    ) -> None:
        """Expand in these ways. `generate` gives further rules for patterns as they are reached."""
        while True:
            if generate and self._offered < len(self.reached):
                terms = [self.egraph.patterns[node] for node in self.reached][self._offered :]
                self._offered = len(self.reached)
                shapes = [t for t in terms if isinstance(t, PatternGraph) and not t.roots]
                self._add_rules(generate([Pattern(t) for t in shapes if not t.weighted]))
            wanted = [task for task in self._tasks if task.kind in kinds]
            feasible = [task for task in wanted if task.work <= ROUND_WORK]
            if self._settled and not feasible:
                self.stop = "nodes" if wanted else "saturated"
                return
            if limit := self._limit_met(settings, deadline, self.rounds):
                self.stop = limit
                return
            work = 0.0
            taken = [task for task in feasible if (work := work + task.work) <= ROUND_WORK]
            self._round(taken, settings, deadline)

    def _limit_met(self, settings: Settings, deadline: float, rounds: int = -1) -> Stop | None:
        if rounds >= settings.iteration_limit:
            return "iterations"
        if len(self.reached) > settings.node_limit:
            return "nodes"
        return "time" if time.monotonic() >= deadline else None

    def _round(self, tasks: list[Task], settings: Settings, deadline: float) -> None:
        egraph = self.egraph
        patterns = {
            t.node: p for t in tasks if isinstance(p := egraph.patterns[t.node], PatternGraph)
        }
        facts = egraph.facts() | facts_for(tasks, patterns)
        facts["to_normalize"] = [(self.root,)] if self.rows is None else []
        facts["reached"] = [(node,) for node in self.reached] if self._unfired else []
        facts["rule_pattern"] = [(r, n) for r, (_, nodes) in self._unfired.items() for n in nodes]
        derived = run_program("main", facts, settings.engine)
        self.rounds += 1
        before = len(egraph.equalities), len(self.reached)

        self.leaders = {row[0]: row[1] for row in derived["leader"]}
        egraph.equalities += [(row[0], row[1]) for row in derived["congruent"]]
        if self.rows is None:
            self.rows = self._normal_form(derived)
        for (number,) in derived.get("fires", ()):
            self._fire(self._unfired.pop(number)[0])
        answers, done = Answers(derived, settings.canonical), set()
        for task in tasks:
            if self._limit_met(settings, deadline):
                break
            self._expand(task, patterns[task.node], answers)
            done.add(task)
        self._tasks = [task for task in self._tasks if task not in done]
        self._settled = before == (len(egraph.equalities), len(self.reached))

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
        if task.kind in ("loosen", "cut"):
            for weighted in answers.weighted(task.node, pattern, task.kind == "loosen"):
                self._reach(self.egraph.term(weighted))
            return
        if task.kind == "shrink":
            rule, shapes = "escape", answers.shrunken(task.node, pattern)
        else:
            rule, shapes = "morphing", answers.morphed(task.node, pattern, DIRECTIONS[task.kind])
        right: dict[int, int] = defaultdict(int)
        for shape, ways in shapes.items():
            right[self.egraph.term(shape)] += ways
        if right:  # Datalog always derives the pattern's own shape, if it has the rule at all
            self._add_identity(Identity(rule, {task.node: 1}, dict(right)))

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
        egraph.equalities.append(
            (egraph.combination(identity.left), egraph.combination(identity.right))
        )
        for node in (*identity.left, *identity.right):
            self._reach(node)

    def _reach(self, node: int) -> None:
        if node not in self.reached:
            self.reached[node] = None
            if isinstance(term := self.egraph.patterns[node], PatternGraph):
                self._tasks += tasks_of(node, term)
