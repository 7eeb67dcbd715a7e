"""Downturn, indirect costs and margins of conservatism, estimated or approved."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from lgd_pipeline.estimation import downturn as downturns
from lgd_pipeline.estimation import history, pd_lgd
from lgd_pipeline.estimation import indirect_costs as costs
from lgd_pipeline.estimation import margins as conservatism
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.model import SegmentModel
from lgd_pipeline.steps import frames, parts
from lgd_pipeline.steps.approved import caveats
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import Part, step

T = TypeVar("T")
CALIBRATED = ("core_model", "completed_lgd", "calibration")


def unless_frozen(
    run: Run,
    part: Part[dict[str, T]],
    approved: Callable[[SegmentModel], T],
    estimate: Callable[[], tuple[dict[str, T], Evidence]],
) -> Evidence:
    """Keeps the approved model's part when scoring, and a new estimate otherwise."""
    if run.frozen:
        fitted = {name: approved(segment) for name, segment in run.frozen.segments.items()}
        evidence = caveats(run.frozen, part.step)
        evidence.headline["approved as of"] = str(run.frozen.calibrated_as_of)
    else:
        fitted, evidence = estimate()
    run.put(part, fitted)
    return evidence


@step("calibration", checks=pd_lgd.CHECKS)
def pd_lgd_link(run: Run) -> Evidence:
    """Yearly LGD regressed on the Vasicek factor of the default rates, and stressed LGD."""
    rates = frames.read_small_input(run, "default_rates")
    links, evidence = pd_lgd.estimate_link(
        run.defaults(*CALIBRATED), rates, run.as_of, run.settings
    )
    run.put(parts.LINKS, links)
    evidence.headline.setdefault("segments linked", len(links))
    return evidence


@step("calibration", "pd_lgd_link", checks=downturns.CHECKS | history.CHECKS)
def downturn(run: Run) -> Evidence:
    """The downturn periods, and the factor from the worst window of defaults in them."""

    def estimate() -> tuple[dict[str, downturns.Downturn], Evidence]:
        defaults, macro = run.defaults(*CALIBRATED), frames.read_small_input(run, "macro")
        fitted, evidence = downturns.estimate_downturn(
            defaults, macro, run.get(parts.LINKS), run.get(parts.CORES), run.as_of, run.settings
        )
        periods = evidence.tables["downturn_periods"]
        evidence.absorb(history.check_history(defaults, periods, run.settings.completion))
        return fitted, evidence

    return unless_frozen(run, parts.DOWNTURNS, lambda segment: segment.downturn, estimate)


@step("reference_data", checks=costs.CHECKS)
def indirect_costs(run: Run) -> Evidence:
    """Yearly collection costs over the opening defaulted balance."""
    return unless_frozen(
        run,
        parts.INDIRECT_COSTS,
        lambda segment: segment.indirect_cost,
        lambda: costs.estimate_indirect_costs(
            frames.read_small_input(run, "indirect_costs"),
            run.defaults()["segment"].cat.categories,
            run.as_of,
        ),
    )


@step("calibration", checks=conservatism.CHECKS)
def margins(run: Run) -> Evidence:
    """Margins of conservatism A, B and C, from built-in and declared components."""

    def score(segment: str, drivers: pd.DataFrame) -> np.ndarray:
        estimate = run.get(parts.CORES)[segment].predict(drivers)
        return run.get(parts.CALIBRATIONS)[segment].apply(*estimate)

    return unless_frozen(
        run,
        parts.MARGINS,
        lambda segment: segment.margins,
        lambda: conservatism.estimate_margins(
            run.defaults(*CALIBRATED),
            run.frame("reference_data", "drivers"),
            run.get(parts.SET_ASIDE),
            score,
            run.settings,
        ),
    )
