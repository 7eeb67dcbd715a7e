"""The workouts that closed in the year, and the estimates to hold against them."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.closed_backtest.scale import Scale
from lgd_pipeline.estimation.samples import Floats, Positions, Segment
from lgd_pipeline.methods.ranking import gauc
from lgd_pipeline.months import month_end
from lgd_pipeline.plain_data import PlainData


class InitialRanking(PlainData):
    """The gAUC of the year before the core was fitted, as model.json holds it."""

    gauc: float
    variance: float | None = None
    n: int | None = None
    start: date | None = None
    end: date | None = None


def year_to(as_of: date) -> tuple[date, date]:
    return date.fromordinal(month_end(as_of, -12).toordinal() + 1), as_of


@dataclass(frozen=True)
class Closed:
    """`rows` count within the segment."""

    rows: Positions
    realised: Floats
    days: Floats

    @classmethod
    def of(cls, segment: Segment, horizon_months: int, indirect_cost: float, as_of: date) -> Self:
        """A workout ends at its horizon at the latest, so it is in the sample of one year only."""
        start = pd.to_datetime(segment.series("default_date")).to_numpy("datetime64[D]")
        expiry = (pd.DatetimeIndex(start) + pd.DateOffset(months=horizon_months)).to_numpy(
            "datetime64[D]"
        )
        end = np.fmin(
            pd.to_datetime(segment.series("close_date")).to_numpy("datetime64[D]"), expiry
        )
        first, last = map(np.datetime64, year_to(as_of))
        is_closed = (segment.series("status") != "open").to_numpy()
        rows = np.flatnonzero(is_closed & (first <= end) & (end <= last))
        realised = np.maximum(segment.column("realised_lgd", rows) + indirect_cost, 0)
        return cls(rows, realised, (end - start)[rows].astype(float))

    def where(self, is_kept: np.ndarray) -> Self:
        return type(self)(self.rows[is_kept], self.realised[is_kept], self.days[is_kept])


@dataclass(frozen=True)
class Estimates:
    """For each of a segment's defaults. NaN where an existing model gives none."""

    model: str
    lgd: Floats
    without_downturn: Floats
    scale: Scale


def initial_ranking(closed: Closed, scale: Scale, as_of: date) -> InitialRanking | None:
    value, error, _ = gauc(scale.counts(closed.rows, closed.realised))
    if np.isnan(value):
        return None
    start, end = year_to(as_of)
    return InitialRanking(gauc=value, variance=error**2, n=len(closed.rows), start=start, end=end)
