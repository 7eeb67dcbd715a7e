"""The core model, the long-run average and the calibration to it."""

import numpy as np
import pandas as pd

from lgd_pipeline import core
from lgd_pipeline.core.model import rows_by_segment
from lgd_pipeline.estimation import averages
from lgd_pipeline.estimation import calibration as calibrating
from lgd_pipeline.estimation.challengers import compare_challengers
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import parts
from lgd_pipeline.steps.approved import caveats
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


def libraries_for(settings: Settings) -> list[str]:
    """The slow imports that fitting will need, for whoever can load them ahead of it."""
    is_tree = settings.model.family == "tree" and settings.model.drivers
    return ["scipy.optimize", *(["sklearn.tree"] if is_tree else [])]


@step("reference_data", checks=core.CHECKS)
def core_model(run: Run) -> Evidence:
    """The uncalibrated model of each segment, fitted on finished training defaults or approved."""
    defaults, drivers = run.defaults(), run.frame("reference_data", "drivers")
    if run.approved:
        cores = {name: part.core for name, part in run.approved.segments.items()}
        evidence = caveats(run.approved, "core_model")
        evidence.headline["fitted as of"] = str(run.approved.core_fitted_as_of)
    else:
        rates = averages.long_run_cure_rates(defaults, run.settings.workout.horizon_months)
        cores, evidence = core.fit_cores(defaults, drivers, run.settings.model, rates)
    core_lgd, bucket = core.predict(cores, defaults["segment"], drivers)
    run.put(parts.CORES, cores)
    run.put_frame("core_model", "defaults", pd.DataFrame({"core_lgd": core_lgd, "bucket": bucket}))
    return evidence


@step("reference_data")
def challengers(run: Run) -> Evidence:
    """Other techniques on a capped sample, for comparison. Empty unless the settings ask."""
    drivers = run.frame("reference_data", "drivers")
    evidence = compare_challengers(run.defaults(), drivers, run.settings.model)
    evidence.headline.setdefault("techniques", len(evidence.tables.get("challengers", [])))
    return evidence


@step("completed_lgd", checks=averages.CHECKS)
def long_run_average(run: Run) -> Evidence:
    """The mean completed LGD over all defaults, beside the weighted and yearly averages."""
    return averages.describe_averages(
        run.defaults("completed_lgd"),
        run.settings.workout.horizon_months,
        run.settings.completion.min_segment_defaults,
    )


@step("long_run_average", checks=calibrating.CHECKS)
def calibration(run: Run) -> Evidence:
    """The core's estimates brought to the long-run average, with the dispersion gamma."""
    defaults, cores = run.defaults("core_model", "completed_lgd"), run.get(parts.CORES)
    if run.frozen:
        fitted = {name: part.calibration for name, part in run.frozen.segments.items()}
        evidence = calibrating.describe_calibration(defaults, cores, fitted)
        evidence.absorb(caveats(run.frozen, "calibration"))
    else:
        fitted, evidence = calibrating.calibrate(defaults, cores, run.settings)
    calibrated = np.empty(len(defaults))
    core_lgd, bucket = defaults["core_lgd"].to_numpy(), defaults["bucket"].to_numpy()
    for name, rows in rows_by_segment(defaults["segment"]):
        calibrated[rows] = fitted[name].apply(core_lgd[rows], bucket[rows])
    run.put(parts.CALIBRATIONS, fitted)
    run.put_frame("calibration", "defaults", pd.DataFrame({"calibrated_lgd": calibrated}))
    return evidence
