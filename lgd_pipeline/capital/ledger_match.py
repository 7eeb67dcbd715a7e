"""Whether the portfolio and the ledger tell the same story."""

from collections.abc import Iterator
from datetime import date

import duckdb

from lgd_pipeline.capital.outputs import MATCHES_THE_LEDGER
from lgd_pipeline.evidence import Finding, ListedFinding
from lgd_pipeline.months import month_end_reached

_DISAGREEMENTS = {
    "defaulted_not_in_ledger": (
        "is_defaulted and ledger_status is null",
        "defaulted exposures have no matching default in the ledger. They are aged from their own "
        "default date, with nothing recovered",
    ),
    "defaulted_but_closed": (
        "ledger_status in ('cured', 'repaid', 'sold')",
        "defaulted exposures are cured, repaid or sold in the ledger. They are weighted as "
        "defaulted",
    ),
    "defaulted_but_written_off": (
        "ledger_status = 'written_off'",
        "defaulted exposures are written off in the ledger, yet still have a balance. Under the "
        "corrected estimators their ELBE is 100%, and under the papers' they pass for loans in "
        "workout. Remove them, or set workout.write_off_ends_workout = false",
    ),
    "defaulted_balance_differs": (
        "is_balance_mismatched",
        "defaulted exposures have an EAD far from their balance in the ledger. Their LGD is left "
        "as a share of the ledger's. Check the units, and that the ledger is whole",
    ),
    "performing_but_in_default": (
        "not is_defaulted and account_id in (select account_id from in_workout)",
        "performing exposures have an unfinished default in the ledger. They are weighted as "
        "performing",
    ),
}


def disagreements(con: duckdb.DuckDBPyConnection) -> Iterator[ListedFinding]:
    """`con` holds the `exposures`, and the accounts `in_workout` in the ledger."""
    conditions = " or ".join(f"({condition})" for condition, _ in _DISAGREEMENTS.values())
    con.execute(
        "create temp table disagreeing as select row_id, account_id, default_date, ead, "
        f"ledger_status, is_defaulted, is_balance_mismatched from exposures where {conditions}"
    )
    for code, (condition, text) in _DISAGREEMENTS.items():
        rows = f"from disagreeing where {condition}"
        [(count, ead)] = con.execute(f"select count(*), sum(ead) {rows}").fetchall()
        if count:
            message = f"{count:,} {text} (EAD {ead:,.0f})."
            finding = Finding(code, message, count=count, amount=ead, check=MATCHES_THE_LEDGER.name)
            sql = f"select row_id, account_id, default_date, ead, ledger_status {rows}"
            yield ListedFinding(finding, "portfolio", sql)


def check_undated(
    con: duckdb.DuckDBPyConnection, last_flow_date: date | None, as_of: date
) -> Iterator[Finding]:
    """A portfolio without snapshot dates is taken for the reporting date's, which it may not be."""
    [(last_default,)] = con.execute("select max(default_date) from exposures").fetchall()
    ledger_end = month_end_reached(last_flow_date or as_of)
    if max(ledger_end, last_default or as_of) > as_of:
        message = (
            "The portfolio has no snapshot_date, and the inputs run past the reporting date. If "
            f"it was taken later, this is not the RWA of {as_of}. Add that column."
        )
        yield Finding("portfolio_may_be_later", message, check=MATCHES_THE_LEDGER.name)
