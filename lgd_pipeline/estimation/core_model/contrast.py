"""Compares the losses of two groups of defaults, cohort by cohort, with no forecast.

An open default's loss to date is too high, and its forecast comes from its own bucket. Defaults of
one cohort share their age and their economy, so their losses to date can be set side by side.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.classes import cut_points
from lgd_pipeline.estimation.core_model.sample import target_of
from lgd_pipeline.estimation.samples import Floats, Positions, means_by
from lgd_pipeline.methods.rounding import denoised

_COHORT_DEFAULTS = 100
_MOST_COHORTS = 40
# A smaller recovery is no yardstick for how far the younger cohorts have come.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Contrast:
    """By how much one group's LGD exceeds another's. NaN if they share no cohort."""

    difference: float = np.nan
    error: float = np.nan
    freedom: float = np.nan

    @property
    def statistic(self) -> float:
        return float(denoised(denoised(self.difference) / np.maximum(self.error, 1e-9), 6))

    def p_value(self, groups: int = 2) -> float:
        """Two-sided. Scheffé's bound allows for the sides being put together from more groups."""
        from scipy.special import fdtrc

        return float(fdtrc(groups - 1, self.freedom, self.statistic**2 / (groups - 1)))

    def less(self, other: "Contrast") -> "Contrast":
        """For two contrasts that share no default."""
        error = float(np.hypot(self.error, other.error))
        return Contrast(self.difference - other.difference, error, min(self.freedom, other.freedom))


@dataclass(frozen=True)
class Cohorts:
    """One segment's defaults, in cohorts of similar size by default date, oldest first."""

    cohort: Positions
    loss: Floats
    # By cohort, how much of a difference in final LGD shows by now.
    maturity: Floats
    # By what factor an account's repeated defaults raise a variance.
    design_effect: float

    @classmethod
    def of(cls, defaults: pd.DataFrame, rows: Positions) -> Self:
        own = defaults[["default_date", "realised_lgd", "status", "account_key"]].take(rows)
        day = own["default_date"].to_numpy().astype("datetime64[D]").astype(float)
        wanted = int(np.clip(len(rows) // _COHORT_DEFAULTS, 4, _MOST_COHORTS))
        cohort = np.searchsorted(cut_points(day, wanted), day)
        loss, size = target_of(own), int(cohort.max()) + 1
        recovered = 1 - means_by(cohort, loss, size)
        maturity = means_by(cohort, own["status"] != "open", size)
        if (of_oldest := recovered[: max(size // 3, 1)].mean()) > _NEGLIGIBLE:
            maturity = np.clip(recovered / of_oldest, maturity, 1)
        residual = loss - (1 - recovered[cohort])
        by_account = np.bincount(pd.factorize(own["account_key"])[0], residual)
        effect = by_account @ by_account / max(residual @ residual, 1e-18)
        return cls(cohort, loss, maturity, max(float(effect), 1.0))

    def totals(self, group: Positions, size: int, rows: Positions | slice = slice(None)) -> Floats:
        """By group, the count, sum and sum of squares of each cohort's losses. They add up."""
        cohorts, loss = len(self.maturity), self.loss[rows]
        cell = group * cohorts + self.cohort[rows]
        sums = [np.bincount(cell, each, size * cohorts) for each in (None, loss, loss**2)]
        return np.stack([each.reshape(size, cohorts) for each in sums], axis=1)

    def contrast(self, one: Floats, other: Floats) -> Contrast:
        """Least squares of each cohort's gap on its maturity, from the two groups' totals."""
        is_shared = (one[0] > 0) & (other[0] > 0) & (denoised(self.maturity) > 0)
        counts, sums, squares = np.stack([one, other], axis=1)[:, :, is_shared]
        size = counts.sum(axis=0)
        if (freedom := size.sum() - len(size) - 1) < 1:
            return Contrast()
        # The regressor: maturity for the first group and 0 for the other, less the cohort's mean.
        x = self.maturity[is_shared] * np.array([counts[1], -counts[0]]) / size
        spread = (counts * x**2).sum()
        difference = (x * sums).sum() / spread
        fitted = sums.sum(axis=0) / size + difference * x
        residual = np.maximum(squares - 2 * fitted * sums + counts * fitted**2, 0)
        # A small group that happens not to vary must not pass for a certain one.
        own, pooled = (x**2 * residual).sum(), (counts * x**2 * residual.sum(axis=0) / size).sum()
        variance = max(own, pooled) * size.sum() / freedom * self.design_effect
        return Contrast(float(difference), float(np.sqrt(variance) / spread), float(freedom))
