"""Random CALL subqueries and pattern comprehensions on random graphs, against brute force."""

from collections import Counter
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.property_graphs import cypher, read_property_graph
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS
from relational.cypher_oracle import QueryMaker
from relational.random_graphs import random_graph


def uid(element):
    return element and element.uid


def branch(maker, imported, has_scope):
    """One that returns a column `c`, and what gives its values for a row outside."""
    random, scope = maker.random, list(imported)
    words, matches = maker.match(scope, depth=1)
    is_optional, name = random.random() < 0.2, random.choice(scope)
    endings = {
        f"{name}.uid AS c": lambda values: values,
        f"DISTINCT {name}.uid AS c": set,
        "count(*) AS c": lambda values: [len(values)],
        f"count(DISTINCT {name}) AS c": lambda values: [len(set(values) - {None})],
        f"size(collect({name})) AS c": lambda values: [len(values) - values.count(None)],
        f"{name}.uid AS c ORDER BY c LIMIT 2": lambda values: sorted(
            values, key=lambda own: (own is None, own)
        )[:2],
    }
    ending = random.choice(list(endings))

    def values(outer):
        row = {own: outer[own] for own in imported}
        found = list(matches(row)) or [dict.fromkeys(scope) | row] * is_optional
        return list(endings[ending]([uid(own[name]) for own in found]))

    start = f"WITH {', '.join(imported)} " * (bool(imported) and not has_scope)
    return f"{start}{'OPTIONAL ' * is_optional}MATCH {words} RETURN {ending}", values


def call(maker, scope):
    random = maker.random
    imported = random.sample(scope, random.randint(0, min(2, len(scope))))
    has_scope, is_optional = random.random() < 0.4, random.random() < 0.25
    union = random.choice(["", "", " UNION ", " UNION ALL "])
    branches = [branch(maker, imported, has_scope) for _ in range(1 + bool(union))]

    def values(row):
        found = [value for _, own in branches for value in own(row)]
        return (list(set(found)) if union == " UNION " else found) or [None] * is_optional

    head = f"{'OPTIONAL ' * is_optional}CALL {f'({chr(44).join(imported)}) ' * has_scope}"
    return f"{head}{{ {union.join(text for text, _ in branches)} }}", values


def comprehension(maker, outer):
    scope, text = list(outer), ""
    while "-" not in text:
        scope = list(outer)
        text, extend = maker.path(scope)
    words, holds = maker.condition(scope, depth=0)
    name = maker.random.choice(scope)

    def items(row):
        return [uid(own[name]) for own, _ in extend(row, frozenset()) if holds(own)]

    elements, uids = (f"[{text} WHERE {words} | {name}{key}]" for key in ("", ".uid"))
    return maker.random.choice(
        [
            (f"UNWIND {uids} AS c", items),
            (f"UNWIND [e IN {elements} | e.uid] AS c", items),
            (f"WITH *, size({elements}) AS c", lambda row: [len(items(row))]),
            (
                f"WITH *, reduce(s = 0, e IN {elements} | s + coalesce(e.uid, 0)) AS c",
                lambda row: [sum(filter(None, items(row)))],
            ),
        ]
    )


def check(seed):
    random = Random(seed)
    plain = random_graph(random)
    graph, maker, scope = read_property_graph(plain.networkx()), QueryMaker(random, plain), []
    start, extend = maker.path(scope)
    rows = [row for row, _ in extend({}, frozenset())]
    clause, values = random.choice([call, call, comprehension])(maker, scope)
    table = [(uid(row[scope[0]]), value) for row in rows for value in values(row)]
    text = f"MATCH {start} {clause} RETURN {scope[0]}.uid, c"
    if random.random() < 0.25:
        text, table = f"MATCH {start} {clause} RETURN count(*)", [(len(table),)]
    disable = [name for name in OPTIMIZATIONS if random.random() < 0.3]
    for options in ({}, {"backend": "duckdb", "disable": disable}):
        found = cypher(text, graph, jobs=1, **options).to_numpy(object).tolist()
        assert Counter(map(tuple, found)) == Counter(table), (text, options)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_answers_agree_with_brute_force(seed):
    check(seed)
