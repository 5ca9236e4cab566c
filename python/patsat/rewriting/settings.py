"""What a caller may choose about rewriting."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from patsat.engines import chosen_engine
from patsat.rewriting.families import families
from patsat.support.errors import PatsatError

BASE_SECONDS, SECONDS_PER_PATTERN, MOST_SECONDS = 8.4, 0.16, 60.0
"""The default time limit. A count may use the most, as far as its budget allows."""

RuleFunction = Callable[[Any], Iterable[Any] | None]
"""Takes a `Pattern`; gives identities, each as text `left => right` or as a pair of queries."""

RuleSource = str | os.PathLike[str] | RuleFunction
Stop = Literal["saturated", "time", "iterations", "nodes"]


@dataclass(frozen=True)
class Settings:
    """The rules, the engine that runs them, and the limits at which it gives up."""

    rules: tuple[RuleSource, ...] = field(default_factory=families)
    """Names of families, paths of rule files, and functions. With none, nothing is rewritten."""
    engine: str = "auto"
    """`souffle`, `embedded`, or `auto` for Soufflé when a capable one is on the PATH."""
    canonical: bool = True
    """Whether isomorphic patterns are one term. Turn it off only to measure what it is worth."""
    time_limit: float | None = None
    """Seconds for saturation, pricing and extraction together; None lets the optimizer choose."""
    iteration_limit: int = 200
    """The identities in a row that may lead from an asked pattern to a term."""
    node_limit: int = 20_000
    """Patterns that the search may reach."""

    def __post_init__(self) -> None:
        for name in ("time_limit", "iteration_limit", "node_limit"):
            limit = getattr(self, name)
            if limit is not None and not limit >= 0:
                raise PatsatError(f"the {name.replace('_', ' ')} must be 0 or more, not {limit}")
        if self.engine != "auto":
            chosen_engine(self.engine)

    @cached_property
    def own_rules(self) -> list[RuleSource]:
        """The user's rule files and functions."""
        known = families()
        return [source for source in self.rules if source not in known]

    def limit_for(self, patterns: int, is_count: bool) -> float:
        """The time limit for a query with so many patterns."""
        if self.time_limit is not None:
            return self.time_limit
        return min(
            MOST_SECONDS, math.inf if is_count else BASE_SECONDS + SECONDS_PER_PATTERN * patterns
        )

    @classmethod
    def of(
        cls,
        rules: RuleSource | Iterable[RuleSource] | None = None,
        rewrite: bool = True,
        **options: Any,
    ) -> Settings:
        """From a user's options, where None is the default and rules may be text with commas."""
        if isinstance(rules, str):
            parts = [rules] if os.path.isfile(rules) else rules.split(",")
            rules = [part.strip() for part in parts if part.strip() not in ("", "none")]
        elif rules is not None and not isinstance(rules, Iterable):
            rules = [rules]
        sources = () if not rewrite else families() if rules is None else tuple(rules)
        return cls(sources, **{name: value for name, value in options.items() if value is not None})
