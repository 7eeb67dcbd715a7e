"""LGD after default (Pomazanov). Recoveries are discounted shares of EAD."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["bayes_recovery", "curve_lgd", "in_default_target", "remaining_share"]

Floats = NDArray[np.float64]


def remaining_share(recovered_share: ArrayLike) -> Floats:
    """The share of EAD that is still owed: 1 - R(t).

    Args:
        recovered_share: R(t), the discounted share of EAD recovered so far.

    Returns:
        A fraction of EAD, which is 0 once everything is recovered, to within rounding.
    """
    remaining = 1 - np.asarray(recovered_share, float)
    return np.where(remaining > 1e-9, remaining, 0.0)


def in_default_target(lgd: ArrayLike, recovered_share: ArrayLike) -> Floats:
    """The loss as a share of what is still owed: LGD / (1 - R(t)).

    Args:
        lgd: The default's final loss, as a fraction of its EAD.
        recovered_share: R(t), the discounted share of EAD recovered so far.

    Returns:
        A fraction of what is still owed, and 0 if nothing is.

    Example:
        >>> print(in_default_target(lgd=0.3, recovered_share=0.4))
        0.5
    """
    loss, remaining = np.broadcast_arrays(np.asarray(lgd, float), remaining_share(recovered_share))
    return np.divide(loss, remaining, out=np.zeros(loss.shape), where=remaining > 0)


def curve_lgd(months: ArrayLike, r_inf: ArrayLike, mean_recovery_months: ArrayLike) -> Floats:
    """The LGD in-default of a default that follows the recovery curve.

        (1 - R_inf) / (1 - R(t)),  R(t) = R_inf x (1 - exp(-t / T))

    Args:
        months: The time t since default, in months.
        r_inf: The discounted share of EAD that is recovered in the end.
        mean_recovery_months: The curve's mean recovery time T, in months.

    Returns:
        A fraction of what is still owed, rising from 1 - R_inf towards 1. 0 if R_inf reaches 1.

    Example:
        At t = T, 0.6 x (1 - 1 / e) = 0.379 is in, so 0.4 / 0.621 of the rest is lost:

        >>> curve_lgd([0, 12], r_inf=0.6, mean_recovery_months=12).round(3).tolist()
        [0.4, 0.644]
    """
    limit = np.asarray(r_inf, float)
    to_come = limit * np.exp(-np.asarray(months, float) / mean_recovery_months)
    return in_default_target(np.maximum(0, 1 - limit), limit - to_come)


def bayes_recovery(
    months: ArrayLike,
    recovered_share: ArrayLike,
    recovery_moment: ArrayLike,
    prior_lgd: ArrayLike,
    mean_recovery_months: ArrayLike,
) -> Floats:
    """A loan's final recovery, from its prior LGD and its payments so far.

        own estimate = R(t) + (T x R(t) - moment) / t
        posterior    = (T x (1 - prior LGD) + t x own estimate) / (T + t)

    Args:
        months: The time t since default, in months.
        recovered_share: R(t), the discounted share of EAD recovered so far.
        recovery_moment: The sum of each payment's discounted share times its month in default.
        prior_lgd: The LGD expected at default, as a fraction of EAD.
        mean_recovery_months: The recovery curve's mean recovery time T, in months.

    Returns:
        The posterior as a discounted share of EAD, held between the recovery so far and 1.

    Example:
        One payment of 20% in month 2, seen in month 4, gives an own estimate of 0.7. That counts
        for a quarter, and the prior recovery of 0.4 for the rest:

        >>> print(bayes_recovery(4, 0.2, 0.2 * 2, prior_lgd=0.6, mean_recovery_months=12).round(3))
        0.475
    """
    t, period = np.asarray(months, float), np.asarray(mean_recovery_months, float)
    so_far = np.asarray(recovered_share, float)
    # t times the estimate from the payments alone, which stays finite at t = 0.
    evidence = (t + period) * so_far - np.asarray(recovery_moment, float)
    posterior = (period * (1 - np.asarray(prior_lgd, float)) + evidence) / (period + t)
    return np.maximum(so_far, np.minimum(posterior, 1))
