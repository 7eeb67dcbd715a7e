"""The plan from which SQL makes each forecast flow.

Every method's forecast is a payment in the current month, then an amount times a weight in each
later month. `bases` holds the two amounts per open default, `weights` the weights per pool.
"""

from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.methods import History, OpenPool, all_forecasts
from lgd_pipeline.estimation.completion.pool_tables import PoolTables
from lgd_pipeline.estimation.completion.tail import Tail, along_curve, decaying, like
from lgd_pipeline.estimation.in_default.reviews import review_months
from lgd_pipeline.estimation.in_default.vintage_table import fit_vintage_table
from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.completion import Schedule
from lgd_pipeline.settings import Settings


def plan_forecasts(
    open_defaults: pd.DataFrame,
    pools: pd.DataFrame,
    tables: PoolTables,
    curves: dict[int, dict[str, Curves]],
    finished_reviews: Floats,
    settings: Settings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `bases` and `weights`. A method that lacks its curve has NaN in both."""
    _refuse_unknown_tails(pools, settings)
    size = len(open_defaults)
    amounts = {
        f"{method}_{months}": np.full(size, np.nan)
        for method in all_forecasts()
        for months in ("first", "later")
    }
    coverage = {f"{name}_last_month": np.zeros(size, np.int32) for name in get_args(History)}
    weights = [_weights(0, np.array([], int), {}, 0)]
    for pool_id, rows in open_defaults.groupby("pool_id").indices.items():
        key, loans = pools.iloc[pool_id], open_defaults.iloc[rows]
        own_curves = curves[key["rewind_months"]][key["segment"]]
        own = settings.of(key["segment"])
        horizon = own.workout.horizon_months
        own_tables = tables.up_to(horizon)
        in_default_lgd = _finished_estimate(loans, key, pools, finished_reviews, own)
        tail = _tail(key, pools, own_tables, own)
        pool = OpenPool(pool_id, loans, own_tables, own_curves, in_default_lgd, horizon, tail)
        vintage, unexpired = loans["current_vintage"].to_numpy(), pool.column("unexpired_share")
        schedules = {}
        for name, method in all_forecasts().items():
            if forecast := method.forecast(pool):
                first, later = forecast.schedule.split(forecast.amount, vintage, unexpired)
                amounts[f"{name}_first"][rows] = first
                amounts[f"{name}_later"][rows] = later
                schedules[name] = forecast.schedule
        weights.append(_weights(pool_id, np.unique(vintage), schedules, horizon))
        for history, month in own_tables.last_months(pool_id, own_curves).items():
            coverage[f"{history}_last_month"][rows] = month
    bases = open_defaults[["workout_id", "pool_id"]].assign(**amounts, **coverage)
    return bases, pd.concat(weights, ignore_index=True)


def list_methods() -> pd.DataFrame:
    """The methods as the SQL reads them, to give each its columns."""
    return pd.DataFrame(
        {
            "position": position,
            "method": name,
            "history": method.history,
            "is_discounted": method.is_discounted,
        }
        for position, (name, method) in enumerate(all_forecasts().items())
    )


def _tail(
    pool: pd.Series, pools: pd.DataFrame, tables: PoolTables, settings: Settings
) -> Tail | None:
    given = settings.completion.tails.get(pool["segment"])
    if given is None:
        return decaying if settings.completion.tail == "decaying" else None
    if given.recovered:
        return along_curve(given.recovered)
    then = pools[pools["rewind_months"] == pool["rewind_months"]]
    older = then[then["segment"] == given.like]
    # At a rewind date the other segment may have had no default yet.
    return like(tables.runoff_of_segment(older)) if len(older) else decaying


def _refuse_unknown_tails(pools: pd.DataFrame, settings: Settings) -> None:
    known = sorted(set(pools["segment"]))
    for segment, given in settings.completion.tails.items():
        for name in (segment, given.like or segment):
            if name not in known:
                raise InputError(
                    f"{settings.file}: completion.tails names the segment {name!r}, which has no "
                    f"default. Use one of {', '.join(map(repr, known))}."
                )


def _finished_estimate(
    loans: pd.DataFrame, pool: pd.Series, pools: pd.DataFrame, sums: Floats, settings: Settings
) -> Floats:
    """The LGD in-default that the finished defaults alone give, uncalibrated."""
    is_peer = (pools["rewind_months"] == pool["rewind_months"]).to_numpy()
    if pool["basis"] == "book":
        own, bucket = sums[is_peer].sum(axis=0, keepdims=True), 0
    else:
        own, bucket = sums[is_peer & (pools["segment"] == pool["segment"])], pool["bucket"]
    horizon = settings.workout.horizon_months
    own = own[..., : len(review_months(horizon))]
    table = fit_vintage_table(own, horizon, settings.in_default.min_cell_defaults)
    return table.estimate(loans["months_in_default"], bucket, loans["has_recent_recovery"])


def _weights(
    pool_id: int, vintages: NDArray[np.int_], schedules: dict[str, Schedule], horizon: int
) -> pd.DataFrame:
    start, month = np.triu_indices(horizon)
    is_needed = np.isin(start + 1, vintages)
    start, month = start[is_needed], month[is_needed]
    keys = {
        "pool_id": np.full(len(start), pool_id),
        "current_vintage": start + 1,
        "month_in_default": month + 1,
    }
    return pd.DataFrame(
        {name: values.astype(np.int32) for name, values in keys.items()}
        | {
            f"{method}_weight": schedules[method].weights()[start, month]
            if method in schedules
            else np.full(len(start), np.nan)
            for method in all_forecasts()
        }
    )
