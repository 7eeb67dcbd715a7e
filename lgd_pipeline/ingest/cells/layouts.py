"""Reshapes a file's typed rows into the canonical ones."""

from datetime import date

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.sqltext import literal
from lgd_pipeline.ingest.typed_inputs import CELLS_ROW_STEP, FILE_STEP
from lgd_pipeline.settings.inputs import Source


def row_step(request: Request, matched: list[MatchedColumn]) -> int:
    has_cells = any(b.column.kind or b.column.month is not None for b in matched)
    return CELLS_ROW_STEP if has_cells or request.name == "macro" else 1


def canonical(
    typed: str,
    request: Request,
    matched: list[MatchedColumn],
    position: int,
    step: int,
    defaults: str | None,
) -> str:
    """`typed` has `_row`, `unreadable` and the matched columns. The result adds `row_id`."""
    row_id = f"CAST({position * FILE_STEP} + _row * {step} AS BIGINT)"
    present = {b.column.name for b in matched}
    if request.name == "macro":
        return _series(typed, matched, row_id)
    if request.name == "cashflows":
        return _ledger(typed, request, matched, row_id, defaults)
    columns = [
        f"CAST({c.name if c.name in present else c.if_absent} AS {c.sql_type}) AS {c.name}"
        for c in request.columns
    ]
    return f"SELECT {row_id} AS row_id, {', '.join(columns)}, unreadable FROM ({typed})"


def _series(typed: str, matched: list[MatchedColumn], row_id: str) -> str:
    factors = [b for b in matched if b.column.name != "date"]
    selects = [
        f"SELECT {row_id} + {b.index} AS row_id, {literal(b.column.key)} AS factor, date, "
        f"{b.column.name} AS value, unreadable FROM typed "
        f"WHERE {b.column.name} IS NOT NULL OR unreadable IS NOT NULL"
        for b in factors
    ] or [
        f"SELECT {row_id} AS row_id, NULL::VARCHAR AS factor, date, NULL::DOUBLE AS value, "
        "unreadable FROM typed WHERE unreadable IS NOT NULL"
    ]
    return f"WITH typed AS ({typed}) {' UNION ALL '.join(selects)}"


def _ledger(
    typed: str, request: Request, matched: list[MatchedColumn], row_id: str, defaults: str | None
) -> str:
    source = request.source
    present = {b.column.name for b in matched}
    kind = "kind" if "kind" in present else None
    transaction = "transaction_id" if "transaction_id" in present else "NULL"
    day, amount, counted_from = "date", "amount", "NULL"
    if cells := [b for b in matched if b.column.kind or b.column.month is not None]:
        row_id += " + cell.slot"
        amount = "cell.amount"
        if cells[0].column.kind:
            kind = "cell.label"
            transaction += " || '/' || cell.label"
        elif isinstance(cells[0].column.month, date):
            day = "cell.label"
        else:
            if "default_date" not in present:
                typed = _with_default_date(typed, request, defaults)
            counted_from = "default_date"
            moved = "CAST(default_date + to_months(cell.label) AS DATE)"
            is_month_end = "default_date = last_day(default_date)"
            day = f"CASE WHEN {is_month_end} THEN last_day({moved}) ELSE {moved} END"
        typed = _unpivot(typed, cells, source.cumulative)
    amount, kind = by_kind(source, amount, kind)
    optional = "currency, " if "currency" in present else ""
    optional += f"CAST({counted_from} AS DATE) AS counted_from, " if source.cumulative else ""
    return (
        f"SELECT {row_id} AS row_id, account_id, {day} AS date, {amount} AS amount, "
        f"{kind} AS kind, {optional}"
        f"CAST({transaction} AS VARCHAR) AS transaction_id, unreadable FROM ({typed})"
    )


def by_kind(source: Source, amount: str, kind: str | None) -> tuple[str, str]:
    """SQL, for either engine, for the amount with our sign and for the kind."""
    if source.signs == "by_kind":
        return amount, kind or "'recovery'"
    inflow = amount if source.signs == "inflow_positive" else f"-{amount}"
    if kind:
        return f"CASE WHEN {kind} IN ('cost', 'drawing') THEN -({inflow}) ELSE {inflow} END", kind
    kind = f"CASE WHEN {inflow} < 0 THEN '{source.outflow_kind}' ELSE 'recovery' END"
    return f"abs({amount})", kind


def _unpivot(typed: str, cells: list[MatchedColumn], is_cumulative: bool) -> str:
    """One row per cell with an amount. A zero is padding, unless it is a total to date."""

    def label(b: MatchedColumn) -> str:
        month = b.column.month
        if b.column.kind:
            return literal(b.column.kind)
        return f"DATE '{month}'" if isinstance(month, date) else str(month)

    structs = ", ".join(
        f"{{'slot': {b.index}, 'label': {label(b)}, 'amount': {b.column.name}}}" for b in cells
    )
    names = ", ".join(b.column.name for b in cells)
    # A row with an unreadable cell must stay in sight even if it has no other amount.
    first = f"cell.slot = {cells[0].index} AND unreadable IS NOT NULL AND is_empty"
    is_empty = f"coalesce(list_max(list_transform([{names}], lambda x: abs(x))), 0) = 0"
    is_filled = "cell.amount IS NOT NULL" if is_cumulative else "cell.amount <> 0"
    return (
        f"SELECT * FROM (SELECT * EXCLUDE ({names}), {is_empty} AS is_empty, "
        f"unnest([{structs}]) AS cell FROM ({typed})) WHERE {is_filled} OR ({first})"
    )


def _with_default_date(typed: str, request: Request, defaults: str | None) -> str:
    if defaults is None:
        raise InputError(
            f"{request.section}: months since default need a default_date column in this file, "
            "or a readable defaults input. Add the column, or correct the defaults first."
        )
    only = (
        "SELECT account_id, CASE WHEN count(DISTINCT default_date) = 1 THEN min(default_date) END "
        f"AS default_date FROM ({defaults}) GROUP BY account_id"
    )
    fault = "CASE WHEN default_date IS NULL THEN 'default_date: ' || account_id END"
    return (
        f"SELECT * REPLACE (coalesce(unreadable, {fault}) AS unreadable) "
        f"FROM ({typed}) LEFT JOIN ({only}) USING (account_id)"
    )
