"""When a segment's recoveries come, and how many defaults each month's figure rests on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.samples import Floats, reaching


@dataclass(frozen=True)
class Timing:
    """By month in default, from 1."""

    # The defaults that are old enough for the month, closed or not.
    defaults: Floats
    # Their mean discounted recovery in it, as a share of EAD.
    recovered: Floats

    @classmethod
    def of(cls, sums: pd.DataFrame, ages: ArrayLike, months: int) -> Self:
        """`sums` holds one segment's rows of the SQL model timing_sums at one cutoff."""
        sums = sums[sums["month_in_default"] <= months]
        shares = np.bincount(
            sums["month_in_default"].to_numpy(int) - 1,
            sums["recovered_share"].to_numpy(float),
            months,
        )
        defaults = reaching(ages, months)
        return cls(defaults, shares / np.maximum(defaults, 1))

    @property
    def news(self) -> Floats:
        """Each month's share of what is learned about a default, taken to be that of its flows."""
        size = np.abs(self.recovered)
        return size / size.sum() if size.sum() > 1e-12 else np.zeros(len(size))

    def error_of_tables(self, then: Floats, defaults_then: int, months_since: int) -> float:
        """The tables' error in a mean forecast, as a multiple of the outcomes' sampling error.

        `then` is `defaults` at the date of the forecast. Each month's rate came from those
        defaults, and was applied to younger ones, of which some have reached the month since.
        """
        reached_since = np.append(np.full(months_since, defaults_then), then)[: len(then)] - then
        sampled = self.news * reached_since
        estimated = np.divide(
            sampled * reached_since, then, out=np.zeros(len(then)), where=then > 0
        )
        return float(np.sqrt(estimated.sum() / sampled.sum())) if sampled.sum() > 0 else 0.0
