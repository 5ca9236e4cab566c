"""TinkerPop's scenarios: every one is answered rightly, or refused.

Those for match() are in the shared data. PATSAT_TINKERPOP_FEATURES may name a folder with more.
"""

import json
import os
import re
from collections import Counter
from pathlib import Path

import pytest

from patsat.property_graphs import Node, Relationship, gremlin, read_property_graph
from patsat.support.errors import PatsatError
from relational.features import scenarios

FILES = {"modern": "tinkerpop-modern.xml", "grateful": "grateful-dead.xml"}


class Bag(frozenset):
    """A set of TinkerPop's, which here is a list in any order."""


def expected_value(text, ids):
    """From the notation of the feature files. A vertex or an edge becomes a tuple of its ids."""
    if isinstance(text, dict):
        return {hashable(expected_value(k, ids)): expected_value(v, ids) for k, v in text.items()}
    if isinstance(text, list):
        return [expected_value(item, ids) for item in text]
    found = isinstance(text, str) and re.fullmatch(r"(?s)(\w+)\[(.*)\](?:\.(\w+))?", text)
    if not found:
        return None if text == "null" else {"true": True, "false": False}.get(text, text)
    kind, inside, suffix = found.groups()
    match kind:
        case "v":
            return {None: ("vertex", ids[inside]), "id": ids[inside], "sid": str(ids[inside])}[
                suffix
            ]
        case "e":
            return ids[inside] if suffix else ("edge", ids[inside])
        case "d":
            return float(inside)
        case "m":
            return expected_value(json.loads(inside.replace('\\"', '"')), ids)
        case "l" | "p" | "s":
            items = expected_value([part.strip() for part in inside.split(",") if part], ids)
            return Bag(map(hashable, items)) if kind == "s" else items
        case "t":
            return inside
    return text


def hashable(value):
    return tuple(map(hashable, value)) if isinstance(value, list) else value


def found_value(value):
    if isinstance(value, dict):
        return {hashable(found_value(key)): found_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(found_value, value))
    if isinstance(value, Node | Relationship):
        return "vertex" if isinstance(value, Node) else "edge", value.id
    return value


def agrees(found, wanted, is_sorted):
    """Unless the traversal sorts, the order within a list that it has folded is left open."""
    if isinstance(wanted, Bag):
        return isinstance(found, list) and Counter(map(hashable, found)) == Counter(wanted)
    if isinstance(wanted, dict):
        has_keys = isinstance(found, dict) and found.keys() == wanted.keys()
        return has_keys and all(agrees(found[key], wanted[key], is_sorted) for key in wanted)
    if isinstance(wanted, list):
        return isinstance(found, list) and all_agree(found, wanted, is_sorted, is_sorted)
    return found == (pytest.approx(wanted) if isinstance(wanted, float) else wanted)


def all_agree(found, wanted, in_order, is_sorted):
    rest = list(found)
    for item in wanted:
        places = [
            p
            for p, own in enumerate(rest[: 1 if in_order else None])
            if agrees(own, item, is_sorted)
        ]
        if not places:
            return False
        del rest[places[0]]
    return not rest


def objects_in(frame, text):
    """The rows of groups are one map, unless the traversal has unfolded it."""
    names, rows = list(frame.columns), found_value(frame.to_numpy(object).tolist())
    if names in (["value"], ["count"]):
        return [cell for (cell,) in rows]
    if names in (["key", "value"], ["key", "count"]):
        entries = [{hashable(key): value} for key, value in rows]
        is_unfolded = re.search(r"\)\.unfold\(\)(?!.*group)", "".join(text.split()))
        return entries if is_unfolded else [{k: v for own in entries for k, v in own.items()}]
    return [{k: v for k, v in zip(names, row, strict=True) if v is not None} for row in rows]


def ids_in(graph):
    ids = {v.properties["name"]: v.id for v in gremlin("g.V()", graph)["value"]}
    for edge in gremlin("g.E()", graph)["value"]:
        source, target = (end.properties["name"] for end in (edge.source, edge.target))
        ids[f"{source}-{edge.type}->{target}"] = edge.id
    return ids


def outcome(scenario, graph, ids, backend):
    """Whether it is "passed", "refused" or "wrong"; or "raised", where an error is expected."""
    given = [
        re.match(r'using the parameter (\w+) defined as "(.*)"', s.text) for s in scenario.steps
    ]
    parameters = {found[1]: parameter(expected_value(found[2], ids)) for found in given if found}
    text = scenario.step("the traversal of").block
    try:
        frame = gremlin(text, graph, parameters=parameters, backend=backend, jobs=1)
    except PatsatError:
        return "raised" if scenario.step("the traversal will raise") else "refused"
    found = objects_in(frame, text)
    if scenario.step("iterated next") and found:  # the first object, or its items
        found = found[0] if isinstance(found[0], list) else found[:1]
    is_sorted = "order(" in text or "path(" in text
    if counted := scenario.step("the result should have a count of"):
        is_right = len(found) == int(counted.text.split()[-1])
    elif expected := scenario.step("the result should be"):
        wanted = [expected_value(cell, ids) for (cell,) in expected.table[1:]]
        if expected.text.endswith(" of"):
            is_right = found and all(any(agrees(f, w, is_sorted) for w in wanted) for f in found)
        else:
            is_right = all_agree(found, wanted, expected.text.endswith(" ordered"), is_sorted)
    else:
        is_right = False
    return "passed" if is_right else "wrong"


def parameter(value):
    if isinstance(value, tuple):
        return value[1]
    if isinstance(value, list | Bag):
        return list(map(parameter, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def outcomes(files, folder, backend):
    graphs = {name: read_property_graph(folder / file) for name, file in FILES.items()}
    ids = {name: ids_in(graph) for name, graph in graphs.items()}
    for scenario in (own for file in files for own in scenarios(file)):
        if scenario.steps and (name := scenario.steps[0].text.split()[1]) in graphs:
            yield scenario.name, outcome(scenario, graphs[name], ids[name], backend)


def test_match_scenarios_pass_or_are_refused(shared_data, backend):
    folder = shared_data / "tinkerpop"
    found = dict(outcomes([folder / "Match.feature"], folder, backend))
    assert [name for name, own in found.items() if own == "wrong"] == []
    assert list(found.values()).count("passed") >= 33


def test_no_other_scenario_is_answered_wrongly(shared_data, backend):
    if not (features := os.environ.get("PATSAT_TINKERPOP_FEATURES")):
        pytest.skip("PATSAT_TINKERPOP_FEATURES names no folder of TinkerPop's feature files")
    files = sorted(Path(features).rglob("*.feature"))
    found = list(outcomes(files, shared_data / "tinkerpop", backend))
    print(Counter(own for _, own in found))
    assert found and [name for name, own in found if own == "wrong"] == []
