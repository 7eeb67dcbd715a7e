"""Margins of conservatism, estimated or approved."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.completion.backtest import overall_bias
from lgd_pipeline.estimation.completion.outputs import COMPLETION_BACKTEST, LRA_RANGE
from lgd_pipeline.estimation.margins.downturn_risk import Stress, link_reach
from lgd_pipeline.estimation.margins.forecast_risk import Completion
from lgd_pipeline.estimation.margins.outputs import MARGIN_OUTPUTS
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.margins.totals import estimate_margins
from lgd_pipeline.estimation.pd_lgd.outputs import YEARS
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.months import month_numbers
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step
from lgd_pipeline.steps.timing import read_timings


@step("downturn", "completion_backtest", "timing_sums", group="add_ons", outputs=MARGIN_OUTPUTS)
def margins(run: Run) -> Evidence:
    """Margins of conservatism A, B and C, from built-in and declared components."""

    def score(segment: str, drivers: pd.DataFrame) -> np.ndarray:
        core_lgd, bucket = run.get(handover.CORES)[segment].predict(drivers)
        return run.get(handover.CALIBRATIONS)[segment].apply(core_lgd, bucket)

    def estimate() -> tuple[dict[str, Margins], Evidence]:
        defaults = run.defaults(*handover.UP_TO_CALIBRATION)
        defaults["is_in_downturn"] = _is_in_downturn(run, defaults)
        drivers, set_aside = run.get(handover.DRIVERS), run.get(handover.SET_ASIDE)
        return estimate_margins(
            defaults, drivers, set_aside, _completions(run), _stresses(run), score, run.settings
        )

    return unless_frozen(run, handover.MARGINS, lambda segment: segment.margins, estimate)


def _completions(run: Run) -> dict[str, Completion]:
    ranges = run.table("completed_lgd", LRA_RANGE).set_index("segment")
    backtest, timings = run.table("completion_backtest", COMPLETION_BACKTEST), read_timings(run)
    return {
        segment.name: Completion(
            lra_lgd=ranges.loc[segment.name, "lra_lgd"],
            tail_recovery=ranges.loc[segment.name, "tail_recovery"],
            open_share=segment.open_share(segment.sample("all")),
            backtest=overall_bias(backtest, segment.name, run.settings),
            timing=timings[segment.name],
        )
        for segment in segments(run.defaults())
    }


def _is_in_downturn(run: Run, defaults: pd.DataFrame) -> np.ndarray:
    months, is_inside = month_numbers(defaults["default_date"]), np.zeros(len(defaults), bool)
    for segment in segments(defaults):
        own = months[segment.positions]
        for start, end in run.get(handover.DOWNTURNS)[segment.name].spans:
            is_inside[segment.positions] |= (own >= start) & (own <= end)
    return is_inside


def _stresses(run: Run) -> dict[str, Stress]:
    stresses, years = {}, run.table("pd_lgd_link", YEARS)
    for name, downturn in run.get(handover.DOWNTURNS).items():
        reach = 0.0
        if downturn.method == "link":
            own = years[(years["segment"] == name) & years["is_used"]]
            reach = link_reach(run.get(handover.LINKS)[name], own, run.settings.moc.level)
        stresses[name] = Stress(
            downturn,
            buckets=len(run.get(handover.CORES)[name].bucket_labels),
            unobserved_share=len(downturn.unobserved_periods) / max(len(downturn.periods), 1),
            link_reach=reach,
        )
    return stresses
