"""Checks a monthly loan tape for one reporting date. It may be long, so passes over it are few."""

from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.checks.tape_columns import (
    check_columns,
    empty_columns,
    gives_portfolio,
    observe_columns,
    observe_empty,
)
from lgd_pipeline.ingest.checks.tape_months import (
    MonthCount,
    account_months,
    missing_files,
    new_accounts,
    observe_gaps,
    observe_last_month,
    rules_across_months,
)
from lgd_pipeline.ingest.inputs.snapshots import INPUT
from lgd_pipeline.ingest.rules.queries import TemporaryTables, first_row
from lgd_pipeline.ingest.rules.rule import Breach, find_breaches
from lgd_pipeline.ingest.suspicions.tape import tape_warnings
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings


class CheckedTape(PlainData):
    # Every row, with `is_set_aside`.
    query: str
    # The last month up to the reporting date.
    last_month_end: date
    balance: float
    has_bad_rows: bool
    has_flag: bool
    # Up to the reporting date. They count as absent.
    empty_columns: list[str] = []


@dataclass(frozen=True)
class _Month:
    end: date | None
    rows: int
    owing: int
    balance: float


def check_tape(
    inputs: Inputs, settings: Settings, con: DuckDBPyConnection, as_of: date
) -> tuple[CheckedTape, Evidence]:
    """The tape as a run on `as_of` may use it, or one InputError with all its faults."""
    # The notes of reading are reported with those of the other inputs.
    as_read = inputs.tables["snapshots"].model_copy(update={"notes": []})
    only_tape = inputs.model_copy(update={"tables": {"snapshots": as_read}})
    with closing(TemporaryTables(con)) as kept:
        checker = Checker(only_tape, settings, con, as_of, kept)
        empty = empty_columns(checker.context("snapshots"))
        table = only_tape.tables["snapshots"] = as_read.without(empty)
        check_columns(table, settings)
        context = checker.context("snapshots")
        months = _months(con, table.query)
        due = {month.end: month for month in months if month.end and month.end <= as_of}
        if not due:
            raise InputError(
                f"{table.files[0].path}: no row has a date on or before {as_of}. Choose a later "
                "reporting date, or check the column's dates."
            )
        rows = context.rows_up_to_reporting_date("date")
        accounts = kept(account_months(rows, "currency" in table.headers))
        new = new_accounts(context, accounts)
        counts = {end: MonthCount(m.rows, m.owing, new.get(end, 0)) for end, m in due.items()}
        checker.problems += missing_files(table, counts)

        rules = INPUT.rules(context, rows) + rules_across_months(context, rows, accounts)
        if unreadable := checker.unreadable_rules("snapshots"):
            rules = [replace(r, condition=f"unreadable IS NULL AND {r.condition}") for r in rules]
        count, faults = find_breaches(checker.run, "snapshots", rows, unreadable + rules, "balance")
        is_bad = _set_aside(checker, rows, count, faults, max(due)) if faults else "false"
        checker.refuse_faults()
        checker.evidence.findings += observe_gaps(context, accounts)
        checker.evidence.findings += observe_empty(as_read, empty)
        checker.evidence.findings += observe_columns(context)
        checker.evidence.findings += tape_warnings(context)
        if gives_portfolio(table, settings):
            checker.evidence.findings += observe_last_month(context, max(due))
        query = kept.written_out(f"SELECT *, {is_bad} AS is_set_aside FROM ({table.query})")
    checked = CheckedTape(
        query=query,
        last_month_end=max(due),
        balance=sum(month.balance for month in months),
        has_bad_rows=bool(faults),
        has_flag="is_default" in table.headers,
        empty_columns=empty,
    )
    return checked, checker.evidence


def _months(con: DuckDBPyConnection, tape: str) -> list[_Month]:
    by_day = (
        "SELECT date, count(*) AS n, count(CASE WHEN balance > 0 THEN 1 END) AS owing, "
        f"coalesce(sum(balance), 0) AS balance FROM ({tape}) GROUP BY date"
    )
    found = con.execute(
        f"SELECT last_day(date), sum(n), sum(owing), sum(balance) FROM ({by_day}) "
        "GROUP BY 1 ORDER BY 1"
    )
    return [_Month(*row) for row in found.fetchall()]


def _set_aside(checker: Checker, rows: str, count: int, faults: list[Breach], last: date) -> str:
    """Reports the rows that are set aside, and returns the condition for them."""
    conditions = " OR ".join(f"({fault.rule.condition})" for fault in faults)
    is_bad = f"coalesce({conditions}, false)"
    parts = {"n": "count(*)", "latest": f"count_if(coalesce(last_day(date) = DATE '{last}', true))"}
    bad = first_row(checker.run, f"{rows} AND {is_bad}", parts)
    if bad["latest"] and gives_portfolio(checker.inputs.tables["snapshots"], checker.settings):
        checker.faults += faults
        checker.problems.append(
            f"The rows of {last:%Y-%m} are the portfolio, so none of them can be set aside."
        )
    else:
        checker.set_aside("snapshots", faults, bad["n"], count)
    return is_bad
