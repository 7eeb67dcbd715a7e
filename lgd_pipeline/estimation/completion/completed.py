"""Each default's LGD with its forecast recoveries."""

import numpy as np
import pandas as pd

from lgd_pipeline.errors import LgdError
from lgd_pipeline.estimation.completion.methods import (
    BY_SEGMENT,
    EXTENDED,
    HELD,
    all_forecasts,
    chosen_method,
    completion_methods,
)
from lgd_pipeline.estimation.completion.outputs import LRA_BY_METHOD, LRA_RANGE
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings


def complete(
    defaults: pd.DataFrame, forecasts: pd.DataFrame, after_write_off: Floats, settings: Settings
) -> tuple[pd.DataFrame, Evidence]:
    """forecast_value and completed_lgd by each segment's method, and the LRA under every method.

    `forecasts` has a row per open default, labelled as in `defaults`. `after_write_off` is each
    default's forecast for after its closing, which every method shares.
    """
    segment, is_open = defaults["segment"], defaults["status"] == "open"
    chosen = {name: chosen_method(settings.of(name)) for name in segment.unique()}
    completed = pd.DataFrame(np.nan, defaults.index, ["forecast_value", "completed_lgd"])
    compared, lra = [], {}
    for method in ("none", *all_forecasts()):
        value = np.zeros(len(defaults))
        if method != "none":
            # An open default that got no forecast must not pass for one with a forecast of 0.
            value = np.where(is_open, np.nan, after_write_off)
            value[forecasts.index] = forecasts[f"{method}_value"]
        lgd = np.maximum(0, defaults["realised_lgd"] - value / defaults["exposure"])
        if users := [name for name in chosen if chosen[name] == method]:
            rows = segment.isin(users).to_numpy()
            if missing := lgd[rows].isna().sum():
                raise LgdError(f"{missing} open defaults got no {method} forecast.")
            completed.loc[rows, "forecast_value"] = value[rows]
            completed.loc[rows, "completed_lgd"] = lgd[rows]
        lra[method] = lgd.groupby(segment).mean(skipna=False)
        if not method.endswith(HELD):
            of_open = lgd[is_open].groupby(segment[is_open]).mean(skipna=False)
            means = pd.DataFrame({"lra_lgd": lra[method], "open_defaults_lgd": of_open})
            compared.append(means.assign(method=method, is_chosen=means.index.isin(users)))
    mean_lgd = float(completed["completed_lgd"].mean())
    first, *others = set(chosen.values())
    evidence = Evidence(
        headline={"method": BY_SEGMENT if others else first, "mean completed LGD": mean_lgd}
    )
    evidence.add(LRA_BY_METHOD, pd.concat(compared).sort_index(kind="stable").reset_index())
    has_forecast = is_open | (completed["forecast_value"] != 0)
    forecast_lgd = (completed["completed_lgd"] * has_forecast).groupby(segment).mean()
    ranges = [
        {"segment": name} | _range(own, forecast_lgd[name], chosen[name])
        for name, own in pd.DataFrame(lra).iterrows()
    ]
    evidence.add(LRA_RANGE, ranges)
    return completed, evidence


def _range(lra: pd.Series, forecast_lgd: float, chosen: str) -> dict[str, float]:
    """`lra` holds a segment's LRA by method. Only `runoff` sees every month."""
    no_tail, rates_held = lra["runoff"], lra["runoff" + HELD]
    tail = lra[chosen.removesuffix(EXTENDED)] - lra[chosen]
    if completion_methods()[chosen].history == "curve":
        tail = np.minimum(no_tail - lra[chosen], no_tail - rates_held)
    tail = np.maximum(tail, 0)
    ends = pd.Series([no_tail, rates_held, lra[chosen], lra[chosen] + tail])
    return {
        "lra_lgd": lra[chosen],
        "lra_low": ends.min(),
        "lra_high": ends.max(),
        "forecast_share": forecast_lgd / lra[chosen] if lra[chosen] > 0 else 0.0,
        "forecast_recovery": lra["none"] - lra[chosen],
        "tail_recovery": tail,
    }
