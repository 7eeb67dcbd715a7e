"""The downturn of loans that are already in default (EBA/GL/2019/03, paragraph 21)."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.choice import CLEARLY_WORSE
from lgd_pipeline.estimation.downturn.credibility import Flags, credible_factors
from lgd_pipeline.estimation.downturn.stored import Downturn, Span
from lgd_pipeline.estimation.equal_age.pattern import Pattern
from lgd_pipeline.estimation.in_default.fit import DownturnAddOns, InDefault
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_DOWNTURN
from lgd_pipeline.estimation.in_default.reviews import Reviews, loss_on_owed, with_owed
from lgd_pipeline.estimation.in_default.vintage_table import VintageTable
from lgd_pipeline.estimation.samples import Floats, rows_by_segment
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import month_number, month_numbers
from lgd_pipeline.settings import Settings

# By review month: the window's defaults then in workout, and the buckets' add-ons if measured.
_Measured = dict[int, tuple[int, Floats | None]]


def add_downturns(
    reviews: Reviews,
    defaults: pd.DataFrame,
    estimators: Mapping[str, InDefault],
    downturns: Mapping[str, Downturn],
    patterns: Mapping[str, Pattern],
    settings: Settings,
) -> tuple[dict[str, InDefault], Evidence]:
    """The fallback is left as it is: it adds the same points at every month already."""
    stressed = {name: each for name, each in downturns.items() if each.method in ("window", "link")}
    known = defaults[["bucket", "completed_lgd"]].assign(
        default_month=month_numbers(defaults["default_date"])
    )
    measured: dict[str, _Measured] = {name: {} for name in stressed}
    for month, points in reviews:
        points = with_owed(points).query("owed > 0")
        for name, rows in rows_by_segment(defaults["segment"].take(points["position"])):
            if name in stressed and (window := stressed[name].window):
                own = points.take(rows)
                loans = pd.concat([own, known.take(own["position"]).set_axis(own.index)], axis=1)
                # Those who collect during a downturn defaulted so many months before it.
                lead = month + patterns[name].months_to_wait(month)
                periods = stressed[name].spans if month else []
                others = [(start - lead, end - lead) for start, end in periods]
                spans = [(month_number(window[0]), month_number(window[1])), *others]
                table = estimators[name].table
                measured[name][month] = _measure(loans, month, spans, table, settings.of(name))

    fitted = dict(estimators)
    table_rows: list[Row] = []
    for name, downturn in stressed.items():
        estimator = estimators[name]
        by_month = {m: measured[name].get(m, (0, None)) for m in estimator.table.reviews}
        add_ons_by_month = _carried_forward(by_month, _at_default(estimator.table, downturn))
        fitted[name] = estimator.model_copy(update={"downturn": add_ons_by_month})
        table_rows += _rows(name, by_month, add_ons_by_month)
    evidence = Evidence()
    evidence.add(IN_DEFAULT_DOWNTURN, table_rows)
    return fitted, evidence


def _measure(
    loans: pd.DataFrame, month: int, spans: list[Span], table: VintageTable, settings: Settings
) -> tuple[int, Floats | None]:
    """Against the vintage table whatever the method, so that a method's bias hides nothing."""
    bucket, owed = loans["bucket"].to_numpy(), loans["owed"].to_numpy()
    lost = loss_on_owed(loans["completed_lgd"], loans["unbooked"])
    expected = owed * table.estimate(month, bucket, loans["has_recent_recovery"])
    groups = [loans["default_month"].between(*span).to_numpy() for span in spans]
    inside = _worst(groups, lost - expected, settings.downturn.min_defaults)
    if (count := int(inside.sum())) < settings.downturn.min_defaults:
        return count, None
    is_calm, size = ~np.any(groups, axis=0), table.buckets
    factors, _ = credible_factors(bucket, lost, expected, inside, is_calm, size)
    owing = np.bincount(bucket, owed, size)
    usual = np.full(size, expected.sum() / owed.sum())
    np.divide(np.bincount(bucket, expected, size), owing, out=usual, where=owing > 0)
    return count, usual * (factors - 1)


def _worst(groups: list[Flags], excess: Floats, fewest: int) -> Flags:
    """The first group, unless another clearly lost more: the worst of several is partly noise."""
    first, others = groups[0], [group for group in groups[1:] if group.sum() >= fewest]
    if not others:
        return first
    worst = max(others, key=lambda group: denoised(excess[group].mean()))
    to_beat, size = (excess[first].mean(), first.sum()) if first.sum() >= fewest else (0, np.inf)
    error = excess.std() * np.sqrt(1 / worst.sum() + 1 / size)
    return worst if excess[worst].mean() > max(to_beat, 0) + CLEARLY_WORSE * error else first


def _at_default(table: VintageTable, downturn: Downturn) -> Floats:
    buckets = np.arange(table.buckets)
    estimate = table.estimate(0, buckets, False)
    return downturn.apply(estimate, buckets) - estimate


def _carried_forward(measured: _Measured, at_default: Floats) -> DownturnAddOns:
    if (first := measured[0][1]) is not None:
        at_default = first
    by_month = [at_default if add_ons is None else add_ons for _, add_ons in measured.values()]
    return DownturnAddOns(
        months=list(measured),
        is_measured=[add_ons is not None for _, add_ons in measured.values()],
        points=np.array(by_month).T.tolist(),
    )


def _rows(segment: str, measured: _Measured, add_ons: DownturnAddOns) -> Iterator[Row]:
    for bucket, points in enumerate(add_ons.points):
        for (month, (count, own)), add_on in zip(measured.items(), points, strict=True):
            yield {
                "segment": segment,
                "bucket": bucket,
                "month_in_default": month,
                "window_defaults": count,
                "is_measured": own is not None,
                "add_on": add_on,
            }
