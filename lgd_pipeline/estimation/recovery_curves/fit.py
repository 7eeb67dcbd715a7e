"""Empirical recovery curves and their fits."""

from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.recovery_curves.outputs import (
    CURVE_FITS,
    CURVE_FITS_WELL,
    RECOVERY_BY_COHORT,
    RECOVERY_CURVES,
)
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.recovery_curve import (
    CurveFit,
    fit_least_spread,
    fit_least_squares,
    recovery_curve,
)
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.completion import CompletionSettings

_FITS = {"least_squares": fit_least_squares, "least_spread": fit_least_spread}
_SUMS = [
    "defaults",
    "exposure",
    "exposure_squared",
    "recovered_value",
    "recovered_share",
    "recovered_share_squared",
]


class Curves(PlainData):
    """The fits of the simple curve that a segment's forecasts use."""

    least_squares: CurveFit | None = None
    least_spread: CurveFit | None = None
    last_month: int = 0
    is_the_books: bool = False


def fit_curves(
    sums: pd.DataFrame, pools: pd.DataFrame, settings: Settings
) -> tuple[dict[int, dict[str, Curves]], Evidence]:
    """The curves of every cutoff and segment; the evidence describes the reporting date's."""
    sums = sums.merge(pools[["pool_id", "rewind_months", "segment"]], on="pool_id")
    options = settings.completion
    # The book's curve is cumulative, so a segment that left it at its horizon would make a step.
    shortest = min(settings.of(name).workout.horizon_months for name in set(pools["segment"]))
    curves: dict[int, dict[str, Curves]] = {}
    for rewind, own_pools in pools.groupby("rewind_months"):
        seen, book = sums[sums["rewind_months"] == rewind], None
        curves[rewind] = {}
        for segment, bases in own_pools.groupby("segment")["basis"]:
            fitted = _fit_simple(seen[seen["segment"] == segment], options)
            if (bases == "book").all() or fitted.least_squares is None:
                book = book or _fit_simple(seen[seen["month_in_default"] <= shortest], options)
                fitted = book.model_copy(update={"is_the_books": True})
            curves[rewind][segment] = fitted
    return curves, _describe(sums[sums["rewind_months"] == 0], curves[0], options)


def _empirical(sums: pd.DataFrame) -> pd.DataFrame:
    total = sums.groupby("month_in_default")[_SUMS].sum()
    simple = total["recovered_share"] / total["defaults"]
    variance = denoised(total["recovered_share_squared"] / total["defaults"] - simple**2, 14)
    concentration = total["exposure_squared"] / total["exposure"] ** 2
    return pd.DataFrame(
        {
            "defaults": total["defaults"],
            "simple": simple,
            "simple_error": np.sqrt(variance.clip(lower=0) / total["defaults"]),
            "weighted": total["recovered_value"] / total["exposure"],
            "weighted_error": np.sqrt(variance.clip(lower=0) * concentration),
        }
    ).reset_index()


def _fit(
    curve: pd.DataFrame, weighting: str, settings: CompletionSettings
) -> dict[str, CurveFit | None]:
    # A month that few defaults have reached has no error worth weighting by.
    enough = max(2, min(settings.min_segment_defaults, curve["defaults"].max() / 2))
    points = curve[curve["defaults"] >= enough]
    months, errors = points["month_in_default"], points[f"{weighting}_error"]
    recovered = denoised(points[weighting], 12)
    return {name: fit(months, recovered, errors) for name, fit in _FITS.items()}


def _fit_simple(sums: pd.DataFrame, settings: CompletionSettings) -> Curves:
    curve = _empirical(sums)
    fits = _fit(curve, "simple", settings)
    return Curves(
        least_squares=fits["least_squares"],
        least_spread=fits["least_spread"],
        last_month=len(curve),
    )


def _fault(fit: CurveFit | None, settings: CompletionSettings) -> str | None:
    if fit is None:
        return "it needs three months with a recovery between 0 and 100%"
    if fit.r_squared < settings.min_curve_r_squared or fit.mad > settings.max_curve_mad:
        return f"R² is {fit.r_squared:.2f} and MAD {fit.mad:.1%}"
    return "the recoveries do not level off within its range" if fit.is_at_bound else None


def _describe(
    sums: pd.DataFrame, used: dict[str, Curves], settings: CompletionSettings
) -> Evidence:
    evidence, points = Evidence(), []
    rows: list[dict[str, Any]] = []
    for segment, curves in used.items():
        curve, faults = _empirical(sums[sums["segment"] == segment]), []
        for weighting in ("simple", "weighted"):
            for name, fit in _fit(curve, weighting, settings).items():
                fault = _fault(fit, settings)
                figures = fit._asdict() if fit else dict.fromkeys(CurveFit._fields, np.nan)
                del figures["is_at_bound"]
                key = {"segment": segment, "weighting": weighting, "fit": name}
                rows.append(key | figures | {"does_fit": fault is None, "note": fault})
                curve[f"{weighting}_{name}"] = recovery_curve(
                    curve["month_in_default"], figures["r_inf"], figures["mean_recovery_months"]
                )
                if fault and weighting == "simple":
                    faults.append(f"by {name.replace('_', ' ')}, {fault}")
        points.append(curve.assign(segment=segment))
        if faults:
            instead = " The whole book's curve stands in." * (curves.is_the_books and len(used) > 1)
            evidence.findings.append(
                Finding(
                    "curve_does_not_fit",
                    f"The recovery curve does not fit: {'; '.join(faults)}.{instead} Do not "
                    "rely on the curve and bayes methods here.",
                    segment=segment,
                    check=CURVE_FITS_WELL.name,
                )
            )
        if curves.least_squares is None:
            reason = "No curve could be fitted."
            evidence.not_assessed.append(NotAssessed("recovery_curve", reason, segment))
        else:
            evidence.headline[f"{segment}: R_inf"] = curves.least_squares.r_inf
            evidence.headline[f"{segment}: T"] = curves.least_squares.mean_recovery_months
    cohorts = sums.groupby(["segment", "cohort_year", "month_in_default"], as_index=False)[
        ["defaults", "recovered_share"]
    ].sum()
    cohorts["recovered_share"] /= cohorts["defaults"]
    evidence.add(RECOVERY_CURVES, pd.concat(points))
    evidence.add(CURVE_FITS, rows)
    evidence.add(RECOVERY_BY_COHORT, cohorts)
    return evidence
