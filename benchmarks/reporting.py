"""Results as Markdown tables, as JSON and as a chart."""

from __future__ import annotations

import json
import math
import os
import platform
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.comparing import Outcome, Suite, geometric_mean, verdict
from benchmarks.measuring import Measurement

Results = Sequence[tuple[Suite, Sequence[Outcome]]]


def write_reports(results: Results, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sections = [f"# Benchmark results\n\n{machine()}", summary(results)]
    sections += [_details(suite, outcomes) for suite, outcomes in results]
    (folder / "results.md").write_text("\n\n".join(sections) + "\n")
    (folder / "results.json").write_text(json.dumps(_as_data(results), indent=1) + "\n")
    chart = _chart(results)
    for suffix in ("svg", "png"):
        chart.savefig(folder / f"results.{suffix}", dpi=150)


def machine() -> str:
    described = Path("/proc/cpuinfo").read_text() if platform.system() == "Linux" else ""
    processor = (re.findall(r"model name\s*: (.*)", described) or [platform.machine()])[0]
    python = platform.python_version()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {python}"


def summary(results: Results) -> str:
    rows = []
    for suite, outcomes in results:
        mean = geometric_mean(outcomes)
        target = ""
        if suite.target and suite.baseline:
            target = f"{_figure(suite.target)}x {'in the mean' if suite.of_mean else 'each'}"
            if suite.allowance:
                target += f", allowing {1000 * suite.allowance:.0f} ms more"
        cases = f"{len(outcomes)} of {len(suite.cases)}"
        ratio = _ratio(*mean) if mean else ""
        rows.append([suite.name, suite.baseline, cases, ratio, target, verdict(suite, outcomes)])
    return _table(["Suite", "Baseline", "Cases", "Geometric mean", "Target", "Verdict"], rows)


def cells(outcome: Outcome) -> list[str]:
    """The case, both measurements, their ratio, and what became of the check of counts."""
    ratio = "" if outcome.ratio is None else _ratio(outcome.bound, outcome.ratio)
    remark = " ".join((outcome.error or outcome.skipped or outcome.counts).split())
    return [outcome.case, _value(outcome.ours), _value(outcome.baseline), ratio, remark]


def _details(suite: Suite, outcomes: Sequence[Outcome]) -> str:
    baseline = f"{suite.baseline or 'no baseline'} ({suite.unit})"
    header = ["Case", f"patsat ({suite.unit})", baseline, "Ratio", "Counts"]
    table = _table(header, [cells(outcome) for outcome in outcomes])
    return f"## {suite.name}: {suite.description}\n\n{table}"


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _value(measured: Measurement | None) -> str:
    return f"{'>' * measured.cut_off}{_figure(measured.value)}" if measured else ""


def _ratio(bound: str, ratio: float) -> str:
    return f"{bound}{_figure(ratio)}x"


def _as_data(results: Results) -> dict[str, object]:
    suites = []
    for suite, outcomes in results:
        bound, mean = geometric_mean(outcomes) or ("", None)
        cases = [asdict(o) | {"ratio": o.ratio, "bound": o.bound} for o in outcomes]
        found = {"geometric_mean": mean, "bound": bound, "verdict": verdict(suite, outcomes)}
        suites.append(vars(suite) | found | {"cases": cases})
    return {"machine": machine(), "suites": suites}


def _chart(results: Results) -> Figure:
    """A row for each suite: a mark for each case, a bar to their mean, and the target."""
    shown = [(s, outcomes, mean) for s, outcomes in results if (mean := geometric_mean(outcomes))]
    figure = Figure(figsize=(9, 1.6 + 0.3 * len(shown)), layout="constrained")
    axes = figure.subplots()
    axes.set_xscale("log")
    axes.axvline(1, color="black", linewidth=0.8)
    for row, (suite, outcomes, (_, mean)) in enumerate(shown):
        colour = "#9ecae1" if mean >= 1 else "#fdae6b"
        axes.barh(row, mean - 1, left=1, height=0.6, color=colour)
        for outcome in outcomes:
            marker = outcome.bound or "o"
            axes.plot(outcome.ratio or math.nan, row, marker, color="#08306b", markersize=4)
        axes.plot(suite.target or math.nan, row, "|", color="#cb181d", markersize=16)
    axes.set_yticks(range(len(shown)), [f"{s.name} against {s.baseline}" for s, _, _ in shown])
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    axes.set_xlabel(
        "baseline / patsat (more is better)\n"
        "bar: geometric mean; dot: a case; arrow: a bound; red line: the target"
    )
    return figure
