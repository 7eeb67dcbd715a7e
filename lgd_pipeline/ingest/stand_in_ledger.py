"""Turns each default's total into a flow, so that a book without a ledger takes the same path."""

from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence, NotAssessed
from lgd_pipeline.ingest.checks.checker import Checked
from lgd_pipeline.ingest.default_totals import is_finished, outcome_column
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings import Settings

# A flow on the day of a new default would belong to that one.
_CLOSING_DAY = (
    "CASE WHEN close_date = lead(default_date) "
    "OVER (PARTITION BY account_id ORDER BY default_date) THEN close_date - 1 ELSE close_date END"
)


def stand_in_for_ledger(
    checked: Checked, defaults: TypedInput, settings: Settings, con: DuckDBPyConnection, as_of: date
) -> None:
    """Gives `checked` its cash flows, and closes or sets aside each of its defaults."""
    name, rows = outcome_column(defaults), checked.queries["defaults"]
    is_open = f"default_date <= DATE '{as_of}' AND NOT {is_finished(defaults, as_of)}"
    is_unfinished = f"NOT is_set_aside AND {is_open}"
    _set_aside(checked, con, f"SELECT segment FROM ({rows}) WHERE {is_unfinished}")
    if name == "recoveries":
        is_repaid, cure_balance = "recoveries >= ead", "cure_balance"
        flows = {"recovery": "recoveries"} | (
            {"cost": "costs"} if "costs" in defaults.headers else {}
        )
    else:
        _refuse_other_exposure(settings, name)
        # The LGD holds the cure already.
        is_repaid, cure_balance = f"{name} <= 0", "0::DOUBLE"
        flows = {"recovery": f"(1 - {name}) * ead"}
    checked.queries["defaults"] = closed = f"""
        SELECT * REPLACE (
            is_set_aside OR coalesce({is_unfinished}, false) AS is_set_aside,
            coalesce(close_date, default_date) AS close_date,
            {cure_balance} AS cure_balance,
            CASE
                WHEN outcome <> 'open' THEN outcome
                WHEN {is_repaid} THEN 'repaid'
                ELSE 'written_off'
            END AS outcome
        )
        FROM ({rows})
    """
    day = _CLOSING_DAY if name == "recoveries" else "default_date"
    checked.queries["cashflows"] = " UNION ALL ".join(
        f"SELECT row_id, account_id, {day} AS date, coalesce({amount}, 0) AS amount, "
        f"'{kind}' AS kind, NULL::VARCHAR AS transaction_id, is_set_aside FROM ({closed})"
        for kind, amount in flows.items()
    )
    _describe(checked.evidence, defaults, name)


def last_date(defaults: TypedInput, con: DuckDBPyConnection) -> date | None:
    sql = f"SELECT max(coalesce(close_date, default_date)) FROM ({defaults.query})"
    return con.execute(sql).fetchall()[0][0]


def _set_aside(checked: Checked, con: DuckDBPyConnection, unfinished: str) -> None:
    counts = con.execute(f"SELECT segment, count(*) FROM ({unfinished}) GROUP BY 1").fetchall()
    for segment, count in counts:
        checked.set_aside_defaults[segment] = checked.set_aside_defaults.get(segment, 0) + count
    if total := sum(count for _, count in counts):
        message = (
            f"{total:,} defaults were still open at the reporting date. Without a ledger they "
            "cannot be completed, so they are set aside. The quick closers that remain tend to "
            "lose less, and MoC A allows for that."
        )
        checked.evidence.findings.append(note("open_without_ledger", message, is_warning=True))


def _refuse_other_exposure(settings: Settings, name: str) -> None:
    for setting in ("net_financial_collateral", "collection_cost_share"):
        if getattr(settings.workout, setting):
            raise InputError(
                f"{settings.file}: workout.{setting} changes how LGD is measured, but the column "
                f"{name} gives it ready. Remove the setting, or give recoveries."
            )


def _describe(evidence: Evidence, defaults: TypedInput, name: str) -> None:
    if name == "recoveries":
        message = (
            "There is no ledger, so each total is discounted from its close date. Money that came "
            "earlier was worth more, so LGD is overstated."
        )
        evidence.findings.append(note("totals_discounted_from_close", message))
        if "costs" not in defaults.headers:
            message = (
                "No column of costs is read, so the recoveries are taken as net of them. Map it "
                'with columns.costs, or confirm that there is none with computed = { costs = "0" }.'
            )
            evidence.findings.append(note("totals_without_costs", message, is_warning=True))
        return
    reason = "Realised LGD is taken as the defaults give it, and re-defaults are not merged."
    evidence.not_assessed.append(NotAssessed("discounting", reason))
    if name == "lgd":
        message = (
            "The column lgd is taken for realised LGD. If it is, and is no estimate, say so with "
            'columns = { realised_lgd = "lgd" } under [inputs.defaults].'
        )
        evidence.findings.append(note("lgd_taken_as_realised", message, is_warning=True))
    if "close_date" not in defaults.headers:
        message = (
            "The defaults have no close date, so each LGD counts as known from its default date. "
            "A result for an earlier date than the extract's uses hindsight."
        )
        evidence.findings.append(note("totals_undated", message))
