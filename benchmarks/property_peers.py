"""The peers for LSQB's queries: Ladybug on the same Cypher, and DuckDB on SQL written by hand."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import ladybug
import pandas as pd

# The unions that the queries need are stored beforehand, outside the time measured.
# Ids are unique only within a label, so a message is 2 * id for a comment, and one more for a post.
STORED = {
    "knows": """SELECT s, t FROM Person_knows_Person
        UNION ALL SELECT t, s FROM Person_knows_Person""",
    "message_tag": """SELECT 2 * s AS s, t FROM Comment_hasTag_Tag
        UNION ALL SELECT 2 * s + 1, t FROM Post_hasTag_Tag""",
    "message_creator": """SELECT 2 * s AS s, t FROM Comment_hasCreator_Person
        UNION ALL SELECT 2 * s + 1, t FROM Post_hasCreator_Person""",
    "likes": """SELECT s, 2 * t AS t FROM Person_likes_Comment
        UNION ALL SELECT s, 2 * t + 1 FROM Person_likes_Post""",
    "reply_of": """SELECT s, 2 * t AS t FROM Comment_replyOf_Comment
        UNION ALL SELECT s, 2 * t + 1 FROM Comment_replyOf_Post""",
}

_MESSAGES = "message_tag tag JOIN message_creator creator ON creator.s = tag.s"
_TAGGED_REPLIES = """message_tag tag1 JOIN reply_of reply ON reply.t = tag1.s
    JOIN Comment_hasTag_Tag tag2 ON tag2.s = reply.s AND tag2.t <> tag1.t"""
_INTERESTS = """knows k1 JOIN knows k2 ON k2.s = k1.t AND k2.t <> k1.s
    JOIN Person_hasInterest_Tag interest ON interest.s = k2.t"""

JOINS = {
    "q1": """City_isPartOf_Country city
        JOIN Person_isLocatedIn_City home ON home.t = city.s
        JOIN Forum_hasMember_Person member ON member.t = home.s
        JOIN Forum_containerOf_Post post ON post.s = member.s
        JOIN Comment_replyOf_Post reply ON reply.t = post.t
        JOIN Comment_hasTag_Tag tag ON tag.s = reply.s
        JOIN Tag_hasType_TagClass class ON class.s = tag.t""",
    "q2": """Comment_replyOf_Post reply
        JOIN Comment_hasCreator_Person replier ON replier.s = reply.s
        JOIN Post_hasCreator_Person poster ON poster.s = reply.t
        JOIN knows ON knows.s = replier.t AND knows.t = poster.t""",
    "q3": """knows k1 JOIN knows k2 ON k2.s = k1.t JOIN knows k3 ON k3.s = k2.t AND k3.t = k1.s
        JOIN Person_isLocatedIn_City h1 ON h1.s = k1.s
        JOIN Person_isLocatedIn_City h2 ON h2.s = k2.s
        JOIN Person_isLocatedIn_City h3 ON h3.s = k3.s
        JOIN City_isPartOf_Country c1 ON c1.s = h1.t
        JOIN City_isPartOf_Country c2 ON c2.s = h2.t AND c2.t = c1.t
        JOIN City_isPartOf_Country c3 ON c3.s = h3.t AND c3.t = c1.t""",
    "q4": f"{_MESSAGES} JOIN likes ON likes.t = tag.s JOIN reply_of ON reply_of.t = tag.s",
    "q5": _TAGGED_REPLIES,
    "q6": _INTERESTS,
    "q7": f"""{_MESSAGES} LEFT JOIN likes ON likes.t = tag.s
        LEFT JOIN reply_of ON reply_of.t = tag.s""",
    "q8": f"""{_TAGGED_REPLIES}
        ANTI JOIN Comment_hasTag_Tag same ON same.s = reply.s AND same.t = tag1.t""",
    "q9": """knows k1 JOIN knows k2 ON k2.s = k1.t AND k2.t <> k1.s
        ANTI JOIN knows k3 ON k3.s = k1.s AND k3.t = k2.t
        JOIN Person_hasInterest_Tag interest ON interest.s = k2.t""",
}


def _tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Vertices have the column s, and edges s and t."""
    frames = {f.name.split(".")[0]: pd.read_csv(f, sep="|") for f in sorted(folder.iterdir())}
    return {name: f.set_axis(["s", "t"][: f.shape[1]], axis=1) for name, f in frames.items()}


def duckdb_counter(folder: Path) -> Callable[[Path], int]:
    settings: dict[str, Any] = {"threads": 1, "enable_external_access": False}
    settings |= {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    connection = duckdb.connect(config=settings)
    for name, frame in _tables(folder).items():
        connection.from_df(frame).create(name)
    for name, select in STORED.items():
        connection.execute(f"CREATE TABLE {name} AS {select}")

    def count(query: Path) -> int:
        return connection.execute(f"SELECT count(*) FROM {JOINS[query.stem]}").fetchall()[0][0]

    return count


def ladybug_counter(folder: Path, scratch: Path) -> Callable[[Path], int]:
    connection = ladybug.Connection(ladybug.Database(max_num_threads=1), num_threads=1)
    edge_files = defaultdict(list)
    for name, frame in _tables(folder).items():
        file = scratch / f"{name}.csv"
        frame.to_csv(file, header=False, index=False)
        if "_" in name:
            source, word, target = name.split("_")
            edge_files[re.sub("(?=[A-Z])", "_", word).upper()].append((source, target, file))
        else:
            connection.execute(f"CREATE NODE TABLE {name}(id INT64, PRIMARY KEY(id))")
            connection.execute(f"COPY {name} FROM '{file}' (header=false)")
    for name, files in edge_files.items():
        pairs = ", ".join(f"FROM {source} TO {target}" for source, target, _ in files)
        connection.execute(f"CREATE REL TABLE {name}({pairs})")
        for source, target, file in files:
            options = f"header=false, from='{source}', to='{target}'"
            connection.execute(f"COPY {name} FROM '{file}' ({options})")

    def count(query: Path) -> int:
        result: Any = connection.execute(query.read_text().replace("Comment|Post", "Comment:Post"))
        return result.get_next()[0]

    return count
