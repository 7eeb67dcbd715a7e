"""The reference data set, and what the ledger as a whole says about its quality."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.months import month_ends
from lgd_pipeline.steps import approved, frames
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

CHECKS = {
    "ledger_covers_the_workouts": "The ledger has no gap from the first default to today.",
    "ledger_matches_the_defaults": "Flows have a default; no default overlaps or over-recovers.",
}
_COVERS, _MATCHES = CHECKS
_QUIET_DAYS = 15
# A month is missing only if its neighbours are busy enough for silence to be no accident.
_BUSY_MONTH_FLOWS = 10
_ORDINARY = "They are payments on a performing loan, and are left out."
_TREATMENTS = {
    ("cashflows", "before_default"): (
        "flows_before_default",
        f"come before their default. {_ORDINARY}",
    ),
    ("cashflows", "after_cure"): ("flows_after_cure", f"come after a cure. {_ORDINARY}"),
    ("cashflows", "netted_collateral"): (
        "collateral_flows",
        "realise collateral that is netted from EAD, and are left out.",
    ),
    ("defaults", "merged_redefault"): (
        "redefaults_merged",
        "follow soon after a cure, and are merged into the earlier default.",
    ),
    ("defaults", "netted_to_nothing"): (
        "defaults_netted",
        "are covered by financial collateral, and are left out with their flows.",
    ),
}


@step("realised_lgd", "reconciliation", checks=CHECKS)
def reference_data(run: Run) -> Evidence:
    """One row per merged default with its realised LGD and drivers, and the ledger's findings."""
    defaults = frames.read_defaults(run, 0)
    if defaults.empty:
        raise InputError(
            f"{run.settings.inputs.defaults.path}, column financial_collateral: it covers the EAD "
            "of every default. Check it, or set workout.net_financial_collateral = false."
        )
    approved.refuse_unknown_segments(run, defaults["segment"].cat.categories)
    reconciliation = run.engine.read(
        "select input_name, treatment, row_count, amount, rows_in, amount_in from reconciliation "
        "where row_count > 0 order by input_name desc, treatment <> 'used', treatment"
    ).to_pandas()
    ledger = run.engine.read("select * from ledger_months order by month_end").to_pandas()
    evidence = Evidence({"reconciliation": reconciliation, "ledger_months": ledger})
    evidence.findings += _coverage(ledger, run.as_of)
    _left_out(run, reconciliation, evidence)
    defaults["is_flagged"] |= _doubtful_defaults(run, defaults, ledger, evidence)
    run.put_frame("reference_data", "defaults", defaults)
    run.put_frame("reference_data", "drivers", frames.read_drivers(run, defaults["row_id"]))
    evidence.headline = {
        "defaults": len(defaults),
        "open defaults": int((defaults["status"] == "open").sum()),
        "mean realised LGD": float(defaults["realised_lgd"].mean()),
    }
    return evidence


def _coverage(ledger: pd.DataFrame, as_of: date) -> Iterator[Finding]:
    last_month, last_flow = ledger["month_end"].iloc[-1], ledger["last_flow_date"].iloc[-1]
    flows = ledger.set_index("month_end")["flows"]
    flows = flows.reindex(month_ends(flows.index[0], last_month))
    if last_month < as_of:
        message = (
            f"The ledger ends on {last_flow}, short of the reporting date. Workouts are observed "
            f"to {last_month} only; later months are forecast, not counted as zero."
        )
        yield Finding("ledger_ends_early", message, check=_COVERS)
    elif (as_of - last_flow).days > _QUIET_DAYS and flows.tail(3).mean() >= _BUSY_MONTH_FLOWS:
        message = (
            f"The last flow is dated {last_flow}. The rest of that month counts as observed, "
            "which overstates LGD if the extract was taken early."
        )
        yield Finding("ledger_ends_mid_month", message, check=_COVERS)
    neighbours = pd.concat([flows.ffill(), flows.bfill()], axis=1).min(axis=1)
    for is_busy, gaps in neighbours[flows.isna()].groupby(neighbours >= _BUSY_MONTH_FLOWS):
        named = ", ".join(f"{month:%Y-%m}" for month in gaps.index[:6]) + ", …" * (len(gaps) > 6)
        cause = (
            "Check the extract." if is_busy else "The ledger is sparse there, so it may be chance."
        )
        yield Finding(
            "ledger_month_missing",
            f"The ledger has no flow in {named}. That counts as no recovery. {cause}",
            "warning" if is_busy else "info",
            count=len(gaps),
            check=_COVERS,
        )


def _left_out(run: Run, reconciliation: pd.DataFrame, evidence: Evidence) -> None:
    for name, treatment, count, amount, *_ in reconciliation.itertuples(index=False):
        if note := _TREATMENTS.get((name, treatment)):
            noun = "flows (amount" if name == "cashflows" else "defaults (EAD"
            message = f"{count:,} {noun} {amount:,.0f}) {note[1]}"
            evidence.findings.append(Finding(note[0], message, "info", count=count, amount=amount))
        elif treatment == "no_default":
            frames.report_rows(
                run,
                evidence,
                Finding(
                    "flows_without_default",
                    f"{count:,} flows (amount {amount:,.0f}) are on accounts with no default by "
                    "the reporting date, and are left out. If those accounts did default, check "
                    "that both inputs spell the identifiers alike.",
                    count=count,
                    amount=amount,
                    check=_MATCHES,
                ),
                "cashflows",
                "select row_id, account_id, flow_date as date, kind, amount from left_out_flows "
                "where left_out_reason = 'no_default'",
            )
        elif treatment == "merged_overlap":
            frames.report_rows(
                run,
                evidence,
                Finding(
                    "overlapping_defaults",
                    f"{count:,} defaults start inside an unfinished default of the same account, "
                    "and are merged into it.",
                    count=count,
                    amount=amount,
                    check=_MATCHES,
                ),
                "defaults",
                "select row_id, account_id, default_date, ead from default_records "
                "where rewind_months = 0 and merged_as = 'overlap'",
            )


def _doubtful_defaults(
    run: Run, defaults: pd.DataFrame, ledger: pd.DataFrame, evidence: Evidence
) -> pd.Series:
    """Reports and flags defaults whose flows look incomplete or too large."""
    multiple, start = run.settings.quality.max_recovery_multiple, ledger["month_end"].iloc[0]
    rules = (
        (
            "defaults_before_ledger",
            _COVERS,
            # A default's first month in default may fall in the next calendar month.
            f"default_month < {start.year * 12 + start.month - 1:d}",
            f"are older than the ledger, which starts in {start:%Y-%m}. If they had earlier "
            "recoveries, their LGD is overstated.",
        ),
        (
            "recoveries_above_ead",
            _MATCHES,
            f"recoveries > {multiple:.17e} * (net_ead + drawings) + 1e-6",
            f"recover over {multiple:g} times their EAD and drawings. Check for duplicated flows "
            "and for amounts in other units.",
        ),
    )
    is_doubtful = pd.Series(False, defaults.index)
    for code, check, condition, text in rules:
        rows = (
            "from workouts join realised_lgd using (workout_id) "
            f"where rewind_months = 0 and {condition}"
        )
        ids = run.engine.read(f"select workout_id {rows}")["workout_id"].to_numpy()
        if len(ids):
            is_concerned = defaults["workout_id"].isin(ids)
            ead = float(defaults.loc[is_concerned, "ead"].sum())
            message = f"{len(ids):,} defaults (EAD {ead:,.0f}) {text}"
            finding = Finding(code, message, count=len(ids), amount=ead, check=check)
            sql = f"select row_id, account_id, default_date, ead, recoveries {rows}"
            frames.report_rows(run, evidence, finding, "defaults", sql)
            is_doubtful |= is_concerned
    return is_doubtful
