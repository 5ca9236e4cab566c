"""LDBC's own SQL for its Interactive and BI queries, run by DuckDB on the Interactive test data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

DATA = "postgres/test-data"
"""Within the Interactive repository: the network with merged foreign keys and ISO dates."""

CORRECTIONS = {
    # DuckDB's `/` has become a division of floats.
    "interactive-complex-7": [(r"INTEGER\) / 60", "INTEGER) // 60")],
    # The Cypher counts a reply once, however many of its post's tags fit.
    "interactive-complex-12": [(r"count\(\*\)", "count(DISTINCT p1.m_messageid)")],
    # The Cypher has the two columns the other way round.
    "interactive-short-4": [(r"(COALESCE\(.*\)), (m_creationdate)", r"\2, \1")],
    # DuckDB's lists have come to start at 1.
    "interactive-complex-14": [
        (r"e\[([01])\]", r"e[\1 + 1]"),
        (r"generate_series\(0, len\(path\)-1\)", "generate_series(1, len(path))"),
    ],
}
"""For some queries, patterns and what replaces them."""

_BI_TABLES = {
    "Place": "SELECT pl_placeid id, pl_name AS name, pl_type, pl_containerplaceid FROM main.place",
    "Country": "SELECT id, name FROM Place WHERE pl_type = 'country'",
    "City": "SELECT *, pl_containerplaceid PartOfCountryId FROM Place WHERE pl_type = 'city'",
    "Tag": "SELECT t_tagid id, t_name AS name, t_tagclassid TypeTagClassId FROM main.tag",
    "TagClass": "SELECT tc_tagclassid id, tc_name AS name FROM main.tagclass",
    "Person": """SELECT p_personid id, p_firstname firstName, p_lastname lastName,
        p_creationdate creationDate, p_placeid LocationCityId FROM main.person""",
    "Forum": """SELECT f_forumid id, f_title title, f_creationdate creationDate,
        f_moderatorid ModeratorPersonId FROM main.forum""",
    "Message": """WITH RECURSIVE thread(id, root, language, forum) AS (
            SELECT m_messageid, m_messageid, m_ps_language, m_ps_forumid FROM main.message
            WHERE m_c_replyof IS NULL
            UNION ALL SELECT m_messageid, root, language, forum
            FROM thread JOIN main.message ON m_c_replyof = id)
        SELECT id MessageId, root RootPostId, language RootPostLanguage, forum ContainerForumId,
            m_creationdate creationDate, m_content AS content, m_length length,
            m_creatorid CreatorPersonId, m_c_replyof ParentMessageId
        FROM thread JOIN main.message ON m_messageid = id""",
    "Post_View": "SELECT MessageId id, * FROM Message WHERE ParentMessageId IS NULL",
    "Message_hasTag_Tag": "SELECT mt_messageid MessageId, mt_tagid TagId FROM main.message_tag",
    "Forum_hasMember_Person": "SELECT fp_forumid ForumId, fp_personid PersonId FROM forum_person",
    "Person_hasInterest_Tag": "SELECT pt_personid PersonId, pt_tagid TagId FROM person_tag",
    "Person_likes_Message": "SELECT l_personid PersonId, l_messageid MessageId FROM likes",
    "Person_knows_Person": """SELECT k_person1id Person1Id, k_person2id Person2Id,
        k_creationdate creationDate FROM knows""",
}
"""What the BI queries read, from the tables of the Interactive ones."""


class OfficialSql:
    """The arguments are clones of ldbc_snb_interactive_v1_impls and of ldbc_snb_bi."""

    def __init__(self, interactive: Path, bi: Path) -> None:
        self._folders = {"interactive": interactive / "duckdb/queries", "bi": bi / "umbra/queries"}
        self._interactive = duckdb.connect(config={"threads": 1})
        data = str(interactive / DATA).replace("'", "''")
        for name in ("schema", "load"):
            script = (interactive / f"duckdb/ddl/{name}.sql").read_text()
            self._interactive.execute(script.replace("PATHVAR", data))
        self._bi = self._interactive.cursor()
        self._bi.execute("CREATE SCHEMA bi; SET search_path = 'bi,main'; SET TimeZone = 'UTC'")
        for name, select in _BI_TABLES.items():
            self._bi.execute(f"CREATE TABLE bi.{name} AS {select}")
        for number in (4, 6):
            script = (bi / f"umbra/dml/precomp/bi-{number}.sql").read_text()
            self._bi.execute(re.sub(r"with \(storage = paged\)| with time zone", "", script))

    def bi_rows(self, select: str) -> list[tuple[Any, ...]]:
        return self._bi.execute(select).fetchall()

    def answer(self, query: str, parameters: Mapping[str, Any]) -> list[tuple[Any, ...]]:
        """The query is a name such as `bi-3`."""
        workload = query.split("-")[0]
        sql = (self._folders[workload] / f"{query}.sql").read_text()
        for pattern, replacement in CORRECTIONS.get(query, []):
            sql = re.sub(pattern, replacement, sql)
        for name, value in parameters.items():
            sql = re.sub(rf"(?<!:):{name}\b", lambda _, own=value: _literal(own), sql)
        return (self._bi if workload == "bi" else self._interactive).execute(sql).fetchall()


def _literal(value: Any) -> str:
    if isinstance(value, datetime):
        return f"TIMESTAMP '{value.astimezone(UTC).replace(tzinfo=None)}'"
    if isinstance(value, list):
        return f"({', '.join(map(_literal, value))})"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)
