"""Survival, MRR and run-off tables by pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.estimation.completion.pools import by_pool_and_month, on_basis
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats


@dataclass(frozen=True)
class PoolTables:
    """A row per pool and a column per month in default, thin pools on their wider basis."""

    alive: Floats
    mrr: Floats
    at_risk: Floats
    base: Floats
    cash: Floats
    kept: Floats

    @classmethod
    def from_sums(
        cls, mrr_sums: pd.DataFrame, runoff_sums: pd.DataFrame, pools: pd.DataFrame, horizon: int
    ) -> "PoolTables":
        def matrix(sums: pd.DataFrame, column: str) -> Floats:
            return on_basis(by_pool_and_month(sums, column, pools, horizon), pools)

        owing, base = matrix(mrr_sums, "owing"), matrix(runoff_sums, "base")
        return cls(
            alive=matrix(mrr_sums, "alive"),
            mrr=np.where(owing > 0, matrix(mrr_sums, "mrr_sum") / np.maximum(owing, 1), 0),
            at_risk=matrix(runoff_sums, "at_risk"),
            # Balances that were paid off exactly leave only rounding behind.
            base=np.where(base > 1e-9, base, 0),
            cash=matrix(runoff_sums, "cash"),
            kept=np.maximum(matrix(runoff_sums, "kept"), 0),
        )

    def is_cut_short(self) -> NDArray[np.bool_]:
        """By pool, whether its run-off table ends while some balance is still in workout."""
        last = np.maximum(np.count_nonzero(self.at_risk, axis=1) - 1, 0)
        return (self.kept[np.arange(len(last)), last] > 1e-9) | (self.at_risk[:, 0] == 0)

    def last_months(self, pool_id: int, curves: Curves) -> dict[str, int]:
        return {
            "mrr": int(np.count_nonzero(self.alive[pool_id])),
            "runoff": int(np.count_nonzero(self.at_risk[pool_id])),
            "curve": curves.last_month,
        }
