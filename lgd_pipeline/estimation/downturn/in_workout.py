"""The downturn of loans that are already in default (EBA/GL/2019/03, paragraph 21)."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.credibility import credible_factors
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.in_default.fit import DownturnAddOns, InDefault
from lgd_pipeline.estimation.in_default.outputs import IN_DEFAULT_DOWNTURN
from lgd_pipeline.estimation.in_default.reviews import Reviews
from lgd_pipeline.estimation.in_default.vintage_table import VintageTable
from lgd_pipeline.estimation.samples import Floats, rows_by_segment
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.methods.in_default import remaining_share
from lgd_pipeline.settings import Settings

# By review month: the window's defaults then in workout, and the buckets' add-ons if measured.
_Measured = dict[int, tuple[int, Floats | None]]


def add_downturns(
    reviews: Reviews,
    defaults: pd.DataFrame,
    estimators: Mapping[str, InDefault],
    downturns: Mapping[str, Downturn],
    settings: Settings,
) -> tuple[dict[str, InDefault], Evidence]:
    """The fallback is left as it is: it adds the same points at every month already."""
    stressed = {name: each for name, each in downturns.items() if each.method in ("window", "link")}
    inside = _in_window(defaults, stressed)
    measured: dict[str, _Measured] = {name: {} for name in stressed}
    for month, points in reviews:
        points = points[remaining_share(points["recovered_share"]) > 0]
        for name, rows in rows_by_segment(defaults["segment"].take(points["position"])):
            if name in stressed:
                own = points.take(rows)
                at, add_ons = own["position"].to_numpy(), None
                if (count := int(inside[at].sum())) >= settings.downturn.min_defaults:
                    add_ons = _measure(own, month, defaults, inside[at], estimators[name].table)
                measured[name][month] = count, add_ons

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


def _in_window(defaults: pd.DataFrame, downturns: Mapping[str, Downturn]) -> NDArray[np.bool_]:
    inside = np.zeros(len(defaults), bool)
    for name, rows in rows_by_segment(defaults["segment"]):
        if name in downturns and (window := downturns[name].window):
            inside[rows] = defaults["default_date"].take(rows).between(*map(pd.Timestamp, window))
    return inside


def _measure(
    points: pd.DataFrame,
    month: int,
    defaults: pd.DataFrame,
    inside: NDArray[np.bool_],
    table: VintageTable,
) -> Floats:
    """Against the vintage table whatever the method, so that a method's bias hides nothing."""
    at, size = points["position"].to_numpy(), table.buckets
    bucket, lost = (defaults[name].to_numpy()[at] for name in ("bucket", "completed_lgd"))
    owed = remaining_share(points["recovered_share"])
    expected = owed * table.estimate(month, bucket, points["has_recent_recovery"])
    factors, _ = credible_factors(bucket, lost, expected, inside, ~inside, size)
    owing = np.bincount(bucket, owed, size)
    usual = np.full(size, expected.sum() / owed.sum())
    np.divide(np.bincount(bucket, expected, size), owing, out=usual, where=owing > 0)
    return usual * (factors - 1)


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
