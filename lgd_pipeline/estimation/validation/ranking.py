"""Whether the core and the final estimate put the larger losses first."""

from collections.abc import Iterator, Mapping
from math import hypot, isnan
from typing import Any

import numpy as np

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.estimation.validation.baseline import RANKED_ESTIMATES, Baseline, measure_gauc
from lgd_pipeline.estimation.validation.results import Result, Sample, p_value_light
from lgd_pipeline.methods import influence
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.methods.ranking import Gauc, powerstat_curve
from lgd_pipeline.methods.rounding import denoised

_CORRELATIONS = {
    "powerstat": influence.linear_powerstat,
    "spearman": influence.linear_spearman,
    "pearson": influence.linear_pearson,
}
TESTS = (*_CORRELATIONS, "gauc", "gauc_fall")

_CURVE_SHARES = np.arange(51) / 50


def ranking_tests(
    sample: Sample,
    grades: Mapping[str, Floats | None],
    is_one_bucket: bool,
    approved: Baseline | None,
) -> tuple[list[Result], list[dict[str, Any]]]:
    """The results, and the points of the Powerstat curves."""
    realised = Ranked(sample.realised_lgd)
    results: list[Result] = []
    points = list(_curve(sample, "ideal", realised))
    for estimate in RANKED_ESTIMATES:
        estimated = Ranked(sample.lgd(estimate))
        points += _curve(sample, estimate, estimated)
        if estimated.is_constant or realised.is_constant:
            note = "The estimate" if estimated.is_constant else "Realised LGD"
            note += " does not vary, so there is no ranking."
            if is_one_bucket:
                note = "A model of one bucket has no ranking."
            results += [sample.result(test, estimate, note=note) for test in TESTS]
            continue
        for test, statistic in _CORRELATIONS.items():
            value, effects = statistic(realised, estimated)
            replicates = np.clip(value + sample.means(effects), -1, 1)
            results.append(_above(0.0, sample.result(test, estimate, value, replicates)))
        gauc, cell = measure_gauc(sample.realised_lgd, estimated.values, grades[estimate])
        results += _gauc_tests(sample, estimate, gauc, gauc.influence.ravel()[cell], approved)
    return results, points


def _above(chance: float, result: Result) -> Result:
    if result.low > chance:
        return result.judged("green")
    if result.high < chance:
        return result.judged("red", "The estimate ranks the wrong way.")
    return result.judged("red", "The ranking cannot be told from chance.")


def _gauc_tests(
    sample: Sample, estimate: str, gauc: Gauc, effects: Floats, approved: Baseline | None
) -> list[Result]:
    from scipy.special import ndtr, ndtri

    if isnan(gauc.value):
        note = "Every estimate falls in one class."
        return [sample.result(test, estimate, note=note) for test in ("gauc", "gauc_fall")]
    replicates = np.clip(gauc.value + sample.means(effects), 0, 1)
    level = _above(0.5, sample.result("gauc", estimate, gauc.value, replicates))
    before = approved.gauc_for(estimate, sample.name) if approved else None
    if before is None:
        note = "The approved model has no gAUC." if approved else "There is no approved model."
        return [level, sample.result("gauc_fall", estimate, note=note)]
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
    return [level, result.judged(p_value_light(result.p_value, sample.settings))]


def _curve(sample: Sample, estimate: str, ranked: Ranked) -> Iterator[dict[str, Any]]:
    captured = powerstat_curve(denoised(sample.realised_lgd), ranked, _CURVE_SHARES)
    for defaults, loss in zip(_CURVE_SHARES.tolist(), captured.tolist(), strict=True):
        if not isnan(loss):
            yield {
                "segment": sample.segment.name,
                "estimate": estimate,
                "sample": sample.name,
                "share_of_defaults": defaults,
                "share_of_loss": loss,
            }
