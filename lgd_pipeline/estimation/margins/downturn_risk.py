"""The MoC A for a downturn whose losses were not observed."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.margins.comparison import LRA_IS_ZERO, Comparison, Measured
from lgd_pipeline.estimation.margins.estimation_error import yearly_deviation
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.estimation.samples import Floats, Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# What supervisors assume that an unobserved downturn adds. A smaller effect, as at the
# fallback's cap, is no better known, and must not take the margin down to 0.
_LEAST_EFFECT = 0.15


@dataclass(frozen=True)
class Stress:
    """A segment's downturn estimate, and what it rests on."""

    downturn: Downturn
    buckets: int
    # The share of the downturn periods in which the segment has too few defaults to measure.
    unobserved_share: float = 0.0
    # How far the PD-LGD link's stressed LGD may be too low, at the confidence of the margins.
    link_reach: float = 0.0

    def lgd_of(self, segment: Segment) -> Floats:
        return self.downturn.apply(segment.column("calibrated_lgd"), segment.column("bucket"))


def measure_downturn_risk(
    segment: Segment, stress: Stress, settings: Settings
) -> Iterator[Measured]:
    if settings.moc.downturn_share:
        correction = "add the uncertainty of a downturn without observed losses"
        result = _unobserved(segment, stress, settings)
        yield Measured("A", "unobserved_downturn", correction, "all", result)


def _unobserved(segment: Segment, stress: Stress, settings: Settings) -> Comparison:
    is_measured = stress.downturn.method == "window"
    if is_measured and not stress.unobserved_share:
        return Comparison("realised_lgd", 0.0, note="Every downturn has observed losses.")
    stressed = float(stress.lgd_of(segment).mean())
    if denoised(stressed) <= 0:
        return Comparison("realised_lgd", None, note=LRA_IS_ZERO)
    share = settings.moc.downturn_share
    effect = max(stressed - float(segment.column("calibrated_lgd").mean()), _LEAST_EFFECT)
    candidates = {
        f"{share:.0%} of an effect of {100 * effect:.1f} points": share * effect,
        "the variation between years": settings.moc.errors * yearly_deviation(segment),
    }
    if stress.downturn.method == "link":
        candidates["the interval of the PD-LGD link"] = stress.link_reach
    source = max(candidates, key=lambda name: denoised(candidates[name]))
    points = candidates[source]
    note = f"{100 * points:.1f} points, from {source}"
    if is_measured:
        points *= stress.unobserved_share
        note += f", times the {stress.unobserved_share:.0%} of downturns with too few defaults"
    return Comparison(
        "realised_lgd", points / stressed, stressed, stressed + points, note=note + "."
    )


def link_reach(link: Link, years: pd.DataFrame, confidence: float) -> float:
    """From the stressed LGD to the one-sided bound of the line that was fitted to these years."""
    from scipy.special import expit, logit, ndtr, ndtri, stdtrit

    if (freedom := len(years) - 2) < 1:
        return 0.0
    to_line, to_lgd = (logit, expit) if link.link == "logit" else (ndtri, ndtr)
    factor, stressed = years["factor"].to_numpy(float), -ndtri(link.confidence)
    residual = to_line(years["mean_lgd"].to_numpy(float)) - link.intercept - link.slope * factor
    leverage = (1 + (stressed - factor.mean()) ** 2 / np.var(factor)) / len(years)
    error = sqrt(residual @ residual / freedom * leverage)
    bound = to_lgd(link.intercept + link.slope * stressed + stdtrit(freedom, confidence) * error)
    return float(bound - link.stressed_lgd)
