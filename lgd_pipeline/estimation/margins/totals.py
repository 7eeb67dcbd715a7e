"""Sums the components into MoC A, B and C, and reports on them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import pandas as pd

from lgd_pipeline.estimation.margins.components import Measured, measure_components
from lgd_pipeline.estimation.margins.corrections import Score, unknown_values
from lgd_pipeline.estimation.margins.downturn_risk import Stress
from lgd_pipeline.estimation.margins.estimation_error import measure_estimation_error
from lgd_pipeline.estimation.margins.forecast_risk import Completion
from lgd_pipeline.estimation.margins.grade_errors import grade_errors, measure_by_grade
from lgd_pipeline.estimation.margins.outputs import (
    ARE_COMPLETE,
    ARE_PLAUSIBLE,
    MOC_COMPONENTS,
    MOC_GRADES,
)
from lgd_pipeline.estimation.margins.stored import Margins
from lgd_pipeline.estimation.samples import join_notes, segments
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

_STEPS = {"A": "moc_a", "B": "moc_b", "C": "moc_c"}


def estimate_margins(
    defaults: pd.DataFrame,
    drivers: pd.DataFrame,
    set_aside_defaults: Mapping[str, int],
    completions: Mapping[str, Completion],
    stresses: Mapping[str, Stress],
    score: Score,
    settings: Settings,
) -> tuple[dict[str, Margins], Evidence]:
    margins, rows, grade_rows = {}, [], []
    by_grade = settings.moc.by_grade
    evidence = Evidence()
    means = dict.fromkeys(_STEPS.values(), 0.0)
    for segment in segments(defaults, drivers):
        name = segment.name
        set_aside = set_aside_defaults.get(name, 0)
        completion, stress = completions[name], stresses[name]
        measured = list(measure_components(segment, set_aside, completion, stress, score, settings))
        errors = grade_errors(segment, stress, completion.timing, settings)
        grade_rows += [{"segment": name, "is_applied": by_grade} | row for row in errors.rows()]
        if by_grade:
            measured += measure_by_grade(errors)
        else:
            measured += measure_estimation_error(segment, completion.timing, settings)
        components = sorted(measured, key=lambda each: each.category)
        margins[name] = margin = _summed(components, errors.points.tolist() if by_grade else [])
        evidence.not_assessed += [NotAssessed(*why, name) for why in margin.not_assessed.items()]
        evidence.findings += _too_large(name, components, margin, settings)
        rows += [{"segment": name, **each._asdict(), **asdict(each.result)} for each in components]
        for step in means:
            means[step] += getattr(margin, step) * len(segment) / len(defaults)
    evidence.headline |= means
    evidence.add(MOC_COMPONENTS, rows)
    evidence.add(MOC_GRADES, grade_rows)
    for component in settings.moc.components:
        if unknown := unknown_values(component, defaults, drivers):
            message = (
                f"The MoC component {component.name} names {', '.join(unknown)}, which no "
                "default has. Check the spelling."
            )
            evidence.findings.append(Finding("moc_unknown_value", message, check=ARE_COMPLETE.name))
    if lost := sum(count for name, count in set_aside_defaults.items() if name not in margins):
        message = f"{lost} defaults set aside belong to no modelled segment and reach no MoC A."
        evidence.findings.append(
            Finding("set_aside_without_segment", message, count=lost, check=ARE_COMPLETE.name)
        )
    return margins, evidence


def _summed(components: list[Measured], moc_c_points: list[float]) -> Margins:
    totals, not_assessed = {}, {}
    values: dict[str, dict[str, float | None]] = {category: {} for category in _STEPS}
    for each in components:
        # A declared component may bear the name of a built-in one, and must not hide it.
        name = f"{each.name} (declared)" if each.name in values[each.category] else each.name
        values[each.category][name] = each.result.value
    for category, step in _STEPS.items():
        own = [each for each in components if each.category == category]
        totals[step] = sum(each.result.value or 0.0 for each in own)
        reasons = [f"{each.name}: {each.result.note}" for each in own if each.result.value is None]
        if not own:
            reasons = ["Its built-in components are turned off and none is declared."]
        if reason := join_notes(*reasons):
            not_assessed[step] = reason
    return Margins(
        **totals, moc_c_points=moc_c_points, components=values, not_assessed=not_assessed
    )


def _too_large(
    segment: str, components: list[Measured], margins: Margins, settings: Settings
) -> Iterator[Finding]:
    limits, check = settings.moc, ARE_PLAUSIBLE.name
    for each in components:
        if denoised(each.result.value or 0) > limits.max_component:
            message = (
                f"The MoC {each.category} component {each.name} is {each.result.value:.1%}, above "
                f"{limits.max_component:.0%}. Mend its cause rather than carry it."
            )
            yield Finding("large_moc_component", message, segment=segment, check=check)
    if denoised(margins.total) > limits.max_total:
        message = (
            f"MoC A, B and C add up to {margins.total:.1%}, above {limits.max_total:.0%}. Check "
            "that no two components measure the same thing."
        )
        yield Finding("large_moc_total", message, segment=segment, check=check)
