"""Forecasting the flows of open defaults. Tables are indexed by month in default, from 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Schedule", "curve_schedule", "mrr_schedule", "runoff_schedule"]

Floats = NDArray[np.float64]


class Schedule(NamedTuple):
    """How an amount is paid out from each vintage to the horizon.

    Both tables are square. Row v - 1 is for a default now in month v, and column j - 1 for month j.

    Attributes:
        paid: The share of the balance entering month j that is paid in it.
        shed: The share by which that balance falls, through payments and closures.
    """

    paid: Floats
    shed: Floats

    def split(
        self, balance: ArrayLike, vintage: ArrayLike, unexpired_share: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Takes an open default to the end of its current month v.

            payment = balance x f x paid(v),  left = balance x (1 - f x shed(v))

        Args:
            balance: What is still to be paid out, in money or as a share of EAD.
            vintage: The current month in default v, a whole number from 1 to the horizon.
            unexpired_share: The fraction f of that month that is still to come.

        Returns:
            The payment in the rest of the month, and the balance left, in the units of `balance`.
        """
        now = np.asarray(vintage) - 1
        owed, part = np.asarray(balance, float), np.asarray(unexpired_share, float)
        return owed * part * self.paid[now, now], owed * (1 - part * self.shed[now, now])

    def weights(self) -> Floats:
        """Each later month's payment, per unit of the balance that `split` leaves.

            weight(v, j) = paid(j) x the product of 1 - shed(k) over v < k < j

        Returns:
            A table laid out like `paid`, which is 0 up to and including the current month.
        """
        left = np.cumprod(1 - np.triu(self.shed, 1), axis=1)
        entering = np.column_stack([np.ones(len(left)), left[:, :-1]])
        return np.triu(self.paid, 1) * entering


class _CurveSchedule(Schedule):
    def split(
        self, balance: ArrayLike, vintage: ArrayLike, unexpired_share: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Within a month the payment follows the curve, where a table's goes pro rata."""
        owed = np.asarray(balance, float)
        first = owed * (1 - (1 - self.paid[0, 0]) ** np.asarray(unexpired_share, float))
        return first, owed - first


def mrr_schedule(mrr: ArrayLike, alive: ArrayLike, tail: ArrayLike | None = None) -> Schedule:
    """Marginal recovery rates weighted by survival (Afanasyev et al., formulas 2-8).

        paid(v, j) = shed(v, j) = mrr(j) x alive(j) / alive(v)

    Args:
        mrr: For each month in default, the mean share of the entering balance that is recovered.
        alive: For each month, the number of finished defaults that lived to it.
        tail: A recovery rate for each month, used only after the last one with a default alive.
            Without it, those months pay nothing.

    Returns:
        The schedule, whose horizon is the length of `mrr`.

    Example:
        Half of month 1 pays 1000 x 0.5 x 0.2, and month 2 then 900 x 0.1 x 80 / 100:

        >>> schedule = mrr_schedule(mrr=[0.2, 0.1], alive=[100, 80])
        >>> payment, left = schedule.split(balance=1000, vintage=1, unexpired_share=0.5)
        >>> print(payment, (left * schedule.weights()[0]).round(2).tolist())
        100.0 [0.0, 72.0]
    """
    rates, counts = np.asarray(mrr, float), np.asarray(alive, float)
    is_seen = counts > 0
    if tail is not None:
        rates = np.where(is_seen, rates, tail)
        last_alive = counts[is_seen][-1] if is_seen.any() else 1.0
        counts = np.where(is_seen, counts, last_alive)
    months = len(counts)
    alive_now = counts[:, None]
    survival = np.divide(counts, alive_now, out=np.zeros((months, months)), where=alive_now > 0)
    paid = np.triu(rates * survival)
    return Schedule(paid=paid, shed=paid)


def runoff_schedule(
    base: ArrayLike, cash: ArrayLike, kept: ArrayLike, tail: ArrayLike | None = None
) -> Schedule:
    """Cash and surviving balance per unit of balance at risk.

        paid(j) = cash(j) / base(j),  shed(j) = 1 - kept(j) / base(j)

    Args:
        base: For each month in default, the balance entering it, as a sum of shares of EAD over
            the defaults at risk. A month with no base is skipped.
        cash: The net flow in each month, cures included, in the same units.
        kept: The balance leaving each month, in the same units. A default that closed keeps none.
        tail: A recovery rate for each month, used only after the last one with a base. Without
            it, those months pay nothing.

    Returns:
        The schedule, whose horizon is the length of `base`.

    Example:
        Month 1 pays a quarter and keeps half, and month 2 pays a fifth of that half:

        >>> schedule = runoff_schedule(base=[4, 2], cash=[1, 0.4], kept=[2, 1])
        >>> payment, left = schedule.split(balance=100, vintage=1, unexpired_share=1)
        >>> print(payment, (left * schedule.weights()[0]).round(2).tolist())
        25.0 [0.0, 10.0]
    """
    entering = np.asarray(base, float)
    is_seen = entering > 0
    paid = np.divide(cash, entering, out=np.zeros(len(entering)), where=is_seen)
    shed = 1 - np.divide(kept, entering, out=np.ones(len(entering)), where=is_seen)
    if tail is not None:
        seen_from_here_on = np.cumsum(is_seen[::-1])[::-1]
        is_tail = seen_from_here_on == 0
        paid = np.where(is_tail, tail, paid)
        shed = np.where(is_tail, tail, shed)
    every_start = np.ones((len(entering), 1))
    return Schedule(np.triu(every_start * paid), np.triu(every_start * shed))


def curve_schedule(mean_recovery_months: float, horizon_months: int) -> Schedule:
    """Pays an amount out along an exponential recovery curve.

        paid = shed = 1 - exp(-1 / T), in every month

    Args:
        mean_recovery_months: The curve's mean recovery time T, in months.
        horizon_months: The last month in default that pays. What would come later is dropped.

    Returns:
        The schedule. Its balance is the recovery still expected, and not the debt.
    """
    monthly_rate = -np.expm1(-1 / mean_recovery_months)
    rates = np.triu(np.full((horizon_months, horizon_months), monthly_rate))
    return _CurveSchedule(rates, rates)
