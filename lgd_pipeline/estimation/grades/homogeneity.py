"""Tries to divide each grade by each driver (EBA/GL/2017/16, paragraph 130)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.contrast import Cohorts, Contrast
from lgd_pipeline.estimation.samples import Positions, Segment
from lgd_pipeline.methods.rounding import denoised

_MOST_CATEGORIES = 5


@dataclass(frozen=True)
class Split:
    driver: str
    contrast: Contrast


def splits_of(segment: Segment, cohorts: Cohorts, rows: Positions, fewest: int) -> Iterator[Split]:
    """Each driver's splits of one grade's `rows`, less the gap that the estimates expect."""
    estimate = segment.column("calibrated_lgd", rows)
    for name in segment.drivers:
        for is_in in _sides(segment.driver(name, rows)):
            if min(is_in.sum(), (~is_in).sum()) < fewest:
                continue
            others, these = cohorts.totals(is_in.astype(np.intp), 2, rows)
            found = cohorts.contrast(these, others)
            if np.isfinite(found.error):
                expected = estimate[is_in].mean() - estimate[~is_in].mean()
                yield Split(name, replace(found, difference=found.difference - expected))


def _sides(values: pd.Series) -> Iterator[np.ndarray]:
    """The sides are chosen without a look at the losses, so each test keeps its level."""
    yield values.isna().to_numpy()
    if values.dtype.kind in "fiub":
        numbers = denoised(values.to_numpy(float))
        if len(known := numbers[~np.isnan(numbers)]):
            middle = np.median(known)
            yield numbers > middle if (known > middle).any() else numbers >= middle
        return
    counts = (
        values.value_counts(sort=False).sort_index().sort_values(ascending=False, kind="stable")
    )
    held = counts.index[counts > 0]
    for category in held[: 1 if len(held) == 2 else _MOST_CATEGORIES]:
        yield (values == category).to_numpy(bool, na_value=False)
