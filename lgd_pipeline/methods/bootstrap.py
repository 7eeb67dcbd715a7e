"""A seeded bootstrap whose cost does not grow with replicates x rows."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.methods.rounding import denoised

# Internal: not part of the documented library.
__all__ = ["Bootstrap"]


class Bootstrap:
    """Resamples accounts, so that the defaults of one account stay together.

    Past `groups` accounts, they are dealt at random into that many groups and the groups are
    resampled. Every row still counts. All calls share the same draws, so the replicates of two
    statistics are paired and may be subtracted or divided.
    """

    def __init__(
        self,
        account: ArrayLike,
        *,
        replicates: int = 1000,
        groups: int = 1000,
        confidence: float = 0.95,
        seed: int = 0,
    ) -> None:
        import pandas as pd

        codes, accounts = pd.factorize(np.asarray(account), use_na_sentinel=False)
        self._groups = max(1, min(groups, len(accounts)))
        dealt = np.random.default_rng([seed, 0]).permutation(len(accounts)) % self._groups
        self._group = dealt[codes]
        self._draws = _draws(replicates, self._groups, seed)
        self._tail = (1 - confidence) / 2

    def means(self, values: ArrayLike, rows: ArrayLike | None = None) -> NDArray[np.float64]:
        """The mean of `values` in each replicate; NaN in one that drew none of them.

        `rows` gives the positions that `values` belong to, when they are not all the rows.
        """
        group = self._group if rows is None else self._group[np.asarray(rows)]
        sums = np.bincount(group, np.asarray(values, float), self._groups)
        sizes = np.bincount(group, minlength=self._groups).astype(float)
        drawn = np.einsum("rg,g->r", self._draws, sizes)
        return np.einsum("rg,g->r", self._draws, sums) / np.where(drawn > 0, drawn, np.nan)

    def interval(self, replicates: ArrayLike) -> tuple[float, float]:
        """The percentile interval of the replicates that are defined, to ten decimals."""
        values = np.asarray(replicates, float)
        values = values[np.isfinite(values)]
        if not values.size:
            return float("nan"), float("nan")
        low, high = denoised(np.quantile(values, [self._tail, 1 - self._tail]))
        return float(low), float(high)


@lru_cache(maxsize=1)
def _draws(replicates: int, groups: int, seed: int) -> NDArray[np.float64]:
    """How often each group is drawn in each replicate."""
    picks = np.random.default_rng([seed, 1]).integers(groups, size=(replicates, groups))
    # Each replicate gets a range of numbers of its own, so that one count serves them all.
    picks += np.arange(replicates)[:, None] * groups
    return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
