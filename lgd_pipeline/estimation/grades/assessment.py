"""Each grade's averages, and its tests against its neighbour and within itself."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.contrast import Cohorts, Contrast
from lgd_pipeline.estimation.grades.homogeneity import Split, splits_of
from lgd_pipeline.estimation.grades.outputs import ARE_HOMOGENEOUS, DIFFER, GRADES
from lgd_pipeline.estimation.samples import Segment, join_notes, means_by, segments
from lgd_pipeline.evidence import NOT_ASKED, Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

Row = dict[str, Any]
# In a large book every grade can be divided significantly. The texts give no figure.
_MATERIAL_GAP = 0.1


def assess_grades(
    defaults: pd.DataFrame,
    drivers: pd.DataFrame,
    labels: Mapping[str, Sequence[str]],
    settings: Settings,
) -> Evidence:
    rows = [
        row
        for segment in segments(defaults, drivers)
        for row in _rows(segment, labels[segment.name], settings.of(segment.name))
    ]
    evidence = Evidence()
    table = evidence.add(GRADES, rows)
    for name, own in table.groupby("segment"):
        evidence.findings += _findings(name, own, settings)
    for check, light in ((DIFFER, "step_light"), (ARE_HOMOGENEOUS, "homogeneity_light")):
        if not settings.is_supervised:
            evidence.skipped_checks[check.name] = NOT_ASKED
        elif table[light].isna().all():
            evidence.skipped_checks[check.name] = "No grade could be tested."
    evidence.headline["grades"] = len(table)
    return evidence


def _rows(segment: Segment, labels: Sequence[str], settings: Settings) -> Iterator[Row]:
    bucket, size = segment.column("bucket"), len(labels)
    cohorts, level = (
        Cohorts.of(segment.defaults, segment.positions),
        settings.model.grade_significance,
    )
    totals, fewest = cohorts.totals(bucket, size), settings.validation.min_defaults
    splits = [
        list(splits_of(segment, cohorts, np.flatnonzero(bucket == each), fewest))
        for each in range(size)
    ]
    is_closed = (segment.series("status") != "open").to_numpy()
    columns = {
        "defaults": np.bincount(bucket, minlength=size),
        "closed_defaults": np.bincount(bucket[is_closed], minlength=size),
        "observed_average_lgd": means_by(bucket[is_closed], cohorts.loss[is_closed], size),
        "lra_lgd": means_by(bucket, segment.column("completed_lgd"), size),
        "final_lgd": means_by(bucket, segment.column("final_lgd"), size),
    }
    for at, label in enumerate(labels):
        step = _step(cohorts.contrast(totals[at], totals[at - 1]), level) if at else {}
        within = _homogeneity(splits[at], sum(map(len, splits)), level)
        note = join_notes(
            "It shares no cohort with the grade before it." if at and not step else None,
            None if within else f"No driver divides it into two sides of {fewest} defaults.",
        )
        row = {"segment": segment.name, "bucket": at, "label": label, "note": note}
        yield row | {name: values[at] for name, values in columns.items()} | step | within


def _step(step: Contrast, level: float) -> Row:
    if not np.isfinite(step.error):
        return {}
    half = step.p_value() / 2
    p_value = half if step.statistic > 0 else 1 - half
    light = "green" if p_value <= level else "red" if 1 - p_value <= level else "amber"
    return {"step": step.difference, "step_p_value": p_value, "step_light": light}


def _homogeneity(splits: list[Split], tried: int, level: float) -> Row:
    if not splits:
        return {}

    def p_value(split: Split) -> float:
        return min(1.0, tried * split.contrast.p_value())

    def size(split: Split) -> float:
        return float(denoised(abs(split.contrast.difference)))

    if significant := [split for split in splits if p_value(split) <= level]:
        worst = max(significant, key=size)
        light = "red" if size(worst) >= _MATERIAL_GAP else "amber"
    else:
        worst, light = max(splits, key=lambda split: abs(split.contrast.statistic)), "green"
    return {
        "split_driver": worst.driver,
        "split_gap": abs(worst.contrast.difference),
        "split_p_value": p_value(worst),
        "homogeneity_light": light,
    }


def _findings(segment: str, grades: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    def finding(code: str, message: str, count: int, check: str) -> Finding:
        severity: Any = "warning" if settings.is_supervised else "info"
        return Finding(code, message, severity, segment, count, check=check)

    if len(alike := grades[(grades["bucket"] > 0) & (grades["step_light"] != "green")]):
        message = (
            f"These grades do not clearly lose more than the one before: "
            f"{', '.join(map(str, alike['bucket']))}. Fit the model with model.merge_grades = true."
        )
        yield finding("grades_alike", message, len(alike), DIFFER.name)
    if len(mixed := grades[grades["homogeneity_light"] == "red"]):
        worst = mixed.loc[denoised(mixed["split_gap"]).idxmax()]
        message = (
            f"A driver divides the losses of {len(mixed)} of {len(grades)} grades. At worst, "
            f"{worst['split_driver']!r} parts grade {worst['bucket']} by "
            f"{100 * worst['split_gap']:.0f} points. Allow more grades, or choose a regression."
        )
        yield finding("grades_mixed", message, len(mixed), ARE_HOMOGENEOUS.name)
