"""Finds the defaults whose flows look incomplete or too large."""

from collections.abc import Callable
from datetime import date

import pandas as pd
import pyarrow as pa

from lgd_pipeline.estimation.reference_data.outputs import LEDGER_COVERS, LEDGER_MATCHES
from lgd_pipeline.evidence import Finding, ListedFinding
from lgd_pipeline.months import month_number


def doubtful_defaults(
    defaults: pd.DataFrame,
    ledger_start: date,
    max_recovery_multiple: float,
    read: Callable[[str], pa.Table],
) -> tuple[pd.Series, list[ListedFinding]]:
    """Whether each default is doubtful, and the findings. `read` queries the dbt models."""
    rules = (
        (
            "defaults_before_ledger",
            LEDGER_COVERS,
            # A default's first month in default may fall in the next calendar month.
            f"default_month < {month_number(ledger_start) - 1:d}",
            f"are older than the ledger, which starts in {ledger_start:%Y-%m}. If they had earlier "
            "recoveries, their LGD is overstated.",
        ),
        (
            "recoveries_above_ead",
            LEDGER_MATCHES,
            f"recoveries > {max_recovery_multiple:.17e} * (net_ead + drawings) + 1e-6",
            f"recover over {max_recovery_multiple:g} times their EAD and drawings. Check for "
            "duplicated flows, amounts in other units, and an EAD from the wrong column.",
        ),
    )
    is_doubtful, listed = pd.Series(False, defaults.index), []
    for code, check, condition, text in rules:
        rows = (
            "from workouts join realised_lgd using (workout_id) "
            f"where rewind_months = 0 and {condition}"
        )
        ids = read(f"select workout_id {rows}")["workout_id"].to_numpy()
        if len(ids):
            is_concerned = defaults["workout_id"].isin(ids)
            ead = float(defaults.loc[is_concerned, "ead"].sum())
            message = f"{len(ids):,} defaults (EAD {ead:,.0f}) {text}"
            finding = Finding(code, message, count=len(ids), amount=ead, check=check.name)
            sql = f"select row_id, account_id, default_date, ead, recoveries {rows}"
            listed.append(ListedFinding(finding, "defaults", sql))
            is_doubtful |= is_concerned
    return is_doubtful, listed
