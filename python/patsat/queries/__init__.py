"""GEO's query language: its objects (`language`), and its text in and out."""

from patsat.queries.language import Count, Pattern, Query, Row, Union, batch
from patsat.queries.printing import format_pattern, format_row
from patsat.queries.sources import as_query, parse_query

__all__ = [
    "Count",
    "Pattern",
    "Query",
    "Row",
    "Union",
    "as_query",
    "batch",
    "format_pattern",
    "format_row",
    "parse_query",
]
