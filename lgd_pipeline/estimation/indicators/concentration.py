"""Indicator 12: whether the performing exposures crowd into a few grades."""

import numpy as np
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.indicators.reading import Indicator, Reading

HERFINDAHL = Indicator(
    12,
    "Herfindahl index, adjusted for the number of grades",
    "The grades are the model's buckets, and the observations are the performing exposures at "
    "the reporting date. A model of one grade counts as fully concentrated.",
)


def herfindahl(exposures_by_grade: ArrayLike) -> Reading:
    """Takes a count for every grade of the scale, also for the empty ones."""
    counts = np.asarray(exposures_by_grade, float)
    if not counts.sum() > 0:
        return Reading(note="The segment has no performing exposures in a portfolio.")
    if len(counts) == 1:
        return Reading(1.0, "The model has one grade.")
    shares, even = counts / counts.sum(), 1 / len(counts)
    return Reading(
        float((shares @ shares - even) / (1 - even)),
        f"The largest of {len(counts)} grades holds {shares.max():.0%} of the exposures.",
    )
