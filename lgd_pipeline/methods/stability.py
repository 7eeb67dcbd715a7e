"""Whether two samples are spread alike over the same bins."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["psi", "psi_p_value"]


def psi(expected_counts: ArrayLike, actual_counts: ArrayLike) -> NDArray[np.float64]:
    """The population stability index of two samples over the same bins.

        sum over bins of (a - e) x ln(a / e), where a and e are each sample's share in the bin

    A bin empty on one side takes half an observation there, but never more than the other
    side's share of it. A bin empty on both adds nothing.

    Args:
        expected_counts: The reference sample's number of observations per bin, on the last axis.
        actual_counts: The same for the sample that is compared with it.

    Returns:
        The index, which is 0 for equal shares. NaN if a side has no observation.

    Example:
        0.25 x ln(1.5) - 0.25 x ln(0.5) = 0.25 x ln(3):

        >>> print(psi([50, 50], [75, 25]).round(4))
        0.2747
    """
    counts = np.array(np.broadcast_arrays(expected_counts, actual_counts), float)
    totals = counts.sum(axis=-1, keepdims=True)
    totals[totals == 0] = np.nan
    shares = counts / totals
    # Uncapped, half a loan in each rare bin would make a small sample look shifted towards them.
    other_side = shares[::-1]
    share_if_empty = np.minimum(0.5 / totals, other_side)
    expected, actual = np.where(counts > 0, shares, share_if_empty)
    ratio = np.divide(actual, expected, out=np.ones_like(actual), where=expected > 0)
    return np.sum((actual - expected) * np.log(ratio), axis=-1)


def psi_p_value(expected_counts: ArrayLike, actual_counts: ArrayLike) -> float:
    """The chance of so large a PSI between independent samples of one population.

    For samples of n and m, PSI / (1/n + 1/m) is about chi-squared, with one degree of freedom
    fewer than there are filled bins.

    Args:
        expected_counts: The reference sample's number of observations per bin. Shares will not do.
        actual_counts: The same for the sample that is compared with it.

    Returns:
        The p-value, which is small if the population has shifted. NaN if a side is empty.
    """
    from scipy.special import chdtrc

    expected, actual = np.asarray(expected_counts, float), np.asarray(actual_counts, float)
    if not (expected.any() and actual.any()):
        return float("nan")
    freedom = max(1, int(np.count_nonzero(expected + actual)) - 1)
    chi_squared = psi(expected, actual) / (1 / expected.sum() + 1 / actual.sum())
    return float(chdtrc(freedom, chi_squared))
