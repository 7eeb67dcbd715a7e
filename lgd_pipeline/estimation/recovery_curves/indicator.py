"""The recovery indicator (Pomazanov, 2021)."""

import pandas as pd

from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.methods.in_default import curve_lgd
from lgd_pipeline.months import last_day


def recovery_indicator(
    sums: pd.DataFrame, curves: dict[str, Curves], last_month: int
) -> pd.DataFrame:
    """At each month end, the final recovery then expected of the window's defaults.

    `last_month` is the number of the last month observed.
    """
    fits = {name: fit for name, c in curves.items() if (fit := c.least_squares)}
    sums = sums.assign(month=sums["default_month"] + sums["month_in_default"])
    sums = sums[sums["segment"].isin(fits) & (sums["month"] <= last_month)]
    r_inf = sums["segment"].map({name: fit.r_inf for name, fit in fits.items()})
    period = sums["segment"].map({name: fit.mean_recovery_months for name, fit in fits.items()})
    to_come = sums["is_open"] * (
        1 - curve_lgd(sums["month_in_default"], r_inf, period.to_numpy(float))
    )
    total = (
        sums.assign(
            share=sums["recovered_share"] + to_come * (sums["defaults"] - sums["recovered_share"]),
            value=sums["recovered_value"] + to_come * (sums["exposure"] - sums["recovered_value"]),
        )
        .groupby(["segment", "month"], as_index=False)[["defaults", "exposure", "share", "value"]]
        .sum()
    )
    return pd.DataFrame(
        {
            "segment": total["segment"],
            "month_end": [last_day(month) for month in total["month"]],
            "defaults": total["defaults"],
            "simple": total["share"] / total["defaults"],
            "weighted": total["value"] / total["exposure"],
        }
    )
