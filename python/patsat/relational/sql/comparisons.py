"""Cypher's comparisons. Values of unlike types are unequal, and in no order; null is unknown."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from patsat.graphs.store import types
from patsat.graphs.store.types import BOOLEAN, FLOAT, MAPS, NUMBERS, STRING, Type
from patsat.relational.sql import temporal
from patsat.relational.sql.values import (
    SqlValue,
    all_set,
    check_depth,
    each,
    lambda_name,
    let,
    null,
    unless_null,
)

_TEXT_TESTS = {
    "starts with": "starts_with",
    "ends with": "ends_with",
    "contains": "contains",
    "=~": "regexp_full_match",
}

_SIMPLY_EQUAL = (types.NODE, types.RELATIONSHIP, types.INTEGER, STRING)

ORDERINGS = ("<", "<=", ">", ">=", *_TEXT_TESTS)


def equal(first: SqlValue, second: SqlValue) -> SqlValue:
    check_depth(first.type, second.type)
    return _by_variant(first, second, _equal_unmixed, "false")


def ordered(sign: str, first: SqlValue, second: SqlValue) -> SqlValue:
    check_depth(first.type, second.type)

    def compare(a: SqlValue, b: SqlValue) -> str | None:
        if sign in _TEXT_TESTS:
            return f"{_TEXT_TESTS[sign]}({a.sql}, {b.sql})" if a.type == b.type == STRING else None
        if a.type.name == b.type.name == "list":
            return _lists_compared(sign, a, b)
        if a.type in NUMBERS and b.type in NUMBERS:
            return _numbers_compared(sign, a, b)
        if a.type == b.type in (STRING, BOOLEAN):
            return f"({a.sql} {sign} {b.sql})"
        return temporal.compared(sign, a, b)

    return _by_variant(first, second, compare, "NULL::BOOLEAN")


def member(item: SqlValue, items: SqlValue) -> SqlValue:
    def test(own: SqlValue, candidates: SqlValue) -> SqlValue:
        if own.type in _SIMPLY_EQUAL and candidates.type.parts[0] == own.type:
            one, many = own.sql, candidates.sql
            is_known = f"len({many}) = 0 OR {one} IS NOT NULL AND list_count({many}) = len({many})"
            sql = f"CASE WHEN list_contains({many}, {one}) THEN true WHEN {is_known} THEN false END"
            return SqlValue(sql, BOOLEAN)
        return quantified("any", each(candidates, lambda other: equal(own, other)))

    return let([item, items], test)


def quantified(word: str, outcomes: SqlValue) -> SqlValue:
    """Whether all, any, none or a single one of a list of outcomes are true."""

    def decide(own: SqlValue) -> SqlValue:
        true, false = (f"len(list_filter({own.sql}, lambda b: {b}))" for b in ("b", "NOT b"))
        deciding, answer, otherwise = {
            "all": (f"{false} > 0", "false", "true"),
            "any": (f"{true} > 0", "true", "false"),
            "none": (f"{true} > 0", "false", "true"),
            "single": (f"{true} > 1", "false", f"{true} = 1"),
        }[word]
        known = f"{true} + {false} = len({own.sql})"
        return SqlValue(
            f"CASE WHEN {deciding} THEN {answer} WHEN {known} THEN {otherwise} END", BOOLEAN
        )

    return let([outcomes], decide)


def _by_variant(
    first: SqlValue,
    second: SqlValue,
    compare: Callable[[SqlValue, SqlValue], str | None],
    unlike: str,
) -> SqlValue:
    def cases(a: SqlValue, b: SqlValue) -> SqlValue:
        pairs = [(pair, compare(*pair)) for pair in product(a.variants(), b.variants())]
        whens = [f"WHEN {all_set(pair)} THEN {sql}" for pair, sql in pairs if sql]
        return SqlValue(f"CASE {' '.join(whens)} WHEN {all_set([a, b])} THEN {unlike} END", BOOLEAN)

    if types.NULL in (first.type, second.type):
        return null(BOOLEAN)
    if not first.type.parts and not second.type.parts and (sql := compare(first, second)):
        return SqlValue(sql, BOOLEAN)  # a plain comparison, which DuckDB can join on
    return let([first, second], cases)


def _equal_unmixed(a: SqlValue, b: SqlValue) -> str | None:
    if a.type in NUMBERS and b.type in NUMBERS:
        return _numbers_compared("=", a, b)
    if a.type.name in MAPS and b.type.name in MAPS and types.OPEN_MAP in (a.type.name, b.type.name):
        return _open_maps_equal(a, b)
    if (a.type.name, a.type.keys) != (b.type.name, b.type.keys):
        return None
    if a.type.name == "list":
        outcomes = each(_zipped(a, b), lambda pair: equal(pair.field(0), pair.field(1)))
        return f"(len({a.sql}) = len({b.sql}) AND {quantified('all', outcomes).sql})"
    if a.type.name == "map":
        fields = [equal(a.field(place), b.field(place)).sql for place in range(len(a.type.parts))]
        return unless_null([a, b], " AND ".join(fields) or "true")
    return f"({a.sql} = {b.sql})"


def _open_maps_equal(a: SqlValue, b: SqlValue) -> str:
    """They have the same keys if each has as many as they have in common."""
    sizes = [
        " + ".join(["0", *(f"{own.has_key(i)}::INTEGER" for i in range(len(own.type.keys)))])
        for own in (a, b)
    ]
    shared, tests = ["0"], []
    for key in sorted(set(a.type.keys) & set(b.type.keys)):
        places = [(own, own.type.keys.index(key)) for own in (a, b)]
        both = " AND ".join(own.has_key(place) for own, place in places)
        shared.append(f"({both})::INTEGER")
        tests.append(f"(NOT ({both}) OR {equal(*(own.field(i) for own, i in places)).sql})")
    tests += [f"{size} = {' + '.join(shared)}" for size in sizes]
    return unless_null([a, b], " AND ".join(tests))


def _zipped(a: SqlValue, b: SqlValue) -> SqlValue:
    """The pairs of items at the same place, as far as both lists go."""
    pairs = f"list_zip({a.sql}, {b.sql}, true)"
    sql = f"list_transform({pairs}, lambda z: {{'f0': z[1], 'f1': z[2]}})"
    return SqlValue(sql, types.list_of(Type("map", (a.type.parts[0], b.type.parts[0]))))


def _lists_compared(sign: str, a: SqlValue, b: SqlValue) -> str:
    """The first items that are not equal decide, and if there are none, the lengths."""
    pairs = _zipped(a, b)
    pair = SqlValue(lambda_name(), pairs.type.parts[0])
    unequal = f"{equal(pair.field(0), pair.field(1)).sql} IS NOT TRUE"
    deciding = pairs._replace(sql=f"list_filter({pairs.sql}, lambda {pair.sql}: {unequal})")
    outcomes = each(deciding, lambda own: ordered(sign, own.field(0), own.field(1)))
    return f"list_append({outcomes.sql}, len({a.sql}) {sign} len({b.sql}))[1]"


def _numbers_compared(sign: str, a: SqlValue, b: SqlValue) -> str:
    """DuckDB takes NaN for the greatest number. In Cypher, no comparison with it holds."""
    if FLOAT not in (a.type, b.type):
        return f"({a.sql} {sign} {b.sql})"
    return f"({a.sql} {sign} {b.sql} AND NOT isnan(abs({a.sql}::DOUBLE) + abs({b.sql}::DOUBLE)))"
