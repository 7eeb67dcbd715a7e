"""Downturn factors that follow a loan's estimate as far as the defaults can support.

A long-run estimate already holds the downturn, to the extent that loans like it defaulted in one.
So the downturn's effect is measured against calm years, and then applied to the calm level.
"""

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.samples import Floats, means_by
from lgd_pipeline.methods.random_effects import variance_between
from lgd_pipeline.methods.rounding import denoised

Flags = NDArray[np.bool_]

# The calm level leans on the long-run estimate as if that were so many more calm defaults.
_PRIOR_DEFAULTS = 30


def credible_factors(
    bucket: NDArray[np.intp],
    lost: Floats,
    expected: Floats,
    inside: Flags,
    is_calm: Flags,
    size: int,
) -> tuple[Floats, Floats]:
    """Each bucket's factor on `expected`, at least 1, and the weight in it of its own ratio.

    The rest of the weight is on the segment's ratio inside the window.
    """

    def sums(values: Floats, rows: Flags) -> Floats:
        return np.bincount(bucket[rows], values[rows], size).astype(float)

    prior = _PRIOR_DEFAULTS * np.nan_to_num(means_by(bucket, expected, size))
    overall_calm = _ratio(sums(lost, is_calm).sum(), sums(expected, is_calm).sum(), 1.0)
    calm = _ratio(sums(lost, is_calm) + overall_calm * prior, sums(expected, is_calm) + prior, 1.0)
    calm = np.where(denoised(calm) > 0, calm, 1.0)

    lost_sums, calm_sums = sums(lost, inside), calm * sums(expected, inside)
    overall = _ratio(lost_sums.sum(), calm_sums.sum(), 1.0)
    ratio, weight = _ratio(lost_sums, calm_sums, overall), np.zeros(size)
    if (has_ratio := denoised(calm_sums) > 0).sum() > 1:
        counts = np.bincount(bucket[inside], minlength=size)
        scatter = counts * means_by(bucket, (lost - expected) ** 2, size)
        noise = np.maximum(scatter[has_ratio] / calm_sums[has_ratio] ** 2, 1e-8)
        between = variance_between(ratio[has_ratio], noise)
        weight[has_ratio] = between / (between + noise)
    return np.maximum(1, calm * (weight * ratio + (1 - weight) * overall)), weight


def tilted_factor(
    lost: Floats, expected: Floats, inside: Flags, is_calm: Flags
) -> tuple[float, float, float]:
    """For a continuous estimate x: the factor, tilt and centre in factor + tilt x (x - centre)."""
    centre = float(expected @ expected / expected.sum())
    terms = np.column_stack([expected, expected * (expected - centre)])
    prior = _PRIOR_DEFAULTS * terms.T @ terms / len(terms)
    calm_terms = terms[is_calm]
    level, tilt = np.linalg.lstsq(
        calm_terms.T @ calm_terms + prior, calm_terms.T @ lost[is_calm] + prior[0], rcond=1e-10
    )[0]
    # A steeper tilt could turn the order of the estimates round.
    tilt = np.clip(tilt, -level / 2, level / 2)
    effect = _ratio(lost[inside].sum(), terms[inside].sum(axis=0) @ [level, tilt], 1.0)
    return max(1.0, float(effect * level)), float(effect * tilt), centre


def _ratio(above: Floats, below: Floats, otherwise: Floats | float) -> Floats:
    is_defined = denoised(below) > 0
    return np.where(is_defined, above / np.where(is_defined, below, 1), otherwise)
