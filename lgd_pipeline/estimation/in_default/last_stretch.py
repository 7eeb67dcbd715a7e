"""The months between the last review that finds defaults in workout and the end of workouts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.in_default.vintage_table import VintageTable
from lgd_pipeline.estimation.samples import Floats, reaching
from lgd_pipeline.methods.completion import runoff_schedule


@dataclass(frozen=True)
class RunOff:
    """One segment. Position m is the moment at which m months in default have passed."""

    old_enough: Floats
    in_workout: Floats
    # The share of the balance then in workout that is still recovered, undiscounted.
    to_recover: Floats

    @classmethod
    def of(cls, sums: pd.DataFrame, months_observed: pd.Series, horizon_months: int) -> Self:
        """`sums` holds the segment's rows of the SQL model runoff_sums."""
        months = sums["month_in_default"].to_numpy(int) - 1
        at_risk, base, cash, kept = (
            np.bincount(months, sums[name].to_numpy(float), horizon_months)
            for name in ("at_risk", "base", "cash", "kept")
        )
        schedule = runoff_schedule(np.where(base > 1e-9, base, 0), cash, kept)
        first, later = schedule.split(1.0, np.arange(horizon_months) + 1, 1.0)
        return cls(
            old_enough=np.append(len(months_observed), reaching(months_observed, horizon_months)),
            in_workout=at_risk.astype(float),
            to_recover=first + later * schedule.weights().sum(axis=1),
        )


def with_last_stretch(table: VintageTable, run_off: RunOff, min_defaults: int) -> VintageTable:
    """Adds the last month that enough defaults reach, where workouts end between two reviews.

    A straight line from the last review to the horizon would overstate the loss of loans whose
    house is about to be sold, and understate that of loans about to be written off.
    """
    last = int(np.flatnonzero(run_off.in_workout >= min_defaults).max(initial=0))
    at = int(np.searchsorted(table.months, last))
    before, after = table.months[at - 1], table.months[at]
    # In a young book the workouts have not ended: the history has.
    has_ended = run_off.old_enough[after] >= min_defaults
    if last == after or not has_ended or run_off.to_recover[before] <= 1e-9:
        return table
    share_left = run_off.to_recover[last] / run_off.to_recover[before]
    months = [*table.months[:at], last, *table.months[at:]]

    def stretched(row: list[float]) -> list[float]:
        estimate = max(0.0, 1 - (1 - row[at - 1]) * share_left)
        return [*row[:at], *np.interp(months[at:], [last, months[-1]], [estimate, 1]).tolist()]

    return VintageTable(
        months=months,
        without_recent_recovery=list(map(stretched, table.without_recent_recovery)),
        with_recent_recovery=list(map(stretched, table.with_recent_recovery)),
    )
