"""Property graphs from folders, GraphML, DataFrames and NetworkX."""

import gzip
from datetime import date

import networkx as nx
import pandas as pd
import pytest

from patsat.property_graphs import cypher, gremlin, read_property_graph
from patsat.support.errors import PatsatError


def folder_with(path, **files):
    for name, text in files.items():
        (path / f"{name}.csv").write_text(text)
    return path


def vertices(graph):
    nodes = cypher("MATCH (n) RETURN n", graph)["n"]
    return sorted(((n.id, n.labels, n.properties) for n in nodes), key=repr)


def edges(graph):
    found = cypher("MATCH ()-[r]->() RETURN r", graph)["r"]
    return sorted(((r.source.id, r.type, r.target.id, r.properties) for r in found), key=repr)


def test_headers_declare_types_labels_and_groups(tmp_path):
    folder_with(
        tmp_path,
        people=":ID(P),:LABEL,age:int,tags:string[],ok:boolean,x:IGNORE,zip:string\n"
        '1,A;B,3,"u;v,w",true,9,12\n2,,,,,,\n',
        Town="id:ID(Town)\n1\n",
        P_livesIn_Town=":START_ID(P)|:END_ID(Town)|w:double\n1|1|0.5\n1|1|\n",
        other=":START_ID(P)\t:END_ID(P)\t:TYPE\n2\t2\tSELF\n",
    )
    properties = {"age": 3, "ok": True, "tags": ["u", "v,w"], "zip": "12"}
    assert vertices(tmp_path) == [
        (1, ("A", "B"), properties),
        (1, ("Town",), {"id": 1}),
        (2, (), {}),
    ]
    assert edges(tmp_path) == [
        (1, "LIVES_IN", 1, {"w": 0.5}),
        (1, "LIVES_IN", 1, {}),
        (2, "SELF", 2, {}),
    ]


def test_undeclared_columns_are_numbers_only_if_nothing_is_lost(tmp_path):
    folder_with(tmp_path, V="id,n,f,b,zip,word\n7,1,1,true,007,NA\nx,-2,2.5,FALSE,12,null\n")
    (tmp_path / "E.csv.gz").write_bytes(gzip.compress(b"source,target\n7,7\n"))
    query = "MATCH (v) RETURN v.id, v.n, v.f, v.b, v.zip, v.word ORDER BY v.id"
    assert cypher(query, tmp_path).to_numpy(object).tolist() == [
        ["7", 1, 1.0, True, "007", "NA"],
        ["x", -2, 2.5, False, "12", "null"],
    ]
    assert edges(tmp_path) == [("7", "E", "7", {})]


def test_parquet_and_data_frames_agree(tmp_path):
    ages = pd.array([2**60 + 1, None], "Int64")
    frames = {
        "Person": pd.DataFrame({"id:ID": ["a", "b"], "age": ages, "l": [[1, 2], []]}),
        "KNOWS": pd.DataFrame({":START_ID": ["a"], ":END_ID": ["b"]}, index=[5]),
    }
    for name, frame in frames.items():
        frame.to_parquet(tmp_path / f"{name}.parquet")
    for source in (frames, tmp_path):
        assert [own for _, _, own in vertices(source)] == [
            {"age": 2**60 + 1, "id": "a", "l": [1, 2]},
            {"id": "b", "l": []},
        ]
        assert edges(source) == [("a", "KNOWS", "b", {})]


def test_unnamed_frames_take_labels_and_types_from_columns():
    nodes = pd.DataFrame({"id": [1, 2], "labels": [["A", "B"], []]})
    links = pd.DataFrame({"source": [1, 2], "target": [2, 1], "type": ["T", None]})
    assert [labels for _, labels, _ in vertices((nodes, links))] == [("A", "B"), ()]
    assert edges((nodes, links)) == [(1, "T", 2, {}), (2, "EDGE", 1, {})]


def test_graphml_and_networkx_agree(tmp_path):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([(1, {"labels": ":A:B", "n": 4}), (2, {"labels": "C", "s": "x"})])
    graph.add_edges_from([(1, 2, {"type": "T", "w": 1.5}), (1, 2, {"type": "T"})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for source in (graph, tmp_path / "g.graphml"):
        assert vertices(source) == [(1, ("A", "B"), {"n": 4}), (2, ("C",), {"s": "x"})]
        assert edges(source) == [(1, "T", 2, {"w": 1.5}), (1, "T", 2, {})]
    assert graph.nodes[1]["labels"] == ":A:B"


def test_a_property_may_have_another_type_under_each_label(tmp_path):
    folder_with(tmp_path, A="id:ID(A)\n1\n", B="id:ID(B)\nx\n")
    assert cypher("MATCH (n) RETURN n.id AS id ORDER BY id", tmp_path)["id"].tolist() == ["x", 1]
    assert cypher("MATCH (n:A) RETURN n.id * 2", tmp_path).iat[0, 0] == 2
    assert gremlin("g.V('x', '1').count()", tmp_path).iat[0, 0] == 2


def test_declared_dates_are_dates_or_else_text_with_a_note(tmp_path, capsys):
    table = "id:ID,born:date,died:date\n1, 2001-02-03,3 May\n"
    graph = read_property_graph(folder_with(tmp_path, V=table))
    found = cypher("MATCH (v) RETURN v.born, v.died", graph).iloc[0].tolist()
    assert found == [date(2001, 2, 3), "3 May"]
    assert "column died: '3 May' is not of type date" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "holds no CSV or Parquet files"),
        ({"V": ""}, "V.csv: cannot read the table"),
        ({"V": "a,b\n1,2\n"}, "V.csv: the header names neither"),
        ({"V": "id:ID\n1\n1\n"}, "V.csv: two vertices have the id 1"),
        ({"V": "id:ID,a\n,2\n"}, "V.csv, row 1: an id is missing"),
        ({"V": "id:ID,a,a\n1,2,3\n"}, "the column a occurs twice"),
        ({"V": "id:ID,a\n1,2\n2,3,4\n"}, "line 3"),
        ({"V": "id:ID,a:int\n1,2\n2,x\n"}, "V.csv, column a, row 2: 'x' is not of type int"),
        (
            {"V": "id:ID\n1\n", "E": "source,target\n1,1\n1,9\n"},
            "E.csv, edge 2: no vertex has the id 9",
        ),
        ({"E": ":START_ID(P),:END_ID(P)\n1,1\n"}, "no vertex in the group P has the id 1"),
    ],
)
def test_bad_tables_are_named(tmp_path, files, message):
    with pytest.raises(PatsatError, match=message):
        read_property_graph(folder_with(tmp_path, **files))


def test_other_bad_sources_are_named(tmp_path):
    odd = nx.Graph()
    odd.add_node(1, when=object())
    for source, message in [
        (tmp_path / "absent", "cannot read the file"),
        (42, "a graph must be .* not int"),
        (odd, "property when: a value of type object is unsupported"),
    ]:
        with pytest.raises(PatsatError, match=message):
            read_property_graph(source)
