"""The test battery on the finished model."""

import numpy as np

from lgd_pipeline.estimation import in_default_backtest as in_default
from lgd_pipeline.estimation import validation as battery
from lgd_pipeline.estimation.monitoring import Distribution
from lgd_pipeline.evidence import NO_APPROVED_MODEL, Evidence
from lgd_pipeline.steps import frames, parts
from lgd_pipeline.steps.add_ons import CALIBRATED
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

_DRIFT_TESTS = ("psi_drift", "gauc_fall")


@step("final_lgd", "rwa", checks=battery.CHECKS)
def validation(run: Run) -> Evidence:
    """Ranking, accuracy, dispersion and drift, with intervals and a traffic light."""
    baselines = {name: part.baseline for name, part in run.get(parts.MODEL).segments.items()}
    live = None
    if (counts := run.get(parts.LIVE)) is not None:
        live = Distribution(baselines)
        live.counts = {(segment, driver): np.array(bins) for segment, driver, bins in counts}
    approved = {n: p.baseline for n, p in run.approved.segments.items()} if run.approved else None
    curve_fits = {
        name: (fit.r_inf, fit.r_inf_error)
        if (fit := curves.least_squares) and not curves.is_the_books
        else None
        for name, curves in run.get(parts.CURVES)[0].items()
    }
    evidence = battery.validate(
        run.defaults(*CALIBRATED, "final_lgd"),
        run.frame("reference_data", "drivers"),
        cores=run.get(parts.CORES),
        calibrations=run.get(parts.CALIBRATIONS),
        baselines=baselines,
        approved_baselines=approved,
        live=live,
        curve_fits=curve_fits,
        settings=run.settings,
    )
    tests = evidence.tables["validation"]
    judged = tests[tests["light"] != "not_assessed"].groupby("test")["segment"].nunique()
    for check in battery.CHECKS:
        test = check.removeprefix("validation_")
        if test in _DRIFT_TESTS and not run.approved:
            evidence.skipped_checks[check] = NO_APPROVED_MODEL
        elif judged.get(test, 0) < tests["segment"].nunique():
            evidence.skipped_checks[check] = "In some segment no sample could be tested."
    return evidence


@step("final_lgd", "review_points", checks=in_default.CHECKS)
def in_default_backtest(run: Run) -> Evidence:
    """ELBE and in-default LGD by month in default, against the losses that followed."""
    defaults, segments = run.defaults(*CALIBRATED), run.get(parts.MODEL).segments
    return in_default.backtest_in_default(
        frames.read_reviews(run, defaults["workout_id"]),
        defaults,
        {name: part.in_default for name, part in segments.items()},
        {name: part.indirect_cost for name, part in segments.items()},
        lambda name, estimate, bucket: segments[name].stages(estimate, bucket)["final_lgd"],
        run.settings,
    )
