"""Runs every test on every segment and sample."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, get_args

import pandas as pd

from lgd_pipeline.estimation.calibration.description import Buckets
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.samples import SAMPLES, Segment, segments
from lgd_pipeline.estimation.validation import accuracy, ranking, summary
from lgd_pipeline.estimation.validation.baseline import (
    RANKED_ESTIMATES,
    Baseline,
    Distribution,
    gauc_grades,
)
from lgd_pipeline.estimation.validation.many_tests import allow_for_many
from lgd_pipeline.estimation.validation.outputs import (
    POWERSTAT_CURVE,
    PSI_BINS,
    TESTS,
    VALIDATION,
    VALIDATION_OUTPUTS,
    VALIDATION_SAMPLES,
)
from lgd_pipeline.estimation.validation.results import Light, Result, Sample
from lgd_pipeline.estimation.validation.stability import spreads
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.outputs import Table
from lgd_pipeline.settings import Settings
from lgd_pipeline.threads import in_threads

_ESTIMATES = {**dict.fromkeys(ranking.TESTS, RANKED_ESTIMATES), **accuracy.ESTIMATES}
_ORDER = {test: position for position, test in enumerate(TESTS)}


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

    def assess(segment: Segment) -> tuple[Evidence, dict[Table, list[dict[str, Any]]]]:
        name, bootstrap = segment.name, segment.bootstrap(settings)
        rows: dict[Table, list[dict[str, Any]]] = defaultdict(list)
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
            rows[POWERSTAT_CURVE] += curve
            rows[VALIDATION_SAMPLES].append(_describe(sample))
        for spread in spreads(segment, baselines[name], approved, live):
            results.append(spread.result(settings))
            rows[PSI_BINS] += spread.shares(name)
        results = [result.unless_too_few(settings) for result in results]
        if settings.is_corrected:
            results = allow_for_many(results, settings)
        results.sort(key=lambda result: _ORDER[result.test])
        rows[VALIDATION] = [{"segment": name, **vars(result)} for result in results]
        gaps = summary.not_assessed(name, results, approved_baselines is not None)
        findings = summary.findings(name, results)
        return Evidence(findings=list(findings), not_assessed=list(gaps)), rows

    assessed = list(in_threads(assess, segments(defaults, drivers), settings.engine.threads))
    evidence = Evidence()
    for own, _ in assessed:
        evidence.absorb(own)
    for table in VALIDATION_OUTPUTS.tables:
        evidence.add(table, [row for _, rows in assessed for row in rows[table]])
    tests = evidence.tables[VALIDATION.name]
    for light in get_args(Light):
        evidence.headline[f"tests_{light}"] = int((tests["light"] == light).sum())
    evidence.skipped_checks = summary.skipped_checks(tests, approved_baselines is not None)
    return evidence


def _untested(sample: Sample) -> list[Result]:
    return [
        sample.result(test, estimate, note="The sample is empty.")
        for test, estimates in _ESTIMATES.items()
        for estimate in estimates
    ]


def _describe(sample: Sample) -> dict[str, Any]:
    is_too_young = sample.observed.why_too_young is not None
    return {
        "segment": sample.segment.name,
        "sample": sample.name,
        "defaults": len(sample.rows),
        "open_share": sample.segment.open_share(sample.rows),
        "observed_lgd": sample.lgd("completed").mean(),
        "maturity": sample.observed.maturity.mean(),
        "projected_lgd": None if is_too_young else sample.observed.projected_lgd.mean(),
        "calibrated_lgd": sample.lgd("calibrated").mean(),
        "final_lgd": sample.lgd("final").mean(),
    }
