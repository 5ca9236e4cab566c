"""Patterns and queries as text that parses back to equal ones."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from string import ascii_lowercase
from typing import Protocol, TypeVar

from patsat.patterns import PatternGraph
from patsat.patterns.condition_text import format_condition, quoted
from patsat.patterns.conditions import Condition, Label, are_exclusive, as_condition
from patsat.patterns.links import Link, flipped, links_of, with_states
from patsat.patterns.names import name_of
from patsat.patterns.pairs import ANTI_EDGE, ARC, EDGE, LOOSE, MUTUAL, OPEN
from patsat.queries.paths import Path

Stroke = tuple[int, str, int]
"""Two vertices, and the sign that is written between them."""

_SIGNS = {EDGE: "-", ANTI_EDGE: "!", MUTUAL: "<->"}


class Spelt(Protocol):
    """A `Pattern`, as far as printing goes."""

    @property
    def text(self) -> str: ...


Term = TypeVar("Term", bound=Spelt)


def format_results(results: Mapping[str, Mapping[Term, Fraction]]) -> str:
    """A line for each result."""
    lines = []
    for name, row in results.items():
        text = format_row(row)
        lines.append(text if name == text else f"{_name(name)} = {text}")
    return "\n".join(lines) or "Union()"


def format_row(row: Mapping[Term, Fraction]) -> str:
    text = ""
    for pattern, coefficient in row.items():
        if coefficient == 1:
            text += f" + {pattern.text}"
            continue
        factor = "" if abs(coefficient) == 1 else f"{abs(coefficient)}*"
        text += f" {'-' if coefficient < 0 else '+'} {factor}{format_pattern(pattern)}"
    return text[3:] if text.startswith(" +") else f"-{text[3:]}" if text else "0"


def format_path(path: Path) -> str:
    return " + ".join(f"({'*'.join(map(_name, sorted(p))) or 1}, {c})" for p, c in path.items())


def format_pattern(pattern: Spelt | PatternGraph) -> str:
    """By its name, if it has one. A filter is only named, since no text can stand for it."""
    if isinstance(pattern, PatternGraph):
        return _format_graph(pattern, pattern.names)
    return pattern.text


def format_by_vertices(pattern: PatternGraph) -> str:
    """With each vertex and link, even if the pattern has a name."""
    return _brackets(pattern, range(pattern.size), _links(pattern), set())


def vertex_names(pattern: PatternGraph) -> Sequence[str]:
    """The user's names, or else a, b, c and so on."""
    if pattern.names:
        return pattern.names
    return ascii_lowercase[: pattern.size] if pattern.size <= 26 else _numbered(pattern.size)


def _numbered(size: int) -> list[str]:
    return [f"v{number}" for number in range(size)]


def _name(text: str) -> str:
    return quoted(text) if not text[:1].isdigit() else json.dumps(text, ensure_ascii=False)


@lru_cache(maxsize=1 << 12)
def _format_graph(pattern: PatternGraph, names: tuple[str, ...] | None) -> str:
    if pattern.cut:
        return _format_weighted(pattern)
    if pattern.weighted:
        distinct = pattern.with_masks({(a, b): OPEN for a, b, m in pattern.pairs() if m == LOOSE})
        called = vertex_names(pattern)
        apart = [f", {called[a]} != {called[b]}" for a, b in _kept_apart(pattern)]
        return f"hom({format_pattern(distinct)}{''.join(apart)})"
    plain = pattern.plain()
    if plain != pattern and plain.induced() == pattern:
        return f"induced({format_pattern(plain)})"
    return name_of(pattern) or _brackets(pattern, range(pattern.size), _links(pattern), set())


def _kept_apart(pattern: PatternGraph) -> list[tuple[int, int]]:
    """The open pairs of a weighted pattern that has no cut. Only Cypher and Gremlin make such."""
    pairs = [(a, b) for a, b, mask in pattern.pairs() if mask == OPEN]
    return [(a, b) for a, b in pairs if not are_exclusive(pattern.labels[a], pattern.labels[b])]


def _format_weighted(pattern: PatternGraph) -> str:
    links = _links(pattern)
    labelled: set[int] = set()
    within = [link for link in links if link[0] in pattern.cut and link[2] in pattern.cut]
    parts = [_brackets(pattern, pattern.cut, within, labelled)]
    for anchors, own in pattern.fragments():
        touching = [link for link in links if link[0] in own or link[2] in own]
        parts.append(_brackets(pattern, anchors + own, touching, labelled))
    return f"weighted({', '.join(parts)})"


def _links(pattern: PatternGraph) -> list[Stroke]:
    links = []
    for a, b, mask in pattern.pairs():
        if mask != OPEN:
            links += strokes(a, b, mask)
    return links


def strokes(a: int, b: int, mask: int) -> list[Stroke]:
    """What to write for one pair: its typed links, and whatever they do not imply of its arcs."""
    if mask == EDGE:
        return [(a, "-", b)]
    required, forbidden, multiplicities = links_of(mask)
    counted = [
        (link, f"each{number or ''} ") for number, own in enumerate(multiplicities) for link in own
    ]
    found = [_typed_stroke(a, b, link, "-", "") for link in required]
    found += [_typed_stroke(a, b, link, "-", mark) for link, mark in counted]
    found += [_typed_stroke(a, b, link, "!", "") for link in forbidden]
    states, implied = int(mask), int(with_states(mask, OPEN))
    if states == implied:
        return found
    if states in _SIGNS and implied in (OPEN, EDGE):
        return [(a, _SIGNS[states], b), *found]
    for source, target, arc in ((a, b, ARC), (b, a, flipped(ARC))):
        if not states & ~arc and implied & ~arc:
            found.append((source, "->", target))
        if not states & arc:
            found.append((source, "!>", target))
    return found


def _typed_stroke(a: int, b: int, link: Link, sign: str, mark: str) -> Stroke:
    text = f"{sign}[{(mark + format_condition(link.condition)).strip()}]{sign.strip('!')}"
    if link.direction == EDGE:
        return a, text, b
    return (a, f"{text}>", b) if link.direction == ARC else (b, f"{text}>", a)


def format_label(label: Label) -> str:
    """What follows the name of a vertex."""
    names, comparisons = as_condition(label)
    text = f":{format_condition(Condition(names))}" if names else ""
    return f"{text}{{{format_condition(Condition((), comparisons))}}}" if comparisons else text


def _brackets(
    pattern: PatternGraph, vertices: Iterable[int], links: list[Stroke], labelled: set[int]
) -> str:
    """`labelled` holds the vertices whose labels have been written, and grows."""
    names = list(map(quoted, vertex_names(pattern)))

    def mention(vertex: int) -> str:
        text = "~" * (vertex in pattern.anti_vertices) + names[vertex]
        if (label := pattern.labels[vertex]) is not None and vertex not in labelled:
            text += format_label(label)
        labelled.add(vertex)
        return text

    chains = [
        mention(chain[0][0]) + "".join(sign + mention(end) for _, sign, end in chain)
        for chain in _chains(links)
    ]
    linked = {end for a, _, b in links for end in (a, b)}
    return f"[{', '.join(chains + [mention(v) for v in vertices if v not in linked])}]"


def _chains(links: list[Stroke]) -> list[list[Stroke]]:
    """Edges and arcs in few trails, each begun at a loose end; then each other link by itself.

    Those are the anti-edges, and any further link of a pair that a trail has joined.
    """
    leaving: dict[int, dict[int, str]] = defaultdict(dict)
    degrees: dict[int, int] = defaultdict(int)
    apart = []
    for a, sign, b in links:
        if sign[0] == "!" or b in leaving.get(a, ()) or a in leaving.get(b, ()):
            apart.append([(a, sign, b)])
        else:
            leaving[a][b] = sign
            if not _is_one_way(sign):
                leaving[b][a] = sign
            degrees[a] += 1
            degrees[b] += 1
    chains = []
    while starts := [(degrees[v] % 2 == 0, v) for v, steps in leaving.items() if steps]:
        chain, vertex = [], min(starts)[1]
        while steps := leaving[vertex]:
            source, vertex = vertex, min(steps)
            chain.append((source, sign := steps.pop(vertex), vertex))
            if not _is_one_way(sign):
                del leaving[vertex][source]
            degrees[source] -= 1
            degrees[vertex] -= 1
        chains.append(chain)
    return chains + apart


def _is_one_way(sign: str) -> bool:
    return sign[-1] == ">" and sign[0] != "<"
