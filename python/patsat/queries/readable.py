"""A printed query laid out for people: shared terms are named once, and long sums are wrapped.

The input is the text of `str(query)`, which is what stored explanations hold. The output parses to
an equal query, since a name from `let` is not a result.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from patsat.queries.wrapping import words, wrap_statement

WIDTH = 100

_SHORTEST_TO_NAME = 12
"""A pattern in fewer characters, such as `[a->b->c]`, is read faster than it is looked up."""

_LETTERS = {"hom": "h", "weighted": "w"}
_OTHER_LETTER = "p"
_COEFFICIENT = re.compile(r"-?([0-9/]+\*)?")


class Readable(NamedTuple):
    text: str
    names: dict[str, str]
    """The name that `text` defines for a pattern, by the pattern's own text."""


class _Result(NamedTuple):
    name: str
    """As it is written, so perhaps in quotes."""
    terms: list[str]
    """The terms of its sum, and the operators between them."""


def readable(printed: str, width: int = WIDTH) -> Readable:
    r"""Lay out the text of a query. If every line fits, nothing changes.

    >>> print(readable("x = hom([a-b-c-d, b-e]) - 2*edge\ny = 3*hom([a-b-c-d, b-e])", 30).text)
    let h1 = hom([a-b-c-d, b-e])
    <BLANKLINE>
    x = h1 - 2*edge
    y = 3*h1
    """
    lines = printed.split("\n")
    if all(len(line) <= width for line in lines):
        return Readable(printed, {})
    results = [_result(line, width) for line in lines]
    names = _names([result for result in results if result])
    output = [wrap_statement(name, [pattern], width, "let ") for pattern, name in names.items()]
    if names:
        output.append("")
    for line, result in zip(lines, results, strict=True):
        if result:
            parts = map(_coefficient_and_pattern, result.terms)
            terms = [coefficient + names.get(pattern, pattern) for coefficient, pattern in parts]
            line = wrap_statement(result.name, terms, width)
        output.append(line)
    return Readable("\n".join(output), names)


def _result(line: str, width: int) -> _Result | None:
    """None for a line that is to stay as it is.

    A result without a name is called by its text. If that text must be wrapped, it is also written
    as the name, so that the name does not change.
    """
    parts = words(line)
    if parts[1:2] == ["="]:
        return _Result(parts[0], parts[2:])
    return _Result(json.dumps(line, ensure_ascii=False), parts) if len(line) > width else None


def _names(results: list[_Result]) -> dict[str, str]:
    """A name for each pattern that is used more than once and is drawn out in brackets."""
    uses = Counter(_coefficient_and_pattern(term)[1] for r in results for term in r.terms)
    by_letter: dict[str, list[str]] = {}
    for pattern, count in uses.items():
        if count > 1 and "[" in pattern and len(pattern) >= _SHORTEST_TO_NAME:
            letter = _LETTERS.get(pattern.partition("(")[0], _OTHER_LETTER)
            by_letter.setdefault(letter, []).append(pattern)
    names: dict[str, str] = {}
    for letter, patterns in sorted(by_letter.items()):
        stem = _free_stem(letter, (result.name for result in results))
        names |= {pattern: f"{stem}{number}" for number, pattern in enumerate(patterns, 1)}
    return names


def _free_stem(letter: str, result_names: Iterable[str]) -> str:
    """`h`, unless a result is called h1, h2 or the like; then `h_`, and so on."""
    taken = {name.rstrip("0123456789") for name in result_names if name[-1].isdigit()}
    stem = letter
    while stem in taken:
        stem += "_"
    return stem


def _coefficient_and_pattern(term: str) -> tuple[str, str]:
    match = _COEFFICIENT.match(term)
    end = match.end() if match else 0
    return term[:end], term[end:]
