"""A segment's downturn as model.json holds it."""

from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.methods.downturn import downturn_lgd, fallback_downturn_lgd
from lgd_pipeline.months import month_number
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.downturn import IndicatorKind

# The first and the last of some months.
Span = tuple[int, int]


class Indicator(PlainData):
    factor: str
    kind: IndicatorKind
    # Those with a value, within the years searched.
    months: int
    # The earliest month from which a search would have found no other whole period.
    reaches_back_to: int
    # False for a series that is flat or too short.
    has_episode: bool
    is_trending_level: bool


class DownturnPeriod(PlainData):
    start: date
    end: date
    # The macro series that show it, or "named".
    source: str
    defaults: int
    # Whether one of its windows could be chosen.
    is_measured: bool
    # Whether the segment has defaults from before it and from after it.
    is_spanned: bool


class Reference(PlainData):
    lgd: float
    years: list[int]
    # Worse years that were passed over for having too few defaults.
    thin_years: list[int]
    # What it is held against: the defaults' mean, before margins.
    downturn_lgd: float


class Basis(PlainData):
    """How the estimate was made. Scoring reads none of it."""

    periods: list[DownturnPeriod]
    indicators: list[Indicator]
    # The segment's, from the portfolio. Empty if there was none.
    exposure_classes: list[str]
    missing_indicators: list[IndicatorKind]
    reference: Reference | None


class Downturn(PlainData):
    method: Literal["window", "link", "fallback", "not_assessed"] = "not_assessed"
    # With the fallback this only reports the ratio of the means; `add_on` and `cap` apply.
    factor: float = 1.0
    # Empty where every bucket takes `factor`.
    bucket_factors: list[float] = []
    # A continuous estimate x takes factor + tilt x (x - centre), and at least 1.
    tilt: float = 0.0
    centre: float = 0.0
    add_on: float = 0.0
    cap: float = 1.0
    window: tuple[date, date] | None = None
    # An earlier release did not record it.
    basis: Basis | None = None

    @property
    def periods(self) -> list[DownturnPeriod]:
        return self.basis.periods if self.basis else []

    @property
    def spans(self) -> list[Span]:
        return [(month_number(each.start), month_number(each.end)) for each in self.periods]

    @property
    def unobserved_periods(self) -> list[DownturnPeriod]:
        """Those without enough loss data, which call for a margin of category A."""
        return [each for each in self.periods if not (each.is_measured and each.is_spanned)]

    def apply(self, calibrated_lgd: ArrayLike, bucket: ArrayLike) -> NDArray[np.float64]:
        if self.method == "fallback":
            return fallback_downturn_lgd(calibrated_lgd, self.add_on, self.cap)
        if self.bucket_factors:
            factors = np.asarray(self.bucket_factors)
            return downturn_lgd(calibrated_lgd, factors[np.asarray(bucket, np.intp)])
        tilted = self.factor + self.tilt * (np.asarray(calibrated_lgd, float) - self.centre)
        return downturn_lgd(calibrated_lgd, np.maximum(1, tilted))
