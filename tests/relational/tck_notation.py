"""The TCK's way of writing values, and enough of its writing clauses to set its graphs up."""

import re
from types import SimpleNamespace

import networkx as nx

from patsat.graphs.store.temporal import iso_text, kind_of
from patsat.property_graphs import Node, Path, Relationship, cypher

_NODE = re.compile(r"\(\s*(\w*)((?:\s*:\w+)*)\s*(\{(?:[^{}]|\{[^{}]*\})*\})?\s*\)")
_EDGE = re.compile(r"\s*(<?)-\[\s*(\w*):?(\w*)\s*(\{.*?\})?\s*\]-(>?)\s*", re.DOTALL)
_STRING = r"""'(?:[^'\\]|\\.)*'|"[^"]*\""""
_FLOAT = r"-?(?:\d*\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)"


def written(value):
    """The value as the TCK writes it."""
    if isinstance(value, Node):
        parts = ["".join(f":{label}" for label in value.labels), _properties(value)]
        return f"({' '.join(filter(None, parts))})"
    if isinstance(value, Relationship):
        return f"[{f':{value.type} {_properties(value)}'.strip()}]"
    if isinstance(value, Path):
        text = written(value.nodes[0])
        for edge, node in zip(value.relationships, value.nodes[1:], strict=True):
            arrow = "-{}->" if edge.target == node else "<-{}-"
            text += arrow.format(written(edge)) + written(node)
        return f"<{text}>"
    if isinstance(value, str):
        return "'" + value.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") + "'"
    if kind_of(value):
        return f"'{iso_text(value)}'"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {written(item)}" for key, item in value.items()) + "}"
    return {"None": "null", "True": "true", "False": "false", "nan": "NaN"}.get(
        repr(value), repr(value)
    )


def _properties(element):
    return written(element.properties) if element.properties else ""


def normal_form(text, sorted_lists=False):
    """Written values, without regard to spaces or to the order of labels and keys."""
    text = re.sub(r"(?<=\()(:\w+)+", lambda m: ":" + ":".join(sorted(m[0][1:].split(":"))), text)
    stack = [[[]]]
    for token in re.findall(rf"{_STRING}|{_FLOAT}|[\w.]+|\S", text):
        if re.fullmatch(_FLOAT, token):
            token = repr(float(token) + 0.0)
        if token in "[{":
            stack.append([[]])
        elif token in "]}":
            items = [" ".join(item) for item in stack.pop()]
            items = sorted(items) if token == "}" or sorted_lists else items
            stack[-1][-1].append(f"{token}{','.join(items)}{token}")
        elif token == ",":
            stack[-1].append([])
        else:
            stack[-1][-1].append(token)
    return " ".join(stack[0][0])


def evaluated(text, row=()):
    """Cypher's literals and the few expressions in set-ups are nearly Python's."""
    if re.search(r"(date|time|duration)\(", text):  # Other scenarios check how these are made.
        return cypher(f"RETURN {text}", nx.DiGraph([(0, 1)])).iat[0, 0]
    code = re.sub(_STRING + r"|(\w+)\s*:", lambda m: f"'{m[1]}':" if m[1] else m[0], text)
    names = {"true": True, "false": False, "null": None, "size": len}
    names["range"] = lambda start, stop, step=1: list(range(start, stop + 1, step))
    return eval(f"({code})", names | dict(row))


class SetUp:
    def __init__(self):
        self.nodes = []
        self.edges = []

    def graph(self):
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((n.number, {"labelV": n.labels} | n.properties) for n in self.nodes)
        for edge in self.edges:
            attributes = {"labelE": edge.type} | edge.properties
            graph.add_edges_from([(edge.source.number, edge.target.number, attributes)])
        return graph

    def run(self, text):
        rows = [{}]
        words = r"\b(CREATE|MATCH|WHERE NOT|DELETE|UNWIND|WITH)\b"
        parts = re.split(words, text.rstrip("; \n"))[1:]
        for word, body in zip(parts[::2], parts[1::2], strict=True):
            rows = getattr(self, "_" + word.lower().replace(" ", "_"))(body.strip(), rows)

    def _create(self, text, rows):
        for row in rows:
            place, previous, link = 0, None, None
            while found := _NODE.search(text, place):
                node = row.get(found[1]) or self._new_node(found, row)
                if link:
                    source, target = (node, previous) if link[1] else (previous, node)
                    properties = evaluated(link[4] or "{}", row)
                    self.edges.append(
                        SimpleNamespace(
                            source=source, target=target, type=link[3], properties=properties
                        )
                    )
                previous, link = node, _EDGE.match(text, found.end())
                place = (link or found).end()
        return rows

    def _new_node(self, found, row):
        properties = evaluated(found[3] or "{}", row)
        node = SimpleNamespace(**properties)
        node.number, node.properties = len(self.nodes), properties
        node.labels = re.findall(r"\w+", found[2])
        self.nodes.append(node)
        if found[1]:
            row[found[1]] = node
        return node

    def _match(self, text, rows):
        first = _NODE.match(text)
        link = _EDGE.match(text, first.end())
        wanted = set(re.findall(r"\w+", first[2]))
        if not link:
            return [{first[1]: node} for node in self.nodes if wanted <= set(node.labels)]
        last = _NODE.match(text, link.end())
        edges = [edge for edge in self.edges if wanted <= set(edge.source.labels)]
        return [{first[1]: edge.source, link[2]: edge, last[1]: edge.target} for edge in edges]

    def _where_not(self, text, rows):
        name, label = text.split(":")
        return [row for row in rows if label not in row[name].labels]

    def _delete(self, text, rows):
        self.edges = [edge for edge in self.edges if all(edge is not row[text] for row in rows)]
        return rows

    def _unwind(self, text, rows):
        items, name = text.split(" AS ")
        return [row | {name: item} for row in rows for item in evaluated(items, row)]

    def _with(self, text, rows):
        if "collect" in text:
            everything = rows
            rows = [rows[0] | {"collect": lambda name: [row[name] for row in everything]}]
            text = re.sub(r"collect\((\w+)\)", r"collect('\1')", text)
        items = [item.split(" AS ") for item in text.split(", ") if " AS " in item]
        return [row | {name: evaluated(value, row) for value, name in items} for row in rows]
