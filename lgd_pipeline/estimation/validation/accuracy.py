"""Whether the estimates are at the right level, and no more spread than their score justifies."""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot, isfinite, isnan

import numpy as np

from lgd_pipeline.estimation.calibration.dispersion import (
    NOT_SETTLED,
    Dispersion,
    measure_dispersion,
)
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.estimation.validation.results import Result, Sample, chance_below, p_value_light
from lgd_pipeline.methods.accuracy import loss_shortfall, t_test
from lgd_pipeline.methods.dispersion import gamma_of_slope
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.methods.rounding import denoised

# R_inf and its error.
CurveFit = tuple[float, float | None]

ESTIMATES = {
    "loss_shortfall": ("calibrated", "final"),
    "t_test": ("calibrated", "final"),
    "mean_recovery": ("calibrated",),
    "dispersion": ("calibrated",),
    "lowest_lgd": ("calibrated",),
}


def accuracy_tests(
    sample: Sample, calibration: Calibration, curve_fit: CurveFit | None
) -> Iterator[Result]:
    for estimate in ("calibrated", "final"):
        if note := sample.observed.why_too_young:
            yield sample.result("loss_shortfall", estimate, note=note)
            yield sample.result("t_test", estimate, note=note)
        else:
            yield _loss_shortfall(sample, estimate, sample.lgd(estimate))
            yield _t_test(sample, estimate, sample.lgd(estimate))
    yield _mean_recovery(sample, sample.lgd("calibrated"), curve_fit)
    yield from _dispersion_tests(sample.settled, calibration)


def _dispersion_tests(settled: Sample, calibration: Calibration) -> Iterator[Result]:
    calibrated, spread = settled.lgd("calibrated"), NOT_SETTLED
    if len(calibrated):
        realised = settled.observed.equal_age_lgd
        spread = measure_dispersion(realised, calibrated, Ranked(calibrated).rank)
    if note := spread.why_undefined:
        yield settled.result("dispersion", "calibrated", note=note)
        yield settled.result("lowest_lgd", "calibrated", note=note)
    else:
        yield _dispersion(settled, calibrated.clip(0, 1), spread, calibration)
        yield _lowest_lgd(settled, calibrated, spread)


def _red(result: Result, p_value: float, note: str, sample: Sample) -> Result:
    """The corrected estimators weigh the p-value among the segment's other tests."""
    if sample.settings.is_corrected:
        result = replace(result, p_value=p_value)
    return result.judged("red", note)


def _loss_shortfall(sample: Sample, estimate: str, lgd: Floats) -> Result:
    ead, realised = sample.segment.column("exposure", sample.rows), sample.observed.projected_lgd
    value = loss_shortfall(realised, lgd, ead)
    if isnan(value):
        return sample.result("loss_shortfall", estimate, note="No loss was realised.")
    replicates = 1 - _ratio(sample, lgd * ead, realised * ead)
    result = sample.result("loss_shortfall", estimate, value, replicates)
    if estimate == "calibrated":
        # It aims at 0, so the band meant for the final estimate would fail it half the time.
        if result.low > 0 or result.high < 0:
            note = "The interval excludes 0. Calibration weights defaults equally, not by EAD."
            return result.judged("amber", note)
        return result.judged("green", "The interval covers 0.")
    if denoised(value) > 0:
        p_value = chance_below(0, value, sample.error_of(result))
        return _red(result, p_value, "Realised losses exceed the estimated ones.", sample)
    if denoised(value) < sample.settings.validation.min_loss_shortfall:
        return result.judged("amber", "Estimated losses are well above the realised ones.")
    return result.judged("green")


def _t_test(sample: Sample, estimate: str, lgd: Floats) -> Result:
    realised = sample.observed.projected_lgd
    test = t_test(realised, lgd)
    result = sample.result(
        "t_test",
        estimate,
        test.mean_difference,
        sample.means(realised - lgd) if len(lgd) > 1 else None,
        statistic=test.statistic if isfinite(test.statistic) else np.nan,
        p_value=test.p_value,
        note=None if isfinite(test.statistic) else "The differences do not vary.",
    )
    light = p_value_light(test.p_value, sample.settings)
    return result.judged(light, "Realised LGD is above the estimate." if light == "red" else None)


def _mean_recovery(sample: Sample, lgd: Floats, curve_fit: CurveFit | None) -> Result:
    limits, recovery = sample.settings.validation, 1 - lgd
    value, replicates = float(recovery.mean()), sample.means(recovery)
    r_inf, r_inf_error = curve_fit or (np.nan, None)
    if r_inf_error is None or not isfinite(r_inf + r_inf_error):
        note = "No recovery curve was fitted with an error."
        return sample.result("mean_recovery", "calibrated", value, replicates, note=note)
    error = hypot(r_inf_error, float(recovery.std()) / len(lgd) ** 0.5)
    result = sample.result("mean_recovery", "calibrated", value, replicates, benchmark=r_inf)
    excess = denoised(abs(value - r_inf) - limits.mean_recovery_errors * error)
    if excess <= 0:
        return result.judged("green")
    gap = f"{abs(value - r_inf):.1%} from R_inf, with an error of {error:.1%}."
    if excess <= limits.mean_recovery_tolerance:
        return result.judged("amber", f"{gap} That error leaves out the curve's misfit.")
    if sample.name == "out_of_time":
        return result.judged("amber", f"{gap} R_inf describes all cohorts, not the newest.")
    if sample.settings.is_corrected:
        return result.judged("amber", f"{gap} R_inf is a forecast, so it cannot refute the model.")
    return result.judged("red", gap)


def _dispersion(
    sample: Sample, lgd: Floats, spread: Dispersion, calibration: Calibration
) -> Result:
    replicates = _ratio(sample, (sample.observed.equal_age_lgd - lgd) ** 2, lgd * (1 - lgd))
    result = sample.result(
        "dispersion", "calibrated", spread.gamma, replicates, benchmark=spread.optimal_gamma
    )
    if spread.is_optimal:
        return result.judged("green")
    # The optimum shrinks estimates towards the mean, so unbiased ones miss it on any large sample.
    rho = max(spread.correlation, 0.0)
    unbiased = float(gamma_of_slope(rho, spread.gamma_0, rho))
    if spread.gamma > unbiased + 2 * spread.gamma_error:
        p_value = chance_below(unbiased, spread.gamma, spread.gamma_error)
        note = f"Above even the {unbiased:.3f} of an unbiased calibration."
        return _red(result, p_value, note, sample)
    note = "Above the optimum, but no more than an unbiased calibration is."
    if calibration.method == "rqf":
        note += " The residual_risk calibration would lower it."
    return result.judged("amber", note)


def _lowest_lgd(sample: Sample, lgd: Floats, spread: Dispersion) -> Result:
    realised = sample.observed.equal_age_lgd
    result = sample.result(
        "lowest_lgd", "calibrated", float(lgd.min()), benchmark=spread.lowest_lgd
    )
    # The end of a line fitted to a uniform score has twice the standard error of the mean.
    error = 2 * realised.std() / len(lgd) ** 0.5
    is_below = denoised(lgd - spread.lowest_lgd + error) < 0
    if not is_below.any():
        return result.judged("green")
    note = f"{is_below.mean():.0%} of the estimates are below the lowest defensible LGD"
    p_value = t_test(realised[is_below], lgd[is_below]).p_value
    if p_value_light(p_value, sample.settings) == "red":
        return _red(
            result, p_value, f"{note}, and those defaults lost more than estimated.", sample
        )
    return result.judged("amber", f"{note}, but those defaults did not clearly lose more.")


def _ratio(sample: Sample, above: Floats, below: Floats) -> Floats:
    divisor = sample.means(below)
    return sample.means(above) / np.where(divisor > 1e-12, divisor, np.nan)
