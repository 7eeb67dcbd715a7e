"""The reporting date's tables, and where they fall short for the chosen method."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.completion.methods import chosen_method, completion_methods
from lgd_pipeline.estimation.completion.outputs import HAS_HISTORY, MRR_TABLE, POOLS, RUNOFF_TABLE
from lgd_pipeline.estimation.completion.pool_tables import PoolTables
from lgd_pipeline.estimation.completion.pools import by_pool_and_month, longest_horizon
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings


def describe_tables(
    bases: pd.DataFrame,
    open_defaults: pd.DataFrame,
    pools: pd.DataFrame,
    tables: PoolTables,
    mrr_sums: pd.DataFrame,
    settings: Settings,
) -> Evidence:
    horizon = longest_horizon(settings)
    now = pools[pools["rewind_months"] == 0]
    ids = now["pool_id"].to_numpy()
    late = by_pool_and_month(mrr_sums, "flows_after_life", pools, horizon).sum(axis=1)
    grid = now.loc[now.index.repeat(horizon), ["segment", "bucket", "basis"]].reset_index(drop=True)
    grid["month_in_default"] = np.tile(np.arange(1, horizon + 1), len(now))
    # A table that is borrowed from the whole book may go on past the segment's own horizon.
    ends = {name: settings.of(name).workout.horizon_months for name in set(now["segment"])}
    is_read = grid["month_in_default"] <= grid["segment"].map(ends)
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
    evidence = Evidence()
    evidence.add(POOLS, now.assign(flows_after_life=late[ids]))
    evidence.add(MRR_TABLE, mrr[is_read & (mrr["alive"] > 0)])
    evidence.add(RUNOFF_TABLE, runoff[is_read & (runoff["at_risk"] > 0)])
    on_their_own = int((now["basis"] == "pool").sum())
    evidence.headline = {"pools": len(now), "on their own table": on_their_own}
    for segment, own in now.groupby("segment"):
        method = chosen_method(settings.of(segment))
        is_member = open_defaults["pool_id"].isin(own["pool_id"])
        if bases.loc[is_member, f"{method}_first"].isna().any():
            raise InputError(
                f"{settings.file}: the completion method {method} needs a recovery curve, and "
                f"none can be fitted for the segment {segment!r} or the whole book. Set "
                'completion.method to "mrr" or "runoff", and leave completion.tail out.'
            )
        if is_member.any():
            balance = open_defaults.loc[is_member, "balance"]
            members = bases[is_member]
            has_tail = tables.up_to(ends[segment]).is_cut_short()[members["pool_id"]]
            evidence.findings += _shortcomings(segment, own, members, balance, has_tail, settings)
        amount = float(late[own["pool_id"]].sum())
        if completion_methods()[method].history == "mrr" and denoised(amount, 6):
            message = (
                f"Net flows of {amount:,.0f} came after their default's life or the horizon. "
                "They count in realised LGD, but not in the MRR table."
            )
            evidence.findings.append(
                Finding("flows_after_life", message, "info", segment, amount=amount)
            )
    return evidence


def _shortcomings(
    segment: str,
    pools: pd.DataFrame,
    bases: pd.DataFrame,
    balance: pd.Series,
    has_tail: np.ndarray,
    settings: Settings,
) -> Iterator[Finding]:
    own = settings.of(segment)
    options, horizon = own.completion, own.workout.horizon_months
    if (pools["basis"] == "book").all():
        is_mixed = any(each.workout.horizon_months != horizon for each in settings.variants)
        yield Finding(
            "completion_from_whole_book",
            f"Only {pools['finished_defaults'].sum()} defaults have finished, under "
            f"{options.min_segment_defaults}, so the open ones are completed from the whole "
            "book's history." + " Each segment counts in it up to its own horizon." * is_mixed,
            segment=segment,
            count=len(bases),
            check=HAS_HISTORY.name,
        )
    history = completion_methods()[options.method].history
    last = bases[f"{history}_last_month"]
    is_short = (last < horizon) & (has_tail | (history != "runoff"))
    if not is_short.any():
        return
    low, high = last[is_short].min(), last[is_short].max()
    is_extended = options.extend_tail or history == "curve"
    effect = (
        "extrapolated" if is_extended else "not forecast, which overstates LGD. See extend_tail"
    )
    yield Finding(
        "tail_extrapolated" if is_extended else "tail_not_forecast",
        f"The {options.method} history ends at month {low if low == high else f'{low}-{high}'} "
        f"of {horizon}. For {is_short.sum():,} open defaults with a balance of "
        f"{balance[is_short].sum():,.0f}, the later months are {effect}.",
        segment=segment,
        count=int(is_short.sum()),
        amount=float(balance[is_short].sum()),
        check=HAS_HISTORY.name,
    )
