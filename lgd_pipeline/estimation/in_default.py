"""The estimate of LGD for a loan that is already in default."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.curves import Curves
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.in_default import bayes_recovery, curve_lgd, remaining_share
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

Floats = NDArray[np.float64]
Method = Literal["vintage", "bayes", "curve"]
# One frame per review month: the defaults then in workout, by `position` in the caller's arrays.
Reviews = Iterable[tuple[int, pd.DataFrame]]


def review_months(horizon_months: int) -> list[int]:
    return [m for m in range(horizon_months) if m in (3, 6) or m % 12 == 0]


class VintageTable(PlainData):
    """Estimates by bucket at each review month. The last month is the horizon, where it is 1."""

    months: list[int]
    without_recent_recovery: list[list[float]]
    with_recent_recovery: list[list[float]]

    def estimate(self, months: ArrayLike, bucket: ArrayLike, is_recent: ArrayLike) -> Floats:
        grid = np.array([self.without_recent_recovery, self.with_recent_recovery])
        position = np.interp(np.asarray(months, float), self.months, np.arange(len(self.months)))
        left = np.minimum(position.astype(int), len(self.months) - 2)
        flag, row, part = np.asarray(is_recent, int), np.asarray(bucket, int), position - left
        return (1 - part) * grid[flag, row, left] + part * grid[flag, row, left + 1]


class InDefault(PlainData):
    method: Method
    table: VintageTable
    curves: Curves

    def is_available(self, method: Method) -> bool:
        fits = {"bayes": self.curves.least_spread, "curve": self.curves.least_squares}
        return method == "vintage" or fits[method] is not None

    def estimate(self, loans: pd.DataFrame, method: Method | None = None) -> Floats:
        """From months_in_default, bucket, has_recent_recovery, recovered_share, recovery_moment
        and calibrated_lgd."""
        months = loans["months_in_default"].to_numpy(float)
        method = method or self.method
        if method == "bayes" and (fit := self.curves.least_spread):
            lgd = curve_lgd(months, self.posterior(loans), fit.mean_recovery_months)
        elif method == "curve" and (fit := self.curves.least_squares):
            lgd = curve_lgd(months, fit.r_inf, fit.mean_recovery_months)
        elif method == "vintage":
            lgd = self.table.estimate(months, loans["bucket"], loans["has_recent_recovery"])
        else:
            raise InputError(f"The model holds no recovery curve for the {method} method.")
        return np.where(months >= self.table.months[-1], 1.0, lgd)

    def posterior(self, loans: pd.DataFrame) -> Floats:
        assert self.curves.least_spread is not None
        return bayes_recovery(
            loans["months_in_default"],
            loans["recovered_share"],
            loans["recovery_moment"],
            loans["calibrated_lgd"],
            self.curves.least_spread.mean_recovery_months,
        )


def sum_reviews(reviews: Reviews, pool_id: ArrayLike, lgd: ArrayLike, pools: int) -> Floats:
    """Defaults, their loss and what they still owed: [pool, quantity, recent flag, review].

    A default whose `lgd` is NaN takes no part.
    """
    member, loss, columns = np.asarray(pool_id, int), np.asarray(lgd, float), []
    for _, points in reviews:
        rows, owed = points["position"].to_numpy(), remaining_share(points["recovered_share"])
        lost, cell = loss[rows], 2 * member[rows] + points["has_recent_recovery"].to_numpy()
        # Those that take no part go to a spare cell, which is quicker than picking the others.
        cell[~(owed > 0) | np.isnan(lost)] = 2 * pools
        sums = [np.bincount(cell, w, 2 * pools + 1)[:-1] for w in (None, lost, owed)]
        columns.append(np.stack([each.reshape(pools, 2) for each in sums], axis=1))
    return np.stack(columns, axis=-1).astype(float)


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


def fit_in_default(
    sums: Floats, pools: pd.DataFrame, curves: dict[str, Curves], settings: Settings
) -> tuple[dict[str, InDefault], Evidence]:
    evidence, fitted, cells = Evidence(), {}, []
    horizon, options = settings.workout.horizon_months, settings.in_default
    reviews = np.array(review_months(horizon))
    for segment, rows in pools.groupby("segment").indices.items():
        table = fit_vintage_table(sums[rows], horizon, options.min_cell_defaults)
        fitted[segment] = InDefault(method=options.method, table=table, curves=curves[segment])
        if not fitted[segment].is_available(options.method):
            raise InputError(
                f'{settings.file}: in_default.method = "{options.method}" needs a recovery curve, '
                f'and none can be fitted for the segment {segment!r}. Use "vintage".'
            )
        bucket, flag, review = np.indices(sums[rows, 0].shape).reshape(3, -1)
        columns = {
            "segment": segment,
            "bucket": bucket,
            "has_recent_recovery": flag.astype(bool),
            "month_in_default": reviews[review],
            "defaults": sums[rows, 0].ravel().astype(int),
            "estimate": table.estimate(reviews[review], bucket, flag),
        }
        cells.append(pd.DataFrame(columns))
        thin = reviews[1:][sums[rows, 0].sum(axis=(0, 1))[1:] < options.min_cell_defaults]
        if len(thin) and options.method == "vintage":
            evidence.findings.append(
                Finding(
                    "in_default_months_interpolated",
                    f"Under {options.min_cell_defaults} defaults were in workout at month "
                    f"{', '.join(map(str, thin))}, so the in-default LGD there is interpolated "
                    f"towards 100% at month {horizon}.",
                    "info",
                    segment,
                )
            )
    evidence.tables["in_default_table"] = pd.concat(cells, ignore_index=True)
    return fitted, evidence
