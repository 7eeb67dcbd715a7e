"""Whether estimates are at the level of the losses. What is undefined comes back as NaN."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lgd_pipeline.methods.rounding import denoised

__all__ = ["TTest", "loss_shortfall", "t_test"]


class TTest(NamedTuple):
    """A paired t-test of realised less estimated LGD.

    Attributes:
        statistic: The mean difference over its standard error.
        p_value: From Student's t, with one degree of freedom fewer than there are defaults.
        mean_difference: Realised less estimated LGD, so above 0 where estimates are too low.
        standard_error: That of `mean_difference`.
    """

    statistic: float
    p_value: float
    mean_difference: float
    standard_error: float


def loss_shortfall(realised_lgd: ArrayLike, estimated_lgd: ArrayLike, ead: ArrayLike) -> float:
    """The share of the realised loss, in money, that the estimates miss.

        1 - sum(estimated LGD x EAD) / sum(realised LGD x EAD)

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.
        estimated_lgd: The model's estimate for each, as a fraction of its EAD.
        ead: Each default's exposure, in money.

    Returns:
        A fraction, above 0 where the estimates fall short. NaN if nothing was lost.

    Example:
        Losses of 50 + 150 against estimates of 30 + 120:

        >>> loss_shortfall([0.5, 0.5], [0.3, 0.4], ead=[100, 300])
        0.25
    """
    realised, estimated, exposure = np.broadcast_arrays(realised_lgd, estimated_lgd, ead)
    loss = np.sum(realised * exposure)
    if not loss > 1e-10 * exposure.sum():
        return float("nan")
    return float(1 - np.sum(estimated * exposure) / loss)


def t_test(realised: ArrayLike, estimated: ArrayLike, two_sided: bool = False) -> TTest:
    """Whether the estimates are too low on average, by a paired t-test.

        t = mean(d) / (sd(d) / sqrt(n)),  d = realised - estimated

    Args:
        realised: Each default's LGD, as a fraction.
        estimated: The estimate for each, as a fraction.
        two_sided: Whether estimates that are too high count against the model too.

    Returns:
        The test, in which a small p-value speaks against the estimates. It needs two defaults.
        Differences that are all equal and not 0 give an infinite statistic.

    Example:
        Differences of 0.1 and 0.3 have a mean of 0.2 and a standard error of 0.1:

        >>> round(t_test([0.5, 0.7], [0.4, 0.4]).statistic, 6)
        2.0
    """
    from scipy.special import stdtr

    difference = np.subtract(realised, estimated, dtype=float)
    n, nan = difference.size, float("nan")
    mean = float(difference.mean()) if n else nan
    if n < 2 or not np.isfinite(mean):
        return TTest(nan, nan, mean, nan)
    sd = float(difference.std(ddof=1))
    if sd > 1e-10:
        statistic = mean / sd * n**0.5
    elif denoised(mean) == 0:
        statistic = 0.0
    else:
        statistic = float(np.copysign(np.inf, mean))
    p_value = 2 * stdtr(n - 1, -abs(statistic)) if two_sided else stdtr(n - 1, -statistic)
    return TTest(statistic, float(p_value), mean, sd / n**0.5)
