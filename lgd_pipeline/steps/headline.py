"""A step's headline figures, as they may be plotted across reporting dates."""

from lgd_pipeline.evidence import NotAssessed
from lgd_pipeline.report.columns import NOT_ASSESSED
from lgd_pipeline.report.gaps import marked
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run

# These steps' figures carry the neutral values of the add-ons before them.
_AFTER_THE_MODEL = ("final_lgd", "rwa")


def gaps_behind(run: Run, step: str, own: list[NotAssessed]) -> list[NotAssessed]:
    inherited = run.get(handover.MODEL).caveats.values() if step in _AFTER_THE_MODEL else ()
    return [*own, *(gap for each in inherited for gap in each.not_assessed)]


def measured_headline(run: Run, step: str) -> dict[str, float | int | str]:
    """A neutral value must not plot as a measured one."""
    evidence = run.evidence(step)
    missing = gaps_behind(run, step, evidence.not_assessed)
    shown = marked(step, dict(evidence.headline), {(gap.step, None) for gap in missing})
    headline = evidence.headline | {k: value for k, value in shown.items() if value == NOT_ASSESSED}
    if missing:
        reasons = dict.fromkeys(f"{gap.step}: {gap.reason}" for gap in missing)
        headline[NOT_ASSESSED] = " ".join(reasons)
    return headline
