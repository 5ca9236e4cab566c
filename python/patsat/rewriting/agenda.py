"""Which rules are yet to be applied to which patterns, and what each round has room for."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from patsat.engines import Relations

MOST_WORK = 70_000
"""A rule is not applied to a pattern if that could give more terms."""

ROUND_WORK, FEW_SHAPES_ROUND_WORK = 70_000, 300_000
"""The terms of one round, so that limits are checked every second or two. Naming them takes the
time, and that is quick if they come to few shapes."""


class Task(NamedTuple):
    """A rule that applies to a pattern, and a bound on the terms that it will give."""

    rule: str
    node: int
    work: int


class Agenda:
    def __init__(self, most_work: int, has_few_shapes: bool) -> None:
        self.most_work = most_work
        self.round_work = FEW_SHAPES_ROUND_WORK if has_few_shapes else ROUND_WORK
        self.unseen: list[int] = []
        """The patterns of which Datalog has yet to say which rules apply."""
        self.tasks: list[Task] = []

    def wanted(self, rules: Collection[str]) -> list[Task]:
        return [task for task in self.tasks if task.rule in rules]

    def feasible(self, rules: Collection[str]) -> list[Task]:
        return [task for task in self.wanted(rules) if task.work <= self.most_work]

    def first_offers(self, rules: Collection[str], most_work: int) -> list[Task]:
        """Each rule for each unseen pattern, in case its work turns out to be no more than that."""
        work = min(most_work, self.round_work // max(1, len(self.unseen)))
        return [Task(rule, node, work) for node in self.unseen for rule in rules]

    def offers(self, rules: Collection[str]) -> list[Task]:
        """What the next round may do: the oldest tasks, and in the room that is left, new ones."""
        offers: list[Task] = []
        room = self.round_work
        for task in self.feasible(rules):
            if offers and task.work > room:
                return offers
            offers.append(task)
            room -= task.work
        share = min(self.most_work, room // max(1, len(self.unseen)))
        return offers + self.first_offers(rules, share)

    def take(self, derived: Relations, symbols: Sequence[str]) -> None:
        """Strike off what a round has done, and add what it has found for the unseen patterns."""
        done = {(symbols[rule], node) for rule, node in derived["due"].tolist()}
        unseen, applies = set(self.unseen), derived["applies"].tolist()
        found = [Task(symbols[rule], node, work) for rule, node, work in applies if node in unseen]
        found.sort(key=lambda task: task.node)
        self.tasks = [task for task in self.tasks + found if task[:2] not in done]
        self.unseen = []
