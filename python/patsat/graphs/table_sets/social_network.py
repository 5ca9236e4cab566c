"""The schema of LDBC's Social Network Benchmark: what its generators' files leave unsaid.

Names are spelt as in the benchmark's Cypher queries. Keys that match a file or a header are in
lower case, since the Hadoop generator and the Spark one differ in that.
"""

from __future__ import annotations

from typing import NamedTuple

_MESSAGE = "locationIP browserUsed"

COLUMNS = {
    "Comment": f"creationDate id {_MESSAGE} content length",
    "Forum": "creationDate id title",
    "Organisation": "id type name url",
    "Person": f"creationDate id firstName lastName gender birthday {_MESSAGE} language email",
    "Place": "id name url type",
    "Post": f"creationDate id imageFile {_MESSAGE} language content length",
    "Tag": "id name url",
    "TagClass": "id name url",
}
"""The tables of vertices, with the columns that they have if the generator writes no header."""

EDGE_COLUMNS = {"studyat": "classYear", "workat": "workFrom"}
"""Likewise, the column that follows the two ends in a table of edges."""

STATIC = ("Organisation", "Place", "Tag", "TagClass")
"""These, and the edges between them, have no creation date."""

SUPERTYPES = {"Comment": "Message", "Post": "Message"}

SUBTYPES = {
    **dict.fromkeys(["City", "Country", "Continent"], "Place"),
    **dict.fromkeys(["Company", "University"], "Organisation"),
}
"""Each is a value in the column `type` of its table."""

TEXTS = {"firstName", "lastName", "title", "content", "imageFile", "name", "locationIP"}
"""Columns that are text even if all their cells look like numbers."""

TIMES = {"birthday": "date"} | dict.fromkeys(
    ["creationDate", "joinDate", "deletionDate"], "datetime"
)
"""The generators write these in ISO 8601, or as milliseconds since 1970."""

LISTS = {"Person": {"language": ("speaks", "language"), "email": ("email",)}}
"""Columns that hold lists, with the names under which queries find them."""


class ForeignKey(NamedTuple):
    """A column of a table of vertices that stands for an edge at each of them."""

    type: str
    other: str
    is_incoming: bool = False


_KEYS = {
    ("Comment Post", "creator CreatorPersonId"): ForeignKey("HAS_CREATOR", "Person"),
    (
        "Comment Post Person Organisation",
        "place LocationCountryId LocationCityId LocationPlaceId",
    ): ForeignKey("IS_LOCATED_IN", "Place"),
    ("Comment", "replyOfPost ParentPostId"): ForeignKey("REPLY_OF", "Post"),
    ("Comment", "replyOfComment ParentCommentId"): ForeignKey("REPLY_OF", "Comment"),
    ("Post", "Forum.id ContainerForumId"): ForeignKey("CONTAINER_OF", "Forum", is_incoming=True),
    ("Forum", "moderator ModeratorPersonId"): ForeignKey("HAS_MODERATOR", "Person"),
    ("Place", "isPartOf PartOfPlaceId"): ForeignKey("IS_PART_OF", "Place"),
    ("Tag", "hasType TypeTagClassId"): ForeignKey("HAS_TYPE", "TagClass"),
    ("TagClass", "isSubclassOf SubclassOfTagClassId"): ForeignKey("IS_SUBCLASS_OF", "TagClass"),
}

FOREIGN_KEYS = {
    (table, column.lower()): key
    for (tables, columns), key in _KEYS.items()
    for table in tables.split()
    for column in columns.split()
}
"""For the layouts with merged foreign keys: by table and column."""

LABELS = {label.lower(): label for label in (*COLUMNS, *SUBTYPES)}


def has_table(name: str) -> bool:
    """Whether the name is one such as `tagclass` or `Person_isLocatedIn_City`."""
    words = name.lower().split("_")
    return len(words) in (1, 3) and words[0] in LABELS


def missing_header(name: str, cells: list[str]) -> list[str] | None:
    """The header of one of these tables, if its first row is not one but holds these cells."""
    words = name.lower().split("_")
    if not has_table(name) or not any(cell.isdigit() for cell in cells):
        return None
    label = LABELS[words[0]]
    if len(words) == 1:
        header = COLUMNS.get(label, "").split()
    else:
        header = ["creationDate"] * (label not in STATIC) + [f"{words[0]}.id", f"{words[2]}.id"]
        header += EDGE_COLUMNS.get(words[1], "").split()
    return header if len(header) == len(cells) else None
