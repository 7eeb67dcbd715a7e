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


def with_owed(points: pd.DataFrame) -> pd.DataFrame:
    """Adds `owed`, and `unbooked`: the part of the ledger's balance that the bank has not booked.

    Both are discounted shares of the exposure at default. The ledger's balance grows at the
    discount rate. Where a tape gives the booked one, that is what is owed (EBA/GL/2017/16,
    paragraph 178), and the same recoveries leave a loss that is smaller by `unbooked`.
    """
    owed, unbooked = remaining_share(points["recovered_share"]), np.zeros(len(points))
    if "booked_share" in points:
        booked = points["booked_share"].to_numpy(float)
        is_booked = ~np.isnan(booked)
        owed = np.where(is_booked, booked, owed)
        unbooked = np.where(is_booked, 1 - points["recovered_share"].to_numpy() - booked, 0)
    return points.assign(owed=owed, unbooked=unbooked)


def loss_on_owed(lgd: ArrayLike, unbooked: ArrayLike) -> Floats:
    """Interest that is paid without having been booked makes no gain."""
    loss = np.asarray(lgd, float)
    return np.maximum(loss - np.asarray(unbooked, float), np.minimum(loss, 0))


def sum_reviews(reviews: Reviews, pool_id: ArrayLike, lgd: ArrayLike, pools: int) -> Floats:
    """Defaults, their loss and what they still owed: [pool, quantity, recent flag, review].

    A default whose `lgd` is NaN takes no part.
    """
    member, loss, columns = np.asarray(pool_id, int), np.asarray(lgd, float), []
    for _, points in reviews:
        points = with_owed(points)
        rows, owed = points["position"].to_numpy(), points["owed"].to_numpy()
        lost = loss_on_owed(loss[rows], points["unbooked"])
        cell = 2 * member[rows] + points["has_recent_recovery"].to_numpy()
        # Those that take no part go to a spare cell, which is quicker than picking the others.
        cell[~(owed > 0) | np.isnan(lost)] = 2 * pools
        sums = [np.bincount(cell, w, 2 * pools + 1)[:-1] for w in (None, lost, owed)]
        columns.append(np.stack([each.reshape(pools, 2) for each in sums], axis=1))
    return np.stack(columns, axis=-1).astype(float)
