"""The seeds of a pattern's vertex: the nodes in one column of earlier rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from patsat.graphs.store.multigraph import Array
from patsat.graphs.store.types import NODE
from patsat.relational.sql.script import SqlRelation, SqlScript
from patsat.relational.sql.values import SqlValue


@dataclass(frozen=True)
class Candidates:
    """If the column holds no nodes there are none, and the join that follows says why."""

    script: SqlScript
    stored: SqlRelation
    variable: str

    @property
    def sql(self) -> str:
        column = SqlValue(self.script.column(self.variable), self.stored.types[self.variable])
        number = next((own.sql for own in column.variants() if own.type == NODE), "NULL::INTEGER")
        return f"SELECT DISTINCT {number} AS id FROM ({self.stored.sql}) WHERE {number} IS NOT NULL"

    def numbers(self) -> Array:
        """While the script runs."""
        if self.stored.types[self.variable] != NODE:
            return np.asarray(self.script.execute(self.sql, "fetchnumpy")["id"])
        column = self.script.elements(self.stored)[self.script.column(self.variable)]
        return np.unique(np.ma.compressed(column))
