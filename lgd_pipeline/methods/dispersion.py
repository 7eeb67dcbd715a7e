"""The dispersion of LGD about its estimate, and the calibration that minimises it.

After Pomazanov (2021): var(LGD) = gamma x E(LGD) x (1 - E(LGD)). The formulas are symmetric in
LGD and recovery, so `mean` may be either. What is undefined comes back as NaN.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Optimum", "gamma", "gamma_error", "gamma_of_mean", "gamma_of_slope", "optimum"]


class Optimum(NamedTuple):
    """The linear calibration of a uniform score that leaves the least dispersion.

    Attributes:
        gamma: The dispersion that is left.
        slope: The best slope, in standard deviations of LGD per standard deviation of the score.
        largest_slope: The steepest line that stays within [0, 1], in the same units.
        low: The lowest estimate on the best line, at one end of the score.
        high: The highest, at the other end.
    """

    gamma: NDArray[np.float64]
    slope: NDArray[np.float64]
    largest_slope: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


def gamma(realised_lgd: ArrayLike, estimated_lgd: ArrayLike) -> float:
    """The dispersion of realised LGD about a model's estimates.

        gamma = sum((realised - estimate)²) / sum(estimate x (1 - estimate))

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.
        estimated_lgd: The estimate for each, as a fraction. It is clipped to [0, 1].

    Returns:
        0 for exact estimates, and about 1 where unbiased ones face all-or-nothing losses. NaN
        when there are no defaults, or every estimate is 0 or 1.

    Example:
        >>> gamma([0.25, 0.75], [0.5, 0.5])
        0.25
    """
    realised, estimated = np.broadcast_arrays(
        np.asarray(realised_lgd, float), np.clip(np.asarray(estimated_lgd, float), 0, 1)
    )
    room = np.sum(estimated * (1 - estimated))
    if not room > 1e-10 * estimated.size:
        return float("nan")
    return float(np.sum((realised - estimated) ** 2) / room)


def gamma_of_mean(mean: ArrayLike, sd: ArrayLike) -> NDArray[np.float64]:
    """Gamma when every default is estimated by the mean, which is gamma with no model.

        gamma_0 = sd² / (mean x (1 - mean))

    Args:
        mean: The mean LGD, as a fraction.
        sd: The standard deviation of LGD, as a fraction. It divides by n, not n - 1.

    Returns:
        Gamma, or NaN unless the mean lies strictly between 0 and 1.

    Example:
        >>> print(gamma_of_mean(mean=0.5, sd=0.25))
        0.25
    """
    return np.square(sd) / _largest_variance(mean)


def gamma_error(
    gamma: ArrayLike, mean: ArrayLike, sd: ArrayLike, n: ArrayLike
) -> NDArray[np.float64]:
    """The standard error of a measured gamma.

        gamma / sqrt(n) x (sqrt(2) + sd x |2 mean - 1| / (mean x (1 - mean)))

    Args:
        gamma: The gamma that was measured.
        mean: The sample's mean LGD, as a fraction.
        sd: The standard deviation of its LGD, as a fraction.
        n: The number of defaults in it.

    Returns:
        The standard error, or NaN unless the mean lies strictly between 0 and 1.
    """
    skew = np.multiply(sd, np.abs(2 * np.asarray(mean, float) - 1)) / _largest_variance(mean)
    return np.divide(gamma, np.sqrt(n)) * (np.sqrt(2) + skew)


def gamma_of_slope(
    slope: ArrayLike, gamma_0: ArrayLike, correlation: ArrayLike
) -> NDArray[np.float64]:
    """Gamma of the estimate mean + slope x sd x standardised score.

        gamma_0 x (1 - 2 x slope x correlation + slope²) / (1 - gamma_0 x slope²)

    Args:
        slope: Standard deviations of LGD per standard deviation of the score.
        gamma_0: Gamma with no model, from `gamma_of_mean`.
        correlation: Pearson's correlation of the score with realised LGD.

    Returns:
        Gamma, or NaN for a line so steep that the denominator is not above 0.
    """
    slope, gamma_0 = np.asarray(slope, float), np.asarray(gamma_0, float)
    room = 1 - gamma_0 * slope**2
    error = 1 - 2 * slope * np.asarray(correlation, float) + slope**2
    return gamma_0 * error / np.where(room > 0, room, np.nan)


def optimum(mean: ArrayLike, gamma_0: ArrayLike, correlation: ArrayLike) -> Optimum:
    """The slope at which `gamma_of_slope` is least, for a uniformly spread score.

        slope = 2 rho / (1 + gamma_0 + sqrt((1 + gamma_0)² - 4 gamma_0 rho²))
        gamma = gamma_0 x (1 - slope x rho)

    Args:
        mean: The mean LGD, as a fraction.
        gamma_0: Gamma with no model, from `gamma_of_mean`.
        correlation: Pearson's correlation rho of the score with realised LGD.

    Returns:
        The best line, the gamma that it leaves, and the range of its estimates.

    Example:
        A perfect score is followed in full, and leaves no dispersion:

        >>> best = optimum(mean=0.5, gamma_0=0.25, correlation=1)
        >>> print(best.slope, best.gamma)
        1.0 0.0
    """
    mean, gamma_0, rho = (np.asarray(x, float) for x in (mean, gamma_0, correlation))
    root = np.sqrt(np.maximum((1 + gamma_0) ** 2 - 4 * gamma_0 * rho**2, 0))
    slope = 2 * rho / (1 + gamma_0 + root)
    # A uniform score ends sqrt(3) standard deviations from its mean.
    reach = np.sqrt(3 * gamma_0 * _largest_variance(mean))
    return Optimum(
        gamma=gamma_0 * (1 - slope * rho),
        slope=slope,
        largest_slope=np.minimum(mean, 1 - mean) / np.where(reach > 0, reach, np.nan),
        low=mean - np.abs(slope) * reach,
        high=mean + np.abs(slope) * reach,
    )


def _largest_variance(mean: ArrayLike) -> NDArray[np.float64]:
    mean = np.asarray(mean, float)
    variance = mean * (1 - mean)
    return np.where(variance > 1e-10, variance, np.nan)
