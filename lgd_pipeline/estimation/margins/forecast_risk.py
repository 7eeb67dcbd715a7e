"""The built-in MoC A for completing open defaults."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.margins.comparison import LRA_IS_ZERO, Comparison, Measured
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class Completion:
    """How far a segment's LRA rests on forecasts."""

    lra_lgd: float
    tail_recovery: float
    open_share: float
    # The chosen method's bias in the back-test and its standard error, if there is a verdict.
    backtest: tuple[float, float] | None
    timing: Timing


def measure_forecast_risk(completion: Completion, settings: Settings) -> Iterator[Measured]:
    share = settings.moc.tail_share
    correction = f"take back {share:.0%} of the recovery forecast beyond the history"
    tail = _raised_by(share * completion.tail_recovery, completion)
    if denoised(completion.tail_recovery) == 0:
        tail = Comparison("realised_lgd", 0.0, note="No recovery is forecast beyond the history.")
    yield Measured("A", "forecast_tail", correction, "all", tail)
    correction = "add to open defaults what the back-test understated"
    yield Measured("A", "forecast_bias", correction, "all", _bias(completion, settings))


def measure_forecast_error(
    segment: Segment, completion: Completion, settings: Settings
) -> Iterator[Measured]:
    """A forecast that shows no bias is still uncertain."""
    if settings.moc.forecast_share:
        correction = "add the uncertainty of the forecast recoveries"
        yield Measured(
            "A", "forecast_error", correction, "all", _error(segment, completion, settings)
        )


def _error(segment: Segment, completion: Completion, settings: Settings) -> Comparison:
    # Forecast costs are no surer than forecast recoveries, so the two do not cancel.
    forecast = np.abs(segment.column("forecast_value") / segment.column("exposure"))
    points, notes = 0.0, []
    if completion.open_share and completion.backtest and denoised(completion.backtest[1]) > 0:
        bias, error = completion.backtest
        is_charged = "A" in settings.moc.built_in and _bias(completion, settings).value
        reach = settings.moc.errors * error + (0.0 if is_charged else max(-bias, 0.0))
        if denoised(reach) > 0:
            points = reach * completion.open_share
            notes.append(f"By the back-test, open defaults may lose {100 * reach:.1f} points more.")
            forecast = forecast * (segment.series("status") != "open").to_numpy()
    if denoised(untested := float(forecast.mean())) > 0:
        share = settings.moc.forecast_share
        points += share * untested
        notes.append(
            f"No back-test measures forecasts of {100 * untested:.2f} points of the LRA, so "
            f"{share:.0%} of them is taken back."
        )
    if not notes:
        return Comparison("realised_lgd", 0.0, note="No recovery is forecast.")
    return _raised_by(points, completion).noting(" ".join(notes))


def _bias(completion: Completion, settings: Settings) -> Comparison:
    if not completion.open_share:
        return Comparison("realised_lgd", 0.0, note="No default is open.")
    if completion.backtest is None:
        return Comparison("realised_lgd", None, note="The completion back-test has no verdict.")
    bias, error = completion.backtest
    reach = NormalDist().inv_cdf((1 + settings.validation.confidence) / 2) * error
    note = f"The back-test's bias is {100 * bias:+.1f} points, give or take {100 * reach:.1f}."
    if denoised(bias + reach) >= 0:
        return Comparison("realised_lgd", 0.0, note=note)
    return _raised_by(-bias * completion.open_share, completion).noting(note)


def _raised_by(points: float, completion: Completion) -> Comparison:
    lra = completion.lra_lgd
    if denoised(lra) <= 0:
        return Comparison("realised_lgd", None, note=LRA_IS_ZERO)
    return Comparison("realised_lgd", points / lra, lra, lra + points)
