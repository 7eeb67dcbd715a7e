"""What the model is told of an exposure in default."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.settings import Settings

# An EAD this many times above or below the ledger's balance is of something else.
_MISMATCH = 3

_STATE = ["months_in_default", "has_recent_recovery", "recovered_share", "recovery_moment"]
# What the model gave the ledger's default, from its drivers on that day.
AT_DEFAULT = ("bucket", "core_lgd", "calibrated_lgd")


def exposures_query(portfolio: str, settings: Settings) -> str:
    """The portfolio's query, joined to the ledger's view of it in the table `defaulted`."""
    is_netted = settings.workout.net_financial_collateral
    return f"""
        select
            *,
            months_in_default is not null as is_defaulted,
            {"ead - coalesce(financial_collateral, 0)" if is_netted else "ead"} as booked_balance,
            coalesce(
                ledger_status in ('open', 'expired') and ledger_balance > 0 and (
                    booked_balance * {_MISMATCH} < least(ledger_balance, accrued_balance)
                    or booked_balance > {_MISMATCH} * greatest(ledger_balance, accrued_balance)
                ),
                false
            ) as is_balance_mismatched
        from ({portfolio}) left join defaulted using (row_id)
    """


def as_at_default(exposures: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """The model learned from drivers at default, and today's have moved because of the default."""
    needed = ["segment", *(f"{name}_at_default" for name in ("segment", *AT_DEFAULT))]
    known = exposures.loc[exposures["segment_at_default"].notna(), needed]
    known = known[known["segment"].astype(str) == known["segment_at_default"].astype(str)]
    scores = scores.copy()
    for name in AT_DEFAULT:
        scores.loc[known.index, name] = known[f"{name}_at_default"].astype(scores[name].dtype)
    return scores


def in_default_state(exposures: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([exposures[_STATE], scores[["bucket", "calibrated_lgd"]]], axis=1)


def recovery_scale(exposures: pd.DataFrame) -> Floats:
    """The ledger's balance with interest over the portfolio's, and 0 after a write-off.

    The money to come does not depend on how the bank books the balance, so its share does.
    """
    accrued, booked = (
        exposures[name].to_numpy(float) for name in ("accrued_balance", "booked_balance")
    )
    is_comparable = (
        (accrued > 0) & (booked > 0) & ~exposures["is_balance_mismatched"].to_numpy(bool)
    )
    scale = np.divide(accrued, booked, out=np.ones(len(booked)), where=is_comparable)
    return np.where(exposures["ledger_status"] == "written_off", 0.0, scale)
