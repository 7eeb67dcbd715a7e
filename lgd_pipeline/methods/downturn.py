"""Downturn periods, downturn LGD and indirect costs (Afanasyev et al., formulas 16-19)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["cut_off_line", "downturn_lgd", "fallback_downturn_lgd", "indirect_cost"]


def cut_off_line(
    time: ArrayLike,
    value: ArrayLike,
    *,
    is_low_bad: bool,
    cut_off: float = 0.6,
    is_fitted: ArrayLike | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A macro series' linear trend, and the line beyond which a period is a downturn.

        line = trend + best + cut_off x (worst - best)

    Here best and worst are the series' furthest gaps from its trend, on the good and the bad side.

    Args:
        time: Each point's date as a number, in any one unit such as months.
        value: The macro factor at each, in its own units.
        is_low_bad: True for a factor like GDP growth, False for one like unemployment.
        cut_off: Where the line lies, from 0 at the best point to 1 at the worst.
        is_fitted: Which points place the trend and the line. All of them by default.

    Returns:
        The trend and the line at every point, in the units of `value`.

    Raises:
        ValueError: If the fitted points have fewer than three dates.

    Example:
        The trend is flat at 2, and the line lies 0.6 of the way from 3 down to 0:

        >>> trend, line = cut_off_line([1, 2, 3], [3, 0, 3], is_low_bad=True)
        >>> line.round(2).tolist()
        [1.2, 1.2, 1.2]
    """
    x, y = np.asarray(time, float), np.asarray(value, float)
    fitted = np.ones(len(x), bool) if is_fitted is None else np.asarray(is_fitted, bool)
    if len(np.unique(x[fitted])) < 3:
        raise ValueError("a trend and its bounds need at least three dates")
    x = x - x[fitted].mean()
    trend = np.polyval(np.polyfit(x[fitted], y[fitted], 1), x)
    gap = (y - trend)[fitted]
    best, worst = (gap.max(), gap.min()) if is_low_bad else (gap.min(), gap.max())
    return trend, trend + best + cut_off * (worst - best)


def downturn_lgd(lgd: ArrayLike, factor: ArrayLike) -> NDArray[np.float64]:
    """LGD times the downturn factor, which cannot itself lift an LGD above 1.

        min(LGD x factor, max(1, LGD))

    Args:
        lgd: The long-run LGD, as a fraction of EAD.
        factor: Downturn LGD over long-run LGD, so 1 is neutral.

    Returns:
        The downturn LGD, as a fraction of EAD.

    Example:
        >>> downturn_lgd([0.4, 0.9, 1.1], factor=1.25).tolist()
        [0.5, 1.0, 1.1]
    """
    lgd = np.asarray(lgd, float)
    return np.minimum(lgd * np.asarray(factor, float), np.maximum(1.0, lgd))


def fallback_downturn_lgd(
    lgd: ArrayLike, add_on: float = 0.15, cap: float = 1.05
) -> NDArray[np.float64]:
    """LGD plus a fixed add-on, for a history with no downturn.

        max(LGD, min(LGD + add_on, cap))

    Args:
        lgd: The long-run LGD, as a fraction of EAD.
        add_on: What is added, as a fraction of EAD: 0.15 is 15 points.
        cap: The most that the add-on may lift an LGD to. It never lowers one.

    Returns:
        The downturn LGD, as a fraction of EAD.

    Example:
        >>> fallback_downturn_lgd([0.4, 1.0, 1.2]).round(2).tolist()
        [0.55, 1.05, 1.2]
    """
    lgd = np.asarray(lgd, float)
    return np.maximum(lgd, np.minimum(lgd + add_on, cap))


def indirect_cost(costs: ArrayLike, npl_opening: ArrayLike, share: ArrayLike = 1.0) -> float:
    """The yearly cost of collection that no single loan bears, per unit of defaulted balance.

        mean over years of share x costs / npl_opening

    Args:
        costs: Each year's indirect costs, in money.
        npl_opening: The defaulted balance at the start of each year, in the same money.
        share: The fraction of each year's costs that falls on these loans.

    Returns:
        A fraction, which is added to LGD.

    Example:
        The mean of 2% and 4%, of which half falls here:

        >>> round(indirect_cost([20, 80], npl_opening=[1000, 2000], share=0.5), 6)
        0.015
    """
    rate = np.asarray(costs, float) / np.asarray(npl_opening, float)
    return float(np.mean(rate * np.asarray(share, float)))
