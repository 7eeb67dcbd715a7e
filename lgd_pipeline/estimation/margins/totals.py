"""Sums the components into MoC A, B and C, and reports on them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import pandas as pd
from pydantic import Field

from lgd_pipeline.estimation.margins.components import Measured, measure_components
from lgd_pipeline.estimation.margins.corrections import Score, unknown_values
from lgd_pipeline.estimation.samples import join_notes, segments
from lgd_pipeline.estimation.typed_table import typed_table
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

CHECKS = {
    "margins_plausible": "No margin of conservatism, nor their total, is implausibly large",
    "margins_complete": "Every declared correction and every default set aside reaches a margin",
}

_STEPS = {"A": "moc_a", "B": "moc_b", "C": "moc_c"}
_COLUMNS = (
    "segment:str category:str name:str correction:str sample:str metric:str "
    "original_defaults:int corrected_defaults:int original corrected low high value note:str"
)


class Margins(PlainData):
    moc_a: float = Field(ge=0)
    moc_b: float = Field(ge=0)
    moc_c: float = Field(ge=0)
    # Why a margin, or part of it, counts as 0 unmeasured. A frozen model must keep saying so.
    not_assessed: dict[str, str] = {}

    @property
    def total(self) -> float:
        return self.moc_a + self.moc_b + self.moc_c


def estimate_margins(
    defaults: pd.DataFrame,
    drivers: pd.DataFrame,
    set_aside_defaults: Mapping[str, int],
    score: Score,
    settings: Settings,
) -> tuple[dict[str, Margins], Evidence]:
    margins, rows = {}, []
    evidence = Evidence()
    means = dict.fromkeys(_STEPS.values(), 0.0)
    for segment in segments(defaults, drivers):
        name = segment.name
        measured = measure_components(segment, set_aside_defaults.get(name, 0), score, settings)
        parts = sorted(measured, key=lambda part: part.category)
        margins[name] = margin = _summed(parts)
        evidence.not_assessed += [NotAssessed(*why, name) for why in margin.not_assessed.items()]
        evidence.findings += _too_large(name, parts, margin, settings)
        rows += [{"segment": name, **part._asdict(), **asdict(part.result)} for part in parts]
        for step in means:
            means[step] += getattr(margin, step) * len(segment) / len(defaults)
    evidence.headline |= means
    evidence.tables["moc_components"] = typed_table(_COLUMNS, rows)
    for component in settings.moc.components:
        if unknown := unknown_values(component, defaults, drivers):
            message = (
                f"The MoC component {component.name} names {', '.join(unknown)}, which no "
                "default has. Check the spelling."
            )
            evidence.findings.append(
                Finding("moc_unknown_value", message, check="margins_complete")
            )
    if lost := sum(count for name, count in set_aside_defaults.items() if name not in margins):
        message = f"{lost} defaults set aside belong to no modelled segment and reach no MoC A."
        evidence.findings.append(
            Finding("set_aside_without_segment", message, count=lost, check="margins_complete")
        )
    return margins, evidence


def _summed(parts: list[Measured]) -> Margins:
    totals, not_assessed = {}, {}
    for category, step in _STEPS.items():
        own = [part for part in parts if part.category == category]
        totals[step] = sum(part.result.value or 0.0 for part in own)
        reasons = [f"{part.name}: {part.result.note}" for part in own if part.result.value is None]
        if not own:
            reasons = ["Its built-in components are turned off and none is declared."]
        if reason := join_notes(*reasons):
            not_assessed[step] = reason
    return Margins(**totals, not_assessed=not_assessed)


def _too_large(
    segment: str, parts: list[Measured], margins: Margins, settings: Settings
) -> Iterator[Finding]:
    limits, check = settings.moc, "margins_plausible"
    for part in parts:
        if round(part.result.value or 0, 10) > limits.max_component:
            message = (
                f"The MoC {part.category} component {part.name} is {part.result.value:.1%}, above "
                f"{limits.max_component:.0%}. Mend its cause rather than carry it."
            )
            yield Finding("large_moc_component", message, segment=segment, check=check)
    if round(margins.total, 10) > limits.max_total:
        message = (
            f"MoC A, B and C add up to {margins.total:.1%}, above {limits.max_total:.0%}. Check "
            "that no two components measure the same thing."
        )
        yield Finding("large_moc_total", message, segment=segment, check=check)
