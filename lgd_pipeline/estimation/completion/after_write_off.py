"""Recoveries after a write-off or a sale: measured, back-tested, and forecast."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.completion.backtest import score_errors
from lgd_pipeline.estimation.completion.outputs import (
    AFTER_WRITE_OFF,
    COVERS_WRITE_OFFS,
    WRITE_OFF_BACKTEST,
    WRITE_OFF_RATES,
)
from lgd_pipeline.estimation.samples import Floats, reaching
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

_KEYS = ["rewind_months", "segment", "status"]


def forecast_after_write_off(
    closed: pd.DataFrame, sums: pd.DataFrame, sizes: Mapping[str, int], settings: Settings
) -> tuple[pd.DataFrame, Evidence]:
    """Each closed default's forecast: its present `value`, and its `cash` as a share of EAD.

    `closed` holds the written-off and sold workouts of every cutoff, `sums` the SQL model
    timing_sums, and `sizes` the number of defaults in each segment.
    """
    fewest = settings.completion.min_segment_defaults
    value, cash, scored = np.zeros((3, len(closed)))
    late = sums[sums["months_after_close"] > 0]
    late_rows = late.groupby(_KEYS).indices
    rate_rows: list[dict] = []
    for key, rows in closed.groupby(_KEYS, observed=True).indices.items():
        horizon = settings.of(key[1]).workout.horizon_months
        loans, own = closed.iloc[rows], late.iloc[late_rows.get(key, [])]
        own = own[own["months_after_close"] <= horizon]
        defaults = reaching(loans["months_observed"] - loans["close_vintage"], horizon)
        months = own["months_after_close"].to_numpy(int) - 1
        # One late payment in a month that few have reached must not pass for the rule.
        rates = np.bincount(months, own["net_share"], horizon) / np.maximum(defaults, fewest)
        value[rows], cash[rows] = _forecast(loans, rates, np.full(len(loans), horizon))
        scored[rows], _ = _forecast(loans, rates, np.minimum(loans["months_since"], horizon))
        if key[0] == 0:
            rate_rows += _rate_rows(key[1], key[2], defaults, rates)

    # A default that closed in an unfinished month is not in that month's run-off table.
    cash *= (closed["close_vintage"] <= closed["months_observed"]).to_numpy()

    evidence = Evidence()
    now = closed.assign(value=value)[closed["rewind_months"] == 0]
    table = evidence.add(AFTER_WRITE_OFF, _segment_rows(now, sums, sizes, settings))
    evidence.add(WRITE_OFF_RATES, rate_rows)
    rewound = closed.assign(scored=scored)[closed["rewind_months"] > 0]
    evidence.add(WRITE_OFF_BACKTEST, _backtest_rows(rewound))
    evidence.findings += _left_out(table, settings)
    return closed[["workout_id", "close_vintage"]].assign(value=value, cash=cash), evidence


def _forecast(loans: pd.DataFrame, rates: Floats, last_month: Floats) -> tuple[Floats, Floats]:
    closed_in, age, force, ead, balance = (
        loans[name].to_numpy(float)
        for name in ("close_vintage", "months_in_default", "force", "net_ead", "balance")
    )
    value, cash = np.zeros((2, len(loans)))
    for after in np.flatnonzero(rates) + 1:
        month = closed_in + after
        paid = rates[after - 1] * np.clip(
            np.minimum(month, last_month) - np.maximum(month - 1, age), 0, 1
        )
        cash += paid
        value += paid * np.exp(-force * month)
    # No more can come than is still owed.
    within = np.divide(balance / ead, cash, out=np.ones(len(cash)), where=cash > balance / ead)
    return within * value * ead, within * cash


def _rate_rows(segment: str, status: str, defaults: Floats, rates: Floats) -> Iterator[dict]:
    for month in np.flatnonzero(defaults):
        yield {
            "segment": segment,
            "status": status,
            "months_after_close": month + 1,
            "defaults": defaults[month],
            "net_share": rates[month],
        }


def _segment_rows(
    closed: pd.DataFrame, sums: pd.DataFrame, sizes: Mapping[str, int], settings: Settings
) -> Iterator[dict]:
    late = sums[(sums["rewind_months"] == 0) & (sums["months_after_close"] > 0)]
    received = late.groupby(["segment", "status"])["recovered_share"].sum()
    for (segment, status), own in closed.groupby(["segment", "status"], observed=True):
        to_come = own["value"] / own["exposure"]
        yield {
            "segment": segment,
            "status": status,
            "defaults": len(own),
            "received_share": received.get((segment, status), 0.0) / len(own),
            "forecast_recovery": to_come.mean(),
            "lra_effect": -to_come.sum() / sizes[segment],
            "is_forecast": settings.completion.forecast_after_write_off,
        }


def _backtest_rows(rewound: pd.DataFrame) -> Iterator[dict]:
    for segment, own in rewound.groupby("segment", observed=True):
        for day, loans in (*own.groupby("rewind_date"), (None, own)):
            account = pd.factorize(loans["account_key"])[0]
            for is_forecast in (False, True):
                error = (loans["received"] - is_forecast * loans["scored"]) / loans["exposure"]
                key = {"segment": segment, "rewind_date": day, "is_forecast": is_forecast}
                yield key | (score_errors(error.to_numpy(), account) or {})


def _left_out(table: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    for segment, own in table[~table["is_forecast"]].groupby("segment"):
        if denoised(abs(effect := own["lra_effect"].sum())) > settings.completion.material_bias:
            side = "over" if effect < 0 else "under"
            message = (
                "Money still moves after a write-off or sale, and none is forecast for the "
                f"{own['defaults'].sum():,} defaults closed so. That {side}states the LRA "
                f"by about {100 * abs(effect):.1f} points. Set "
                "completion.forecast_after_write_off = true."
            )
            check = COVERS_WRITE_OFFS.name
            yield Finding("write_off_recoveries_left_out", message, segment=segment, check=check)
