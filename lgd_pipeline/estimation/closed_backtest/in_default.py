"""ELBE and LGD in-default of the closed workouts, by year in default (ECB, 2.7 and 2.8)."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.closed_backtest.at_default import Row, paired_test, tested_and_failed
from lgd_pipeline.estimation.closed_backtest.estimates import given_lgd
from lgd_pipeline.estimation.closed_backtest.outputs import HOLDS
from lgd_pipeline.estimation.closed_backtest.sample import Closed, Estimates
from lgd_pipeline.estimation.final_lgd.add_ons import AddOns
from lgd_pipeline.estimation.final_lgd.defaulted import defaulted_stages
from lgd_pipeline.estimation.in_default.fit import InDefault
from lgd_pipeline.estimation.in_default.reviews import loss_on_owed, with_owed
from lgd_pipeline.estimation.samples import Floats, Segment
from lgd_pipeline.estimation.validation.in_default import per_unit_owed
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.ranking import gauc_classes
from lgd_pipeline.settings.backtest import BacktestSettings
from lgd_pipeline.settings.validation import ValidationSettings

YEARS = (0, 1, 3, 5, 7)
_NAMES = {"elbe": "ELBE", "in_default_lgd": "LGD in-default"}


def in_default_rows(
    segment: Segment,
    closed: Closed,
    estimates: Estimates,
    years: int,
    points: pd.DataFrame,
    model: tuple[AddOns, InDefault],
    settings: BacktestSettings,
) -> Iterator[Row]:
    """`points` holds that year's review of every default that was then in workout."""
    add_ons, in_default = model
    own = pd.DataFrame({"position": segment.positions[closed.rows], "row": closed.rows})
    # Few closed in the year, and a merge would hash all the others too.
    theirs = points[np.isin(points["position"], own["position"], kind="table")]
    loans = with_owed(own.merge(theirs, on="position")).query("owed > 0")
    if loans.empty:
        return
    rows = loans["row"].to_numpy()
    loans = loans.assign(
        months_in_default=12 * years,
        **{name: segment.column(name, rows) for name in ("bucket", "calibrated_lgd")},
    )
    lost = loss_on_owed(segment.column("realised_lgd", rows), loans["unbooked"])
    realised = np.maximum(lost / loans["owed"].to_numpy() + add_ons.indirect_cost, 0)
    if settings.lgd_column:
        tested = {name: values[rows] for name, values in _given(segment, years, settings).items()}
    else:
        tested = {
            "elbe": per_unit_owed(in_default, loans, in_default.method) + add_ons.indirect_cost,
            "in_default_lgd": defaulted_stages(add_ons, in_default, loans)["final_lgd"],
        }
    for name, estimate in tested.items():
        key = {"model": estimates.model, "estimate": name, "years_in_default": years}
        is_given = ~np.isnan(estimate)
        # The twelve classes are of the estimate under test, and not of the LGD at default.
        is_by_class = estimates.scale.bounds is None
        held = gauc_classes(np.nan_to_num(estimate)) if is_by_class else estimates.scale.row[rows]
        grades = {grade: is_given & (held == at) for at, grade in enumerate(estimates.scale.names)}
        for grade, at in ({None: is_given} | grades).items():
            if grade is None or at.any():
                test = paired_test(realised[at], estimate[at], two_sided=name == "elbe")
                lacking = int((~is_given).sum()) if grade is None else None
                yield key | {"grade": grade, "without_estimate": lacking} | test


def judge_existing(
    segment: str, rows: Iterable[Row], settings: ValidationSettings
) -> Iterator[Finding]:
    """The pipeline's own estimates are judged by the in-default back-test instead."""
    _, failed = tested_and_failed((row for row in rows if row["grade"] is None), settings)
    if failed:
        cases = "; ".join(
            f"{_NAMES[row['estimate']]} in year {row['years_in_default']} was "
            f"{row['estimated_lgd']:.1%} against a loss of {row['realised_lgd']:.1%}"
            for row in failed
        )
        message = f"The year's closed workouts contradict the existing model in default: {cases}."
        yield Finding("existing_in_default_fails", message, segment=segment, check=HOLDS.name)


def estimates_lacking(rows: Iterable[Row]) -> Iterator[Finding]:
    lacking: Counter[str] = Counter()
    for row in rows:
        lacking[row["segment"]] += row["without_estimate"] or 0
    for segment, count in (+lacking).items():
        message = (
            f"The existing model lacks {count:,} values of ELBE or LGD in-default for workouts "
            "that were then under way. Those are left out, which the ECB does not allow: fill "
            "them in."
        )
        yield Finding(
            "existing_in_default_missing", message, "warning", segment, count, check=HOLDS.name
        )


def _given(segment: Segment, years: int, settings: BacktestSettings) -> dict[str, Floats]:
    named = {"elbe": settings.elbe_columns, "in_default_lgd": settings.in_default_lgd_columns}
    return {
        name: given_lgd(segment, column)
        for name, columns in named.items()
        for year, column in columns.items()
        if int(year) == years
    }
