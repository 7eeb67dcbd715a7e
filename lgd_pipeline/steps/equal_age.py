"""What the defaults have shown so far."""

from lgd_pipeline.estimation.equal_age.columns import forecasts_as_outcomes, observe
from lgd_pipeline.estimation.equal_age.cures import without_failing_cures
from lgd_pipeline.estimation.equal_age.outputs import EQUAL_AGE_OUTPUTS
from lgd_pipeline.estimation.equal_age.pattern import fit_patterns
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_frame, read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    "completed_lgd",
    "losses_to_date",
    "cure_spells",
    "recovery_sums",
    group="calibration",
    outputs=EQUAL_AGE_OUTPUTS,
    needs_ledger=True,
)
def equal_age(run: Run) -> Evidence:
    """Each default's loss to date, and the share of its recoveries that its age makes due."""
    defaults = run.defaults(handover.CORE_LGD, handover.COMPLETED_LGD)
    sums, pools = read_sums(run, "recovery_sums"), run.get(handover.POOLS)
    patterns = fit_patterns(defaults, sums, pools, run.settings)
    if run.settings.is_corrected and run.settings.has_ledger:
        losses = read_frame(run, "select * from losses_to_date order by workout_id")
        losses = without_failing_cures(losses, defaults, read_sums(run, "cure_spells"))
        observed, evidence = observe(defaults, losses, patterns)
    else:
        observed, evidence = forecasts_as_outcomes(defaults)
        patterns = {name: pattern.as_if_final() for name, pattern in patterns.items()}
    run.put(handover.PATTERNS, patterns)
    run.put(handover.EQUAL_AGE, observed)
    return evidence
