"""The operators and functions that yield null if an argument is null, by the types they take."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from patsat.graphs.store.types import (
    BOOLEAN,
    FLOAT,
    INTEGER,
    NODE,
    NUMBERS,
    PATH,
    RELATIONSHIP,
    STRING,
    Type,
    list_of,
)
from patsat.relational.sql.traversal_functions import TRAVERSAL_FUNCTIONS, of_traverser
from patsat.relational.sql.values import RANDOM, SqlValue, alike, let, struct, unless_null

Forms = dict[tuple[Type, ...], tuple[str, Type]]
"""For the types of the arguments, a template and the type of its result."""

_NODES, _EDGES = list_of(NODE), list_of(RELATIONSHIP)
_DECIMAL = r"'[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?'"
_AS_NUMBER = "CASE WHEN regexp_full_match({0}, " + _DECIMAL + ") THEN {0} END"
_TRIGONOMETRY = ("sin", "cos", "tan", "cot", "asin", "acos", "atan", "degrees", "radians")
_SHIFTED = "coalesce(TRY_CAST(abs({0}) || 'e' || {1} AS DOUBLE), abs({0}) * pow(10, {1}))"
_ROUNDED = f"(sign({{0}}) * floor({_SHIFTED} + 0.5) / pow(10, {{1}}))"
"""By the number's decimal digits, in which 1.255 is halfway between 1.25 and 1.26."""
_WHITE = "' ' || chr(9) || chr(10) || chr(13)"


def _on_floats(template: str, arity: int = 1) -> Forms:
    doubles = [f"{{{place}}}::DOUBLE" for place in range(arity)]
    return dict.fromkeys(product(NUMBERS, repeat=arity), (template.format(*doubles), FLOAT))


def _arithmetic(sign: str, on_integers: str = "") -> Forms:
    whole = f"({{0}} {on_integers or sign} {{1}})", INTEGER
    return _on_floats(f"({{0}} {sign} {{1}})", 2) | {(INTEGER, INTEGER): whole}


def _on_text(template: str, *more: Type, result: Type = STRING) -> Forms:
    return {(STRING, *more): (template, result)}


def _counted(place: int) -> str:
    return f"CASE WHEN {{{place}}} < 0 THEN error('a negative length') ELSE {{{place}}} END"


_FORMS: dict[str, Forms] = {
    "+": _arithmetic("+")
    | dict.fromkeys(
        [(STRING, STRING), *product([STRING], NUMBERS), *product(NUMBERS, [STRING])],
        ("({0} || {1})", STRING),
    ),
    "-": _arithmetic("-"),
    "*": _arithmetic("*"),
    "/": _arithmetic("/", "//"),
    "%": _arithmetic("%"),
    "^": _on_floats("pow({0}, {1})", 2),
    "abs": {(number,): ("abs({0})", number) for number in NUMBERS},
    "sign": {(number,): ("sign({0})::BIGINT", INTEGER) for number in NUMBERS},
    "ceil": _on_floats("ceil({0})"),
    "floor": _on_floats("floor({0})"),
    "round": _on_floats("floor({0} + 0.5)")
    | {(own, INTEGER): (_ROUNDED, FLOAT) for own in NUMBERS},
    **{name: _on_floats(f"{name}({{0}})") for name in _TRIGONOMETRY},
    "atan2": _on_floats("atan2({0}, {1})", 2),
    "haversin": _on_floats("((1 - cos({0})) / 2)"),
    "pi": _on_floats("pi()", 0),
    "e": _on_floats("exp(1)", 0),
    "rand": _on_floats(RANDOM, 0),
    "isnan": {(number,): ("isnan({0}::DOUBLE)", BOOLEAN) for number in NUMBERS},
    "sqrt": _on_floats("sqrt({0})"),
    "exp": _on_floats("exp({0})"),
    "log": _on_floats("ln({0})"),
    "log10": _on_floats("log10({0})"),
    "tointeger": {
        (INTEGER,): ("{0}", INTEGER),
        (BOOLEAN,): ("{0}::BIGINT", INTEGER),
        (FLOAT,): ("trunc({0})::BIGINT", INTEGER),
        (STRING,): (
            "CASE WHEN regexp_full_match({0}, '[-+]?[0-9]+') THEN {0}::BIGINT "
            f"ELSE trunc(({_AS_NUMBER})::DOUBLE)::BIGINT END",
            INTEGER,
        ),
    },
    "tofloat": _on_floats("{0}") | _on_text(f"({_AS_NUMBER})::DOUBLE", result=FLOAT),
    "tostring": {(own,): ("{0}::VARCHAR", STRING) for own in (INTEGER, FLOAT, BOOLEAN, STRING)},
    "toboolean": {
        (BOOLEAN,): ("{0}", BOOLEAN),
        (INTEGER,): ("({0} <> 0)", BOOLEAN),
        (STRING,): (
            "CASE lower(trim({0})) WHEN 'true' THEN true WHEN 'false' THEN false END",
            BOOLEAN,
        ),
    },
    "isempty": _on_text("({0} = '')", result=BOOLEAN),
    "tolower": _on_text("lower({0})"),
    "toupper": _on_text("upper({0})"),
    **{name: _on_text(f"{name}({{0}}, {_WHITE})") for name in ("trim", "ltrim", "rtrim")},
    **{name: _on_text(f"{name}({{0}}, {_counted(1)})", INTEGER) for name in ("left", "right")},
    "substring": _on_text(f"substring({{0}}, {_counted(1)} + 1)", INTEGER)
    | _on_text(f"substring({{0}}, {_counted(1)} + 1, {_counted(2)})", INTEGER, INTEGER),
    "replace": _on_text("replace({0}, {1}, {2})", STRING, STRING),
    "split": _on_text("string_split({0}, {1})", STRING, result=list_of(STRING)),
    "reverse": _on_text("reverse({0})"),
    "size": _on_text("length({0})", result=INTEGER),
    "range": {
        (INTEGER, INTEGER): ("generate_series({0}, {1})", list_of(INTEGER)),
        (INTEGER, INTEGER, INTEGER): (
            "generate_series({0}, {1}, CASE WHEN {2} = 0 THEN error('a step of 0') ELSE {2} END)",
            list_of(INTEGER),
        ),
    },
    "id": {(element,): ("{0}::BIGINT", INTEGER) for element in (NODE, RELATIONSHIP)},
    "nodes": {(PATH,): ("struct_extract({0}, 'f0')", _NODES)},
    "relationships": {(PATH,): ("struct_extract({0}, 'f1')", _EDGES)},
    "length": {
        (PATH,): ("len(struct_extract({0}, 'f1'))", INTEGER),
        (_EDGES,): ("len({0})", INTEGER),  # GOpt takes the p of [p:*6] for a path
    },
    "no common edge": {(_EDGES, _EDGES): ("(NOT list_has_any({0}, {1}))", BOOLEAN)},
}

_FROM_START = "CASE WHEN {{{0}}} < 0 THEN greatest(len({{0}}) + {{{0}}}, 0) ELSE {{{0}}} END"

_LIST_FORMS: dict[str, tuple[str, int, Callable[[Type], Type]]] = {
    "size": ("len({0})", 0, lambda _: INTEGER),
    "isempty": ("(len({0}) = 0)", 0, lambda _: BOOLEAN),
    "head": ("list_extract({0}, 1)", 0, lambda item: item),
    "last": ("list_extract({0}, -1)", 0, lambda item: item),
    "tail": ("list_slice({0}, 2, len({0}))", 0, list_of),
    "reverse": ("list_slice({0}, -1, 1, -1)", 0, list_of),
    "index": ("list_extract({0}, {1} + ({1} >= 0)::INTEGER)", 1, lambda item: item),
    "slice": (
        f"list_slice({{0}}, {_FROM_START.format(1)} + 1, {_FROM_START.format(2)})",
        2,
        list_of,
    ),
}
"""For a list and so many integers, a template, and its type from that of the list's items."""

FUNCTIONS = frozenset([*_FORMS, *_LIST_FORMS, *TRAVERSAL_FUNCTIONS, "path"])


def applied(name: str, *arguments: SqlValue) -> SqlValue | None:
    """The function of unmixed values; or None, if it does not take their types."""
    given = tuple(argument.type for argument in arguments)
    if given in _FORMS.get(name, {}):
        return _filled(*_FORMS[name][given], arguments)
    if name in TRAVERSAL_FUNCTIONS and len(given) == 1:
        return of_traverser(name, *arguments)
    if name == "path" and len(given) == 2:
        nodes, edges = (f"{argument.sql}::INTEGER[]" for argument in arguments)
        return SqlValue(struct([nodes, edges]), PATH)
    if name == "+" and any(own.name == "list" for own in given):
        return let(arguments, _concatenated)
    if name in _LIST_FORMS and given and given[0].name == "list":
        template, integers, result = _LIST_FORMS[name]
        if given[1:] == (INTEGER,) * integers:
            return _filled(template, result(given[0].parts[0]), arguments)
    return None


def _filled(template: str, result: Type, arguments: tuple[SqlValue, ...]) -> SqlValue:
    def fill(*own: SqlValue) -> SqlValue:
        return SqlValue(template.format(*(f"({value.sql})" for value in own)), result)

    repeats = any(template.count(f"{{{place}}}") > 1 for place in range(len(arguments)))
    return let(arguments, fill) if repeats else fill(*arguments)


def _concatenated(*sides: SqlValue) -> SqlValue:
    lists = [s if s.type.name == "list" else SqlValue(f"[{s.sql}]", list_of(s.type)) for s in sides]
    (first, second), common = alike(lists)
    return SqlValue(unless_null(sides, f"list_concat({first}, {second})"), common)
