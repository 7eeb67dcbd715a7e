"""Lets each bucket keep as much of its own downturn factor as its defaults can support."""

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.samples import Floats, means_by
from lgd_pipeline.methods.rounding import denoised


def credible_factors(
    bucket: NDArray[np.intp], lost: Floats, expected: Floats, inside: NDArray[np.bool_], size: int
) -> tuple[Floats, Floats]:
    """Each bucket's factor, at least 1, and the weight in it of the bucket's own ratio.

    The rest of the weight is on the segment's ratio of `lost` to `expected` inside the window.
    The variance between buckets is DerSimonian and Laird's estimate.
    """
    counts, lost_sums, expected_sums = (
        np.bincount(bucket[inside], weights, size)
        for weights in (None, lost[inside], expected[inside])
    )
    weight, has_ratio = np.zeros(size), denoised(expected_sums) > 0
    if not has_ratio.any():
        return np.ones(size), weight
    overall = lost_sums.sum() / expected_sums.sum()
    ratio = np.divide(lost_sums, expected_sums, out=np.full(size, overall), where=has_ratio)
    if has_ratio.sum() > 1:
        scatter = means_by(bucket, (lost - expected) ** 2, size)
        noise = np.maximum((counts * scatter)[has_ratio] / expected_sums[has_ratio] ** 2, 1e-8)
        between = _variance_between(ratio[has_ratio], noise)
        weight[has_ratio] = between / (between + noise)
    return np.maximum(1, weight * ratio + (1 - weight) * overall), weight


def _variance_between(ratio: Floats, noise: Floats) -> float:
    precision = 1 / noise
    excess = precision @ (ratio - np.average(ratio, weights=precision)) ** 2 - (len(ratio) - 1)
    return max(0.0, excess / (precision.sum() - precision @ precision / precision.sum()))
