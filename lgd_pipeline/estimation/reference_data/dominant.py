"""Tells an exposure that is out of all proportion from the top of an ordinary, skewed book."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

# More than this many are a class of loans, not an accident.
MOST_DOMINANT = 5
# What they must hold of a total before it is worth a warning.
MIN_SHARE = 0.1
_MIN_OTHERS = 10
_MIN_MULTIPLE = 20
# How often a log-normal book may show such an exposure by chance.
_FALSE_ALARMS = 0.001


@dataclass(frozen=True)
class Sizes:
    """Sums of the logarithms of positive amounts, which add up over batches."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, amounts: ArrayLike) -> Self:
        values = np.asarray(amounts, float)
        logs = np.log(values[values > 0])
        return cls(len(logs), float(logs.sum()), float(np.square(logs).sum()))

    def __add__(self, other: "Sizes") -> "Sizes":
        return Sizes(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    def __sub__(self, other: "Sizes") -> "Sizes":
        return self + Sizes(-other.count, -other.total, -other.squares)


def count_dominant(largest: Sequence[float], sizes: Sizes) -> int:
    """How many of the largest amounts, given in falling order, the others cannot account for."""
    # From the most down, as several huge ones would hide each other.
    for count in range(min(len(largest), MOST_DOMINANT), 0, -1):
        others = sizes - Sizes.of(largest[:count])
        if others.count >= _MIN_OTHERS and largest[count - 1] > _ceiling(others):
            return count
    return 0


def _ceiling(sizes: Sizes) -> float:
    """The most that one more draw from such a book would plausibly be."""
    n, mean = sizes.count, sizes.total / sizes.count
    variance = max(0.0, sizes.squares - n * mean**2) / (n - 1)
    reach = -stdtrit(n - 1, _FALSE_ALARMS / n) * np.sqrt(variance * (1 + 1 / n))
    return float(np.exp(mean + max(reach, np.log(_MIN_MULTIPLE))))
