"""Ranking statistics together with each default's first-order effect on them.

A resample moves such a statistic by the resample's mean influence. So one sort serves every
bootstrap replicate, which is what makes intervals on millions of defaults cheap.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.methods.rounding import denoised

# Internal: not part of the documented library.
__all__ = ["Linearised", "Ranked", "linear_pearson", "linear_powerstat", "linear_spearman"]


class Linearised(NamedTuple):
    """A statistic and one influence per default, which sum to zero. NaN where undefined."""

    value: float
    influence: NDArray[np.float64]


class Ranked:
    """A column sorted once. Values equal to ten decimals are tied."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = denoised(np.asarray(values, float))
        if self.values.ndim != 1 or not np.isfinite(self.values).all():
            raise ValueError("ranking needs a flat array of finite numbers")
        self.levels, self.level_of, self.counts = np.unique(
            self.values, return_inverse=True, return_counts=True
        )

    @property
    def is_constant(self) -> bool:
        return len(self.levels) < 2

    @cached_property
    def level_rank(self) -> NDArray[np.float64]:
        """Each distinct value's average rank, scaled to (-0.5, 0.5)."""
        return (np.cumsum(self.counts) - self.counts / 2) / len(self.values) - 0.5

    @cached_property
    def rank(self) -> NDArray[np.float64]:
        """Each row's average rank, scaled to (-0.5, 0.5)."""
        return self.level_rank[self.level_of]

    def _mass_above(self, weight: NDArray[np.float64]) -> NDArray[np.float64]:
        # Drawing a row once more lifts the rank of all rows above it, and of its ties by half.
        mass = np.bincount(self.level_of, weight, len(self.levels)) / len(weight)
        return (mass.sum() - np.cumsum(mass) + mass / 2)[self.level_of]

    def _area(self, lgd: NDArray[np.float64]) -> Linearised:
        terms = self.rank * lgd
        return _centred(terms.mean(), terms + self._mass_above(lgd))

    @cached_property
    def _ideal_area(self) -> Linearised:
        return self._area(self.values)

    @cached_property
    def _rank_variance(self) -> Linearised:
        terms = self.rank**2
        return _centred(terms.mean(), terms + 2 * self._mass_above(self.rank))


def linear_powerstat(realised: Ranked, estimated: Ranked) -> Linearised:
    """Powerstat: 0 for a constant estimate, undefined for a constant realised LGD."""
    if realised.is_constant:
        return _undefined(realised)
    area, ideal = estimated._area(realised.values), realised._ideal_area
    value = area.value / ideal.value
    return Linearised(value, (area.influence - value * ideal.influence) / ideal.value)


def linear_spearman(realised: Ranked, estimated: Ranked) -> Linearised:
    """The correlation of average ranks."""
    if realised.is_constant or estimated.is_constant:
        return _undefined(realised)
    x, y = estimated._rank_variance, realised._rank_variance
    scale = np.sqrt(x.value * y.value)
    terms = realised.rank * estimated.rank
    value = terms.mean() / scale
    terms += estimated._mass_above(realised.rank) + realised._mass_above(estimated.rank)
    spread = x.influence / x.value + y.influence / y.value
    return _centred(value, terms / scale - value / 2 * spread)


def linear_pearson(realised: Ranked, estimated: Ranked) -> Linearised:
    """The correlation of the values."""
    if realised.is_constant or estimated.is_constant:
        return _undefined(realised)
    x, y = _standardised(estimated.values), _standardised(realised.values)
    terms = x * y
    value = float(terms.mean())
    return Linearised(value, terms - value / 2 * (x**2 + y**2))


def _standardised(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return (values - values.mean()) / values.std()


def _centred(value: float, terms: NDArray[np.float64]) -> Linearised:
    return Linearised(float(value), terms - terms.mean())


def _undefined(column: Ranked) -> Linearised:
    return Linearised(float("nan"), np.full(len(column.values), np.nan))
