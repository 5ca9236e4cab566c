"""What a count would do, and why: the identities, and the cost and loop plan of each term."""

from __future__ import annotations

from textwrap import indent
from typing import Any

from patsat.job import Job, patterns_of, term_of
from patsat.matching.pseudocode import describe
from patsat.queries import format_pattern, format_row
from patsat.rewriting import Rewrite


def explanation(job: Job, source: Any) -> dict[str, Any]:
    query = job.query(source)
    matcher = job.matcher()
    rewrite = job.rewrite(query, matcher, thrifty=True, evidence=True)
    assert rewrite.evidence is not None
    saturation, extraction = rewrite.evidence.saturation, rewrite.evidence.extraction
    used = dict.fromkeys(n for row in range(len(query.results)) for n in extraction.derivation(row))
    identities = []
    for identity in [saturation.identities[number] for number in used]:
        left, right = map(format_row, saturation.sides(identity))
        identities.append({"rule": identity.rule, "left": left, "right": right})
    patterns = patterns_of(rewrite.query)
    terms = [
        {"pattern": format_pattern(pattern), "cost": plan.seconds, "plan": describe(plan)}
        for pattern, plan in zip(patterns, matcher.plans(list(map(term_of, patterns))), strict=True)
    ]
    return summary(rewrite) | {"identities": identities, "terms": terms}


def summary(rewrite: Rewrite) -> dict[str, Any]:
    names = ("cost", "original_cost", "lower_bound", "optimal", "stop", "engine")
    return {"query": str(rewrite.query)} | {name: getattr(rewrite, name) for name in names}


def summary_text(facts: dict[str, Any]) -> str:
    cost, original, bound = (_figure(facts[n]) for n in ("cost", "original_cost", "lower_bound"))
    proof = "proved optimal" if facts["optimal"] else "not proved optimal"
    return (
        f"{facts['query']}\n\n# cost {cost}, original cost {original}, lower bound {bound}: {proof}"
        f"\n# stop: {facts['stop']}; engine: {facts['engine']}"
    )


def explanation_text(facts: dict[str, Any]) -> str:
    identities = [f"[{i['rule']}] {i['left']} = {i['right']}" for i in facts["identities"]]
    terms = [
        f"{term['pattern']}: estimated cost {_figure(term['cost'])} s\n{indent(term['plan'], '  ')}"
        for term in facts["terms"]
    ]
    sections = {
        "Query to run": summary_text(facts),
        "Identities used": "\n".join(identities) or "none: the patterns are matched as they stand",
        "Terms and their loop plans": "\n\n".join(terms),
    }
    return "\n\n".join(f"{title}\n{indent(text, '  ')}" for title, text in sections.items())


def _figure(cost: float) -> str:
    return f"{cost:.0f}" if cost >= 1000 else f"{cost:.4g}"
