"""Survival, MRR and run-off tables, and the plan from which SQL makes each forecast flow.

Every method's forecast is a payment in the current month, then an amount times a weight in each
later month. `bases` holds the two amounts per open default, `weights` the weights per pool.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.curves import Curves
from lgd_pipeline.estimation.in_default import fit_vintage_table
from lgd_pipeline.estimation.pools import by_pool_and_month, on_basis
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.completion import Schedule, curve_schedule, mrr_schedule, runoff_schedule
from lgd_pipeline.methods.in_default import bayes_recovery, curve_lgd, remaining_share
from lgd_pipeline.methods.recovery_curve import CurveFit, recovery_curve
from lgd_pipeline.settings import Settings

Floats = NDArray[np.float64]
METHODS = ("mrr", "mrr_extended", "runoff", "runoff_extended", "curve", "bayes", "in_default")
CHECKS = {
    "completion_has_history": "Each open default has a table of its own that reaches the horizon."
}
_COVERAGE = ("mrr", "runoff", "curve")
# So long a mean recovery time that an amount is spread evenly.
_EVEN_MONTHS = 1e6


def chosen_method(settings: Settings) -> str:
    extended = f"{settings.completion.method}_extended"
    is_extended = settings.completion.extend_tail and extended in METHODS
    return extended if is_extended else settings.completion.method


@dataclass(frozen=True)
class PoolTables:
    """A row per pool and a column per month in default, thin pools on their wider basis."""

    alive: Floats
    mrr: Floats
    at_risk: Floats
    base: Floats
    cash: Floats
    kept: Floats

    @classmethod
    def from_sums(
        cls, mrr_sums: pd.DataFrame, runoff_sums: pd.DataFrame, pools: pd.DataFrame, horizon: int
    ) -> "PoolTables":
        def matrix(sums: pd.DataFrame, column: str) -> Floats:
            return on_basis(by_pool_and_month(sums, column, pools, horizon), pools)

        owing, base = matrix(mrr_sums, "owing"), matrix(runoff_sums, "base")
        return cls(
            alive=matrix(mrr_sums, "alive"),
            mrr=np.where(owing > 0, matrix(mrr_sums, "mrr_sum") / np.maximum(owing, 1), 0),
            at_risk=matrix(runoff_sums, "at_risk"),
            # Balances that were paid off exactly leave only rounding behind.
            base=np.where(base > 1e-9, base, 0),
            cash=matrix(runoff_sums, "cash"),
            kept=np.maximum(matrix(runoff_sums, "kept"), 0),
        )

    def last_months(self, pool_id: int, curves: Curves) -> dict[str, int]:
        return {
            "mrr": int(np.count_nonzero(self.alive[pool_id])),
            "runoff": int(np.count_nonzero(self.at_risk[pool_id])),
            "curve": curves.last_month,
        }


def plan_forecasts(
    open_defaults: pd.DataFrame,
    pools: pd.DataFrame,
    tables: PoolTables,
    curves: dict[int, dict[str, Curves]],
    finished_reviews: Floats,
    settings: Settings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `bases` and `weights`. A method that lacks its curve has NaN in both."""
    horizon = settings.workout.horizon_months
    amounts = {
        f"{method}_{part}": np.full(len(open_defaults), np.nan)
        for method in METHODS
        for part in ("first", "later")
    }
    coverage = {f"{name}_last_month": np.zeros(len(open_defaults), np.int32) for name in _COVERAGE}
    weights = [_weights(0, np.array([], int), {}, horizon)]
    for pool_id, rows in open_defaults.groupby("pool_id").indices.items():
        pool, loans = pools.iloc[pool_id], open_defaults.iloc[rows]
        own_curves = curves[pool["rewind_months"]][pool["segment"]]
        vintage, part = loans["current_vintage"].to_numpy(), loans["unexpired_share"].to_numpy()
        in_default_lgd = _finished_estimate(loans, pool, pools, finished_reviews, settings)
        schedules = {}
        for method, schedule, amount in (
            *_table_methods(loans, tables, pool_id, own_curves.least_squares),
            *_curve_methods(loans, own_curves, in_default_lgd, horizon),
        ):
            first, later = schedule.split(amount, vintage, part)
            amounts[f"{method}_first"][rows], amounts[f"{method}_later"][rows] = first, later
            schedules[method] = schedule
        weights.append(_weights(pool_id, np.unique(vintage), schedules, horizon))
        for name, month in tables.last_months(pool_id, own_curves).items():
            coverage[f"{name}_last_month"][rows] = month
    bases = open_defaults[["workout_id", "pool_id"]].assign(**amounts, **coverage)
    return bases, pd.concat(weights, ignore_index=True)


def _table_methods(
    loans: pd.DataFrame, tables: PoolTables, pool: int, fit: CurveFit | None
) -> Iterator[tuple[str, Schedule, Floats]]:
    tails: dict[str, Floats | None] = {"": None}
    if fit:
        months = np.arange(tables.alive.shape[1] + 1)
        recovered = recovery_curve(months, fit.r_inf, fit.mean_recovery_months)
        tails["_extended"] = np.diff(recovered) / np.maximum(1 - recovered[:-1], 1e-12)
    balance = loans["balance"].to_numpy()
    for suffix, tail in tails.items():
        yield f"mrr{suffix}", mrr_schedule(tables.mrr[pool], tables.alive[pool], tail), balance
        runoff = runoff_schedule(tables.base[pool], tables.cash[pool], tables.kept[pool], tail)
        yield f"runoff{suffix}", runoff, balance


def _curve_methods(
    loans: pd.DataFrame, curves: Curves, in_default_lgd: Floats, horizon: int
) -> Iterator[tuple[str, Schedule, Floats]]:
    months, so_far = loans["months_in_default"].to_numpy(), loans["recovered_share"].to_numpy()
    exposure = loans["exposure"].to_numpy()
    owed = exposure * remaining_share(so_far)
    period = _EVEN_MONTHS
    if fit := curves.least_squares:
        period = fit.mean_recovery_months
        to_come = 1 - curve_lgd(months, fit.r_inf, period)
        yield "curve", curve_schedule(period, horizon), owed * to_come
    if fit := curves.least_spread:
        final = bayes_recovery(
            months, so_far, loans["recovery_moment"], loans["core_lgd"], fit.mean_recovery_months
        )
        yield (
            "bayes",
            curve_schedule(fit.mean_recovery_months, horizon),
            exposure * (final - so_far),
        )
    # This amount is due in full by the horizon, so it is scaled up by the part cut off there.
    within_horizon = recovery_curve(horizon - months, 1, period)
    yield (
        "in_default",
        curve_schedule(period, horizon),
        owed * (1 - in_default_lgd) / within_horizon,
    )


def _finished_estimate(
    loans: pd.DataFrame, pool: pd.Series, pools: pd.DataFrame, sums: Floats, settings: Settings
) -> Floats:
    """The in-default LGD that the finished defaults alone give, uncalibrated."""
    is_peer = (pools["rewind_months"] == pool["rewind_months"]).to_numpy()
    if pool["basis"] == "book":
        own, bucket = sums[is_peer].sum(axis=0, keepdims=True), 0
    else:
        own, bucket = sums[is_peer & (pools["segment"] == pool["segment"])], pool["bucket"]
    table = fit_vintage_table(
        own, settings.workout.horizon_months, settings.in_default.min_cell_defaults
    )
    return table.estimate(loans["months_in_default"], bucket, loans["has_recent_recovery"])


def _weights(
    pool_id: int, vintages: NDArray[np.int_], schedules: dict[str, Schedule], horizon: int
) -> pd.DataFrame:
    start, month = np.triu_indices(horizon)
    is_needed = np.isin(start + 1, vintages)
    start, month = start[is_needed], month[is_needed]
    keys = {
        "pool_id": pool_id + 0 * start,
        "current_vintage": start + 1,
        "month_in_default": month + 1,
    }
    return pd.DataFrame(
        {name: values.astype(np.int32) for name, values in keys.items()}
        | {
            f"{method}_weight": schedules[method].weights()[start, month]
            if method in schedules
            else np.full(len(start), np.nan)
            for method in METHODS
        }
    )


def describe_tables(
    bases: pd.DataFrame,
    open_defaults: pd.DataFrame,
    pools: pd.DataFrame,
    tables: PoolTables,
    mrr_sums: pd.DataFrame,
    settings: Settings,
) -> Evidence:
    """The reporting date's tables, and where they fall short for the chosen method."""
    horizon, method = settings.workout.horizon_months, chosen_method(settings)
    now = pools[pools["rewind_months"] == 0]
    ids = now["pool_id"].to_numpy()
    late = by_pool_and_month(mrr_sums, "flows_after_life", pools, horizon).sum(axis=1)
    grid = now.loc[now.index.repeat(horizon), ["segment", "bucket", "basis"]].reset_index(drop=True)
    grid["month_in_default"] = np.tile(np.arange(1, horizon + 1), len(now))
    alive, at_risk = tables.alive[ids], tables.at_risk[ids]
    mrr = grid.assign(
        alive=alive.ravel().astype(int),
        survival=(alive / np.maximum(alive[:, :1], 1)).ravel(),
        mrr=tables.mrr[ids].ravel(),
    )
    runoff = grid.assign(
        at_risk=at_risk.ravel().astype(int),
        **{name: getattr(tables, name)[ids].ravel() for name in ("base", "cash", "kept")},
    )
    evidence = Evidence(
        tables={
            "pools": now.drop(columns=["pool_id", "rewind_months"]).assign(
                flows_after_life=late[ids]
            ),
            "mrr_table": mrr[mrr["alive"] > 0],
            "runoff_table": runoff[runoff["at_risk"] > 0],
        },
        headline={"pools": len(now), "on their own table": int((now["basis"] == "pool").sum())},
    )
    for segment, own in now.groupby("segment"):
        is_member = open_defaults["pool_id"].isin(own["pool_id"])
        if bases.loc[is_member, f"{method}_first"].isna().any():
            raise InputError(
                f"{settings.file}: the completion method {method} needs a recovery curve, and "
                f"none can be fitted for the segment {segment!r} or the whole book. Set "
                'completion.method to "mrr" or "runoff", without extend_tail.'
            )
        if is_member.any():
            balance = open_defaults.loc[is_member, "balance"]
            evidence.findings += _shortcomings(segment, own, bases[is_member], balance, settings)
        if method.startswith("mrr") and round(amount := float(late[own["pool_id"]].sum()), 6):
            message = (
                f"Net flows of {amount:,.0f} came after their default's life or the horizon. "
                "They count in realised LGD, but not in the MRR table."
            )
            evidence.findings.append(
                Finding("flows_after_life", message, "info", segment, amount=amount)
            )
    return evidence


def _shortcomings(
    segment: str, pools: pd.DataFrame, bases: pd.DataFrame, balance: pd.Series, settings: Settings
) -> Iterator[Finding]:
    options, horizon = settings.completion, settings.workout.horizon_months
    if (pools["basis"] == "book").all():
        yield Finding(
            "completion_from_whole_book",
            f"Only {pools['finished_defaults'].sum()} defaults have finished, under "
            f"{options.min_segment_defaults}, so the open ones are completed from the whole "
            "book's history.",
            segment=segment,
            count=len(bases),
            check="completion_has_history",
        )
    is_table = options.method in ("mrr", "runoff")
    last = bases[f"{options.method if is_table else 'curve'}_last_month"]
    is_short = last < horizon
    if not is_short.any():
        return
    low, high = last[is_short].min(), last[is_short].max()
    is_extended = options.extend_tail or not is_table
    effect = "extrapolated" if is_extended else "not forecast, which overstates LGD"
    yield Finding(
        "tail_extrapolated" if is_extended else "tail_not_forecast",
        f"The {options.method} history ends at month {low if low == high else f'{low}-{high}'} "
        f"of {horizon}. For {is_short.sum():,} open defaults with a balance of "
        f"{balance[is_short].sum():,.0f}, the later months are {effect}.",
        segment=segment,
        count=int(is_short.sum()),
        amount=float(balance[is_short].sum()),
        check="completion_has_history",
    )
