"""Folders as LDBC's generators write them: every layout of one small network is the same graph."""

import gzip

import pandas as pd
import pytest

from patsat.property_graphs import cypher, read_property_graph
from patsat.support.errors import PatsatError

BORN, MADE = "558921600000", "1284620040602"
PERSON = "id|firstName|lastName|gender|birthday|creationDate|locationIP|browserUsed"
ANN, BOB = (f"{who}|L|f|{BORN}|{MADE}|1.1|B" for who in ("1|Ann", "2|Bob"))
POST = "id|imageFile|creationDate|locationIP|browserUsed|language|content|length"
COMMENT = "id|creationDate|locationIP|browserUsed|content|length"

SHARED = {
    "dynamic/person_knows_person_0_0.csv": "Person.id|Person.id|since\n1|2|5",
    "social/updateStream_0_0_forum.csv": "1|2|3",
}
PROJECTED = {
    **SHARED,
    "dynamic/person_0_0.csv": f"{PERSON}|language|email\n{ANN}|es;en|a@x",
    "dynamic/person_1_0.csv": f"{PERSON}|language|email\n{BOB}|de|",
    "dynamic/person_2_0.csv": "",
    "dynamic/post_0_0.csv": f'{POST}\n1||{MADE}|1.1|B|uz|"Hi" he said|2',
    "dynamic/comment_0_0.csv": f"{COMMENT}\n2|{MADE}|1.1|B|42|2",
    "dynamic/post_hasCreator_person_0_0.csv": "Post.id|Person.id\n1|1",
    "dynamic/comment_hasCreator_person_0_0.csv": "Comment.id|Person.id\n2|2",
    "dynamic/comment_replyOf_post_0_0.csv": "Comment.id|Post.id\n2|1",
    "dynamic/comment_replyOf_comment_0_0.csv": "Comment.id|Comment.id",
    "dynamic/person_isLocatedIn_place_0_0.csv": "Person.id|Place.id\n1|1\n2|1",
    "static/place_0_0.csv": "id|name|url|type\n1|Lima|u|city\n2|Peru|u|country",
    "static/place_isPartOf_place_0_0.csv": "Place.id|Place.id\n1|2",
}
MERGED = {
    **SHARED,
    "dynamic/person_0_0.csv": f"{PERSON}|place\n{ANN}|1\n{BOB}|1",
    "dynamic/person_speaks_language_0_0.csv": "Person.id|language\n1|es\n2|de\n1|en",
    "dynamic/person_email_emailaddress_0_0.csv": "Person.id|email\n1|a@x",
    "dynamic/post_0_0.csv": f'{POST}|creator\n1||{MADE}|1.1|B|uz|"Hi" he said|2|1',
    "dynamic/comment_0_0.csv": (
        f"{COMMENT}|creator|replyOfPost|replyOfComment\n2|{MADE}|1.1|B|42|2|2|1|"
    ),
    "static/place_0_0.csv": "id|name|url|type|isPartOf\n1|Lima|u|city|2\n2|Peru|u|country|",
}
SPARK = {
    "bi/inserts/dynamic/Person/batch_id=2012-11-29/part-00000.csv": f"{PERSON}\n{ANN}",
    **{
        f"bi/initial_snapshot/{path}": text
        for path, text in {
            "dynamic/Person/part-00000-a.csv": (
                f"{PERSON}|LocationCityId|language|email\n{ANN}|1|es;en|a@x"
            ),
            "dynamic/Person/part-00001-a.csv.gz": (
                f"{PERSON}|LocationCityId|language|email\n{BOB}|1|de|"
            ),
            "dynamic/Person/_SUCCESS": "",
            "dynamic/Person_knows_Person/part-00000.csv": "since|Person1Id|Person2Id\n5|1|2",
            "dynamic/Post/part-00000.csv": f'{POST}\n1||{MADE}|1.1|B|uz|"""Hi"" he said"|2',
            "dynamic/Post_hasCreator_Person/part-00000.csv": "PostId|PersonId\n1|1",
            "dynamic/Comment/part-00000.csv": (
                f"{COMMENT}|CreatorPersonId|ParentPostId|ParentCommentId\n2|{MADE}|1.1|B|42|2|2|1|"
            ),
            "static/Place/part-00000.csv": "1|Lima|u|city\n2|Peru|u|country",
            "static/Place_isPartOf_Place/part-00000.csv": '"1"|"2"',
        }.items()
    },
}


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        content = (text and text + "\n").encode()
        (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return folder


def rows(query, graph):
    return cypher(query, graph).to_numpy().tolist()


@pytest.mark.parametrize("layout", [PROJECTED, MERGED, SPARK], ids=["projected", "merged", "spark"])
def test_every_layout_gives_the_graph_that_the_official_queries_expect(tmp_path, layout):
    graph = read_property_graph(written(tmp_path, layout))
    nodes = {(n.labels, n.id): n.properties for n in cypher("MATCH (n) RETURN n", graph)["n"]}
    assert set(nodes) == {
        (("Person",), 1),
        (("Person",), 2),
        (("Message", "Post"), 1),
        (("Comment", "Message"), 2),
        (("City", "Place"), 1),
        (("Country", "Place"), 2),
    }
    assert nodes[("Comment", "Message"), 2] == {
        "id": 2,
        "creationDate": int(MADE),
        "locationIP": "1.1",
        "browserUsed": "B",
        "content": "42",
        "length": 2,
    }
    assert rows("MATCH (p:Post) RETURN p.content, p.language", graph) == [['"Hi" he said', "uz"]]
    assert rows("MATCH (p:Person) RETURN p.speaks, p.language, p.email ORDER BY p.id", graph) == [
        [["es", "en"], ["es", "en"], ["a@x"]],
        [["de"], ["de"], None],
    ]
    edges = "MATCH (a)-[r]->(b) RETURN labels(a)[0], a.id, type(r), labels(b)[0], b.id"
    assert sorted(rows(edges, graph)) == [
        ["City", 1, "IS_PART_OF", "Country", 2],
        ["Comment", 2, "HAS_CREATOR", "Person", 2],
        ["Comment", 2, "REPLY_OF", "Message", 1],
        ["Message", 1, "HAS_CREATOR", "Person", 1],
        ["Person", 1, "IS_LOCATED_IN", "City", 1],
        ["Person", 1, "KNOWS", "Person", 2],
        ["Person", 2, "IS_LOCATED_IN", "City", 1],
    ]
    assert rows("MATCH ()-[r:KNOWS]->() RETURN r.since", graph) == [[5]]


def test_any_schema_can_have_such_headers_and_parts(tmp_path):
    files = {
        "drug_0_0.csv": "id,code\n1,12",
        "drug_0_1.csv": "id,code\n2,007",
        "gene_family_0_0.csv": "id\n1",
        "drug_actsOn_gene_family_0_0.csv": "Drug.id,Gene_Family.id,dose\n2,1,0.5",
        "drug_alias_name_0_0.csv": "Drug.id,alias\n2,x\n2,y",
    }
    query = "MATCH (d:Drug)-[r:ACTS_ON]->(:Gene_Family) RETURN d.code, d.alias, r.dose"
    assert rows(query, written(tmp_path, files)) == [["007", ["x", "y"], 0.5]]
    assert rows("MATCH (d:Drug {id: 1}) RETURN d.code", tmp_path) == [["12"]]


def test_the_name_gives_the_direction_and_blanks_and_empty_rows_do_no_harm(tmp_path):
    edited = {"dynamic/post_hasCreator_person_0_0.csv": "Person.id| Post.id\n|\n2| 1\n|"}
    query = "MATCH (m:Post)-[:HAS_CREATOR]->(p) RETURN m.id, p.firstName"
    assert rows(query, written(tmp_path, PROJECTED | edited)) == [[1, "Bob"]]


def test_iso_dates_are_dates(tmp_path):
    ann = "1|Ann|L|f|1987-09-18|2010-09-16T06:54:00.602+0000|1.1|B"
    files = {
        "person_0_0.csv": f"{PERSON}\n{ann}",
        "person_knows_person_0_0.csv": "Person.id|Person.id",
    }
    query = "MATCH (p:Person) RETURN p.birthday = date('1987-09-18'), p.creationDate.epochMillis"
    assert rows(query, written(tmp_path, files)) == [[True, int(MADE)]]


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("p.creationDate + 1", [int(MADE) + 1]),
        ("datetime({epochMillis: p.birthday}).year, p.birthday", [1987, int(BORN)]),
        ("p.birthday.year, datetime({epochMillis: p.birthday}).day", [1987, 18]),
        ("p.creationDate > datetime('2010-09-16'), p.birthday < p.creationDate", [True, True]),
        ("head([p]).birthday.year, {creationDate: 3}.creationDate", [1987, 3]),
        ("toString(p.birthday + duration({days: 1}))", ["1987-09-19T00:00Z"]),
    ],
)
def test_milliseconds_are_times_where_a_query_treats_them_so(tmp_path, items, expected):
    query = f"MATCH (p:Person {{id: 1}}) RETURN {items}"
    assert rows(query, written(tmp_path, PROJECTED)) == [expected]


def test_data_frames_can_have_such_headers():
    knows = pd.DataFrame({"Person.id": [1], "Person.id.1": [2]})
    frames = {"person": pd.DataFrame({"id": [1, 2]}), "person_knows_person": knows}
    assert rows("MATCH (a:Person)-[:KNOWS]->(b) RETURN a.id, b.id", frames) == [[1, 2]]


def test_numbered_files_that_are_no_parts_and_subfolders_beside_tables_stay_as_they_are(tmp_path):
    files = {
        "post.csv": "id,creator\n1,7",
        "met_2019_01.csv": "source,target\n1,1",
        "old/post.csv": "id\n1",
    }
    query = "MATCH (a)-[r]->() RETURN labels(a), a.creator, type(r)"
    assert rows(query, written(tmp_path, files)) == [[["post"], 7, "met_2019_01"]]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("person_knows_person_1_0", "Person.id|Person.id|since\n2|9|1", "1_0.csv, edge 1: no vert"),
        ("person_speaks_language_1_0", "Person.id|language\n9|x", "1_0.csv, row 1: no vertex"),
        ("person_1_0", f"{PERSON}|place\n{ANN}|1", "0_0.csv and .*1_0.csv: two vertices"),
        ("notes", "a|b\n1|2", "notes.csv: the header names neither"),
        (
            "comment_1_0",
            f"{COMMENT}|creator|replyOfPost|replyOfComment\n3|1|1|B|x|1|1|1|\n4|1|1|B|x|1|1||9",
            "comment_1_0.csv, edge 2: no vertex in the group Comment has the id 9",
        ),
    ],
)
def test_an_error_names_the_part_and_its_row(tmp_path, file, text, message):
    with pytest.raises(PatsatError, match=message):
        read_property_graph(written(tmp_path, {**MERGED, f"dynamic/{file}.csv": text}))
