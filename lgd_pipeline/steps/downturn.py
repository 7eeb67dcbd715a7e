"""Downturn LGD, estimated or approved."""

import pandas as pd

from lgd_pipeline.estimation.downturn.estimate import estimate_downturn
from lgd_pipeline.estimation.downturn.history import check_history, cycle_of
from lgd_pipeline.estimation.downturn.impact import LedgerSums, analyse_impact
from lgd_pipeline.estimation.downturn.outputs import DOWNTURN_OUTPUTS
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_frame, read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step

# A downturn can reach a default until this share of its recoveries has come in.
_COLLECTED = 0.9

_CLOSINGS = """
    select close_date, close_vintage, cure_recovery
    from workouts join realised_lgd using (workout_id)
    where rewind_months = 0
    order by workout_id
"""
_BY_SOURCE = "select segment, flow_year as year, kind, amount from flows_by_year"
_BY_AGE = """
    select
        segment, default_year as year, status = 'open' as is_open,
        cast(ceil(month_in_default / 12e0) as int) as year_in_default,
        sum(whole_year_share) as recovered_share
    from timing_sums
    where rewind_months = 0 and whole_year_share is not null
    group by 1, 2, 3, 4
"""


@step(
    "calibration",
    "pd_lgd_link",
    "flows_by_year",
    "timing_sums",
    group="add_ons",
    outputs=DOWNTURN_OUTPUTS,
)
def downturn(run: Run) -> Evidence:
    """The downturn periods, and the factor from the worst window of defaults in them."""

    def estimate() -> tuple[dict[str, Downturn], Evidence]:
        defaults = run.defaults(*handover.UP_TO_CALIBRATION)
        macro = read_small_input(run, "macro")
        links, cores = run.get(handover.LINKS), run.get(handover.CORES)
        fitted, evidence = estimate_downturn(
            defaults,
            macro,
            links,
            cores,
            lead_months(run),
            run.as_of,
            run.settings,
            _exposure_classes(run),
        )
        cycles = {
            name: cycle_of(macro, run.as_of, run.settings.of(name).downturn) for name in fitted
        }
        evidence.absorb(check_history(defaults, cycles, run.settings.completion))
        evidence.absorb(_impact(run, defaults, fitted))
        return fitted, evidence

    return unless_frozen(run, handover.DOWNTURNS, lambda segment: segment.downturn, estimate)


def lead_months(run: Run) -> dict[str, int]:
    """How long before a downturn each segment's windows may start."""
    return {
        name: pattern.months_to_recover(_COLLECTED) if run.settings.is_corrected else 0
        for name, pattern in run.get(handover.PATTERNS).items()
    }


def _exposure_classes(run: Run) -> dict[str, set[str]]:
    classes: dict[str, set[str]] = {}
    if query := run.get(handover.QUERIES["portfolio"]):
        with run.local() as con:
            pairs = con.sql(f"select distinct segment, exposure_class from ({query})").fetchall()
        for segment, exposure_class in pairs:
            classes.setdefault(segment, set()).add(exposure_class)
    return classes


def _impact(run: Run, defaults: pd.DataFrame, fitted: dict[str, Downturn]) -> Evidence:
    ledger = None
    if run.settings.has_ledger:
        ledger = LedgerSums(read_frame(run, _BY_SOURCE), read_frame(run, _BY_AGE))
    defaults = defaults.assign(**read_frame(run, _CLOSINGS))
    return analyse_impact(defaults, ledger, fitted, run.as_of, run.settings)
