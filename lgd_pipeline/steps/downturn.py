"""Downturn LGD, estimated or approved."""

from lgd_pipeline.estimation.downturn.estimate import estimate_downturn
from lgd_pipeline.estimation.downturn.history import check_history
from lgd_pipeline.estimation.downturn.in_workout import Span
from lgd_pipeline.estimation.downturn.outputs import DOWNTURN_OUTPUTS, DOWNTURN_PERIODS
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.months import month_number
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

# A downturn can reach a default until this share of its recoveries has come in.
_COLLECTED = 0.9


@step("calibration", "pd_lgd_link", group="add_ons", outputs=DOWNTURN_OUTPUTS)
def downturn(run: Run) -> Evidence:
    """The downturn periods, and the factor from the worst window of defaults in them."""

    def estimate() -> tuple[dict[str, Downturn], Evidence]:
        defaults = run.defaults(*handover.UP_TO_CALIBRATION)
        macro = read_small_input(run, "macro")
        links, cores = run.get(handover.LINKS), run.get(handover.CORES)
        leads = {
            name: pattern.months_to_recover(_COLLECTED)
            for name, pattern in run.get(handover.PATTERNS).items()
        }
        fitted, evidence = estimate_downturn(
            defaults, macro, links, cores, leads, run.as_of, run.settings
        )
        periods = evidence.tables[DOWNTURN_PERIODS.name]
        evidence.absorb(check_history(defaults, periods, run.settings.completion))
        return fitted, evidence

    return unless_frozen(run, handover.DOWNTURNS, lambda segment: segment.downturn, estimate)


def downturn_spans(run: Run) -> list[Span]:
    """The first and last month of each downturn that this run found."""
    periods = run.table("downturn", DOWNTURN_PERIODS)
    return [(month_number(row.start), month_number(row.end)) for row in periods.itertuples()]
