"""Windows of default dates that slide through each downturn, and what their defaults lost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.downturn import DownturnSettings

_CHANCE_TRIALS = 2000


@dataclass(frozen=True)
class Window:
    """Default months from `start` to `end`, both included. `downturn` counts from 1."""

    downturn: int
    start: int
    end: int
    defaults: int
    # Both are NaN if there is no default.
    mean_lgd: float
    expected_lgd: float

    @property
    def ratio(self) -> float | None:
        return self.mean_lgd / self.expected_lgd if denoised(self.expected_lgd) > 0 else None

    @property
    def severity(self) -> tuple[float, float]:
        return denoised(self.ratio or 0), denoised(self.mean_lgd)


class Cohorts:
    """One segment's defaults by month of default, with the LGD that each is judged against."""

    def __init__(self, month: NDArray[np.int64], lgd: Floats, expected_lgd: Floats) -> None:
        self.first, self.last = int(month.min()), int(month.max())
        self._counts = np.bincount(month - self.first)
        self._lost = np.bincount(month - self.first, lgd)
        self._expected = np.bincount(month - self.first, expected_lgd)
        self._deviation = float(np.std(lgd - expected_lgd))

    def between(self, start: int, end: int, downturn: int = 0) -> Window:
        months = self._months(start, end)
        count = int(self._counts[months].sum())
        lost, expected = (
            float(sums[months].sum() / count) if count else np.nan
            for sums in (self._lost, self._expected)
        )
        return Window(downturn, start, end, count, lost, expected)

    def windows(
        self, periods: list[Period], now: int, lead_months: int, settings: DownturnSettings
    ) -> list[Window]:
        """Every window that ends by `now`, of the downturns in which some default falls."""
        windows = []
        for number, period in enumerate(periods, 1):
            if not self.between(period.start, period.end).defaults:
                continue
            latest = now - period.window_months + 1
            if not settings.search_to_end:
                latest = min(latest, period.end + settings.lag_months)
            for start in range(max(period.start - lead_months, self.first), latest + 1):
                windows.append(self.between(start, start + period.window_months - 1, number))
        return windows

    def error_of(self, window: Window) -> float:
        """The standard error of the window's mean LGD, if it varies as the segment's does."""
        return self._deviation / window.defaults**0.5

    def chance_factors(self, windows: list[Window], seed: int) -> Floats:
        """The factor that the worst of these windows gives, in trials with no downturn at all."""
        draws = np.random.default_rng(seed).standard_normal((_CHANCE_TRIALS, len(self._counts)))
        excess = draws * self._deviation * np.sqrt(self._counts)
        # Calibration leaves no excess over the segment as a whole.
        excess -= np.outer(excess.sum(axis=1), self._expected / self._expected.sum())
        factors = np.ones(_CHANCE_TRIALS)
        for window in windows:
            if window.ratio is not None:
                months = self._months(window.start, window.end)
                ratios = 1 + excess[:, months].sum(axis=1) / self._expected[months].sum()
                factors = np.maximum(factors, ratios)
        return factors

    def _months(self, start: int, end: int) -> slice:
        return slice(max(start - self.first, 0), max(end - self.first + 1, 0))
