"""Every form of the PD-LGD link side by side, for comparison. None of these feeds an estimate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgd_pipeline.estimation.pd_lgd.outputs import CURVES, FORMS, REGRESSIONS
from lgd_pipeline.methods import pd_lgd as formulas
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.outputs import Table
from lgd_pipeline.settings.pd_lgd import PdLgdSettings

_CURVE_FACTORS = np.linspace(-3.5, 2.5, 25)
# The digits that an iterative fit reproduces from one machine to the next.
_FIT_DECIMALS = 5


def compare_forms(
    years: pd.DataFrame, long_run_pd: float, correlation: float, options: PdLgdSettings
) -> dict[Table, list[dict[str, Any]]]:
    factor, rate, mean, sd = (
        years[column].to_numpy(float) for column in ("factor", "default_rate", "mean_lgd", "sd_lgd")
    )
    tables: dict[Table, list[dict[str, Any]]] = {REGRESSIONS: [], FORMS: [], CURVES: []}
    central = formulas.systematic_factor(long_run_pd, long_run_pd, correlation)

    def rate_at(factors: Any) -> Any:
        # Far out in a good year the rate underflows, and Frye-Jacobs divides by it.
        return np.maximum(formulas.default_rate_at(factors, long_run_pd, correlation), 1e-100)

    def add(form: str, lgd_at: Callable[[Any], Any], **details: Any) -> None:
        results = {
            "rmse": np.sqrt(np.mean((lgd_at(factor) - mean) ** 2)),
            "lgd_at_pd": float(lgd_at(central)),
            "stressed_lgd": float(lgd_at(-ndtri(options.confidence))),
        }
        tables[FORMS].append(details | results | {"form": form})
        points = zip(_CURVE_FACTORS, rate_at(_CURVE_FACTORS), lgd_at(_CURVE_FACTORS), strict=True)
        tables[CURVES] += [
            {"form": form, "factor": x, "default_rate": at, "lgd": lgd} for x, at, lgd in points
        ]

    for link in ("logit", "probit"):
        beta = formulas.fit_beta_link(factor, mean, sd, link)
        add(f"beta_{link}", beta.lgd, intercept=beta.mean.intercept, slope=beta.mean.slope)
        tables[REGRESSIONS] += _regression_rows(beta)

    for form in ("normal", "lognormal", "probit", "logit"):
        try:
            fit = formulas.fit_factor_form(factor, mean, sd, form)
        except ArithmeticError:
            tables[FORMS].append({"form": form, "note": "The fit did not converge."})
            continue
        names = ("intercept", "slope", "noise_sd")
        parameters = {name: denoised(getattr(fit, name), _FIT_DECIMALS) for name in names}
        add(form, formulas.FactorForm(form, **parameters).lgd, **parameters)

    expected_lgd = float(np.average(mean, weights=rate))
    add(
        "frye_jacobs",
        lambda x: formulas.frye_jacobs_lgd(rate_at(x), long_run_pd, expected_lgd, correlation),
        note="It has no fitted parameter: PD, mean LGD and the correlation fix it.",
    )

    with np.errstate(over="ignore", invalid="ignore"):
        lgd_0, sensitivity = formulas.fit_stress_lgd(rate, mean)
        highest_rate = rate_at(min(_CURVE_FACTORS[0], -ndtri(options.confidence)))
        ends = formulas.stress_lgd([0, highest_rate], lgd_0, sensitivity)
    if np.isfinite(ends).all():
        add(
            "stress_refitted",
            lambda x: formulas.stress_lgd(rate_at(x), lgd_0, sensitivity),
            lgd_0=lgd_0,
            sensitivity=sensitivity,
            note=None if lgd_0 >= 0 else "The fitted LGD at a zero default rate is below 0.",
        )
    else:
        note = "The default rates vary too little to fit it."
        tables[FORMS].append({"form": "stress_refitted", "note": note})
    add(
        "stress_illustration",
        lambda x: formulas.stress_lgd(rate_at(x), max(lgd_0, 0), options.stress_sensitivity),
        lgd_0=max(lgd_0, 0),
        sensitivity=options.stress_sensitivity,
        note="An illustration: the sensitivity is a setting, not fitted to this book.",
    )
    return tables


def _regression_rows(beta: formulas.BetaLink) -> list[dict[str, Any]]:
    """GBR and JGBR share the line of the mean, and differ in the precision."""
    rows = []
    for model, target, line, precision in (
        ("GBR", "mean", beta.mean, beta.precision),
        ("JGBR", "log_precision", beta.log_precision, None),
    ):
        row = {"link": beta.link, "model": model, "target": target, "precision": precision}
        if line is None or (model == "GBR" and precision is None):
            row["note"] = "Too few years have a spread that a beta distribution can have."
        elif line.slope_t is None:
            row["note"] = "The line leaves no residual, so it has no t-statistics."
        rows.append(row | (vars(line) if line else {}))
    return rows
