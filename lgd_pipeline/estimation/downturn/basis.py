"""Records how a segment's downturn was estimated, and says what it had to do without."""

from collections.abc import Collection

from lgd_pipeline.estimation.downturn.choice import Choice
from lgd_pipeline.estimation.downturn.indicators import missing_kinds, segment_findings
from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.periods import Search
from lgd_pipeline.estimation.downturn.stored import Basis, Downturn, DownturnPeriod, Reference
from lgd_pipeline.evidence import Finding
from lgd_pipeline.months import first_day, last_day
from lgd_pipeline.settings.downturn import DownturnSettings


def with_basis(
    downturn: Downturn,
    losses: Losses,
    search: Search,
    choice: Choice,
    reference: Reference | None,
    classes: Collection[str],
    options: DownturnSettings,
) -> Downturn:
    measured = {window.downturn for window in choice.eligible}
    basis = Basis(
        periods=[
            DownturnPeriod(
                start=first_day(period.start),
                end=last_day(period.end),
                source=period.source,
                defaults=int(losses.inside(period).sum()),
                is_measured=number in measured,
                is_spanned=losses.spans(period),
            )
            for number, period in enumerate(search.periods, 1)
        ],
        indicators=search.indicators,
        exposure_classes=sorted(classes),
        missing_indicators=missing_kinds(search.indicators, classes),
        reference=reference,
    )
    downturn = downturn.model_copy(update={"basis": basis})
    findings = losses.evidence.findings
    if options.search == "most_severe" and search.periods:
        findings += segment_findings(losses.name, basis.missing_indicators, classes)
    if options.fallback_if_unobserved and choice.window and downturn.unobserved_periods:
        starts = ", ".join(f"{each.start:%Y-%m}" for each in downturn.unobserved_periods)
        message = (
            f"Loss data is lacking for all or part of the downturns that begin in {starts}. The "
            "factor comes from the worst window that could be measured."
        )
        findings.append(Finding("downturn_period_unobserved", message, "info", losses.name))
    return downturn
