"""Where the economy stands today, for ELBE (EBA/GL/2017/16, paragraphs 183 to 185)."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.downturn.macro_series import read_series
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import month_number
from lgd_pipeline.outputs import NOTE, SEGMENT, Outputs, Table, flag, number
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.downturn import DownturnSettings

ELBE_CONDITIONS = Table(
    "elbe_conditions",
    "One row per segment.",
    segment=SEGMENT,
    severity=number(
        "The economy's last 12 months: 0 at its mean, 1 at its worst, below 0 if better."
    ),
    is_applied=flag("Whether ELBE takes that share of the downturn's effect."),
    note=NOTE,
)
CONDITIONS_OUTPUTS = Outputs([ELBE_CONDITIONS])

# A yearly series is published well after its year ends.
_OLDEST_MONTHS = 18
_FEWEST_YEARS = 5
_ADVERSE = 0.5


def assess_conditions(
    macro: pd.DataFrame | None, downturns: Mapping[str, Downturn], as_of: date, settings: Settings
) -> tuple[dict[str, float], Evidence]:
    """The share of the downturn's effect that ELBE takes, for the segments where it takes any."""
    evidence, rows = Evidence(), []
    for name, downturn in downturns.items():
        severity = None if macro is None else _severity(macro, as_of, settings.of(name).downturn)
        reason = _why_not(severity, downturn, settings)
        row: dict[str, Any] = {"segment": name, "severity": severity, "is_applied": not reason}
        rows.append(row | {"note": reason})
        if (
            settings.in_default.current_conditions
            and severity is None
            and downturn.basis
            and downturn.basis.indicators
        ):
            message = f"ELBE does not follow the economy at this date. {reason}"
            evidence.findings.append(Finding("elbe_conditions_unknown", message, segment=name))
        if reason and severity is not None and severity >= _ADVERSE:
            message = (
                f"The economy is {severity:.0%} of the way to its worst, and ELBE is still a "
                f"long-run average, so it may be too low. {reason}"
            )
            evidence.findings.append(Finding("elbe_ignores_conditions", message, "info", name))
    evidence.add(ELBE_CONDITIONS, rows)
    return {row["segment"]: row["severity"] for row in rows if row["is_applied"]}, evidence


def _why_not(severity: float | None, downturn: Downturn, settings: Settings) -> str | None:
    if not settings.in_default.current_conditions:
        return "in_default.current_conditions is off."
    if severity is None:
        return (
            f"A series of the model's downturn.factors is not read, or none has {_FEWEST_YEARS} "
            f"years that vary and a value from the last {_OLDEST_MONTHS} months."
        )
    if downturn.method not in ("window", "link"):
        return "No effect of the economy on the segment's losses has been measured."
    return None


def _severity(macro: pd.DataFrame, as_of: date, settings: DownturnSettings) -> float | None:
    shares = []
    if not settings.factors.keys() <= set(macro["factor"]):
        return None
    for factor, bad in settings.factors.items():
        series = read_series(macro, factor, as_of, settings, Evidence())
        if series.empty or month_number(as_of) - series["end"].iloc[-1] > _OLDEST_MONTHS:
            continue
        per_year = 12 // int(series["end"].iloc[0] - series["start"].iloc[0] + 1)
        yearly = series["value"].rolling(per_year).mean() * (-1 if bad == "low" else 1)
        reach = yearly.max() - yearly.mean()
        if (
            len(series) >= _FEWEST_YEARS * per_year
            and denoised(reach / (yearly.abs().max() or 1)) > 0
        ):
            shares.append((yearly.iloc[-1] - yearly.mean()) / reach)
    return float(np.clip(np.mean(shares), -1, 1)) if shares else None
