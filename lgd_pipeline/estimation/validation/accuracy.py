"""Whether the estimates are at the right level, and no more spread than their score justifies."""

from collections.abc import Iterator
from math import hypot, isfinite, isnan

import numpy as np

from lgd_pipeline.estimation.calibration.dispersion import Dispersion, measure_dispersion
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.estimation.validation.results import Result, Sample, p_value_light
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
    calibrated = sample.lgd("calibrated")
    for estimate, lgd in (("calibrated", calibrated), ("final", sample.lgd("final"))):
        yield _loss_shortfall(sample, estimate, lgd)
        yield _t_test(sample, estimate, lgd)
    yield _mean_recovery(sample, calibrated, curve_fit)
    spread = measure_dispersion(sample.realised_lgd, calibrated, Ranked(calibrated).rank)
    if note := spread.why_undefined:
        yield sample.result("dispersion", "calibrated", note=note)
        yield sample.result("lowest_lgd", "calibrated", note=note)
    else:
        yield _dispersion(sample, calibrated.clip(0, 1), spread, calibration)
        yield _lowest_lgd(sample, calibrated, spread)


def _loss_shortfall(sample: Sample, estimate: str, lgd: Floats) -> Result:
    ead = sample.segment.column("exposure", sample.rows)
    value = loss_shortfall(sample.realised_lgd, lgd, ead)
    if isnan(value):
        return sample.result("loss_shortfall", estimate, note="No loss was realised.")
    replicates = 1 - _ratio(sample, lgd * ead, sample.realised_lgd * ead)
    result = sample.result("loss_shortfall", estimate, value, replicates)
    if estimate == "calibrated":
        # It aims at 0, so the band meant for the final estimate would fail it half the time.
        if result.low > 0 or result.high < 0:
            note = "The interval excludes 0. Calibration weights defaults equally, not by EAD."
            return result.judged("amber", note)
        return result.judged("green", "The interval covers 0.")
    if denoised(value) > 0:
        return result.judged("red", "Realised losses exceed the estimated ones.")
    if denoised(value) < sample.settings.validation.min_loss_shortfall:
        return result.judged("amber", "Estimated losses are well above the realised ones.")
    return result.judged("green")


def _t_test(sample: Sample, estimate: str, lgd: Floats) -> Result:
    test = t_test(sample.realised_lgd, lgd)
    result = sample.result(
        "t_test",
        estimate,
        test.mean_difference,
        sample.means(sample.realised_lgd - lgd) if len(lgd) > 1 else None,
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
    return result.judged("red", gap)


def _dispersion(
    sample: Sample, lgd: Floats, spread: Dispersion, calibration: Calibration
) -> Result:
    replicates = _ratio(sample, (sample.realised_lgd - lgd) ** 2, lgd * (1 - lgd))
    result = sample.result(
        "dispersion", "calibrated", spread.gamma, replicates, benchmark=spread.optimal_gamma
    )
    if spread.is_optimal:
        return result.judged("green")
    # The optimum shrinks estimates towards the mean, so unbiased ones miss it on any large sample.
    rho = max(spread.correlation, 0.0)
    unbiased = float(gamma_of_slope(rho, spread.gamma_0, rho))
    if spread.gamma > unbiased + 2 * spread.gamma_error:
        return result.judged("red", f"Above even the {unbiased:.3f} of an unbiased calibration.")
    note = "Above the optimum, but no more than an unbiased calibration is."
    if calibration.method == "rqf":
        note += " The residual_risk calibration would lower it."
    return result.judged("amber", note)


def _lowest_lgd(sample: Sample, lgd: Floats, spread: Dispersion) -> Result:
    realised = sample.realised_lgd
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
        return result.judged("red", f"{note}, and those defaults lost more than estimated.")
    return result.judged("amber", f"{note}, but those defaults did not clearly lose more.")


def _ratio(sample: Sample, above: Floats, below: Floats) -> Floats:
    divisor = sample.means(below)
    return sample.means(above) / np.where(divisor > 1e-12, divisor, np.nan)
