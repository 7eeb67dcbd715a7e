"""The components of MoC A and B for one segment."""

from collections.abc import Iterator

import numpy as np

from lgd_pipeline.estimation.margins import corrections
from lgd_pipeline.estimation.margins.comparison import (
    LRA_IS_ZERO,
    Comparer,
    Comparison,
    Measured,
    Side,
)
from lgd_pipeline.estimation.margins.downturn_risk import Stress, measure_downturn_risk
from lgd_pipeline.estimation.margins.forecast_risk import (
    Completion,
    measure_forecast_error,
    measure_forecast_risk,
)
from lgd_pipeline.estimation.margins.out_of_time import measure_out_of_time
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.moc import Component, Metric


def measure_components(
    segment: Segment,
    set_aside: int,
    completion: Completion,
    stress: Stress,
    score: corrections.Score,
    settings: Settings,
) -> Iterator[Measured]:
    comparer = Comparer(segment, settings)
    if "A" in settings.moc.built_in:
        yield _flagged_rows(comparer)
        quantile = settings.moc.set_aside_quantile
        correction = f"add the defaults set aside, at the {quantile:.0%} quantile of LGD"
        result = _set_aside_rows(segment, set_aside, quantile)
        yield Measured("A", "set_aside_rows", correction, "all", result)
        if settings.is_corrected:
            yield from measure_forecast_risk(completion, settings)
    yield from measure_forecast_error(segment, completion, settings)
    yield from measure_downturn_risk(segment, stress, settings)
    if "B" in settings.moc.built_in:
        yield from measure_out_of_time(comparer)
    for component in settings.moc.components:
        if not component.segments or segment.name in component.segments:
            yield _declared(comparer, component, score)


def _flagged_rows(comparer: Comparer) -> Measured:
    is_flagged = comparer.segment.column("is_flagged")
    sample, result = "test", Comparison("powerstat", 0.0, note="No default is flagged.")
    test = comparer.test.rows
    if is_flagged[test].any():
        unflagged = comparer.side(test[~is_flagged[test]])
        result = comparer.by_powerstat("A", comparer.test, unflagged).unless_noise()
    elif is_flagged.any():
        result = Comparison("powerstat", None, note="No flagged default is in the test sample.")
    if result.value is None:
        # A mean needs no hold-out, and on all defaults it is the effect on the LRA itself.
        sample, rows = "all", comparer.segment.sample("all")
        sides = comparer.side(rows), comparer.side(rows[~is_flagged])
        result = comparer.instead(result, "realised_lgd", *sides)
    return Measured("A", "flagged_rows", "drop the flagged defaults", sample, result)


def _set_aside_rows(segment: Segment, set_aside: int, quantile: float) -> Comparison:
    if not set_aside:
        return Comparison("realised_lgd", 0.0, note="No default was set aside.")
    lgd = segment.column("completed_lgd")
    lra, assumed = float(lgd.mean()), float(np.quantile(lgd, quantile))
    if denoised(lra) <= 0:
        return Comparison("realised_lgd", None, note=LRA_IS_ZERO)
    corrected = (lra * len(lgd) + assumed * set_aside) / (len(lgd) + set_aside)
    return Comparison(
        "realised_lgd",
        max(0.0, corrected / lra - 1),
        lra,
        corrected,
        original_defaults=len(lgd),
        corrected_defaults=len(lgd) + set_aside,
        note=f"{set_aside} added at an LGD of {assumed:.1%}, an assumption that has no interval.",
    )


def _declared(comparer: Comparer, component: Component, score: corrections.Score) -> Measured:
    if component.value is not None:
        result = Comparison("expert", component.value, note=component.reason)
        return Measured(component.category, component.name, "expert value", None, result)
    segment, test = comparer.segment, comparer.test_for(component.sample)
    rows = corrections.kept_rows(segment, component)
    corrected = Side(rows, corrections.corrected_estimate(segment, rows, component, score))
    if component.metric != "powerstat":
        result = comparer.by_mean(component.metric, test, corrected)
    elif (result := comparer.by_powerstat(component.category, test, corrected)).value is None:
        # Realised LGD is blind to a replaced driver, and would pass for a measured zero.
        metric: Metric = "predicted_lgd" if component.replace else "realised_lgd"
        result = comparer.instead(result, metric, test, corrected)
    if np.array_equal(rows, test.rows) and np.allclose(
        corrected.estimated_lgd, test.estimated_lgd, rtol=0, atol=1e-10
    ):
        result = result.noting("The correction changes no row and no estimate.")
    correction = corrections.describe(component)
    result = result.noting(component.reason and component.reason.rstrip(".") + ".")
    return Measured(component.category, component.name, correction, component.sample, result)
