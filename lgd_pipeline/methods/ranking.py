"""How well an estimate orders defaults by their loss. What is undefined comes back as NaN."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.methods.influence import Ranked, linear_powerstat, linear_spearman
from lgd_pipeline.methods.rounding import denoised

__all__ = ["Gauc", "gauc", "gauc_classes", "powerstat", "powerstat_curve", "spearman"]

_CLASS_BOUNDS = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])


class Gauc(NamedTuple):
    """The generalised AUC of a table of counts.

    Attributes:
        value: 1 for a perfect ranking, and 0.5 for a random one.
        standard_error: That of `value`.
        influence: The first-order effect on `value` of one more default in each cell, times the
            number of defaults.
    """

    value: float
    standard_error: float
    influence: NDArray[np.float64]


def powerstat(realised_lgd: ArrayLike, estimated_lgd: ArrayLike) -> float:
    """The area between `powerstat_curve` and the diagonal, over that of a perfect ranking.

        cov(rank of the estimate, realised LGD) / cov(rank of realised LGD, realised LGD)

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.
        estimated_lgd: The estimate for each. Only its order counts, to ten decimals.

    Returns:
        1 for a perfect ranking, -1 for its reverse and 0 for a constant estimate. NaN if realised
        LGD is constant.

    Raises:
        ValueError: Unless both are flat arrays of finite numbers, of one length.

    Example:
        The centred ranks are -1, 1, 0, and ought to be -1, 0, 1, so it is 0.2 / 1:

        >>> round(powerstat([0, 0.2, 1], [0.1, 0.6, 0.5]), 6)
        0.2
    """
    return linear_powerstat(*_ranked(realised_lgd, estimated_lgd)).value


def spearman(realised_lgd: ArrayLike, estimated_lgd: ArrayLike) -> float:
    """Pearson's correlation of the ranks, ties taking their average rank.

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.
        estimated_lgd: The estimate for each. Values equal to ten decimals are tied, in both.

    Returns:
        A number from -1 to 1. NaN if either is constant.

    Raises:
        ValueError: Unless both are flat arrays of finite numbers, of one length.

    Example:
        Two of three ranks are off by one, so it is 1 - 6 x 2 / (3 x 8):

        >>> round(spearman([0, 0.2, 1], [0.1, 0.6, 0.5]), 6)
        0.5
    """
    return linear_spearman(*_ranked(realised_lgd, estimated_lgd)).value


def powerstat_curve(
    realised_lgd: ArrayLike, estimated_lgd: ArrayLike | Ranked, share_of_defaults: ArrayLike
) -> NDArray[np.float64]:
    """How much of all realised LGD lies in the defaults with the highest estimates.

        sum of realised LGD over those defaults / its sum over all

    Tied estimates form one straight piece, so the order of the rows cannot matter.

    Args:
        realised_lgd: Each default's loss, as a fraction of its EAD.
        estimated_lgd: The estimate for each. Only its order counts.
        share_of_defaults: Where to read the curve, as fractions of the number of defaults.

    Returns:
        The share of realised LGD at each. NaN if nothing was lost.

    Example:
        >>> powerstat_curve([0.25, 0.75], [0.3, 0.6], share_of_defaults=[0, 0.5, 1]).tolist()
        [0.0, 0.75, 1.0]
    """
    ranked = estimated_lgd if isinstance(estimated_lgd, Ranked) else Ranked(estimated_lgd)
    loss_by_estimate = np.bincount(ranked.level_of, np.asarray(realised_lgd, float))
    # The curve starts at the origin, and takes the highest estimate first.
    loss = np.append(0, loss_by_estimate[::-1])
    if not loss.sum() > 0:
        return np.full(np.shape(share_of_defaults), np.nan)
    defaults = np.append(0, ranked.counts[::-1]).cumsum() / len(ranked.values)
    return np.interp(np.asarray(share_of_defaults, float), defaults, loss.cumsum() / loss.sum())


def gauc_classes(lgd: ArrayLike, grades: ArrayLike | None = None) -> NDArray[np.intp]:
    """The class of each LGD in the table that `gauc` reads.

    Args:
        lgd: Realised or estimated LGDs, as fractions.
        grades: The LGDs of a model's grades. An LGD takes the lowest grade that covers it, or one
            more class if it is above them all. Without grades there are twelve classes, starting
            at 0, 5, 10, 20, ... 100%.

    Returns:
        Each LGD's class, counted from 0.

    Example:
        >>> gauc_classes([0.02, 0.05, 0.25, 1.3]).tolist()
        [0, 1, 3, 11]
        >>> gauc_classes([0.2, 0.3, 0.7], grades=[0.2, 0.6]).tolist()
        [0, 1, 2]
    """
    lgd = denoised(np.asarray(lgd, float))
    if grades is None:
        return np.searchsorted(_CLASS_BOUNDS, lgd, side="right")
    bounds = np.unique(denoised(np.asarray(grades, float)))
    return np.searchsorted(bounds, lgd, side="left")


def gauc(counts: ArrayLike) -> Gauc:
    """The generalised AUC: how often two defaults' estimates are in the order of their losses.

        (D + 1) / 2,  Somers' D = (concordant - discordant pairs) / pairs whose estimates differ

    Args:
        counts: Numbers of defaults, with estimated classes in rows and realised ones in columns,
            both from low to high.

    Returns:
        The statistic with its standard error. NaN if all the estimates are in one class.

    Example:
        Of 16 pairs, 9 are concordant and 1 is discordant:

        >>> gauc([[3, 1], [1, 3]]).value
        0.75
    """
    table = np.asarray(counts, float)
    total, in_row = table.sum(), table.sum(axis=1, keepdims=True)
    pairs = total**2 - np.sum(in_row**2)
    if not pairs > 0:
        return Gauc(float("nan"), float("nan"), np.full(table.shape, np.nan))
    # For a default in each cell: the defaults concordant with it, less the discordant.
    concordance = _before_less_after(_before_less_after(table).T).T
    somers_d = np.sum(table * concordance) / pairs
    influence = total * (concordance - somers_d * (total - in_row)) / pairs
    error = np.sqrt(np.sum(table * influence**2)) / total
    return Gauc(float(somers_d + 1) / 2, float(error), influence)


def _before_less_after(table: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each cell, the sum of its column's earlier rows less that of the later ones."""
    return 2 * table.cumsum(axis=0) - table - table.sum(axis=0)


def _ranked(realised_lgd: ArrayLike, estimated_lgd: ArrayLike) -> tuple[Ranked, Ranked]:
    if np.shape(realised_lgd) != np.shape(estimated_lgd):
        raise ValueError("give one estimate for each realised LGD")
    return Ranked(realised_lgd), Ranked(estimated_lgd)
