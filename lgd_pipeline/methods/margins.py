"""Margins of conservatism, after Afanasyev, Smirnova, Akhmetsafin and Molokanov."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["final_lgd", "moc_c"]


def final_lgd(
    downturn_lgd: ArrayLike, indirect_cost: ArrayLike, moc: ArrayLike
) -> NDArray[np.float64]:
    """LGD with all its add-ons.

        (downturn LGD + indirect cost) x (1 + MoC)

    Args:
        downturn_lgd: The downturn LGD, as a fraction of EAD.
        indirect_cost: Indirect costs, as a fraction of EAD.
        moc: The sum of the margins A, B and C. It is relative: 0.1 adds a tenth, not ten points.

    Returns:
        A fraction of EAD, neither floored nor capped.

    Example:
        >>> print(final_lgd(0.48, indirect_cost=0.02, moc=0.1).round(4))
        0.55
    """
    return np.add(downturn_lgd, indirect_cost, dtype=float) * np.add(1.0, moc)


def moc_c(realised_lgd: ArrayLike) -> float:
    """The margin for estimation error: the standard error of mean LGD, as a share of that mean.

        sd / sqrt(n) / mean, where sd divides by n - 1

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.

    Returns:
        A relative margin. NaN for fewer than two defaults, or a mean that is not above zero.

    Example:
        A mean of 0.5 with a standard error of 0.1:

        >>> round(moc_c([0.4, 0.6]), 6)
        0.2
    """
    lgd = np.asarray(realised_lgd, float)
    if lgd.size < 2 or not lgd.mean() > 1e-10:
        return float("nan")
    return float(lgd.std(ddof=1) / np.sqrt(lgd.size) / lgd.mean())
