"""Whether the defaults span enough of the economic cycle to give a long-run average."""

import pandas as pd

from lgd_pipeline.estimation.downturn.outputs import HISTORY, SPANS_A_CYCLE
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.months import months_between
from lgd_pipeline.settings.completion import CompletionSettings


def check_history(
    defaults: pd.DataFrame, periods: pd.DataFrame, settings: CompletionSettings
) -> Evidence:
    spans = defaults.groupby("segment", observed=True)["default_date"].agg(["min", "max"])
    # The search without the extreme year finds episodes in any noisy series.
    troughs = periods.loc[~periods["is_secondary"].astype(bool), "trough"]
    trough_months = pd.to_datetime(troughs).dt.to_period("M")
    evidence, rows = Evidence(), []
    for segment, first, last in spans.itertuples():
        years = (months_between(first, last) + 1) / 12
        spanned = int(trough_months.between(first.to_period("M"), last.to_period("M")).sum())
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
            variant = "no_known_downturn" if is_long and periods.empty else None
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
