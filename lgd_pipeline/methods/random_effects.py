"""How much groups truly differ, once their sampling noise is taken out."""

import numpy as np
from numpy.typing import NDArray

# Internal: not part of the documented library.
__all__ = ["variance_between"]


def variance_between(means: NDArray[np.float64], noise: NDArray[np.float64]) -> float:
    """DerSimonian and Laird's estimate, from two or more means and their sampling variances."""
    precision = 1 / noise
    excess = precision @ (means - np.average(means, weights=precision)) ** 2 - (len(means) - 1)
    return max(0.0, excess / (precision.sum() - precision @ precision / precision.sum()))
