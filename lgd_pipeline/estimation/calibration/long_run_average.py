"""The long-run average LGD, and the views of it that a validator asks for."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.calibration.outputs import (
    LGD_BY_YEAR,
    LGD_DISTRIBUTION,
    LONG_RUN_AVERAGES,
    SAMPLE_IS_LARGE_ENOUGH,
)
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.averages import long_run_averages, mean_of_yearly_rates
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

_BIN_EDGES = np.linspace(0, 1, 21)
_STATUSES = ("cured", "repaid", "sold", "written_off", "expired", "open")


def long_run_cure_rates(defaults: pd.DataFrame, settings: Settings) -> dict[str, float | None]:
    """Over the cohorts old enough for every cure to have shown; None where there is none."""
    names = defaults["segment"].cat
    horizons = np.array([settings.of(name).workout.horizon_months for name in names.categories])
    mature = defaults.loc[
        defaults["months_observed"] >= horizons[names.codes], ["segment", "status", "default_date"]
    ]
    return dict.fromkeys(defaults["segment"].cat.categories) | {
        segment: mean_of_yearly_rates(own["status"] == "cured", own["default_date"].dt.year)
        for segment, own in mature.groupby("segment", observed=True)
    }


def describe_averages(defaults: pd.DataFrame, settings: Settings, min_defaults: int) -> Evidence:
    cure_rates = long_run_cure_rates(defaults, settings)
    is_open = defaults["status"] == "open"
    columns = ["segment", "status", "ead", "exposure", "realised_lgd", "completed_lgd"]
    frame = defaults[columns].assign(
        year=defaults["default_date"].dt.year,
        is_open=is_open,
        is_cured=defaults["status"] == "cured",
        finished_lgd=defaults["completed_lgd"].mask(is_open),
        closed_lgd=defaults["realised_lgd"].clip(lower=0).mask(is_open),
    )
    evidence, rows, bins = Evidence(), [], []
    for segment, own in frame.groupby("segment", observed=True):
        averages = long_run_averages(own["completed_lgd"], own["exposure"], own["year"])
        counts = own["status"].value_counts()
        rows.append(
            {
                "segment": segment,
                "defaults": len(own),
                **{f"{status}_defaults": int(counts.get(status, 0)) for status in _STATUSES},
                "realised_lgd": own["realised_lgd"].mean(),
                "finished_lgd": own["finished_lgd"].mean(),
                "observed_average_lgd": own["closed_lgd"].mean(),
                "lra_lgd": averages.default_weighted,
                "lra_standard_error": own["completed_lgd"].sem(),
                "exposure_weighted_lgd": averages.exposure_weighted,
                "time_weighted_lgd": averages.time_weighted,
                "time_and_exposure_weighted_lgd": averages.time_and_exposure_weighted,
                "long_run_cure_rate": cure_rates[segment],
            }
        )
        bins.append(_distribution(own).assign(segment=segment))
        evidence.headline[f"{segment}: LRA"] = averages.default_weighted
        if doubt := _doubt(own, min_defaults):
            evidence.findings.append(
                Finding(*doubt, segment=segment, count=len(own), check=SAMPLE_IS_LARGE_ENOUGH.name)
            )
    by_year = frame.groupby(["segment", "year"], observed=True, as_index=False).agg(
        defaults=("ead", "size"),
        open_defaults=("is_open", "sum"),
        ead=("ead", "sum"),
        cure_rate=("is_cured", "mean"),
        realised_lgd=("realised_lgd", "mean"),
        completed_lgd=("completed_lgd", "mean"),
    )
    evidence.add(LONG_RUN_AVERAGES, rows)
    evidence.add(LGD_BY_YEAR, by_year)
    evidence.add(LGD_DISTRIBUTION, pd.concat(bins))
    return evidence


def _distribution(own: pd.DataFrame) -> pd.DataFrame:
    """Bins of 5 points that include their upper edge, and one for LGD above 100%."""
    edges = _BIN_EDGES.round(2)
    position = np.searchsorted(edges[1:], denoised(own["completed_lgd"].to_numpy()))
    is_open = own["is_open"].to_numpy()
    return pd.DataFrame(
        {
            "lgd_from": edges,
            "lgd_to": [*edges[1:], np.nan],
            "finished_defaults": np.bincount(position[~is_open], minlength=len(edges)),
            "open_defaults": np.bincount(position[is_open], minlength=len(edges)),
        }
    )


def _doubt(own: pd.DataFrame, min_defaults: int) -> tuple[str, str] | None:
    if own["is_open"].all():
        return "no_finished_default", "No default has finished, so the LRA rests on forecasts."
    if denoised(own["completed_lgd"].mean()) == 0:
        return "lra_is_zero", "The LRA is zero: no default shows a loss. Check the ledger and EAD."
    if len(own) < min_defaults:
        return "few_defaults", f"The LRA rests on {len(own)} defaults, under {min_defaults}."
    return None
