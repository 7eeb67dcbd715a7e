"""Whether the defaults span enough of the economic cycle to give a long-run average."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from lgd_pipeline.estimation.downturn.outputs import HISTORY, SPANS_A_CYCLE
from lgd_pipeline.estimation.downturn.periods import Period, find_periods
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.months import month_number, months_between
from lgd_pipeline.settings.completion import CompletionSettings
from lgd_pipeline.settings.downturn import DownturnSettings


def cycle_of(macro: pd.DataFrame | None, as_of: date, settings: DownturnSettings) -> list[Period]:
    """Every downturn in the series: the most severe values alone would not show a whole cycle."""
    return find_periods(macro, as_of, settings.model_copy(update={"search": "cut_off"})).periods


def check_history(
    defaults: pd.DataFrame, cycles: Mapping[str, Sequence[Period]], settings: CompletionSettings
) -> Evidence:
    spans = defaults.groupby("segment", observed=True)["default_date"].agg(["min", "max"])
    evidence, rows = Evidence(), []
    for segment, first, last in spans.itertuples():
        years = (months_between(first, last) + 1) / 12
        # The search without the extreme year finds episodes in any noisy series.
        troughs = [period.trough for period in cycles[segment] if not period.is_secondary]
        spanned = sum(month_number(first) <= trough <= month_number(last) for trough in troughs)
        rows.append(
            {
                "segment": segment,
                "first_default_date": first.date(),
                "last_default_date": last.date(),
                "years": years,
                "troughs": spanned,
            }
        )
        if years < settings.min_history_years or spanned < settings.min_history_troughs:
            message = (
                f"The defaults span {years:.1f} years and {spanned} known downturn "
                f"trough{'s' * (spanned != 1)}. A long-run average needs "
                f"{settings.min_history_years} years and {settings.min_history_troughs}."
            )
            is_long = years >= settings.min_history_years
            variant = "no_known_downturn" if is_long and not cycles[segment] else None
            evidence.findings.append(
                Finding(
                    "short_history",
                    message,
                    segment=segment,
                    check=SPANS_A_CYCLE.name,
                    variant=variant,
                )
            )
    evidence.add(HISTORY, rows)
    return evidence
