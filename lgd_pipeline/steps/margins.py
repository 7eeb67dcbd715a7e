"""Margins of conservatism, estimated or approved."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.margins.outputs import MARGIN_OUTPUTS
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.margins.totals import estimate_margins
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("calibration", group="add_ons", outputs=MARGIN_OUTPUTS)
def margins(run: Run) -> Evidence:
    """Margins of conservatism A, B and C, from built-in and declared components."""

    def score(segment: str, drivers: pd.DataFrame) -> np.ndarray:
        core_lgd, bucket = run.get(handover.CORES)[segment].predict(drivers)
        return run.get(handover.CALIBRATIONS)[segment].apply(core_lgd, bucket)

    def estimate() -> tuple[dict[str, Margins], Evidence]:
        defaults = run.defaults(*handover.UP_TO_CALIBRATION)
        drivers, set_aside = run.get(handover.DRIVERS), run.get(handover.SET_ASIDE)
        return estimate_margins(defaults, drivers, set_aside, score, run.settings)

    return unless_frozen(run, handover.MARGINS, lambda segment: segment.margins, estimate)
