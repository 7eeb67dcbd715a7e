"""Pools: the defaults whose history completes each other, by cutoff, segment and bucket."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.completion import CompletionSettings


def form_pools(
    defaults: pd.DataFrame,
    buckets: Mapping[str, int],
    rewind_months: int,
    first_id: int,
    settings: CompletionSettings,
) -> tuple[pd.DataFrame, NDArray[np.int32]]:
    """One cutoff's pools, with the `basis` of each one's tables, and each default's pool."""
    segments = list(defaults["segment"].cat.categories)
    sizes = np.array([buckets[segment] for segment in segments])
    starts = np.cumsum(sizes) - sizes
    member = starts[defaults["segment"].cat.codes] + defaults["bucket"].to_numpy()
    is_open = (defaults["status"] == "open").to_numpy()
    finished = np.bincount(member[~is_open], minlength=sizes.sum())
    in_segment = np.repeat(np.add.reduceat(finished, starts), sizes)
    has_given_tail = np.repeat([segment in settings.tails for segment in segments], sizes)
    pools = pd.DataFrame(
        {
            "pool_id": first_id + np.arange(sizes.sum()),
            "rewind_months": rewind_months,
            "segment": np.repeat(segments, sizes),
            "bucket": np.concatenate([np.arange(size) for size in sizes]),
            "finished_defaults": finished,
            "open_defaults": np.bincount(member[is_open], minlength=sizes.sum()),
            "basis": np.select(
                [
                    finished >= settings.min_pool_defaults,
                    # The whole book's table would leave no room for a tail that is given.
                    (in_segment >= settings.min_segment_defaults) | has_given_tail,
                ],
                ["pool", "segment"],
                "book",
            ),
        }
    )
    return pools, (first_id + member).astype(np.int32)


def longest_horizon(settings: Settings) -> int:
    """The width of whatever holds all segments. Each reads it only as far as its own horizon."""
    return max(each.workout.horizon_months for each in settings.variants)


def by_pool_and_month(
    sums: pd.DataFrame, column: str, pools: pd.DataFrame, horizon_months: int
) -> NDArray[np.float64]:
    """A column of the SQL sums as a matrix: a row per pool, a column per month from 1."""
    cell = sums["pool_id"].to_numpy(int) * horizon_months + sums["month_in_default"].to_numpy(int)
    flat = np.bincount(cell - 1, sums[column].to_numpy(float), len(pools) * horizon_months)
    return flat.reshape(len(pools), horizon_months).astype(float)


def on_basis(own: NDArray[np.float64], pools: pd.DataFrame) -> NDArray[np.float64]:
    """Replaces a thin pool's sums with its segment's or the whole book's, at the same cutoff."""
    used = own.copy()
    for basis, keys in (("segment", ["rewind_months", "segment"]), ("book", ["rewind_months"])):
        for rows in pools.groupby(keys).indices.values():
            used[rows[pools["basis"].to_numpy()[rows] == basis]] = own[rows].sum(axis=0)
    return used
