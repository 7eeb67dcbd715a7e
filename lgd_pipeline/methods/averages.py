"""Long-run averages of LGD and of the cure rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Averages", "long_run_averages", "mean_of_yearly_rates"]


class Averages(NamedTuple):
    """The four averages of Pomazanov (2021), as fractions.

    Attributes:
        default_weighted: The plain mean over defaults. This is the LRA.
        exposure_weighted: The mean over defaults, weighted by EAD.
        time_weighted: The plain mean of each year's plain mean.
        time_and_exposure_weighted: The plain mean of each year's EAD-weighted mean.
    """

    default_weighted: float
    exposure_weighted: float
    time_weighted: float
    time_and_exposure_weighted: float


def long_run_averages(lgd: ArrayLike, ead: ArrayLike, year: ArrayLike) -> Averages:
    """Mean LGD over defaults and over default years, each plain and weighted by EAD.

    Args:
        lgd: Each default's loss, as a fraction of its EAD.
        ead: Each default's exposure, in money.
        year: The calendar year in which each defaulted.

    Returns:
        The four averages, each of which `Averages` defines.

    Example:
        >>> found = long_run_averages([0.2, 0.4, 0.9], [300, 100, 100], [2020, 2020, 2021])
        >>> [round(average, 3) for average in found]
        [0.5, 0.38, 0.6, 0.575]
    """
    loss, exposure = np.asarray(lgd, float), np.asarray(ead, float)
    return Averages(
        float(loss.mean()),
        float(np.average(loss, weights=exposure)),
        mean_of_yearly_rates(loss, year),
        mean_of_yearly_rates(loss, year, exposure),
    )


def mean_of_yearly_rates(
    values: ArrayLike, year: ArrayLike, weights: ArrayLike | None = None
) -> float:
    """The plain mean of each year's mean, so that a busy year counts as much as a quiet one.

        mean over years of sum(weight x value) / sum(weight)

    Args:
        values: One number per default. On cure flags, the result is the long-run cure rate.
        year: The calendar year of each.
        weights: Each default's weight within its year, such as its EAD. Equal by default.

    Returns:
        The mean, in the units of `values`. A year with no weight is left out.

    Example:
        One cure in two defaults, and then one in one:

        >>> mean_of_yearly_rates([1, 0, 1], year=[2020, 2020, 2021])
        0.75
    """
    rates, years = np.asarray(values, float), np.asarray(year, int)
    weight = np.ones(len(rates)) if weights is None else np.asarray(weights, float)
    year_index = years - years.min()
    totals = np.bincount(year_index, weight)
    sums = np.bincount(year_index, weight * rates)
    has_weight = totals > 0
    return float((sums[has_weight] / totals[has_weight]).mean())
