"""Sets a calibration, new or approved, against today's defaults."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.calibration.dispersion import (
    NOT_SETTLED,
    Dispersion,
    measure_dispersion,
)
from lgd_pipeline.estimation.calibration.outputs import CALIBRATION, DISPERSION
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.equal_age.observed import Observed
from lgd_pipeline.estimation.samples import Segment, means_by, segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.methods.rounding import denoised


class Buckets(Protocol):
    """What calibration needs to know of a core."""

    @property
    def is_ordered(self) -> bool: ...

    @property
    def bucket_labels(self) -> list[str]: ...

    @property
    def is_continuous(self) -> bool: ...


def describe_calibration(
    defaults: pd.DataFrame, cores: Mapping[str, Buckets], calibrations: Mapping[str, Calibration]
) -> Evidence:
    bucket_rows, dispersion_rows = [], []
    for segment in segments(defaults):
        fitted = calibrations[segment.name]
        bucket_rows += list(_bucket_rows(segment, cores[segment.name], fitted))
        dispersion_rows.append(_dispersion_row(segment, fitted, dispersion_of(segment, fitted)))
    evidence = Evidence()
    buckets = evidence.add(CALIBRATION, bucket_rows)
    evidence.add(DISPERSION, dispersion_rows)
    weight = buckets["defaults"] / max(buckets["defaults"].sum(), 1)
    for name in ("core_lgd", "calibrated_lgd"):
        evidence.headline[name] = float((buckets[name] * weight).sum())
    return evidence


def dispersion_of(segment: Segment, fitted: Calibration) -> Dispersion:
    """On the settled cohorts, since a forecast is far less dispersed than an outcome."""
    settled = Observed(segment, segment.settled(segment.sample("all")))
    if not len(settled.rows):
        return NOT_SETTLED
    core_lgd = segment.column("core_lgd", settled.rows)
    calibrated = fitted.apply(core_lgd, segment.column("bucket", settled.rows))
    # rqf may reorder buckets, and the order that is used is the one to judge.
    score = Ranked(calibrated if fitted.method == "rqf" else core_lgd)
    return measure_dispersion(settled.equal_age_lgd, calibrated, score.rank)


def _dispersion_row(segment: Segment, fitted: Calibration, spread: Dispersion) -> dict[str, Any]:
    verdict = "optimal" if spread.is_optimal else "can_be_improved"
    return {
        "segment": segment.name,
        "calibration": fitted.method,
        "defaults": segment.column("is_settled").sum(),
        **asdict(spread),
        "verdict": "not_assessed" if spread.why_undefined else verdict,
        "note": spread.why_undefined,
    }


def _bucket_rows(segment: Segment, core: Buckets, fitted: Calibration) -> Iterator[dict[str, Any]]:
    core_lgd, buckets = segment.column("core_lgd"), segment.column("bucket")
    size = len(core.bucket_labels)
    counts = np.bincount(buckets, minlength=size)
    estimated = means_by(buckets, core_lgd, size)
    observed = means_by(buckets, segment.column("completed_lgd"), size)
    calibrated = means_by(buckets, fitted.apply(core_lgd, buckets), size)
    for bucket, label in enumerate(core.bucket_labels):
        has_factor = denoised(estimated[bucket]) > 0
        why = "The core estimates no loss." if counts[bucket] else "No default falls here."
        yield {
            "segment": segment.name,
            "bucket": bucket,
            "label": label,
            "defaults": counts[bucket],
            "core_lgd": estimated[bucket],
            "observed_lgd": observed[bucket],
            "calibrated_lgd": calibrated[bucket],
            "factor": calibrated[bucket] / estimated[bucket] if has_factor else None,
            "note": None if has_factor else why,
        }
