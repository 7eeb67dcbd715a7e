"""Runs the queries behind rules, on DuckDB or on Spark."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection

if TYPE_CHECKING:
    import pyarrow as pa


Runner = Callable[[str], "pa.Table"]
Keeper = Callable[[str], str]
_MAX_LISTED_ROWS = 5_000


def duckdb_runner(con: DuckDBPyConnection) -> Runner:
    return lambda sql: con.sql(sql).to_arrow_table()


class TemporaryTables:
    """A Keeper on DuckDB."""

    def __init__(self, con: DuckDBPyConnection) -> None:
        self._con = con
        self._queries: dict[str, str] = {}

    def __call__(self, query: str) -> str:
        name = f"kept_{uuid.uuid4().hex}"
        self._con.execute(f"CREATE TEMPORARY TABLE {name} AS {query}")
        self._queries[name] = query
        return f"SELECT * FROM {name}"

    def written_out(self, query: str) -> str:
        """The query as another connection, which lacks these tables, can run it."""
        for name, kept in reversed(self._queries.items()):
            query = query.replace(name, f"({kept})")
        return query

    def close(self) -> None:
        for name in self._queries:
            self._con.execute(f"DROP TABLE IF EXISTS {name}")


def count_where(condition: str) -> str:
    return f"count(CASE WHEN {condition} THEN 1 END)"


def first_row(run: Runner, rows: str, parts: dict[str, str]) -> dict[str, Any]:
    select = ", ".join(f"{sql} AS {name}" for name, sql in parts.items())
    return run(f"SELECT {select} FROM ({rows}) AS t").to_pylist()[0]


def among(run: Runner, row_ids: str) -> str | None:
    """A condition for the rows whose ids the query gives, or None if it gives none.

    A few ids are written out, so that the query does not run again on every read.
    """
    ids = run(f"{row_ids} LIMIT {_MAX_LISTED_ROWS + 1}").column(0).to_pylist()
    if not ids:
        return None
    listed = ", ".join(map(str, sorted(ids)))
    return f"row_id IN ({row_ids if len(ids) > _MAX_LISTED_ROWS else listed})"
