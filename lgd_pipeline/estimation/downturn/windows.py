"""Mean LGD over windows of default dates that slide through each downturn."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import first_day, month_number
from lgd_pipeline.settings.downturn import DownturnSettings


@dataclass(frozen=True)
class Window:
    """Default months from `start` to `end`, both included. `downturn` counts from 1."""

    downturn: int
    start: int
    end: int
    defaults: int
    mean_lgd: float | None


class Cohorts:
    """One segment's defaults and LGD, summed by month of default."""

    def __init__(self, month: NDArray[np.int64], lgd: NDArray[np.float64]) -> None:
        self.first, self.last = int(month.min()), int(month.max())
        self._counts = np.bincount(month - self.first)
        self._sums = np.bincount(month - self.first, lgd)

    def between(self, start: int, end: int) -> tuple[int, float | None]:
        months = slice(max(start - self.first, 0), max(end - self.first + 1, 0))
        count = int(self._counts[months].sum())
        return count, float(self._sums[months].sum() / count) if count else None

    def windows(self, periods: list[Period], now: int, settings: DownturnSettings) -> list[Window]:
        """Every window that ends by `now`, of the downturns in which some default falls."""
        windows = []
        for number, period in enumerate(periods, 1):
            if not self.between(period.start, period.end)[0]:
                continue
            latest = now - period.window_months + 1
            if not settings.search_to_end:
                latest = min(latest, period.end + settings.lag_months)
            for start in range(max(period.start, self.first), latest + 1):
                end = start + period.window_months - 1
                windows.append(Window(number, start, end, *self.between(start, end)))
        return windows

    def worst_years(self, min_defaults: int) -> dict[int, float]:
        """The two default years with the highest mean LGD, among those with enough defaults."""
        means = {}
        for year in range(first_day(self.first).year, first_day(self.last).year + 1):
            january = month_number(date(year, 1, 1))
            count, mean = self.between(january, january + 11)
            if mean is not None and count >= min_defaults:
                means[year] = mean
        worst = sorted(means, key=lambda year: -denoised(means[year]))[:2]
        return {year: means[year] for year in sorted(worst)}
