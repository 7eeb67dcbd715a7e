"""Brings the core's estimates to the long-run average LGD."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, Literal, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from lgd_pipeline.estimation.dispersion import Dispersion, measure_dispersion
from lgd_pipeline.estimation.samples import Floats, Segment, finite, segments
from lgd_pipeline.estimation.typed_table import typed_table
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

CHECKS = {"calibration": "The calibration applies as chosen and meets the long-run average"}

# A continuous score's ranks are kept at this many quantiles, so model.json stays small.
_KNOTS = 201
_BUCKET_COLUMNS = (
    "segment:str bucket:int label:str defaults:int core_lgd observed_lgd calibrated_lgd factor "
    "note:str"
)
_DISPERSION_COLUMNS = (
    "segment:str calibration:str defaults:int gamma gamma_error gamma_0 correlation "
    "optimal_gamma slope largest_slope lowest_lgd highest_lgd verdict:str note:str"
)


class Buckets(Protocol):
    """What calibration needs to know of a core."""

    @property
    def bucket_labels(self) -> list[str]: ...

    @property
    def is_continuous(self) -> bool: ...


class Calibration(PlainData):
    method: Literal["rqf", "residual_risk"]
    lra_lgd: float
    # rqf: a bucket's own value if it has one, else factor x core estimate, else the LRA.
    bucket_lgd: list[float | None] = []
    factor: float | None = Field(default=None, ge=0)
    # residual_risk: straight lines between these points, clipped to [0, 1].
    core_knots: list[float] = []
    lgd_knots: list[float] = []
    gamma: float | None = None
    optimal_gamma: float | None = None

    @model_validator(mode="after")
    def _knots_form_a_line(self) -> Self:
        if self.method == "residual_risk" and not (
            0 < len(self.core_knots) == len(self.lgd_knots) and (np.diff(self.core_knots) > 0).all()
        ):
            raise ValueError("core_knots must rise, with one of lgd_knots for each")
        return self

    def apply(self, core_lgd: ArrayLike, bucket: ArrayLike) -> Floats:
        core_lgd = np.asarray(core_lgd, float)
        if self.method == "residual_risk":
            return np.clip(np.interp(core_lgd.round(10), self.core_knots, self.lgd_knots), 0, 1)
        if self.factor is None:
            scaled = np.full(core_lgd.shape, self.lra_lgd)
        else:
            scaled = self.factor * np.maximum(core_lgd, 0)
        if not self.bucket_lgd:
            return scaled
        own = np.array(self.bucket_lgd, float)[np.asarray(bucket, np.intp)]
        return np.where(np.isnan(own), scaled, own)


def calibrate(
    defaults: pd.DataFrame, cores: Mapping[str, Buckets], settings: Settings
) -> tuple[dict[str, Calibration], Evidence]:
    """Calibrates each segment on all its defaults, open ones included."""
    calibrations, findings, dispersions = {}, [], []
    for segment in segments(defaults):
        fitted, found = _fit(segment, cores[segment.name], settings)
        spread = _dispersion(segment, fitted)
        calibrations[segment.name] = fitted.model_copy(
            update={"gamma": finite(spread.gamma), "optimal_gamma": finite(spread.optimal_gamma)}
        )
        findings += found
        dispersions.append(_dispersion_row(segment, fitted, spread))
    tables = _tables(defaults, cores, calibrations, dispersions)
    return calibrations, Evidence(tables, findings, headline=_headline(tables["calibration"]))


def describe_calibration(
    defaults: pd.DataFrame, cores: Mapping[str, Buckets], calibrations: Mapping[str, Calibration]
) -> Evidence:
    """The same tables for an approved calibration, set against today's defaults."""
    dispersions = [
        _dispersion_row(each, calibrations[each.name], _dispersion(each, calibrations[each.name]))
        for each in segments(defaults)
    ]
    tables = _tables(defaults, cores, calibrations, dispersions)
    return Evidence(tables, headline=_headline(tables["calibration"]))


def _fit(segment: Segment, core: Buckets, settings: Settings) -> tuple[Calibration, list[Finding]]:
    lra = float(segment.column("completed_lgd").mean())
    if settings.model.calibration == "rqf":
        return _rqf(segment, core, lra)
    if 0 < round(lra, 9) < 1:
        return _residual_risk(segment, core, lra)
    fitted, findings = _rqf(segment, core, lra)
    message = (
        f"The long-run average is {lra:.1%}. Residual-risk calibration needs one between 0 and "
        "100%, so rqf was used."
    )
    return fitted, [_warning("calibration_fell_back", message, segment), *findings]


def _rqf(segment: Segment, core: Buckets, lra: float) -> tuple[Calibration, list[Finding]]:
    mean_core = float(np.maximum(segment.column("core_lgd"), 0).mean())
    factor = lra / mean_core if round(mean_core, 10) > 0 else None
    findings = []
    if core.is_continuous:
        if factor is None and round(lra, 10) > 0:
            message = "The core estimates no loss, so every default takes the long-run average."
            findings.append(_warning("core_is_zero", message, segment))
        return Calibration(method="rqf", lra_lgd=lra, factor=factor), findings
    counts, means = _by_bucket(segment, core, segment.column("completed_lgd"))
    if empty := int((counts == 0).sum()):
        takes = "the long-run average" if factor is None else f"its core estimate x {factor:.3f}"
        message = f"{empty} of {len(counts)} buckets hold no default; each takes {takes}."
        findings.append(_warning("empty_buckets", message, segment, empty))
    values = [finite(mean) for mean in means]
    return Calibration(method="rqf", lra_lgd=lra, bucket_lgd=values, factor=factor), findings


def _residual_risk(
    segment: Segment, core: Buckets, lra: float
) -> tuple[Calibration, list[Finding]]:
    lgd, score = segment.column("completed_lgd"), Ranked(segment.column("core_lgd"))
    kept = _knots(score) if core.is_continuous else np.arange(len(score.levels))
    knots, ranks = score.levels[kept], score.level_rank[kept]
    # Standardising the ranks as they will be scored puts the mean exactly on the LRA.
    rank = np.interp(score.values, knots, ranks)
    spread = measure_dispersion(lgd, np.full(len(lgd), lra), rank - rank.mean())
    gain = 0.0 if score.is_constant else spread.slope * lgd.std() / rank.std()
    line = lra + gain * (ranks - rank.mean())
    fitted = Calibration(
        method="residual_risk", lra_lgd=lra, core_knots=knots.tolist(), lgd_knots=line.tolist()
    )
    findings = []
    if round(spread.correlation, 10) < 0:
        message = (
            f"The core ranks the wrong way (correlation {spread.correlation:.2f} with realised "
            "LGD), so every default takes the long-run average. A higher score must mean a "
            "higher loss."
        )
        findings.append(_warning("score_ranks_wrong_way", message, segment))
    elif score.is_constant and core.is_continuous:
        message = "The core gives every default one score, so each takes the long-run average."
        findings.append(_warning("score_is_constant", message, segment))
    unclipped = np.interp(score.values, knots, line).round(10)
    if clipped := int(((unclipped < 0) | (unclipped > 1)).sum()):
        message = (
            f"The optimal slope {spread.slope:.3f} takes {clipped} estimates outside [0, 1]. "
            f"Clipping them moves the mean from the long-run average of {lra:.2%} to "
            f"{unclipped.clip(0, 1).mean():.2%}; rqf calibration would meet it."
        )
        findings.append(_warning("calibration_clipped", message, segment, clipped))
    return fitted, findings


def _knots(score: Ranked) -> np.ndarray:
    levels = len(score.levels)
    if levels <= _KNOTS:
        return np.arange(levels)
    grid = np.linspace(0, len(score.values), _KNOTS)
    kept = np.searchsorted(np.cumsum(score.counts), grid)
    # The rank jumps at a much-tied score, so its neighbours are knots too.
    tied = kept[score.counts[kept] > grid[1]]
    return np.unique(np.clip(np.concatenate([kept, tied - 1, tied + 1]), 0, levels - 1))


def _dispersion(segment: Segment, fitted: Calibration) -> Dispersion:
    core_lgd = segment.column("core_lgd")
    calibrated = fitted.apply(core_lgd, segment.column("bucket"))
    # rqf may reorder buckets, and the order that is used is the one to judge.
    score = Ranked(calibrated if fitted.method == "rqf" else core_lgd)
    return measure_dispersion(segment.column("completed_lgd"), calibrated, score.rank)


def _dispersion_row(segment: Segment, fitted: Calibration, spread: Dispersion) -> dict[str, Any]:
    verdict = "optimal" if spread.is_optimal else "can_be_improved"
    return {
        "segment": segment.name,
        "calibration": fitted.method,
        "defaults": len(segment),
        **asdict(spread),
        "verdict": "not_assessed" if spread.why_undefined else verdict,
        "note": spread.why_undefined,
    }


def _by_bucket(segment: Segment, core: Buckets, values: Floats) -> tuple[np.ndarray, Floats]:
    bucket, size = segment.column("bucket"), len(core.bucket_labels)
    counts = np.bincount(bucket, minlength=size)
    return counts, np.bincount(bucket, values, size) / np.where(counts > 0, counts, np.nan)


def _bucket_rows(segment: Segment, core: Buckets, fitted: Calibration) -> Iterator[dict[str, Any]]:
    core_lgd = segment.column("core_lgd")
    counts, estimated = _by_bucket(segment, core, core_lgd)
    _, observed = _by_bucket(segment, core, segment.column("completed_lgd"))
    _, calibrated = _by_bucket(segment, core, fitted.apply(core_lgd, segment.column("bucket")))
    for bucket, label in enumerate(core.bucket_labels):
        has_factor = round(estimated[bucket], 10) > 0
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


def _tables(
    defaults: pd.DataFrame,
    cores: Mapping[str, Buckets],
    calibrations: Mapping[str, Calibration],
    dispersions: list[dict[str, Any]],
) -> dict[str, pd.DataFrame]:
    buckets = (
        row
        for segment in segments(defaults)
        for row in _bucket_rows(segment, cores[segment.name], calibrations[segment.name])
    )
    return {
        "calibration": typed_table(_BUCKET_COLUMNS, buckets),
        "dispersion": typed_table(_DISPERSION_COLUMNS, dispersions),
    }


def _headline(buckets: pd.DataFrame) -> dict[str, float | int | str]:
    weight = buckets["defaults"] / max(buckets["defaults"].sum(), 1)
    return {name: float((buckets[name] * weight).sum()) for name in ("core_lgd", "calibrated_lgd")}


def _warning(code: str, message: str, segment: Segment, count: int | None = None) -> Finding:
    return Finding(code, message, segment=segment.name, count=count, check="calibration")
