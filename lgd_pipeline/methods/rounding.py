"""The one rounding that comes before a rank, a split, a tie or a threshold."""

from typing import Any, TypeVar

import numpy as np

# Internal: not part of the documented library.
__all__ = ["DECIMALS", "denoised"]

T = TypeVar("T")
DECIMALS = 10


def denoised(values: T, decimals: int = DECIMALS) -> T:
    """A number, array, series or frame without the last digits, which differ between runs.

    Engines add in no fixed order, so two equal LGDs can differ by 1e-16. That must not decide
    which ranks first, or on which side of a limit one falls.
    """
    rounding: Any = round if isinstance(values, float) else np.round
    return rounding(values, decimals)
