"""The loss on what is still owed, by month in default, bucket and recent recovery."""

import numpy as np
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.plain_data import PlainData


class VintageTable(PlainData):
    """Estimates by bucket at each review month. The last month is the horizon, where it is 1."""

    months: list[int]
    without_recent_recovery: list[list[float]]
    with_recent_recovery: list[list[float]]

    @property
    def buckets(self) -> int:
        return len(self.with_recent_recovery)

    @property
    def reviews(self) -> list[int]:
        return review_months(self.months[-1])

    def estimate(self, months: ArrayLike, bucket: ArrayLike, is_recent: ArrayLike) -> Floats:
        grid = np.array([self.without_recent_recovery, self.with_recent_recovery])
        position = np.interp(np.asarray(months, float), self.months, np.arange(len(self.months)))
        left = np.minimum(position.astype(int), len(self.months) - 2)
        flag, row, weight = np.asarray(is_recent, int), np.asarray(bucket, int), position - left
        return (1 - weight) * grid[flag, row, left] + weight * grid[flag, row, left + 1]


def fit_vintage_table(sums: Floats, horizon_months: int, min_defaults: int) -> VintageTable:
    """One segment's table from its buckets' sums.

    The mean of LGD / (1 - R) weighted by 1 - R is the summed loss over the summed 1 - R. A thin
    cell takes the segment's mean for its flag, then the segment's; a thin month is interpolated.
    """
    months = [*review_months(horizon_months), horizon_months]
    by_bucket = sums.sum(axis=2, keepdims=True)
    whole = by_bucket.sum(axis=0, keepdims=True)
    grid = np.full(sums[:, 0].shape, np.nan)
    for level in (sums, sums.sum(axis=0, keepdims=True), whole):
        grid = np.where(np.isnan(grid), _ratio(level, min_defaults), grid)
    # At default nothing has been recovered yet, and there is no earlier month to fall back on.
    at_default = np.where(by_bucket[:, 0] >= min_defaults, _ratio(by_bucket, 1), _ratio(whole, 1))
    grid[..., 0] = at_default[..., 0]
    grid = np.concatenate([grid, np.ones((*grid.shape[:2], 1))], axis=-1)
    for row in grid.reshape(-1, len(months)):
        is_known = ~np.isnan(row)
        row[:] = np.interp(months, np.array(months)[is_known], row[is_known])
    return VintageTable(
        months=months,
        without_recent_recovery=grid[:, 0].tolist(),
        with_recent_recovery=grid[:, 1].tolist(),
    )


def _ratio(sums: Floats, min_defaults: int) -> Floats:
    defaults, loss, owed = sums[:, 0], sums[:, 1], sums[:, 2]
    return np.divide(loss, owed, out=np.full(loss.shape, np.nan), where=defaults >= min_defaults)
