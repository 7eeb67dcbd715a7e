"""Capital for the dispersion of LGD around its estimate (Pomazanov 2021, formulas 26-31).

LGD and gamma are clipped to [0, 1]. Results are fractions of EAD. Phi is the standard normal
distribution function, and conditional PD is `capital.conditional_pd`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from lgd_pipeline.methods.capital import conditional_pd

__all__ = ["equivalent_lgd_add_on", "residual_risk_capital", "worst_case_lgd"]


def residual_risk_capital(
    pd: ArrayLike,
    lgd: ArrayLike,
    gamma: ArrayLike,
    correlation: ArrayLike,
    confidence: float = 0.999,
) -> NDArray[np.float64]:
    """Unexpected loss when LGD has variance gamma x LGD x (1 - LGD), less that with none.

    A default is taken to lose either nothing or S, which gives that mean and variance:

        S x conditional PD(PD x LGD / S) - LGD x conditional PD(PD),  S = LGD + gamma x (1 - LGD)

    Args:
        pd: The one-year probability of default, as a fraction.
        lgd: The estimate of LGD, as a fraction of EAD.
        gamma: The dispersion of LGD about it, from 0 for none to 1 for all-or-nothing losses.
        correlation: The asset correlation, from 0 to below 1.
        confidence: The share of years whose loss the capital is to cover.

    Returns:
        The extra capital, as a fraction of EAD.

    Example:
        >>> print(residual_risk_capital(pd=0.01, lgd=0.45, gamma=0.27, correlation=0.2).round(4))
        0.0065
    """
    pd = np.asarray(pd, float)
    mean = np.clip(np.asarray(lgd, float), 0, 1)
    severity = mean + np.clip(np.asarray(gamma, float), 0, 1) * (1 - mean)
    loss_chance = np.divide(mean, severity, out=np.zeros(np.shape(severity)), where=severity > 0)
    dispersed = severity * conditional_pd(pd * loss_chance, correlation, confidence)
    return dispersed - mean * conditional_pd(pd, correlation, confidence)


def equivalent_lgd_add_on(
    pd: ArrayLike,
    lgd: ArrayLike,
    gamma: ArrayLike,
    correlation: ArrayLike,
    confidence: float = 0.999,
) -> NDArray[np.float64]:
    """The rise in LGD that would hold the residual-risk capital.

        residual-risk capital / (conditional PD - PD)

    Args:
        pd: The one-year probability of default, as a fraction.
        lgd: The estimate of LGD, as a fraction of EAD.
        gamma: The dispersion of LGD about it, from 0 for none to 1 for all-or-nothing losses.
        correlation: The asset correlation, from 0 to below 1.
        confidence: The share of years whose loss the capital is to cover.

    Returns:
        What to add to LGD, as a fraction of EAD. NaN at a PD of 0 or 1, where no LGD holds any.
    """
    per_lgd = conditional_pd(pd, correlation, confidence) - np.asarray(pd, float)
    capital = residual_risk_capital(pd, lgd, gamma, correlation, confidence)
    return capital / np.where(per_lgd > 0, per_lgd, np.nan)


def worst_case_lgd(correlation: ArrayLike, confidence: float = 0.999) -> NDArray[np.float64]:
    """The LGD at which residual-risk capital peaks when PD and gamma are both 1.

        Phi((sqrt((1 - R) x (q² - ln(1 - R))) - q) / sqrt(R)),  q = Phi^-1(confidence)

    Args:
        correlation: The asset correlation R, strictly between 0 and 1.
        confidence: The share of years whose loss the capital is to cover.

    Returns:
        That LGD, as a fraction of EAD.

    Example:
        Pomazanov's 25.5%:

        >>> print(worst_case_lgd(correlation=0.2).round(3))
        0.255
    """
    rho, quantile = np.asarray(correlation, float), ndtri(confidence)
    root = np.sqrt((1 - rho) * (quantile**2 - np.log1p(-rho)))
    return ndtr((root - quantile) / np.sqrt(rho))
