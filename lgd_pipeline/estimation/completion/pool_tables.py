"""Survival, MRR and run-off tables by pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.estimation.completion.pools import by_pool_and_month, longest_horizon, on_basis
from lgd_pipeline.estimation.completion.tail import RunOffTable
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class PoolTables:
    """A row per pool and a column per month in default, thin pools on their wider basis."""

    alive: Floats
    owing: Floats
    mrr: Floats
    at_risk: Floats
    base: Floats
    cash: Floats
    cured: Floats
    kept: Floats
    # Whether too few defaults, closed or not, are old enough for the month.
    is_beyond_history: NDArray[np.bool_]

    @classmethod
    def from_sums(
        cls,
        mrr_sums: pd.DataFrame,
        runoff_sums: pd.DataFrame,
        recovery_sums: pd.DataFrame,
        pools: pd.DataFrame,
        settings: Settings,
    ) -> "PoolTables":
        horizon, fewest = longest_horizon(settings), settings.completion.min_segment_defaults

        def matrix(sums: pd.DataFrame, column: str) -> Floats:
            return on_basis(by_pool_and_month(sums, column, pools, horizon), pools)

        owing, base = matrix(mrr_sums, "owing"), matrix(runoff_sums, "base")
        return cls(
            alive=matrix(mrr_sums, "alive"),
            owing=owing,
            mrr=np.where(owing > 0, matrix(mrr_sums, "mrr_sum") / np.maximum(owing, 1), 0),
            at_risk=matrix(runoff_sums, "at_risk"),
            # Balances that were paid off exactly leave only rounding behind.
            base=np.where(base > 1e-9, base, 0),
            cash=matrix(runoff_sums, "cash"),
            cured=matrix(runoff_sums, "cured"),
            kept=np.maximum(matrix(runoff_sums, "kept"), 0),
            is_beyond_history=matrix(recovery_sums, "defaults") < fewest,
        )

    def up_to(self, horizon_months: int) -> "PoolTables":
        """The tables as a segment with that horizon reads them."""
        return PoolTables(**{name: each[:, :horizon_months] for name, each in vars(self).items()})

    def runoff(self, pool_id: int) -> RunOffTable:
        return self._summed([pool_id])

    def runoff_of_segment(self, pools: pd.DataFrame) -> RunOffTable:
        """Given the pools of one segment and cutoff."""
        wider = pools.loc[pools["basis"] != "pool", "pool_id"]
        # A thin pool already holds the sums of its whole segment, or of the book.
        return self._summed(list(wider[:1] if len(wider) else pools["pool_id"]))

    def _summed(self, ids: list[int]) -> RunOffTable:
        base, cash, cured, kept = (
            each[ids].sum(axis=0) for each in (self.base, self.cash, self.cured, self.kept)
        )
        return RunOffTable(
            base, cash, cured, kept, np.asarray(self.is_beyond_history[ids].all(axis=0))
        )

    def mrr_as_runoff(self, pool_id: int) -> RunOffTable:
        base = self.owing[pool_id]
        cash = base * self.mrr[pool_id]
        return RunOffTable(base, cash, np.zeros(len(cash)), base - cash, self.alive[pool_id] == 0)

    def is_cut_short(self) -> NDArray[np.bool_]:
        """By pool, whether its run-off table ends with the history, and not with its workouts."""
        last = np.maximum(np.count_nonzero(self.at_risk, axis=1) - 1, 0)
        pools = np.arange(len(last))
        return (self.kept[pools, last] > 1e-9) | self.is_beyond_history[pools, last]

    def last_months(self, pool_id: int, curves: Curves) -> dict[str, int]:
        return {
            "mrr": int(np.count_nonzero(self.alive[pool_id])),
            "runoff": int(np.count_nonzero(self.at_risk[pool_id])),
            "curve": curves.last_month,
        }
