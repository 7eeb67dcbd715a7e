"""The months at which defaults in workout are reviewed, and the sums taken at each."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.in_default import remaining_share

# One frame per review month: the defaults then in workout, by `position` in the caller's arrays.
Reviews = Iterable[tuple[int, pd.DataFrame]]


def review_months(horizon_months: int) -> list[int]:
    return [m for m in range(horizon_months) if m in (3, 6) or m % 12 == 0]


def sum_reviews(reviews: Reviews, pool_id: ArrayLike, lgd: ArrayLike, pools: int) -> Floats:
    """Defaults, their loss and what they still owed: [pool, quantity, recent flag, review].

    A default whose `lgd` is NaN takes no part.
    """
    member, loss, columns = np.asarray(pool_id, int), np.asarray(lgd, float), []
    for _, points in reviews:
        rows, owed = points["position"].to_numpy(), remaining_share(points["recovered_share"])
        lost, cell = loss[rows], 2 * member[rows] + points["has_recent_recovery"].to_numpy()
        # Those that take no part go to a spare cell, which is quicker than picking the others.
        cell[~(owed > 0) | np.isnan(lost)] = 2 * pools
        sums = [np.bincount(cell, w, 2 * pools + 1)[:-1] for w in (None, lost, owed)]
        columns.append(np.stack([each.reshape(pools, 2) for each in sums], axis=1))
    return np.stack(columns, axis=-1).astype(float)
