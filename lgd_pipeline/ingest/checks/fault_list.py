"""The rows behind faults and findings, with the file and row where the user finds them."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.limits import MAX_FINDING_ROWS
from lgd_pipeline.ingest.rules.rule import Breach
from lgd_pipeline.ingest.sqltext import literal, literals, shown
from lgd_pipeline.ingest.typed_inputs import FILE_STEP, Inputs, TypedInput

if TYPE_CHECKING:
    import pandas as pd


_SHOWN_ROWS = 5


def _file_and_row(table: TypedInput) -> str:
    files = literals(file.name for file in table.files)
    if not table.is_numbered:
        return f'{files} AS file, NULL::BIGINT AS "row"'
    return (
        f"[{files}][row_id // {FILE_STEP} + 1] AS file, "
        f'row_id % {FILE_STEP} // {table.row_step} AS "row"'
    )


def located_rows(con: duckdb.DuckDBPyConnection, table: TypedInput, rows: str) -> pd.DataFrame:
    return con.execute(
        f"SELECT {_file_and_row(table)}, COLUMNS(lambda c: c <> 'row_id' AND c NOT LIKE 'driver%') "
        f"FROM ({rows}) ORDER BY row_id LIMIT {MAX_FINDING_ROWS}"
    ).df()


def write_fault_list(
    con: duckdb.DuckDBPyConnection, inputs: Inputs, breaches: list[Breach], file: Path
) -> str:
    """Writes every faulty row, and returns the sentence that says where."""

    def inert(text: str) -> str:
        # A spreadsheet would run a cell that starts like a formula.
        is_formula = (
            f"regexp_matches({text}, '^[=+@\\t\\r-]') AND try_cast({text} AS DOUBLE) IS NULL"
        )
        return f"CASE WHEN {is_formula} THEN '''' || {text} ELSE {text} END"

    selects = []
    for breach in breaches:
        table, rule = inputs.tables[breach.name], breach.rule
        account = "account_id" if "account_id" in table.headers else "NULL::VARCHAR"
        headers = [table.header(rule.column, i * FILE_STEP) for i in range(len(table.files))]
        position = f"row_id // {FILE_STEP} + 1" if table.is_numbered else "1"
        selects.append(
            f"SELECT {literal(breach.name)} AS input, {_file_and_row(table)}, "
            f"{account} AS account_id, "
            f"[{literals(headers)}][{position}] AS header, "
            f"CAST({rule.value or rule.column} AS VARCHAR) AS value, "
            f"{literal(rule.code)} AS code, {literal(rule.fault)} AS fault FROM ({breach.rows})"
        )
    query = (
        f'SELECT input, {inert("file")} AS file, "row", {inert("account_id")} AS account_id, '
        f'{inert("header")} AS "column", {inert("value")} AS value, code, fault '
        f"FROM ({' UNION ALL '.join(selects)}) ORDER BY 1, 2, 3, code"
    )
    partial = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            con.execute(f"COPY ({query}) TO {literal(str(partial))} (FORMAT csv, HEADER)")
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, duckdb.IOException) as error:
        return f"The full list of rows could not be written to {file}: {error}"
    if any(inputs.tables[b.name].is_on_cluster and b.count > MAX_FINDING_ROWS for b in breaches):
        return f"The first {MAX_FINDING_ROWS:,} cash flows with each fault are listed in {file}"
    return f"Every row concerned is listed in {file}"


def describe(con: DuckDBPyConnection, table: TypedInput, breach: Breach) -> str:
    """The breach as a problem: its first rows, with different values where there are any."""
    rule = breach.rule
    account = "NULL" if table.is_numbered else "account_id"
    first = con.execute(
        f"SELECT * FROM (SELECT row_id, CAST({rule.value or rule.column} AS VARCHAR) AS value, "
        f"{account} AS account FROM ({breach.rows})) ORDER BY row_number() OVER (PARTITION BY "
        f"value ORDER BY row_id), row_id LIMIT {_SHOWN_ROWS}"
    ).fetchall()
    places, last_file = [], None
    for row_id, value, account_id in sorted(first, key=lambda row: row[0]):
        file, row = table.position(row_id)
        unnumbered = "a row" if account_id is None else f"account {shown(account_id)}"
        place = unnumbered if row is None else f"row {row}"
        place = place if file == last_file else f"{file}, {place}"
        places.append(place if value is None else f"{place} ({shown(value)})")
        last_file = file
    more = f" and {breach.count - len(first):,} more" if breach.count > len(first) else ""
    headers = (table.header(rule.column, row_id) for row_id in sorted(row[0] for row in first))
    header = " and ".join(map(shown, dict.fromkeys(headers)))
    listed = ", ".join(dict.fromkeys(places))
    return f"{listed}{more}, column {header}: {rule.fault}. {rule.remedy}"
