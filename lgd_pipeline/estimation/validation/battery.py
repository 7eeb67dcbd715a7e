"""Runs every test on every segment and sample."""

from collections.abc import Mapping
from typing import Any, get_args

import pandas as pd

from lgd_pipeline.estimation.calibration import Buckets, Calibration
from lgd_pipeline.estimation.monitoring import (
    RANKED_ESTIMATES,
    Baseline,
    Distribution,
    gauc_grades,
)
from lgd_pipeline.estimation.samples import SAMPLES, Segment, segments
from lgd_pipeline.estimation.typed_table import typed_table
from lgd_pipeline.estimation.validation import accuracy, ranking, summary
from lgd_pipeline.estimation.validation.results import Light, Result, Sample
from lgd_pipeline.estimation.validation.stability import spreads
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.settings import Settings
from lgd_pipeline.threads import in_threads

_TABLES = {
    "validation": "segment:str test:str estimate:str sample:str variable:str n:int value low high "
    "benchmark statistic p_value light:str note:str",
    "validation_samples": "segment:str sample:str defaults:int open_share observed_lgd "
    "calibrated_lgd final_lgd",
    "powerstat_curve": "segment:str estimate:str sample:str share_of_defaults share_of_loss",
    "psi_bins": "segment:str test:str sample:str variable:str bin:int label:str "
    "development_share share",
}
_ESTIMATES = {**dict.fromkeys(ranking.TESTS, RANKED_ESTIMATES), **accuracy.ESTIMATES}
_ORDER = {test: position for position, test in enumerate(summary.TESTS)}


def validate(
    defaults: pd.DataFrame,
    drivers: pd.DataFrame,
    *,
    cores: Mapping[str, Buckets],
    calibrations: Mapping[str, Calibration],
    baselines: Mapping[str, Baseline],
    approved_baselines: Mapping[str, Baseline] | None,
    live: Distribution | None,
    curve_fits: Mapping[str, accuracy.CurveFit | None],
    settings: Settings,
) -> Evidence:
    """`baselines` belong to the model in use, so for a frozen model they are the approved ones."""

    def assess(segment: Segment) -> tuple[Evidence, dict[str, list[dict[str, Any]]]]:
        name, bootstrap = segment.name, segment.bootstrap(settings)
        rows: dict[str, list[dict[str, Any]]] = {table: [] for table in _TABLES}
        approved = (approved_baselines or {}).get(name)
        is_one_bucket = not cores[name].is_continuous and len(cores[name].bucket_labels) == 1
        grades = {
            estimate: gauc_grades(segment.column(f"{estimate}_lgd"), settings)
            for estimate in RANKED_ESTIMATES
        }
        results = []
        for label in SAMPLES:
            sample = Sample(label, segment, segment.sample(label), bootstrap, settings)
            if not len(sample.rows):
                results += _untested(sample)
                continue
            ranked, curve = ranking.ranking_tests(sample, grades, is_one_bucket, approved)
            results += ranked
            results += accuracy.accuracy_tests(sample, calibrations[name], curve_fits.get(name))
            rows["powerstat_curve"] += curve
            rows["validation_samples"].append(_describe(sample))
        for spread in spreads(segment, baselines[name], approved, live):
            results.append(spread.result(settings))
            rows["psi_bins"] += spread.shares(name)
        results = [result.unless_too_few(settings) for result in results]
        results.sort(key=lambda result: _ORDER[result.test])
        rows["validation"] = [{"segment": name, **vars(result)} for result in results]
        gaps = summary.not_assessed(name, results, approved_baselines is not None)
        findings = summary.findings(name, results)
        return Evidence(findings=list(findings), not_assessed=list(gaps)), rows

    assessed = list(in_threads(assess, segments(defaults, drivers), settings.engine.threads))
    evidence = Evidence()
    for own, _ in assessed:
        evidence.absorb(own)
    for table, columns in _TABLES.items():
        evidence.tables[table] = typed_table(
            columns, [r for _, rows in assessed for r in rows[table]]
        )
    for light in get_args(Light):
        evidence.headline[f"tests_{light}"] = int(
            (evidence.tables["validation"]["light"] == light).sum()
        )
    return evidence


def _untested(sample: Sample) -> list[Result]:
    return [
        sample.result(test, estimate, note="The sample is empty.")
        for test, estimates in _ESTIMATES.items()
        for estimate in estimates
    ]


def _describe(sample: Sample) -> dict[str, Any]:
    return {
        "segment": sample.segment.name,
        "sample": sample.name,
        "defaults": len(sample.rows),
        "open_share": sample.segment.open_share(sample.rows),
        "observed_lgd": sample.realised_lgd.mean(),
        "calibrated_lgd": sample.lgd("calibrated").mean(),
        "final_lgd": sample.lgd("final").mean(),
    }
