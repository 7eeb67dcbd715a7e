"""What is recovered after the last month that a table has seen."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.recovery_curve import recovery_curve

# The last rates are pooled over at least so many defaults' balance.
_LEAST_BALANCE = 30
# In a month that few defaults have reached, the tail counts as so many more defaults' balance.
_TAIL_BALANCE = 5
# A few months say little of the monthly decay, so it leans on this prior mean and deviation.
_USUAL_DECAY = 0.05
_DECAY_DEVIATION = 0.05
# Cures stop abruptly once the easy cases are gone, so their rate is taken to halve in two months.
_CURE_DECAY = np.log(2) / 2
# No history can show that the rest will be repaid, so the tail collects at most this part of it.
_MOST_COLLECTED = 2 / 3


class Rates(NamedTuple):
    """By month in default, the shares of the entering balance that are paid and that leave it."""

    paid: Floats
    shed: Floats


class RunOffTable(NamedTuple):
    """By month in default, from 1. The sums are of shares of EAD."""

    base: Floats
    cash: Floats
    # The part of the cash that is cures.
    cured: Floats
    kept: Floats
    # Whether too few defaults are old enough for the month to speak for itself.
    is_beyond_history: NDArray[np.bool_]

    @property
    def months_seen(self) -> int:
        return int(np.flatnonzero(self.base > 0).max(initial=-1)) + 1

    @property
    def rates(self) -> Rates:
        is_seen = self.base > 0
        base = np.where(is_seen, self.base, 1)
        return Rates(self.cash / base * is_seen, (1 - self.kept / base) * is_seen)

    def extended(self, tail: Rates) -> "RunOffTable":
        """One default that happens to close in the last month seen must not end the workouts."""
        added = _TAIL_BALANCE * self.is_beyond_history
        return self._replace(
            base=self.base + added,
            cash=self.cash + added * tail.paid,
            kept=self.kept + added * (1 - tail.shed),
        )


Tail = Callable[[RunOffTable], Rates]


def held(table: RunOffTable) -> Rates:
    return _last_rates(table, decay=0.0, cure_decay=0.0)


def decaying(table: RunOffTable) -> Rates:
    from scipy.optimize import brentq

    def excess(decay: float) -> float:
        paid, shed = (each[table.months_seen :] for each in _last_rates(table, decay, _CURE_DECAY))
        return float(paid @ np.cumprod(np.append(1, 1 - shed))[:-1]) - _MOST_COLLECTED

    decay = _decay(table)
    if excess(decay) > 0 > excess(1):
        decay = brentq(excess, decay, 1, xtol=1e-14)
    return _last_rates(table, decay, _CURE_DECAY)


def like(other: RunOffTable) -> Tail:
    rates = other.extended(decaying(other)).rates
    return lambda table: rates


def along_curve(recovered: Mapping[int, float]) -> Tail:
    """The rates under which the cohort as a whole recovers what the curve adds in each month."""
    months, shares = zip(*sorted({0: 0.0, **recovered}.items()), strict=True)

    def tail(table: RunOffTable) -> Rates:
        seen, (paid, shed) = table.months_seen, held(table)
        surviving = np.prod(1 - table.extended(held(table)).rates.shed[:seen])
        curve = np.interp(np.arange(seen, len(paid) + 1), months, shares)
        left = surviving - (curve[:-1] - curve[0])
        paid[seen:] = shed[seen:] = np.minimum(np.diff(curve) / np.maximum(left, 1e-12), 1)
        return Rates(paid, shed)

    return tail


def _last_rates(table: RunOffTable, decay: float, cure_decay: float) -> Rates:
    """The later half of the months seen, pooled. Payments decay, and closures go on as they did."""
    end, months = table.months_seen, np.arange(len(table.base))
    if not end:
        return table.rates
    start = end // 2
    while start and table.base[start:end].sum() < _LEAST_BALANCE:
        start -= 1
    base, cash, cured, kept = (
        each[start:end].sum() for each in (table.base, table.cash, table.cured, table.kept)
    )
    since = np.maximum(months - table.base[start:end] @ months[start:end] / base, 0)
    payments = max(cash - cured, 0)
    paid = (payments * np.exp(-decay * since) + cured * np.exp(-cure_decay * since)) / base
    closed = max(0.0, 1 - (kept + payments + cured) / base)
    return Rates(np.minimum(paid, 1), np.minimum(paid + closed, 1))


def _decay(table: RunOffTable) -> float:
    """k in payments / base = a x exp(-k x month), by quasi-Poisson likelihood with a normal prior.

    The first month is left out, since payments often take that long to start.
    """
    from scipy.optimize import brentq

    months = np.flatnonzero(table.base > 0)
    months = months[months > 0]
    base, cash = table.base[months], np.maximum((table.cash - table.cured)[months], 0)
    if len(months) < 3 or np.count_nonzero(cash > 1e-12) < 2:
        return _USUAL_DECAY

    def expected(decay: float) -> Floats:
        shape = base * np.exp(-decay * months)
        return shape * cash.sum() / shape.sum()

    def score(decay: float) -> float:
        return float((expected(decay) - cash) @ months)

    if score(-1) <= 0 or score(1) >= 0:
        return _USUAL_DECAY
    fitted = brentq(score, -1, 1, xtol=1e-14)
    fit = expected(fitted)
    dispersion = ((cash - fit) ** 2 / fit).sum() / (len(months) - 2)
    variance = dispersion / (fit @ (months - np.average(months, weights=fit)) ** 2)
    weight = _DECAY_DEVIATION**2 / (_DECAY_DEVIATION**2 + variance)
    return max(0.0, weight * fitted + (1 - weight) * _USUAL_DECAY)


def curve_tail(curves: Curves, horizon_months: int) -> Floats | None:
    """The share of what is still owed that each month brings, by the fitted recovery curve."""
    fit = curves.least_squares
    if fit is None:
        return None
    recovered = recovery_curve(np.arange(horizon_months + 1), fit.r_inf, fit.mean_recovery_months)
    return np.diff(recovered) / np.maximum(1 - recovered[:-1], 1e-12)
