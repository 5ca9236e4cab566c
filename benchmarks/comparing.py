"""A suite sets patsat against a baseline on some cases, and has a target for their ratio.

A ratio is always baseline / patsat, so more is better, whether of seconds or of bytes.
"""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from benchmarks.inputs import Inputs
from benchmarks.measuring import Measurement, Run, RunFailed
from benchmarks.peers import MissingPeer

DIFFERENT = "DIFFERENT"


@dataclass(frozen=True)
class Case:
    task: str
    graph: str | None
    ours: Run
    baseline: Run | None

    @property
    def name(self) -> str:
        return f"{self.task} on {self.graph}" if self.graph else self.task


@dataclass(frozen=True)
class Suite:
    name: str
    description: str
    baseline: str
    cases: Sequence[Case]
    target: float | None = None
    """The least ratio that meets the goal."""
    of_mean: bool = False
    """Whether the target is for the geometric mean, and not for each case."""
    allowance: float = 0
    """Seconds that a case may lose to noise."""
    least_baseline: float = 0
    """Cases with a smaller baseline are shown, but not held to the target."""
    turns: int = 1
    """How often the two sides take turns, where a margin is within the machine's drift."""
    unit: str = "s"
    limit: float = 40
    baseline_limit: float | None = None
    """A shorter limit for the baseline, which still gets twice the time that patsat took."""


@dataclass(frozen=True)
class Outcome:
    case: str
    ours: Measurement | None = None
    baseline: Measurement | None = None
    counts: str = ""
    """Whether the counts were the same, and as what."""
    skipped: str | None = None
    error: str | None = None

    @property
    def ratio(self) -> float | None:
        """None if there is nothing to compare, as when both sides were cut off."""
        if not self.ours or not self.baseline or (self.ours.cut_off and self.baseline.cut_off):
            return None
        return self.baseline.value / self.ours.value

    @property
    def bound(self) -> str:
        """How the true ratio stands to `ratio`: ">", "<", or "" if it is measured."""
        if self.ours and self.ours.cut_off:
            return "<"
        return ">" if self.baseline and self.baseline.cut_off else ""


def run_case(suite: Suite, case: Case, inputs: Inputs, limit: float | None) -> Outcome:
    """Measure one side directly after the other. A given `limit` replaces those of the suite."""
    try:
        turns = [_turn(suite, case, limit) for _ in range(suite.turns)]
    except MissingPeer as missing:
        return Outcome(case.name, skipped=str(missing))
    except RunFailed as failure:
        return Outcome(case.name, error=str(failure))
    checks = [_check_counts(*turn, case, inputs) for turn in turns]
    ours = min([ours for ours, _ in turns], key=attrgetter("value"))
    baseline = min([other for _, other in turns if other], key=attrgetter("value"), default=None)
    return Outcome(case.name, ours, baseline, DIFFERENT if DIFFERENT in checks else checks[0])


def _turn(suite: Suite, case: Case, limit: float | None) -> tuple[Measurement, Measurement | None]:
    ours = case.ours(limit or suite.limit)
    baseline_limit = suite.limit
    if suite.baseline_limit:
        baseline_limit = min(suite.limit, max(suite.baseline_limit, 2 * ours.value))
    return ours, case.baseline(limit or baseline_limit) if case.baseline else None


def _check_counts(
    ours: Measurement, baseline: Measurement | None, case: Case, inputs: Inputs
) -> str:
    if ours.counts is not None and baseline and baseline.counts is not None:
        return "same" if ours.counts and ours.counts == baseline.counts else DIFFERENT
    if ours.counts and case.graph:
        known = inputs.known_counts(case.graph)
        if any(known.get(pattern, count) != count for pattern, count in ours.counts.items()):
            return DIFFERENT
        if ours.counts.keys() <= known.keys():
            return "as reference"
    return "unchecked"


def geometric_mean(outcomes: Sequence[Outcome]) -> tuple[str, float] | None:
    """The mean ratio, marked ">" or "<" if it is a bound, and "~" if bounds go both ways."""
    ratios = [outcome.ratio for outcome in outcomes if outcome.ratio is not None]
    if not ratios:
        return None
    bounds = {outcome.bound for outcome in outcomes if outcome.ratio is not None} - {""}
    return "~" if len(bounds) > 1 else "".join(bounds), statistics.geometric_mean(ratios)


def verdict(suite: Suite, outcomes: Sequence[Outcome]) -> str:
    """Whether the target is met. It is "undecided" if only a cut-off run stands in the way."""
    if any(outcome.error or outcome.counts == DIFFERENT for outcome in outcomes):
        return "FAILED"
    if any(outcome.skipped for outcome in outcomes):
        return "skipped"
    if suite.target is None:
        return "no target"
    findings = set()
    for outcome in outcomes:
        ours, baseline = outcome.ours, outcome.baseline
        if ours is None or (ours.cut_off and (baseline is None or baseline.cut_off)):
            findings.add("undecided" if baseline else "missed")
        elif baseline is None:
            findings.add("met")
        elif not suite.of_mean and baseline.value >= suite.least_baseline:
            reached = baseline.value >= suite.target * (ours.value - suite.allowance)
            findings.add(_finding(reached, outcome.bound))
    if suite.of_mean and (mean := geometric_mean(outcomes)):
        findings.add(_finding(mean[1] >= suite.target, mean[0]))
    return next((word for word in ("missed", "undecided", "met") if word in findings), "undecided")


def _finding(reached: bool, bound: str) -> str:
    if reached:
        return "met" if bound in ("", ">") else "undecided"
    return "missed" if bound in ("", "<") else "undecided"
