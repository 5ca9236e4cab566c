"""What `saturate` and `explain` found, as text for people."""

from __future__ import annotations

from textwrap import indent
from typing import Any

from patsat.effort import Report


def summary_text(facts: dict[str, Any]) -> str:
    cost, original, bound = (_figure(facts[n]) for n in ("cost", "original_cost", "lower_bound"))
    proof = "proved optimal" if facts["optimal"] else "not proved optimal"
    remarks = [
        f"cost {cost}, original cost {original}, lower bound {bound}: {proof}",
        f"stop: {facts['stop']}; engine: {facts['engine']}",
        *(f"{key}: {facts[key]}" for key in ("prices", "search") if facts.get(key)),
    ]
    return "\n".join([facts["query"], "", *(f"# {remark}" for remark in remarks)])


def explanation_text(facts: dict[str, Any], report: Report) -> str:
    identities = [f"[{i['rule']}] {i['left']} = {i['right']}" for i in facts["identities"]]
    headings: dict[str, list[str]] = {}  # Terms that have one plan are shown above it together.
    for term in facts["terms"]:
        cost = "" if term["cost"] is None else f": estimated cost {_figure(term['cost'])} s"
        headings.setdefault(term["plan"], []).append(term["pattern"] + cost)
    terms = ["\n".join([*lines, indent(plan, "  ")]) for plan, lines in headings.items()]
    sections = {
        "Query to run": summary_text(facts),
        "Identities used": "\n".join(identities) or "none: the patterns are matched as they stand",
        "Terms and their loop plans": "\n\n".join(terms),
        "Report of this run": str(report),
    }
    return "\n\n".join(f"{title}\n{indent(text, '  ')}" for title, text in sections.items())


def _figure(cost: float) -> str:
    return f"{cost:.0f}" if cost >= 1000 else f"{cost:.4g}"
