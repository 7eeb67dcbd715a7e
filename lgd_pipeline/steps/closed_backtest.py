"""The ECB's yearly back-test."""

import numpy as np

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.closed_backtest.at_default import count_rows, judge, lgd_rows
from lgd_pipeline.estimation.closed_backtest.estimates import existing_estimates, own_estimates
from lgd_pipeline.estimation.closed_backtest.in_default import (
    YEARS,
    estimates_lacking,
    in_default_rows,
    judge_existing,
)
from lgd_pipeline.estimation.closed_backtest.outputs import (
    CLOSED_BACKTEST,
    CLOSED_BACKTEST_OUTPUTS,
    CLOSED_COUNTS,
    CLOSED_IN_DEFAULT,
    HOLDS,
)
from lgd_pipeline.estimation.closed_backtest.sample import Closed, Estimates, InitialRanking
from lgd_pipeline.estimation.samples import Segment, segments
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_close_dates, read_reviews
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    "final_lgd",
    "review_points",
    "review_balances",
    group="validation",
    outputs=CLOSED_BACKTEST_OUTPUTS,
)
def closed_backtest(run: Run) -> Evidence:
    """LGD, ELBE and LGD in-default against the workouts that closed in the last twelve months."""
    model, options, evidence = run.get(handover.MODEL), run.settings.backtest, Evidence()
    if unknown := options.initial_gauc.keys() - model.segments.keys():
        raise InputError(
            f"{run.settings.file}: backtest.initial_gauc names {min(unknown)!r}, which is no "
            f"segment. Use one of {', '.join(map(repr, model.segments))}."
        )
    defaults = run.defaults(handover.CORE_LGD, handover.CALIBRATED_LGD, handover.FINAL_LGD).assign(
        close_date=read_close_dates(run), scored_lgd=run.get(handover.SCORED_LGD)["final_lgd"]
    )
    parts = [
        (segment, *_sample(run, segment, evidence))
        for segment in segments(defaults, run.get(handover.DRIVERS))
    ]
    tests, counts, in_default = [], [], []
    for segment, closed, estimates in parts:
        key, rows = (
            {"segment": segment.name},
            lgd_rows(closed, estimates, _initial(run, segment.name)),
        )
        tests += [key | row for row in rows]
        counts += [key | row for row in count_rows(closed, estimates)]
        evidence.findings += judge(segment.name, rows, run.settings.validation)
    is_booked = any(each.in_default.is_on_booked_balances for each in model.segments.values())
    months = [12 * years for years in YEARS]
    for month, points in read_reviews(
        run, defaults["workout_id"], with_balances=is_booked, only=months
    ):
        for segment, closed, estimates in parts:
            own = model.segments[segment.name]
            found = in_default_rows(
                segment, closed, estimates, month // 12, points, (own, own.in_default), options
            )
            in_default += [{"segment": segment.name} | row for row in found]
    evidence.findings += estimates_lacking(in_default)
    if options.lgd_column:
        for name in model.segments:
            own_rows = (row for row in in_default if row["segment"] == name)
            evidence.findings += judge_existing(name, own_rows, run.settings.validation)
    evidence.add(CLOSED_BACKTEST, tests)
    evidence.add(CLOSED_COUNTS, counts)
    evidence.add(
        CLOSED_IN_DEFAULT, sorted(in_default, key=lambda row: (row["segment"], row["estimate"]))
    )
    evidence.headline["closed workouts"] = sum(len(closed.rows) for _, closed, _ in parts)
    return evidence


def _sample(run: Run, segment: Segment, evidence: Evidence) -> tuple[Closed, Estimates]:
    name, settings = segment.name, run.settings.of(segment.name)
    own = run.get(handover.MODEL).segments[name]
    closed = Closed.of(segment, settings.workout.horizon_months, own.indirect_cost, run.as_of)
    if settings.backtest.lgd_column:
        estimates = existing_estimates(segment, closed, settings.backtest)
    else:
        estimates = own_estimates(segment, own, own.core.is_continuous)
    if lacking := int((is_lacking := np.isnan(estimates.lgd[closed.rows])).sum()):
        message = (
            f"The existing model has no LGD or no grade for {lacking:,} of {len(closed.rows):,} "
            "closed workouts, which are left out. The ECB allows no exclusion: fill them in."
        )
        evidence.findings.append(
            Finding(
                "existing_estimates_missing", message, "warning", name, lacking, check=HOLDS.name
            )
        )
    closed, fewest = closed.where(~is_lacking), settings.validation.min_defaults
    if len(closed.rows) < fewest:
        reason = (
            f"The year's closed workouts number {len(closed.rows)}, and a verdict needs {fewest}."
        )
        evidence.not_assessed.append(NotAssessed("closed_backtest", reason, name))
    return closed, estimates


def _initial(run: Run, segment: str) -> InitialRanking | None:
    options = run.settings.backtest
    if segment in options.initial_gauc:
        return InitialRanking(gauc=options.initial_gauc[segment])
    is_ours = run.approved and not options.lgd_column
    return run.get(handover.MODEL).segments[segment].initial_ranking if is_ours else None
