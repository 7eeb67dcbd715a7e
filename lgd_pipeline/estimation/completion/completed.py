"""Each default's LGD with its forecast recoveries."""

import numpy as np
import pandas as pd

from lgd_pipeline.errors import LgdError
from lgd_pipeline.estimation.completion.methods import completion_methods
from lgd_pipeline.estimation.completion.outputs import LRA_BY_METHOD
from lgd_pipeline.evidence import Evidence


def complete(
    defaults: pd.DataFrame, forecasts: pd.DataFrame, chosen: str
) -> tuple[pd.DataFrame, Evidence]:
    """The chosen method's forecast_value and completed_lgd, and the LRA under every method.

    `forecasts` has a row per open default, labelled as in `defaults`.
    """
    segment, is_open = defaults["segment"], defaults["status"] == "open"
    compared = []
    for method in ("none", *completion_methods()):
        # An open default that got no forecast must not pass for one with a forecast of 0.
        value = np.where(is_open & (method != "none"), np.nan, 0.0)
        value[forecasts.index] = forecasts.get(f"{method}_value", 0.0)
        lgd = np.maximum(0, defaults["realised_lgd"] - value / defaults["exposure"])
        if method == chosen:
            if lgd.isna().any():
                raise LgdError(f"{lgd.isna().sum()} open defaults got no {method} forecast.")
            completed = pd.DataFrame({"forecast_value": value, "completed_lgd": lgd})
        means = {
            "lra_lgd": lgd.groupby(segment).mean(skipna=False),
            "open_defaults_lgd": lgd[is_open].groupby(segment[is_open]).mean(skipna=False),
        }
        compared.append(pd.DataFrame(means).assign(method=method, is_chosen=method == chosen))
    mean_lgd = float(completed["completed_lgd"].mean())
    evidence = Evidence(headline={"method": chosen, "mean completed LGD": mean_lgd})
    evidence.add(LRA_BY_METHOD, pd.concat(compared).sort_index(kind="stable").reset_index())
    return completed, evidence
