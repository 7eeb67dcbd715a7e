"""The long-run average, and the calibration to it."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.calibration.description import describe_calibration
from lgd_pipeline.estimation.calibration.fit import calibrate
from lgd_pipeline.estimation.calibration.long_run_average import describe_averages
from lgd_pipeline.estimation.calibration.outputs import (
    CALIBRATION_OUTPUTS,
    LONG_RUN_AVERAGE_OUTPUTS,
)
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import caveats
from lgd_pipeline.steps.influence import listed_causes
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("completed_lgd", group="calibration", outputs=LONG_RUN_AVERAGE_OUTPUTS)
def long_run_average(run: Run) -> Evidence:
    """The mean completed LGD over all defaults, beside the weighted and yearly averages."""
    evidence = describe_averages(
        run.defaults(handover.COMPLETED_LGD),
        run.settings,
        run.settings.completion.min_segment_defaults,
    )
    evidence.absorb(listed_causes(run, run.defaults(handover.COMPLETED_LGD)))
    return evidence


@step("long_run_average", "equal_age", group="calibration", outputs=CALIBRATION_OUTPUTS)
def calibration(run: Run) -> Evidence:
    """The core's estimates brought to the long-run average, with the dispersion gamma."""
    defaults = run.defaults(handover.CORE_LGD, handover.COMPLETED_LGD, handover.EQUAL_AGE)
    cores = run.get(handover.CORES)
    if run.frozen:
        fitted = {name: segment.calibration for name, segment in run.frozen.segments.items()}
        evidence = describe_calibration(defaults, cores, fitted)
        evidence.absorb(caveats(run.frozen, "calibration"))
    else:
        fitted, evidence = calibrate(defaults, cores, run.settings)
    calibrated = np.empty(len(defaults))
    for segment in segments(defaults):
        calibrated[segment.positions] = fitted[segment.name].apply(
            segment.column("core_lgd"), segment.column("bucket")
        )
    run.put(handover.CALIBRATIONS, fitted)
    run.put(handover.CALIBRATED_LGD, pd.DataFrame({"calibrated_lgd": calibrated}))
    return evidence
