"""The constants by which `maximal` chooses between promotion and a search by size.

python -m benchmarks.fit_promotion GRAPH...
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeVar

import patsat
from benchmarks.caches import disposable_cache
from patsat.applications.maximal_patterns import size_terms
from patsat.backends.promotion.search import PromotedSearch
from patsat.runtime import Matcher

Result = TypeVar("Result")


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return call(), time.process_time() - started


def main() -> None:
    for path in sys.argv[1:]:
        for gamma, most in ((Fraction(4, 5), 6), (Fraction(3, 5), 5), (Fraction(7, 10), 7)):
            matcher = Matcher(patsat.read_graph(path))
            search = PromotedSearch(matcher.layout, gamma, 3, most)
            search.steps(most=1)  # compiles the kernel
            steps, searching = timed(search.steps)
            largest, smaller = size_terms(gamma, 3, most, lambda _: None)
            plans = len(largest) + sum(1 + len(term.extensions) for term in smaller)
            with disposable_cache():
                _, planning = timed(partial(matcher.plans, [*largest, *smaller]))
            print(
                f"{path}, gamma {gamma}, up to {most}: STEP_SECONDS {searching / steps:.1e}, "
                f"SECONDS_PER_PLAN {planning / plans:.1e}"
            )


if __name__ == "__main__":
    main()
