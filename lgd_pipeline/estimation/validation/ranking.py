"""Whether the core and the final estimate put the larger losses first."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import hypot, isnan
from typing import Any

import numpy as np

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.estimation.validation.baseline import RANKED_ESTIMATES, Baseline, measure_gauc
from lgd_pipeline.estimation.validation.results import Result, Sample, chance_below, p_value_light
from lgd_pipeline.methods import influence
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.methods.ranking import powerstat_curve
from lgd_pipeline.methods.rounding import denoised

_CORRELATIONS = {
    "powerstat": influence.linear_powerstat,
    "spearman": influence.linear_spearman,
    "pearson": influence.linear_pearson,
}
TESTS = (*_CORRELATIONS, "gauc", "gauc_fall")

_CURVE_SHARES = np.arange(51) / 50
_LEAST_USEFUL_POWERSTAT = 0.1
_ONE_CLASS = "Every estimate falls in one class."


def ranking_tests(
    sample: Sample,
    grades: Mapping[str, Floats | None],
    is_one_bucket: bool,
    approved: Baseline | None,
) -> tuple[list[Result], list[dict[str, Any]]]:
    """The results, and the points of the Powerstat curves."""
    realised = Ranked(sample.observed.equal_age_lgd)
    results: list[Result] = []
    points = list(_curve(sample, "ideal", realised, realised))
    for estimate in RANKED_ESTIMATES:
        estimated = Ranked(sample.lgd(estimate))
        points += _curve(sample, estimate, realised, estimated)
        if estimated.is_constant or realised.is_constant:
            note = "The estimate" if estimated.is_constant else "Realised LGD"
            note += " does not vary, so there is no ranking."
            if is_one_bucket:
                note = "A model of one grade has no ranking."
            results += [sample.result(test, estimate, note=note) for test in TESTS]
            continue
        measured = _measure(sample, estimate, realised, estimated, grades[estimate])
        if sample.settings.is_corrected:
            measured = _unless_excused(measured, sample, estimated)
        results += [*measured, _gauc_fall(sample, estimate, grades[estimate], approved)]
    return results, points


def _measure(
    sample: Sample, estimate: str, realised: Ranked, estimated: Ranked, grades: Floats | None
) -> list[Result]:
    """Powerstat first."""
    results = []
    for test, statistic in _CORRELATIONS.items():
        value, effects = statistic(realised, estimated)
        replicates = np.clip(value + sample.means(effects), -1, 1)
        results.append(_above(0.0, sample.result(test, estimate, value, replicates)))
    gauc, cell = measure_gauc(realised.values, estimated.values, grades)
    if isnan(gauc.value):
        return [*results, sample.result("gauc", estimate, note=_ONE_CLASS)]
    replicates = np.clip(gauc.value + sample.means(gauc.influence.ravel()[cell]), 0, 1)
    return [*results, _above(0.5, sample.result("gauc", estimate, gauc.value, replicates))]


def _unless_excused(results: list[Result], sample: Sample, estimated: Ranked) -> list[Result]:
    """A thin or young sample shows no ranking even under a correct model.

    So red needs a Powerstat that is clearly below the one the estimates themselves promise.
    """
    powerstat = results[0]
    promised = sample.observed.promised_powerstat(estimated)
    is_settled = 2 * len(sample.settled.rows) >= len(sample.rows)
    benchmark = max(promised, _LEAST_USEFUL_POWERSTAT) if is_settled else promised
    error = sample.error_of(powerstat)
    p_value = chance_below(powerstat.value, benchmark, error)

    def reconsidered(result: Result) -> Result:
        if result.light != "red":
            return result
        if not is_settled and benchmark <= powerstat.high - powerstat.value:
            note = "At this age even a correct model would show no ranking."
            return replace(result, light="not_assessed", note=note)
        result = replace(result, p_value=p_value)
        if p_value_light(p_value, sample.settings) == "red":
            return result.judged("red", f"A Powerstat of {benchmark:.2f} was to be expected.")
        return result.judged("amber", "The sample is too small to refute the model.")

    return [reconsidered(each) for each in (replace(powerstat, benchmark=benchmark), *results[1:])]


def _above(chance: float, result: Result) -> Result:
    if result.low > chance:
        return result.judged("green")
    if result.high < chance:
        return result.judged("red", "The estimate ranks the wrong way.")
    return result.judged("red", "The ranking cannot be told from chance.")


def _gauc_fall(
    sample: Sample, estimate: str, grades: Floats | None, approved: Baseline | None
) -> Result:
    from scipy.special import ndtr, ndtri

    before = approved.gauc_for(estimate, sample.name) if approved else None
    if approved is None or before is None:
        note = "The approved model has no gAUC." if approved else "There is no approved model."
        return sample.result("gauc_fall", estimate, note=note)
    # Today's figure is measured as the approved one was.
    lgd = sample.observed.equal_age_lgd if approved.is_at_equal_age else sample.lgd("completed")
    gauc, _ = measure_gauc(lgd, sample.lgd(estimate), grades)
    if isnan(gauc.value):
        return sample.result("gauc_fall", estimate, note=_ONE_CLASS)
    fall = before.value - gauc.value
    # The approved figure was measured on a sample too, so its error counts.
    error = hypot(gauc.standard_error, before.standard_error)
    statistic = denoised(fall) / max(error, 1e-10)
    reach = error * float(ndtri((1 + sample.settings.validation.confidence) / 2))
    result = Result(
        "gauc_fall",
        estimate,
        sample.name,
        len(sample.rows),
        value=fall,
        low=fall - reach,
        high=fall + reach,
        statistic=statistic,
        p_value=float(ndtr(-statistic)),
        note=f"From {before.value:.3f} ({before.sample}) at approval to {gauc.value:.3f}.",
    )
    return result.judged(p_value_light(result.p_value, sample.settings))


def _curve(
    sample: Sample, estimate: str, realised: Ranked, ranked: Ranked
) -> Iterator[dict[str, Any]]:
    captured = powerstat_curve(realised.values, ranked, _CURVE_SHARES)
    for defaults, loss in zip(_CURVE_SHARES.tolist(), captured.tolist(), strict=True):
        if not isnan(loss):
            yield {
                "segment": sample.segment.name,
                "estimate": estimate,
                "sample": sample.name,
                "share_of_defaults": defaults,
                "share_of_loss": loss,
            }
