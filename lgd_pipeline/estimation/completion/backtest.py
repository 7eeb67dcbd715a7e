"""Scores each completion method against what came in after the rewind dates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.estimation.completion.methods import EXTENDED, chosen_method, completion_methods
from lgd_pipeline.estimation.completion.outputs import COMPLETION_BACKTEST, IS_UNBIASED
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

_Z = 1.96


def score_backtest(forecasts: pd.DataFrame, defaults: pd.DataFrame, settings: Settings) -> Evidence:
    """A positive bias is LGD overstated. A null segment or rewind date stands for all of them.

    Each forecast's `table_multiple` is `Timing.error_of_tables` for its segment and rewind date.
    """
    segment_sizes = defaults["segment"].value_counts(sort=False).to_dict()
    with_open = set(defaults.loc[defaults["status"] == "open", "segment"])
    errors = dict(_errors(forecasts))
    account = pd.factorize(forecasts["account_key"])[0]
    rows: list[dict[str, Any]] = []
    for segment in [*segment_sizes, None]:
        in_segment = forecasts["segment"].isin([segment] if segment else list(segment_sizes))
        for day in [*sorted(forecasts.loc[in_segment, "rewind_date"].unique()), None]:
            chosen = np.flatnonzero(in_segment & (day is None or forecasts["rewind_date"] == day))
            cluster = pd.factorize(account[chosen])[0]
            tables = _Tables(forecasts[["segment", "rewind_date", "table_multiple"]].take(chosen))
            key = {"segment": segment, "rewind_date": day}
            for (method, scope), error in errors.items():
                if figures := score_errors(error[chosen], cluster):
                    from_tables = 0.0 if method == "none" else tables.error_of(error[chosen])
                    figures["table_error"] = from_tables
                    if settings.is_corrected:
                        figures["standard_error"] = np.hypot(figures["standard_error"], from_tables)
                    rows.append(key | {"method": method, "scope": scope} | figures)
    evidence = Evidence()
    table = evidence.add(COMPLETION_BACKTEST, rows)
    observed = table[table["scope"] == "observed"]
    for segment, size in segment_sizes.items():
        own = observed[observed["segment"] == segment]
        _judge(segment, own, settings, evidence, has_open=segment in with_open)
        if len(forecasts) and 0 < (cap := settings.completion.backtest_sample) < size:
            message = (
                f"The completion back-test rewinds a seeded sample of about {cap:,} of the "
                f"{size:,} defaults. Set completion.backtest_sample = 0 to rewind them all."
            )
            evidence.findings.append(Finding("backtest_sampled", message, "info", segment, cap))
    return evidence


def _errors(forecasts: pd.DataFrame) -> Iterator[tuple[tuple[str, str], NDArray[np.float64]]]:
    yield ("none", "observed"), forecasts["received_observed"].to_numpy(float)
    for name, method in completion_methods().items():
        for scope, received in (("observed", "observed"), ("covered", method.history)):
            error = forecasts[f"received_{received}"] - forecasts[f"{name}_{scope}"]
            yield (name, scope), error.to_numpy(float)


def score_errors(error: NDArray[np.float64], cluster: NDArray[np.intp]) -> dict[str, float] | None:
    is_known = ~np.isnan(error)
    error, cluster = error[is_known], cluster[is_known]
    if not len(error):
        return None
    # One account is open at several rewind dates, and its errors move together.
    sums = np.bincount(cluster, error - error.mean())
    accounts = np.count_nonzero(np.bincount(cluster))
    variance = sums @ sums * accounts / (accounts - 1) if accounts > 1 else np.nan
    return {
        "defaults": len(error),
        "bias": error.mean(),
        "standard_error": np.sqrt(variance) / len(error),
        "mae": np.abs(error).mean(),
        "rmse": np.sqrt((error**2).mean()),
    }


class _Tables:
    """The completion tables behind some forecasts: one for each segment and rewind date."""

    def __init__(self, forecasts: pd.DataFrame) -> None:
        tables = forecasts.groupby(["segment", "rewind_date"], observed=True)
        multiples = tables["table_multiple"].first()
        self._table = tables.ngroup().to_numpy()
        self._multiple = multiples.to_numpy(float)
        self._segment = pd.factorize(multiples.index.get_level_values("segment"))[0]

    def error_of(self, error: NDArray[np.float64]) -> float:
        """A segment's tables at successive dates share their defaults, so their errors add up."""
        is_known = ~np.isnan(error)
        error, table, size = error[is_known], self._table[is_known], len(self._multiple)
        count = np.bincount(table, minlength=size)
        mean = np.bincount(table, error, size) / np.maximum(count, 1)
        variance = np.bincount(table, (error - mean[table]) ** 2, size) / np.maximum(count - 1, 1)
        by_segment = np.bincount(self._segment, self._multiple * np.sqrt(variance * count))
        return float(np.sqrt(by_segment @ by_segment) / len(error))


def overall_bias(
    table: pd.DataFrame, segment: str, settings: Settings
) -> tuple[float, float] | None:
    """The chosen method's bias over all rewind dates and its error, if enough were scored."""
    is_overall = (table["segment"] == segment) & table["rewind_date"].isna()
    rows = table[is_overall & (table["scope"] == "observed")]
    for row in rows[rows["method"] == chosen_method(settings.of(segment))].itertuples():
        if row.defaults >= settings.completion.min_segment_defaults and row.standard_error >= 0:
            return row.bias, row.standard_error
    return None


def _judge(
    segment: str, rows: pd.DataFrame, settings: Settings, evidence: Evidence, *, has_open: bool
) -> None:
    scores = rows[rows["rewind_date"].isna()].set_index("method")
    method, least = chosen_method(settings.of(segment)), settings.completion.min_segment_defaults
    tested = int(scores["defaults"].get(method, 0))
    if (overall := overall_bias(rows, segment, settings)) is None:
        reason = (
            f"Only {tested} forecasts could be scored at the rewind dates; a verdict needs {least}."
            if settings.completion.rewind_months
            else "completion.rewind_months is empty."
        )
        evidence.not_assessed.append(NotAssessed("completion_backtest", reason, segment))
        return
    bias, error = overall
    evidence.headline[f"{segment}: bias"] = float(bias)
    if abs(bias) <= max(_Z * error, settings.completion.material_bias):
        return
    # Only a method scored on the same defaults can be called better.
    rivals = scores.loc[scores["defaults"] == tested, "bias"].drop("none").abs().pipe(denoised)
    best = rivals.idxmin()
    advice = (
        "No other method does better."
        if rivals[best] >= rivals[method]
        else f"{best.replace(EXTENDED, ' with extend_tail')} does better, at "
        f"{100 * scores.loc[best, 'bias']:+.1f}."
    )
    dated = rows[rows["rewind_date"].notna() & (rows["method"] == method)]
    if len(dated) > 1:
        # In a young book the early dates, which had the least history, dominate the total.
        day, latest = dated[["rewind_date", "bias"]].iloc[-1]
        advice += f" At the latest rewind date, {day:%Y-%m}, {method} was {100 * latest:+.1f}."
    if not has_open:
        advice += " No default is open now, so the LRA holds no such forecast."
    evidence.findings.append(
        Finding(
            "completion_biased",
            f"In the back-test {method} {'over' if bias > 0 else 'under'}stated the LGD of open "
            f"defaults by {100 * abs(bias):.1f} points (standard error {100 * error:.1f}). "
            f"{advice}",
            severity="warning" if has_open else "info",
            segment=segment,
            count=tested,
            check=IS_UNBIASED.name,
        )
    )
