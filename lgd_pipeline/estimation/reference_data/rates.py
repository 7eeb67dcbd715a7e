"""Finds the defaults that lack a rate which their realised LGD needs."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa

from lgd_pipeline.estimation.reference_data.outputs import RATES_COVER
from lgd_pipeline.evidence import Finding, ListedFinding

# A quarterly series passes, even where its dates move for holidays.
_OLDEST_RATE_DAYS = 100


def stale_reference_rates(defaults: pd.DataFrame, rate_dates: pd.Series) -> list[Finding]:
    """A default before the first rate never gets here: the input checks stop it."""
    days = defaults["default_date"].to_numpy("datetime64[D]")
    quoted = np.sort(rate_dates.to_numpy("datetime64[D]"))
    age = (days - quoted[np.searchsorted(quoted, days, side="right") - 1]).astype(int)
    is_stale = age > _OLDEST_RATE_DAYS
    if not is_stale.any():
        return []
    count, ead = int(is_stale.sum()), float(defaults.loc[is_stale, "ead"].sum())
    message = (
        f"{count:,} defaults from {days[is_stale].min()} to {days[is_stale].max()} are discounted "
        f"at a reference rate that was over {_OLDEST_RATE_DAYS} days old, at worst {age.max():,}. "
        "Give [inputs.reference_rates] a row at least every quarter, even if the rate is unchanged."
    )
    check = RATES_COVER.name
    return [Finding("reference_rate_stale", message, count=count, amount=ead, check=check)]


def cures_without_rate(read: Callable[[str], pa.Table]) -> list[ListedFinding]:
    """The cures that should be valued with interest, and cannot. `read` queries the dbt models."""
    rows = (
        "from workouts where rewind_months = 0 and status = 'cured' "
        "and cure_balance is null and cure_interest_rate is null"
    )
    (found,) = read(f"select count(*) as cures, sum(ead) as ead {rows}").to_pylist()
    if not found["cures"]:
        return []
    message = (
        f"{found['cures']:,} cures (EAD {found['ead']:,.0f}) have neither a cure_balance nor an "
        "interest_rate. They are valued without interest, so their LGD is overstated. Give either."
    )
    finding = Finding(
        "cure_without_contract_rate",
        message,
        count=found["cures"],
        amount=found["ead"],
        check=RATES_COVER.name,
    )
    sql = f"select row_id, account_id, default_date, ead {rows}"
    return [ListedFinding(finding, "defaults", sql)]
