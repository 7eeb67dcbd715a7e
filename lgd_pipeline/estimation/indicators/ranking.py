"""Indicator 3: whether the estimates rank losses better than chance."""

from math import isnan
from statistics import NormalDist

import numpy as np

from lgd_pipeline.estimation.indicators.reading import Indicator, Reading
from lgd_pipeline.estimation.samples import Floats, Positions, Segment
from lgd_pipeline.methods.ranking import gauc
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

_CONFIDENCE = 0.99
# Keeps the table of counts small for a continuous model.
_MOST_CLASSES = 1000

SOMERS_D = Indicator(
    3,
    "Somers' D, lower 99% bound",
    "The recovery period is the workout horizon. The estimate is the calibrated LGD. More than "
    f"{_MOST_CLASSES:,} distinct values are put in that many classes of equal size.",
    is_higher_better=True,
)


def somers_d_bound(segment: Segment, settings: Settings) -> Reading:
    # A young cohort's closed defaults are its quick ones, so they wait for the rest.
    rows = np.flatnonzero(segment.column("months_observed") >= settings.workout.horizon_months)
    if len(rows) < max(settings.validation.min_defaults, 2):
        return Reading(note=f"Only {len(rows):,} defaults are as old as the horizon.")
    estimated = _classes(segment.column("calibrated_lgd", rows))
    realised = _classes(segment.column("realised_lgd", rows))
    counts = np.zeros((estimated.max() + 1, realised.max() + 1))
    np.add.at(counts, (estimated, realised), 1)
    area = gauc(counts)
    if isnan(area.value):
        return Reading(note="The estimate does not vary, so there is no ranking.")
    somers_d, error = 2 * area.value - 1, 2 * area.standard_error
    return Reading(
        somers_d - error * NormalDist().inv_cdf(_CONFIDENCE),
        f"D is {somers_d:.3f} with an error of {error:.3f}, on {len(rows):,} defaults.",
    )


def _classes(lgd: Floats) -> Positions:
    _, codes, counts = np.unique(denoised(lgd), return_inverse=True, return_counts=True)
    if len(counts) <= _MOST_CLASSES:
        return codes
    return ((counts.cumsum() - counts) * _MOST_CLASSES // len(lgd))[codes]
