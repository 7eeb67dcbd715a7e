"""The regulation's quality indicators of the finished model."""

import numpy as np
import pandas as pd

from lgd_pipeline.capital.profile import PORTFOLIO_GRADES
from lgd_pipeline.estimation.downturn.estimate import estimate_downturn
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.indicators.assessment import Subject, assess_indicators
from lgd_pipeline.estimation.indicators.outputs import INDICATOR_OUTPUTS
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.downturn import lead_months
from lgd_pipeline.steps.queries import read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("final_lgd", "portfolio_profile", group="validation", outputs=INDICATOR_OUTPUTS)
def quality_indicators(run: Run) -> Evidence:
    """Ranking, loss shortfall, downturn add-on and concentration, against the regulation."""
    defaults, rules = run.defaults(*handover.UP_TO_CALIBRATION), run.regulation.rules
    is_monitored = run.frozen is not None and rules.max_downturn_add_on_rise is not None
    today = _downturns_today(run, defaults) if is_monitored else {}
    grades = run.table("portfolio_profile", PORTFOLIO_GRADES)
    subjects = {}
    for name, fitted in run.get(handover.MODEL).segments.items():
        own = grades[grades["segment"] == name]
        counts = np.bincount(
            own["bucket"].to_numpy(int),
            own["exposures"].to_numpy(float),
            len(fitted.core.bucket_labels),
        )
        subjects[name] = Subject(fitted, counts, today.get(name))
    return assess_indicators(defaults, subjects, rules, run.settings)


def _downturns_today(run: Run, defaults: pd.DataFrame) -> dict[str, Downturn]:
    """What the downturn step would estimate, had it not kept the approved one."""
    macro = read_small_input(run, "macro")
    links, cores = run.get(handover.LINKS), run.get(handover.CORES)
    leads = lead_months(run)
    return estimate_downturn(defaults, macro, links, cores, leads, run.as_of, run.settings)[0]
