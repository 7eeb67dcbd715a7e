"""The test battery on the finished model."""

import numpy as np

from lgd_pipeline.estimation.validation.baseline import Distribution
from lgd_pipeline.estimation.validation.battery import validate
from lgd_pipeline.estimation.validation.in_default import backtest_in_default
from lgd_pipeline.estimation.validation.outputs import (
    IN_DEFAULT_BACKTEST_OUTPUTS,
    VALIDATION_OUTPUTS,
)
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_reviews
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("final_lgd", "rwa", group="validation", outputs=VALIDATION_OUTPUTS)
def validation(run: Run) -> Evidence:
    """Ranking, accuracy, dispersion and drift, with intervals and a traffic light."""
    baselines = {name: fitted.baseline for name, fitted in run.get(handover.MODEL).segments.items()}
    live = None
    if (counts := run.get(handover.LIVE)) is not None:
        live = Distribution(baselines)
        live.counts = {(segment, driver): np.array(bins) for segment, driver, bins in counts}
    approved = (
        {name: fitted.baseline for name, fitted in run.approved.segments.items()}
        if run.approved
        else None
    )
    curve_fits = {
        name: (fit.r_inf, fit.r_inf_error)
        if (fit := curves.least_squares) and not curves.is_the_books
        else None
        for name, curves in run.get(handover.CURVES)[0].items()
    }
    return validate(
        run.defaults(*handover.UP_TO_CALIBRATION, handover.FINAL_LGD),
        run.get(handover.DRIVERS),
        cores=run.get(handover.CORES),
        calibrations=run.get(handover.CALIBRATIONS),
        baselines=baselines,
        approved_baselines=approved,
        live=live,
        curve_fits=curve_fits,
        settings=run.settings,
    )


@step(
    "final_lgd",
    "review_points",
    "review_balances",
    group="validation",
    outputs=IN_DEFAULT_BACKTEST_OUTPUTS,
    needs_ledger=True,
)
def in_default_backtest(run: Run) -> Evidence:
    """ELBE and LGD in-default by month in default, against the losses that followed."""
    defaults, segments = run.defaults(*handover.UP_TO_CALIBRATION), run.get(handover.MODEL).segments
    is_booked = any(fitted.in_default.is_on_booked_balances for fitted in segments.values())
    return backtest_in_default(
        read_reviews(run, defaults["workout_id"], with_balances=is_booked),
        defaults,
        {name: fitted.in_default for name, fitted in segments.items()},
        run.get(handover.PATTERNS),
        segments,
        run.settings,
    )
