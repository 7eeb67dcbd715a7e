"""Forecasting the flows of open defaults. Tables are indexed by month in default, from 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Schedule", "curve_schedule", "mrr_schedule", "runoff_schedule"]

Floats = NDArray[np.float64]


class Schedule(NamedTuple):
    """How an amount is paid out from each vintage to the horizon.

    `paid[v - 1, j - 1]` is the share of the balance paid in month j by a default now in
    month v, and `shed[v - 1, j - 1]` the share by which the balance falls.
    """

    paid: Floats
    shed: Floats

    def split(
        self, balance: ArrayLike, vintage: ArrayLike, unexpired_share: ArrayLike
    ) -> tuple[Floats, Floats]:
        """The payment in the rest of the current month, and the balance that leaves it."""
        now = np.asarray(vintage) - 1
        owed, part = np.asarray(balance, float), np.asarray(unexpired_share, float)
        return owed * part * self.paid[now, now], owed * (1 - part * self.shed[now, now])

    def weights(self) -> Floats:
        """Each later month's payment, per unit of the balance that leaves the current month."""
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

    `tail` gives monthly recovery rates for the months after the last one with a default alive.
    """
    rates, counts = np.asarray(mrr, float), np.asarray(alive, float)
    is_seen = counts > 0
    if tail is not None:
        rates = np.where(is_seen, rates, tail)
        counts = np.where(is_seen, counts, counts[is_seen][-1] if is_seen.any() else 1.0)
    start = counts[:, None]
    survival = np.divide(counts, start, out=np.zeros((len(counts),) * 2), where=start > 0)
    srr = np.triu(rates * survival)
    return Schedule(srr, srr)


def runoff_schedule(
    base: ArrayLike, cash: ArrayLike, kept: ArrayLike, tail: ArrayLike | None = None
) -> Schedule:
    """Cash and surviving balance per unit of balance at risk. A month with no base is skipped.

    `tail` gives monthly recovery rates for the months after the last one with a base.
    """
    entering = np.asarray(base, float)
    is_seen = entering > 0
    paid = np.divide(cash, entering, out=np.zeros(len(entering)), where=is_seen)
    shed = 1 - np.divide(kept, entering, out=np.ones(len(entering)), where=is_seen)
    if tail is not None:
        is_tail = np.cumsum(is_seen[::-1])[::-1] == 0
        paid, shed = np.where(is_tail, tail, paid), np.where(is_tail, tail, shed)
    every_start = np.ones((len(entering), 1))
    return Schedule(np.triu(every_start * paid), np.triu(every_start * shed))


def curve_schedule(mean_recovery_months: float, horizon_months: int) -> Schedule:
    """Pays an amount out along an exponential recovery curve."""
    rates = np.triu(np.full((horizon_months,) * 2, -np.expm1(-1 / mean_recovery_months)))
    return _CurveSchedule(rates, rates)
