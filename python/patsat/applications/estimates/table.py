"""The command `estimate`: its arguments, its table, and the note on why it stopped."""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from numbers import Integral, Real
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from patsat.applications.counts import pattern_cell
from patsat.applications.estimates.estimator import Estimator, Stop
from patsat.applications.estimates.results import Number, Result
from patsat.job import Job
from patsat.optimizer.strategy import patterns_of
from patsat.runtime.drawing import Drawing
from patsat.support.errors import PatsatError
from patsat.support.tables import Table

ARITHMETIC = decimal.Context(prec=40, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

FINISHING_SECONDS = 1e-4
"""For each result, of the time limit: to work out its figures, and to write them."""


class Aim(NamedTuple):
    """When to stop."""

    error: float
    confidence: float
    seconds: float | None

    def checked(self) -> Aim:
        """In floats."""
        for name, value in (("error", self.error), ("confidence", self.confidence)):
            if not (isinstance(value, Real) and 0 < value < 1):
                example = "0.01 for 1%" if name == "error" else "0.95 for 95%"
                raise PatsatError(
                    f"the {name} must lie between 0 and 1, as in {example}, not {value!r}"
                )
        if self.seconds is not None and not (isinstance(self.seconds, Real) and self.seconds > 0):
            raise PatsatError(f"the seconds must be a number above 0, not {self.seconds!r}")
        seconds = None if self.seconds is None or self.seconds > 1e18 else float(self.seconds)
        return Aim(float(self.error), float(self.confidence), seconds)


class Estimates(NamedTuple):
    table: Table
    stop: Stop
    why: str
    """The same, for a person."""


def estimate_table(
    job: Job, source: Any, aim: Aim, seed: int, exact: bool, mappings: bool
) -> Estimates:
    aim = aim.checked()
    start_drawing(job, "estimate", seed)
    query = job.query(source)
    if any(pattern.filter for pattern in patterns_of(query)):
        raise PatsatError("estimate takes no Python filter; count does, and so does sample")
    job.start("estimate", query)
    _ = job.rules  # A fault in them is to show here, and not in a worker.
    seconds = math.inf if aim.seconds is None else aim.seconds
    deadline = (
        job.report.started + seconds - min(seconds / 4, FINISHING_SECONDS * len(query.results))
    )
    z = -NormalDist().inv_cdf((1 - aim.confidence) / 2)
    with decimal.localcontext(ARITHMETIC), Drawing(seed, job.running.cores, deadline) as drawing:
        estimator = Estimator(job, drawing, query, mappings, aim.error, z, exact)
        stop, results = estimator.run(), estimator.results
        figures = [_column(own) for own in zip(*[r.figures() for r in results], strict=True)]
        why = _why(stop, results, aim)
    if stop == "time" and not estimator.draws:
        why += "; there was no time for any draw"
    if stop != "exact":
        job.report.way, job.report.estimate = f"{estimator.draws:,} random draws", estimator.spent
    job.report.stop = None
    columns = [list(query.results), list(map(pattern_cell, query.results.values()))]
    columns += [*(figures or [[], [], []]), [result.is_exact for result in results]]
    return Estimates(
        Table(("name", "pattern", "estimate", "low", "high", "exact"), columns), stop, why
    )


def start_drawing(job: Job, command: str, seed: Any) -> None:
    """Refuse the options that a command which draws at random cannot honour."""
    if not isinstance(seed, Integral):
        raise PatsatError(f"the seed must be a whole number, not {seed!r}")
    for name in ("checkpoint", "scheduler", "costs"):
        if job.options.get(name) is not None:
            raise PatsatError(f"{command} takes no {name}; leave that option out")


def _column(figures: Sequence[Number]) -> Any:
    """A float among them must not make pandas round the exact ones."""
    kinds = set(map(type, figures))
    return np.array(figures, object) if float in kinds and len(kinds) > 1 else list(figures)


def _why(stop: Stop, results: Sequence[Result], aim: Aim) -> str:
    if stop == "exact":
        return "counted exactly, which was quicker than sampling"
    error = f"{100 * aim.error:g}%"
    if stop == "error":
        return f"stopped at the asked error of {error}, with {100 * aim.confidence:g}% confidence"
    short = [result for result in results if not result.is_within(aim.error)]
    which = "the result" if len(results) == 1 else f"{len(short):,} of {len(results):,} results"
    if stop == "zero":
        return f"stopped short of {error} for {which}, which may be 0; see the interval"
    widest = max(result.relative_reach for result in short)
    reached = f", at {100 * widest:.2g}%" if widest < 1 else ""
    return f"stopped at the asked time of {aim.seconds:g} s, short of {error} for {which}{reached}"
