"""Each default's LGD with its forecast recoveries."""

import numpy as np
import pandas as pd

from lgd_pipeline.errors import LgdError
from lgd_pipeline.estimation.completion.methods import (
    EXTENDED,
    HELD,
    all_forecasts,
    completion_methods,
)
from lgd_pipeline.estimation.completion.outputs import LRA_BY_METHOD, LRA_RANGE
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.evidence import Evidence


def complete(
    defaults: pd.DataFrame, forecasts: pd.DataFrame, after_write_off: Floats, chosen: str
) -> tuple[pd.DataFrame, Evidence]:
    """The chosen method's forecast_value and completed_lgd, and the LRA under every method.

    `forecasts` has a row per open default, labelled as in `defaults`. `after_write_off` is each
    default's forecast for after its closing, which every method shares.
    """
    segment, is_open = defaults["segment"], defaults["status"] == "open"
    compared, lra = [], {}
    for method in ("none", *all_forecasts()):
        value = np.zeros(len(defaults))
        if method != "none":
            # An open default that got no forecast must not pass for one with a forecast of 0.
            value = np.where(is_open, np.nan, after_write_off)
            value[forecasts.index] = forecasts[f"{method}_value"]
        lgd = np.maximum(0, defaults["realised_lgd"] - value / defaults["exposure"])
        if method == chosen:
            if lgd.isna().any():
                raise LgdError(f"{lgd.isna().sum()} open defaults got no {method} forecast.")
            completed = pd.DataFrame({"forecast_value": value, "completed_lgd": lgd})
        lra[method] = lgd.groupby(segment).mean(skipna=False)
        if not method.endswith(HELD):
            of_open = lgd[is_open].groupby(segment[is_open]).mean(skipna=False)
            means = pd.DataFrame({"lra_lgd": lra[method], "open_defaults_lgd": of_open})
            compared.append(means.assign(method=method, is_chosen=method == chosen))
    mean_lgd = float(completed["completed_lgd"].mean())
    evidence = Evidence(headline={"method": chosen, "mean completed LGD": mean_lgd})
    evidence.add(LRA_BY_METHOD, pd.concat(compared).sort_index(kind="stable").reset_index())
    has_forecast = is_open | (completed["forecast_value"] != 0)
    forecast_lgd = (completed["completed_lgd"] * has_forecast).groupby(segment).mean()
    evidence.add(LRA_RANGE, _range(pd.DataFrame(lra), forecast_lgd, chosen).reset_index())
    return completed, evidence


def _range(lra: pd.DataFrame, forecast_lgd: pd.Series, chosen: str) -> pd.DataFrame:
    """`lra` has a row per segment and a column per method. Only `runoff` sees every month."""
    no_tail, rates_held = lra["runoff"], lra["runoff" + HELD]
    tail = lra[chosen.removesuffix(EXTENDED)] - lra[chosen]
    if completion_methods()[chosen].history == "curve":
        tail = np.minimum(no_tail - lra[chosen], no_tail - rates_held)
    tail = np.maximum(tail, 0)
    ends = pd.concat([no_tail, rates_held, lra[chosen], lra[chosen] + tail], axis=1)
    return pd.DataFrame(
        {
            "lra_lgd": lra[chosen],
            "lra_low": ends.min(axis=1),
            "lra_high": ends.max(axis=1),
            "forecast_share": (forecast_lgd / lra[chosen].where(lra[chosen] > 0)).fillna(0),
            "forecast_recovery": lra["none"] - lra[chosen],
            "tail_recovery": tail,
        }
    )
