"""Brings the core's estimates to the long-run average LGD."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.calibration.continuous import within_losses
from lgd_pipeline.estimation.calibration.description import (
    Buckets,
    describe_calibration,
    dispersion_of,
)
from lgd_pipeline.estimation.calibration.dispersion import measure_dispersion
from lgd_pipeline.estimation.calibration.order import in_order
from lgd_pipeline.estimation.calibration.outputs import CALIBRATION_APPLIES
from lgd_pipeline.estimation.calibration.stored import Calibration
from lgd_pipeline.estimation.samples import Segment, finite, means_by, segments
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.accuracy import t_test
from lgd_pipeline.methods.influence import Ranked
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# A continuous score's ranks are kept at this many quantiles, so model.json stays small.
_KNOTS = 201
# An overshoot is reported from so many standard errors, and so much of EAD.
_CLEARLY = 3
_MATERIAL = 0.05


def calibrate(
    defaults: pd.DataFrame, cores: Mapping[str, Buckets], settings: Settings
) -> tuple[dict[str, Calibration], Evidence]:
    """Calibrates each segment on all its defaults, open ones included."""
    calibrations, findings = {}, []
    for segment in segments(defaults):
        fitted, found = _fit(segment, cores[segment.name], settings.of(segment.name))
        if cores[segment.name].is_ordered:
            fitted, levelled = in_order(segment, fitted)
            found += levelled
        spread = dispersion_of(segment, fitted)
        calibrations[segment.name] = fitted.model_copy(
            update={"gamma": finite(spread.gamma), "optimal_gamma": finite(spread.optimal_gamma)}
        )
        findings += found
    evidence = describe_calibration(defaults, cores, calibrations)
    evidence.findings += findings
    return calibrations, evidence


def _fit(segment: Segment, core: Buckets, settings: Settings) -> tuple[Calibration, list[Finding]]:
    lra = float(segment.column("completed_lgd").mean())
    if settings.model.calibration == "rqf":
        return _rqf(segment, core, lra, settings)
    if 0 < denoised(lra) < 1:
        return _residual_risk(segment, core, lra)
    fitted, findings = _rqf(segment, core, lra, settings)
    message = (
        f"The long-run average is {lra:.1%}. Residual-risk calibration needs one between 0 and "
        "100%, so rqf was used."
    )
    return fitted, [_warning("calibration_fell_back", message, segment), *findings]


def _rqf(
    segment: Segment, core: Buckets, lra: float, settings: Settings
) -> tuple[Calibration, list[Finding]]:
    mean_core = float(np.maximum(segment.column("core_lgd"), 0).mean())
    factor = lra / mean_core if denoised(mean_core) > 0 else None
    scaled = Calibration(method="rqf", lra_lgd=lra, factor=factor)
    if core.is_continuous:
        return _continuous(segment, scaled, settings)
    return _by_bucket(segment, len(core.bucket_labels), scaled, settings)


def _continuous(
    segment: Segment, scaled: Calibration, settings: Settings
) -> tuple[Calibration, list[Finding]]:
    if scaled.factor is None:
        message = "The core estimates no loss, so every default takes the long-run average."
        is_loss = denoised(scaled.lra_lgd) > 0
        return scaled, [_warning("core_is_zero", message, segment)] if is_loss else []
    core_lgd, lgd = segment.column("core_lgd"), segment.column("completed_lgd")
    fitted = within_losses(scaled, core_lgd, lgd) if settings.is_corrected else scaled
    if fitted.line and fitted.line.slope == 0:
        message = "LGD does not rise with the core, so every default takes the long-run average."
        return fitted, [_warning("score_ranks_wrong_way", message, segment)]
    return fitted, list(_overshoot(segment, fitted, settings))


def _overshoot(segment: Segment, fitted: Calibration, settings: Settings) -> Iterator[Finding]:
    estimate = denoised(fitted.apply(segment.column("core_lgd"), segment.column("bucket")))
    is_highest = estimate >= np.quantile(estimate, 0.9)
    estimate, lgd = estimate[is_highest], segment.column("completed_lgd")[is_highest]
    test = t_test(lgd, estimate)
    if test.statistic < -_CLEARLY and test.mean_difference < -_MATERIAL:
        remedy = (
            "Choose a model of grades, such as a tree."
            if settings.is_corrected
            else 'Set estimators = "corrected".'
        )
        message = (
            f"Calibration gives the highest tenth of the estimates {estimate.mean():.1%}, but "
            f"those defaults lose {lgd.mean():.1%}. {remedy}"
        )
        yield _warning("calibration_overshoots", message, segment, len(lgd))


def _by_bucket(
    segment: Segment, size: int, scaled: Calibration, settings: Settings
) -> tuple[Calibration, list[Finding]]:
    bucket, findings = segment.column("bucket"), []
    means = means_by(bucket, segment.column("completed_lgd"), size)
    counts, full = np.bincount(bucket, minlength=size), settings.model.min_leaf_defaults
    if empty := int((counts == 0).sum()):
        takes = "the long-run average"
        if scaled.factor is not None:
            takes = f"its core estimate x {scaled.factor:.3f}"
        message = f"{empty} of {size} grades hold no default; each takes {takes}."
        findings.append(_warning("empty_buckets", message, segment, empty))
    if settings.is_corrected and denoised(scaled.lra_lgd) > 0:
        borrowed = means_by(bucket, scaled.apply(segment.column("core_lgd"), bucket), size)
        own = np.minimum(counts / full, 1)
        means = own * means + (1 - own) * borrowed
        means *= scaled.lra_lgd / means[bucket].mean()
    is_thin = (counts > 0) & (2 * counts < full)
    if is_thin.any() and size > 1:
        fate = (
            "Each leans mostly on its core estimate, scaled as the segment is."
            if settings.is_corrected
            else 'Each takes its own mean, which may be noise. Set estimators = "corrected".'
        )
        message = (
            f"Under half of model.min_leaf_defaults = {full} fall in {is_thin.sum()} of {size} "
            f"grades, and {counts[is_thin].min()} in the thinnest. {fate}"
        )
        findings.append(_warning("thin_buckets", message, segment, int(is_thin.sum())))
    return scaled.model_copy(update={"bucket_lgd": [finite(mean) for mean in means]}), findings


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
    if denoised(spread.correlation) < 0:
        message = (
            f"The core ranks the wrong way (correlation {spread.correlation:.2f} with realised "
            "LGD), so every default takes the long-run average. A higher score must mean a "
            "higher loss."
        )
        findings.append(_warning("score_ranks_wrong_way", message, segment))
    elif score.is_constant and core.is_continuous:
        message = "The core gives every default one score, so each takes the long-run average."
        findings.append(_warning("score_is_constant", message, segment))
    unclipped = denoised(np.interp(score.values, knots, line))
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


def _warning(code: str, message: str, segment: Segment, count: int | None = None) -> Finding:
    return Finding(code, message, segment=segment.name, count=count, check=CALIBRATION_APPLIES.name)
