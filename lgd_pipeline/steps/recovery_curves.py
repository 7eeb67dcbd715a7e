"""The recovery curves of every cutoff."""

from dataclasses import replace

from lgd_pipeline.estimation.completion.methods import completion_methods
from lgd_pipeline.estimation.recovery_curves.fit import Curves, fit_curves
from lgd_pipeline.estimation.recovery_curves.indicator import recovery_indicator
from lgd_pipeline.estimation.recovery_curves.outputs import (
    RECOVERY_CURVE_OUTPUTS,
    RECOVERY_INDICATOR,
)
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.months import month_number
from lgd_pipeline.settings import Settings
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_sums
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step(
    "recovery_sums",
    "indicator_sums",
    group="completion",
    outputs=RECOVERY_CURVE_OUTPUTS,
    needs_ledger=True,
)
def recovery_curves(run: Run) -> Evidence:
    """Simple and weighted recovery curves with their errors, both fits, and the indicator."""
    if not run.settings.has_ledger:
        run.put(handover.CURVES, {0: dict.fromkeys(run.get(handover.CORES), Curves())})
        return Evidence()
    sums, pools = read_sums(run, "recovery_sums"), run.get(handover.POOLS)
    curves, evidence = fit_curves(sums, pools, run.settings)
    relying = [name for name in curves[0] if _is_curve_used(run.settings.of(name))]
    evidence.findings = [
        finding if finding.segment in relying else replace(finding, severity="info")
        for finding in evidence.findings
    ]
    run.put(handover.CURVES, curves)
    cutoff = run.engine.read("select observed_to from cutoffs where rewind_months = 0")
    last_month = month_number(cutoff[0][0].as_py())
    indicator = recovery_indicator(read_sums(run, "indicator_sums"), curves[0], last_month)
    evidence.add(RECOVERY_INDICATOR, indicator)
    return evidence


def _is_curve_used(settings: Settings) -> bool:
    """A curve that only stands in the report need not fit."""
    completion = settings.completion
    return (
        completion_methods()[completion.method].history == "curve"
        or (completion.extend_tail and completion.tail == "fitted_curve")
        or settings.in_default.method != "vintage"
    )
