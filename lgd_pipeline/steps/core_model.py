"""The core model and its challengers."""

import pandas as pd

from lgd_pipeline.estimation.calibration.long_run_average import long_run_cure_rates
from lgd_pipeline.estimation.core_model.challengers import compare_challengers
from lgd_pipeline.estimation.core_model.core import predict
from lgd_pipeline.estimation.core_model.families import family_named
from lgd_pipeline.estimation.core_model.fit import fit_cores
from lgd_pipeline.estimation.core_model.outputs import (
    CHALLENGER_OUTPUTS,
    CHALLENGERS,
    CORE_MODEL_OUTPUTS,
)
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import caveats
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


def libraries_for(settings: Settings) -> list[str]:
    """The slow imports that fitting will need, for whoever can load them ahead of it."""
    models = [each.model for each in settings.variants if each.model.drivers]
    needed = {name for model in models for name in family_named(model.family).libraries}
    return ["scipy.optimize", *sorted(needed)]


@step("reference_data", group="modelling", outputs=CORE_MODEL_OUTPUTS)
def core_model(run: Run) -> Evidence:
    """The uncalibrated model of each segment, fitted on finished training defaults or approved."""
    defaults, drivers = run.defaults(), run.get(handover.DRIVERS)
    if run.approved:
        cores = {name: segment.core for name, segment in run.approved.segments.items()}
        evidence = caveats(run.approved, "core_model")
        evidence.headline["fitted as of"] = str(run.approved.core_fitted_as_of)
    else:
        cure_rates = long_run_cure_rates(defaults, run.settings)
        cores, evidence = fit_cores(defaults, drivers, run.core_settings_of, cure_rates)
    core_lgd, bucket = predict(cores, defaults["segment"], drivers)
    run.put(handover.CORES, cores)
    run.put(handover.CORE_LGD, pd.DataFrame({"core_lgd": core_lgd, "bucket": bucket}))
    return evidence


@step("reference_data", group="modelling", outputs=CHALLENGER_OUTPUTS)
def challengers(run: Run) -> Evidence:
    """Other techniques on a capped sample, for comparison. Empty unless the settings ask."""
    evidence = Evidence()
    if run.settings.model.challengers:
        evidence = compare_challengers(
            run.defaults(), run.get(handover.DRIVERS), lambda name: run.settings.of(name).model
        )
    evidence.headline["techniques"] = len(evidence.tables.get(CHALLENGERS.name, []))
    return evidence
