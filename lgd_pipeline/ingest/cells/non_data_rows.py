"""The rows of a report that are not data: blank rows, totals, repeated headers, footnotes."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.files.staged import FOOTNOTE, TOTAL_LABEL, StagedFile
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.schema.column import NUMBERS
from lgd_pipeline.ingest.spelling.numbers import CURRENCY
from lgd_pipeline.ingest.sqltext import EMPTY, PADDING, literal

# A second header line that names the currency. One that says "%" or "thousands" changes the
# numbers, so it is left to be refused.
UNIT = rf"[(\[]?(?:{CURRENCY})[)\]]?"
_TELLING_COLUMNS = 12
_FEW_ROWS = 1000


@dataclass(frozen=True)
class NonDataRows:
    # The staged query without these rows.
    data: str
    is_present: bool
    notes: list[Finding]
    # The last row, if it is a total, and whether it says so.
    total_row: int | None = None
    is_total_labelled: bool = True


def find_non_data_rows(con: DuckDBPyConnection, staged: StagedFile) -> NonDataRows:
    query = staged.query()
    if not con.execute(f"SELECT 1 FROM ({query}) WHERE _lead IS NOT NULL LIMIT 1").fetchall():
        return NonDataRows(query, False, [])
    is_filled = "_lead IS DISTINCT FROM ''"
    last = con.execute(f"SELECT max(_row) FROM ({query}) WHERE {is_filled}").fetchall()[0][0]
    role = _role(staged, last or 0)
    found = {
        row[0]: row[1:]
        for row in con.execute(
            f"SELECT {role} AS role, count(*), min(_row), min(_row, {_FEW_ROWS}) FROM ({query}) "
            "WHERE _lead IS NOT NULL GROUP BY role HAVING role IS NOT NULL ORDER BY role"
        ).fetchall()
    }
    if not found:
        return NonDataRows(query, False, [])
    notes = [
        note(
            "rows_not_data",
            f"{staged.name}: {count:,} {kind} row(s) were left out, the first at row {first}.",
            count,
        )
        for kind, (count, first, _) in found.items()
        if kind != "blank"
    ]
    # By number where they are few, which spares every later pass the patterns.
    is_data = f"({role}) IS NULL"
    if sum(count for count, *_ in found.values()) <= _FEW_ROWS:
        is_data = f"_row NOT IN ({', '.join(str(n) for *_, rows in found.values() for n in rows)})"
    data = f"SELECT * FROM ({query}) WHERE {is_data}"
    if "unlabelled totals" in found:
        return NonDataRows(data, True, notes, last, is_total_labelled=False)
    # Among subtotals there is no telling which rows a total covers.
    is_single = "totals" in found and found["totals"][0] == 1
    return NonDataRows(data, True, notes, found["totals"][1] if is_single else None)


def _role(staged: StagedFile, last_row: int) -> str:
    """SQL for what a row is instead of data, and NULL for a row of data."""

    def matches(text: str, pattern: str) -> str:
        return f"regexp_full_match({text}, {literal(pattern)})"

    def every(columns: list[MatchedColumn], pattern: str) -> str:
        """Each of these cells is empty or fits the pattern."""
        either = rf"[{PADDING}]*(?:{EMPTY}|{pattern})[{PADDING}]*"
        return " AND ".join(matches(_cell(b), either) for b in columns)

    keys = [b for b in staged.matched if b.column.is_key] or staged.matched
    first = staged.matched[:_TELLING_COLUMNS]
    labels = ["_lead", *(_cell(b) for b in first if b.column.type not in NUMBERS)]
    is_labelled = " OR ".join(matches(f"trim({text})", TOTAL_LABEL) for text in labels)
    is_alone = " AND ".join(f"trim({_cell(b)}) IN ('', _lead)" for b in first)
    is_header = " AND ".join(f"trim({_cell(b)}) = {literal(b.header)}" for b in first)
    has_money = any(b.column.type == "money" for b in staged.matched)
    # An account may be called "Total": it is then data by having a date or a class as well.
    return (
        "CASE WHEN _lead IS NULL THEN NULL WHEN _lead = '' THEN 'blank' "
        f"WHEN {every(keys[::-1], f'{TOTAL_LABEL}|{UNIT}')} THEN CASE "
        f"WHEN {is_labelled} THEN 'totals' "
        f"WHEN {matches('_lead', UNIT)} AND {every(first, UNIT)} THEN 'units' "
        f"WHEN {matches('_lead', FOOTNOTE)} AND {is_alone} THEN 'footnote' "
        f"WHEN _row = {last_row} AND {has_money} THEN 'unlabelled totals' END "
        f"WHEN {is_alone} THEN CASE WHEN {matches('_lead', FOOTNOTE)} THEN 'footnote' END "
        f"WHEN {is_header} THEN 'header' END"
    )


def _cell(matched: MatchedColumn) -> str:
    return f"coalesce(CAST(c{matched.index} AS VARCHAR), '')"
