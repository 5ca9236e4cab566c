"""What `saturate` and `explain` found, as text for people."""

from __future__ import annotations

import textwrap
from typing import Any

from patsat.effort import Report
from patsat.queries.readable import WIDTH, readable
from patsat.queries.wrapping import wrap_equation

_INDENT = "  "


def summary_text(facts: dict[str, Any]) -> str:
    """The rewritten query, and its costs as comments. The whole text parses as that query."""
    return f"{readable(facts['query']).text}\n\n{_comments(facts, WIDTH)}"


def explanation_text(facts: dict[str, Any], report: Report) -> str:
    width = WIDTH - len(_INDENT)
    query = readable(facts["query"], width)
    identities = [
        wrap_equation(f"[{identity['rule']}] {identity['left']} = {identity['right']}", width)
        for identity in facts["identities"]
    ]
    sections = {
        "Query to run": f"{query.text}\n\n{_comments(facts, width)}",
        "Identities used": "\n".join(identities) or "none: the patterns are matched as they stand",
        "Terms and their loop plans": _plans(facts["terms"], query.names, width),
        "Report of this run": "\n".join(
            textwrap.fill(line, width, subsequent_indent=_INDENT)
            for line in str(report).split("\n")
        ),
    }
    return "\n\n".join(f"{title}\n{_indented(text)}" for title, text in sections.items())


def _comments(facts: dict[str, Any], width: int) -> str:
    cost, original, bound = (_figure(facts[n]) for n in ("cost", "original_cost", "lower_bound"))
    proof = "proved optimal" if facts["optimal"] else "not proved optimal"
    remarks = [
        f"cost {cost}, original cost {original}, lower bound {bound}: {proof}",
        f"stop: {facts['stop']}; engine: {facts['engine']}",
        *(f"{key}: {facts[key]}" for key in ("prices", "search") if facts.get(key)),
    ]
    return "\n".join(
        textwrap.fill(remark, width, initial_indent="# ", subsequent_indent="#   ")
        for remark in remarks
    )


def _plans(terms: list[dict[str, Any]], names: dict[str, str], width: int) -> str:
    """Each plan once, below all the terms that have it. A term shows its name from the query."""
    headings: dict[str, list[str]] = {}
    for term in terms:
        pattern = term["pattern"]
        heading = f"{names[pattern]} = {pattern}" if pattern in names else pattern
        if term["cost"] is not None:
            heading += f": estimated cost {_figure(term['cost'])} s"
        headings.setdefault(term["plan"], []).append(wrap_equation(heading, width))
    return "\n\n".join("\n".join([*lines, _indented(plan)]) for plan, lines in headings.items())


def _indented(text: str) -> str:
    """Unlike `textwrap.indent`, this takes no character within a quoted name for a line's end."""
    return "\n".join(line and _INDENT + line for line in text.split("\n"))


def _figure(cost: float) -> str:
    return f"{cost:.0f}" if cost >= 1000 else f"{cost:.4g}"
