"""What a search depends on, as a key for the cache."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from patsat.engines import chosen_engine
from patsat.engines.program import load_program
from patsat.queries import Query, format_row
from patsat.rewriting.settings import Settings

if TYPE_CHECKING:
    from patsat.rewriting.saturation import Rule


def search_key(query: Query, settings: Settings, rules: Sequence[Rule]) -> str | None:
    """All but the costs. None if that includes a user's function, which no text can stand for."""
    patterns = [pattern for row in query.meaning.values() for pattern in row]
    if any(map(callable, settings.rules)) or any(pattern.filter for pattern in patterns):
        return None
    texts = [(format_row(rule.left), format_row(rule.right), rule.origin) for rule in rules]
    settings = replace(settings, engine=chosen_engine(settings.engine))
    return repr((query.spelling, texts, settings)) + load_program("main").text
