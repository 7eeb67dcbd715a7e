"""Says which rows were left out or merged, and why."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from lgd_pipeline.estimation.reference_data.outputs import LEDGER_MATCHES
from lgd_pipeline.evidence import Finding, ListedFinding

_ORDINARY = "They are payments on a performing loan, and are left out."


_TREATMENTS = {
    ("cashflows", "before_default"): (
        "flows_before_default",
        f"come before their default. {_ORDINARY}",
    ),
    ("cashflows", "after_cure"): ("flows_after_cure", f"come after a cure. {_ORDINARY}"),
    ("cashflows", "after_reuse"): (
        "flows_after_reuse",
        f"come after a closed account was used again. {_ORDINARY}",
    ),
    ("cashflows", "after_tape"): (
        "flows_after_tape",
        "come after the tape's last month, and are left out.",
    ),
    ("cashflows", "ignored"): ("flows_ignored", 'are of kind "ignore", and are left out.'),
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


def with_filtered_rows(reconciliation: pd.DataFrame, filtered: Mapping[str, int]) -> pd.DataFrame:
    """Adds the rows that `where` left out of each input. Their amounts are never read."""
    parts = []
    for name, rows in reconciliation.groupby("input_name", sort=False):
        count = filtered.get(str(name), 0)
        parts.append(rows.assign(rows_in=rows["rows_in"] + count))
        if count:
            last = parts[-1].tail(1)
            parts.append(last.assign(treatment="filtered_out", row_count=count, amount=0.0))
    return pd.concat(parts, ignore_index=True)


def ordinary_treatments(reconciliation: pd.DataFrame) -> Iterator[Finding]:
    for row in reconciliation.itertuples():
        if treatment := _TREATMENTS.get((row.input_name, row.treatment)):
            code, what_happens = treatment
            noun = "flows (amount" if row.input_name == "cashflows" else "defaults (EAD"
            message = f"{row.row_count:,} {noun} {row.amount:,.0f}) {what_happens}"
            yield Finding(code, message, "info", count=row.row_count, amount=row.amount)


def suspect_treatments(reconciliation: pd.DataFrame) -> Iterator[ListedFinding]:
    for row in reconciliation.itertuples():
        warning = partial(
            Finding, count=row.row_count, amount=row.amount, check=LEDGER_MATCHES.name
        )
        if row.treatment == "no_default":
            message = (
                f"{row.row_count:,} flows (amount {row.amount:,.0f}) are on accounts with no "
                "default by the reporting date, and are left out. If those accounts did default, "
                "check that both inputs spell the identifiers alike."
            )
            sql = (
                "select row_id, account_id, flow_date as date, kind, amount from left_out_flows "
                "where left_out_reason = 'no_default'"
            )
            yield ListedFinding(warning("flows_without_default", message), "cashflows", sql)
        elif row.treatment == "merged_overlap":
            message = (
                f"{row.row_count:,} defaults start inside an unfinished default of the same "
                "account, and are merged into it."
            )
            sql = (
                "select row_id, account_id, default_date, ead from default_records "
                "where rewind_months = 0 and merged_as = 'overlap'"
            )
            yield ListedFinding(warning("overlapping_defaults", message), "defaults", sql)
