"""Compares a file's totals row with the rows above it."""

import math

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.cells.non_data_rows import NonDataRows
from lgd_pipeline.ingest.cells.typed_rows import TypedColumns, typed_query
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.sqltext import aggregate, shown


def check_total(
    con: DuckDBPyConnection,
    staged: StagedFile,
    non_data: NonDataRows,
    columns: TypedColumns,
    rows: int,
) -> list[Finding]:
    money = [
        (profile, conversion)
        for profile, conversion in columns
        if profile.matched.column.type == "money"
    ]
    if non_data.total_row is None or not money:
        return []
    sums = {p.matched.header: f"sum({p.matched.column.name})" for p, _ in money}
    total = f"SELECT * FROM ({staged.query()}) WHERE _row = {non_data.total_row}"
    stated = aggregate(con, typed_query(total, money), sums)
    mismatch = _total_mismatch(
        stated, aggregate(con, typed_query(non_data.data, money), sums), rows
    )
    where = f"{staged.name}, row {non_data.total_row}"
    if not non_data.is_total_labelled and (mismatch or not any(stated.values())):
        raise InputError(
            f"{where}: the row does not say whose it is, and is not the total of the rows above. "
            "Complete it or delete it."
        )
    message = f"{where}: {mismatch}. Rows may be missing from the extract."
    return [note("total_mismatch", message, is_warning=True)] if mismatch else []


def _total_mismatch(
    stated: dict[str, float | None], summed: dict[str, float | None], rows: int
) -> str | None:
    """Names the first column whose total is not the sum of its rows, to their rounding."""
    for header, total in stated.items():
        actual = summed[header] or 0.0
        slack = 0.005 * math.sqrt(rows) + 0.5
        if total is not None and not math.isclose(total, actual, rel_tol=1e-9, abs_tol=slack):
            return f"column {shown(header)} totals {total:,.2f}, but its rows sum to {actual:,.2f}"
    return None
