"""The recovery curve R(t) = R_inf (1 - exp(-t / T)) and its two fits (Pomazanov)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["CurveFit", "fit_least_spread", "fit_least_squares", "recovery_curve"]

Floats = NDArray[np.float64]
_MIN_POINTS = 3
# The grids that the fits search: T, and where R_inf lies between the highest point and 1.
_RECOVERY_MONTHS = np.geomspace(0.1, 1000, 120)
_THETAS = np.geomspace(1e-7, 1, 120)


class CurveFit(NamedTuple):
    """A fitted recovery curve, with its errors and the goodness of fit.

    Attributes:
        r_inf: The discounted share of EAD that is recovered in the end.
        mean_recovery_months: The mean recovery time T, in months.
        r_inf_error: The standard error of `r_inf`, taking the points as independent.
        mean_recovery_months_error: The error of T, in months.
        r_squared: The share of the points' variance that the curve explains.
        mad: The points' mean absolute deviation from the curve, as a share of EAD.
        is_at_bound: Whether the data pushed a parameter to the edge of its range.
    """

    r_inf: float
    mean_recovery_months: float
    r_inf_error: float
    mean_recovery_months_error: float
    r_squared: float
    mad: float
    is_at_bound: bool


def recovery_curve(months: ArrayLike, r_inf: ArrayLike, mean_recovery_months: ArrayLike) -> Floats:
    """The discounted share of EAD recovered by a month in default.

        R(t) = R_inf x (1 - exp(-t / T))

    Args:
        months: The time t since default, in months.
        r_inf: The discounted share of EAD that is recovered in the end.
        mean_recovery_months: The mean recovery time T, in months. By then 63% of `r_inf` is in.

    Returns:
        A fraction of EAD for each month.

    Example:
        >>> recovery_curve([0, 12], r_inf=0.6, mean_recovery_months=12).round(3).tolist()
        [0.0, 0.379]
    """
    return -np.asarray(r_inf, float) * np.expm1(-np.asarray(months, float) / mean_recovery_months)


def fit_least_squares(
    months: ArrayLike, recovered: ArrayLike, errors: ArrayLike | None = None
) -> CurveFit | None:
    """Fits the curve by weighted least squares, with R_inf held to at most 1.

        minimise sum((recovered - R(t))² / error²)

    Args:
        months: Each point's time since default, in months.
        recovered: The mean discounted share of EAD recovered by then, cumulative.
        errors: The standard error of each point. One under a tenth of their median counts as that
            tenth. Without them, the points weigh the same.

    Returns:
        The fit. None if there are under three points or nothing is recovered.

    Example:
        Half of what is left of 0.8 comes each year, so T is 12 / ln 2:

        >>> fit = fit_least_squares(months=[12, 24, 36], recovered=[0.4, 0.6, 0.7])
        >>> round(fit.r_inf, 3), round(fit.mean_recovery_months, 1)
        (0.8, 17.3)
    """
    t, r = np.asarray(months, float), np.asarray(recovered, float)
    if len(t) < _MIN_POINTS or r.max() <= 0:
        return None
    w = _weights(errors, len(t))

    def limit(period: float) -> float:
        """The best R_inf for this T. The curve is linear in R_inf, so only T needs a search."""
        shape = recovery_curve(t, 1, period)
        return float(np.clip((w * shape) @ r / (w @ shape**2), 0, 1))

    def loss_and_slope(period: float) -> tuple[float, float]:
        r_inf = limit(period)
        residual = r - recovery_curve(t, r_inf, period)
        slope = -(w * residual) @ _gradient(t, r_inf, period)[:, 1]
        return float(w @ residual**2), float(slope)

    period, is_at_bound = _minimise(loss_and_slope, _RECOVERY_MONTHS)
    r_inf = limit(period)
    if r_inf == 0:
        return None
    return _describe(t, r, w, r_inf, period, is_at_bound or r_inf == 1)


def fit_least_spread(
    months: ArrayLike, recovered: ArrayLike, errors: ArrayLike | None = None
) -> CurveFit | None:
    """Fits the curve by the R_inf at which the T implied by each point varies least.

        T(t) = -t / ln(1 - recovered / R_inf)

    Of three weightings of the points (even, early, late) the lowest R_inf is kept.

    Args:
        months: Each point's time since default, in months, in rising order.
        recovered: The mean discounted share of EAD recovered by then, cumulative. Points with no
            recovery imply no T and are passed over.
        errors: The standard error of each point. They affect only the error of R_inf.

    Returns:
        The fit, whose T is the mean of the implied ones and whose error of T is their spread.
        None if under three points remain, or one reaches 1.

    Example:
        Half of what is left of 0.8 comes each year, so T is 12 / ln 2:

        >>> fit = fit_least_spread(months=[12, 24, 36], recovered=[0.4, 0.6, 0.7])
        >>> round(fit.r_inf, 3), round(fit.mean_recovery_months, 1)
        (0.8, 17.3)
    """
    all_t, all_r = np.asarray(months, float), np.asarray(recovered, float)
    t, r = all_t[all_r > 0], all_r[all_r > 0]
    if len(t) < _MIN_POINTS or r.max() >= 1:
        return None
    late = np.arange(1.0, len(t) + 1)
    even, early = np.ones(len(t)), late[::-1]
    candidates = [_least_spread(t, r, weight / weight.sum()) for weight in (even, early, late)]
    r_inf, period, spread, is_at_bound = min(candidates)
    fit = _describe(all_t, all_r, _weights(errors, len(all_t)), r_inf, period, is_at_bound)
    return fit._replace(mean_recovery_months_error=spread)


def _least_spread(t: Floats, r: Floats, p: Floats) -> tuple[float, float, float, bool]:
    """R_inf, T, the spread of T and whether R_inf is at 1, for weights `p` that sum to 1."""
    top = float(r.max())

    def implied(theta: float) -> tuple[float, Floats]:
        r_inf = top + theta * (1 - top)
        return r_inf, -t / np.log1p(-r / r_inf)

    def loss_and_slope(theta: float) -> tuple[float, float]:
        r_inf, periods = implied(theta)
        deviation = periods - p @ periods
        slope = (p * deviation) @ (periods**2 * r / (t * r_inf * (r_inf - r)))
        return float(p @ deviation**2), float(slope)

    theta, _ = _minimise(loss_and_slope, _THETAS)
    r_inf, periods = implied(theta)
    # A theta near 0 is a curve that has levelled off, which is no fault.
    return r_inf, float(p @ periods), float(np.sqrt(loss_and_slope(theta)[0])), theta == 1


def _minimise(
    loss_and_slope: Callable[[float], tuple[float, float]], grid: Floats
) -> tuple[float, bool]:
    """Where the loss is least, and whether that is an end of the grid.

    It finds the slope's root, since a search on the loss itself is good to eight digits only.
    """
    from scipy.optimize import brentq

    losses, slopes = np.array([loss_and_slope(x) for x in grid]).T
    best = int(np.argmin(losses))
    low = best if slopes[best] < 0 else best - 1
    if 0 <= low < len(grid) - 1 and slopes[low] * slopes[low + 1] < 0:
        root = brentq(lambda x: loss_and_slope(x)[1], grid[low], grid[low + 1], xtol=1e-15)
        return root, False
    return float(grid[best]), best in (0, len(grid) - 1)


def _weights(errors: ArrayLike | None, size: int) -> Floats:
    spread = np.zeros(size) if errors is None else np.asarray(errors, float)
    if not (spread > 0).any():
        return np.ones(size)
    # A month in which every default shows the same recovery would take all the weight.
    return np.maximum(spread, np.median(spread[spread > 0]) / 10) ** -2.0


def _gradient(t: Floats, r_inf: float, period: float) -> Floats:
    """The curve's derivatives at each point: a column by R_inf, and one by T."""
    by_period = -r_inf * np.exp(-t / period) * t / period**2
    return np.column_stack([recovery_curve(t, 1, period), by_period])


def _describe(
    t: Floats, r: Floats, w: Floats, r_inf: float, period: float, is_at_bound: bool
) -> CurveFit:
    residual = r - recovery_curve(t, r_inf, period)
    inverse = np.linalg.pinv(_gradient(t, r_inf, period) * np.sqrt(w)[:, None])
    unscaled_variances = (inverse**2).sum(axis=1)
    errors = np.sqrt(unscaled_variances * (w @ residual**2) / (len(t) - 2))
    total = float(((r - r.mean()) ** 2).sum())
    # A flat curve has no variance to explain.
    r_squared = 1 - float(residual @ residual) / max(total, 1e-8)
    mad = float(np.abs(residual).mean())
    return CurveFit(r_inf, period, float(errors[0]), float(errors[1]), r_squared, mad, is_at_bound)
