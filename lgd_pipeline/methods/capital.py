"""The IRB risk-weight functions (Basel Framework, CRE31-32).

A regulation's numbers are arguments here. Capital is a fraction of EAD; 12.5 times it is the
risk weight. Phi is the standard normal distribution function.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

__all__ = [
    "asset_correlation",
    "capital_requirement",
    "conditional_pd",
    "defaulted_capital_requirement",
    "maturity_adjustment",
    "sme_reduction",
    "unsecured_share",
]

# The maturity adjustment has a pole at a PD of 0.0003%, which only an unfloored PD can reach.
_LOWEST_MATURITY_PD = 1e-5


def asset_correlation(pd: ArrayLike, low: float, high: float, decay: float) -> NDArray[np.float64]:
    """The asset correlation of an exposure class, which falls as PD rises.

        R = low x w + high x (1 - w),  w = (1 - exp(-decay x PD)) / (1 - exp(-decay))

    Args:
        pd: The one-year probability of default, as a fraction.
        low: The correlation at a PD of 1: 0.12 for corporates, 0.03 for other retail.
        high: The correlation at a PD of 0: 0.24 for corporates, 0.16 for other retail.
        decay: How fast it falls, without unit: 50 for corporates, 35 for other retail.

    Returns:
        The correlation for each PD.

    Example:
        A corporate at a PD of 1% has w = 1 - exp(-0.5) = 0.3935:

        >>> print(asset_correlation(0.01, low=0.12, high=0.24, decay=50).round(4))
        0.1928
    """
    weight = np.expm1(-decay * np.asarray(pd, float)) / np.expm1(-decay)
    return high + (low - high) * weight


def sme_reduction(
    turnover: ArrayLike, reduction: float, smallest: float, largest: float
) -> NDArray[np.float64]:
    """What a small firm's size takes off its asset correlation.

        reduction x (largest - S) / (largest - smallest),  S = turnover held between the two

    Args:
        turnover: The firm's yearly sales. Basel counts them in millions of euros.
        reduction: The most that is taken off: 0.04 in Basel.
        smallest: The turnover up to which all of it is taken off: 5 in Basel.
        largest: The turnover from which nothing is: 50 in Basel.

    Returns:
        The amount to subtract from each correlation.

    Example:
        >>> sme_reduction([2, 27.5, 80], reduction=0.04, smallest=5, largest=50).round(4).tolist()
        [0.04, 0.02, 0.0]
    """
    held = np.clip(np.asarray(turnover, float), smallest, largest)
    return reduction * (largest - held) / (largest - smallest)


def maturity_adjustment(
    pd: ArrayLike, maturity_years: ArrayLike, intercept: float, slope: float, central_years: float
) -> NDArray[np.float64]:
    """The multiplier of a corporate exposure's capital for its maturity M.

        (1 + (M - central) x b) / (1 + (1 - central) x b),  b = (intercept - slope x ln PD)²

    Args:
        pd: The one-year probability of default, as a fraction. Below 0.001% it counts as 0.001%.
        maturity_years: The effective maturity M, in years. It is not floored or capped here.
        intercept: The constant in b: 0.11852 in Basel.
        slope: The weight of ln PD in b: 0.05478 in Basel.
        central_years: The maturity on which the formula is centred, in years: 2.5 in Basel.

    Returns:
        The multiplier, which is 1 at one year.

    Example:
        At a PD of 1%, b is 0.1375, and 2.5 years give 1 / (1 - 1.5 b):

        >>> maturity_adjustment(0.01, [1, 2.5], 0.11852, 0.05478, 2.5).round(2).tolist()
        [1.0, 1.26]
    """
    floored_pd = np.maximum(np.asarray(pd, float), _LOWEST_MATURITY_PD)
    b = (intercept - slope * np.log(floored_pd)) ** 2
    years = np.asarray(maturity_years, float)
    return (1 + (years - central_years) * b) / (1 + (1 - central_years) * b)


def conditional_pd(
    pd: ArrayLike, correlation: ArrayLike, confidence: float = 0.999
) -> NDArray[np.float64]:
    """The default rate of a bad year, in Vasicek's one-factor model.

        Phi((Phi^-1(PD) + sqrt(R) x Phi^-1(confidence)) / sqrt(1 - R))

    Args:
        pd: The one-year probability of default, as a fraction.
        correlation: The asset correlation R, from 0 to below 1.
        confidence: The share of years that are no worse than this one.

    Returns:
        The default rate that is exceeded with probability 1 - confidence.

    Example:
        Phi((-2.326 + 0.447 x 3.090) / 0.894) = Phi(-1.056):

        >>> print(conditional_pd(0.01, correlation=0.2).round(4))
        0.1455
    """
    rho = np.asarray(correlation, float)
    shifted = ndtri(np.asarray(pd, float)) + np.sqrt(rho) * ndtri(confidence)
    return ndtr(shifted / np.sqrt(1 - rho))


def capital_requirement(
    pd: ArrayLike, lgd: ArrayLike, correlation: ArrayLike, confidence: float = 0.999
) -> NDArray[np.float64]:
    """The unexpected loss of a performing exposure, before any maturity adjustment.

        K = LGD x max(0, conditional PD - PD)

    Args:
        pd: The one-year probability of default, as a fraction.
        lgd: The downturn LGD, as a fraction of EAD. It is not capped at 1.
        correlation: The asset correlation, from 0 to below 1.
        confidence: The share of years whose loss the capital is to cover.

    Returns:
        Capital as a fraction of EAD.

    Example:
        0.45 x (0.1455 - 0.01):

        >>> print(capital_requirement(0.01, lgd=0.45, correlation=0.2).round(3))
        0.061
    """
    unexpected = conditional_pd(pd, correlation, confidence) - np.asarray(pd, float)
    return np.asarray(lgd, float) * np.maximum(unexpected, 0.0)


def defaulted_capital_requirement(lgd: ArrayLike, elbe: ArrayLike) -> NDArray[np.float64]:
    """The unexpected loss of a defaulted exposure.

        K = max(0, LGD - ELBE)

    Args:
        lgd: LGD in-default, with its downturn and margins, as a fraction of EAD.
        elbe: The best estimate of expected loss, as a fraction of EAD.

    Returns:
        Capital as a fraction of EAD.
    """
    return np.maximum(np.asarray(lgd, float) - np.asarray(elbe, float), 0.0)


def unsecured_share(ead: ArrayLike, collateral: ArrayLike) -> NDArray[np.float64]:
    """The share of an exposure that its collateral leaves uncovered.

        EAD* / EAD = max(0, 1 - collateral / EAD)

    Args:
        ead: The exposure, in money.
        collateral: The collateral's value after any haircut, in the same money.

    Returns:
        A fraction, which is 1 where EAD is 0.

    Example:
        >>> unsecured_share(100, collateral=[25, 150]).tolist()
        [0.75, 0.0]
    """
    ead, collateral = np.broadcast_arrays(np.asarray(ead, float), np.asarray(collateral, float))
    covered = np.divide(collateral, ead, out=np.zeros(ead.shape), where=ead > 0)
    return np.maximum(1 - covered, 0.0)
