"""Each bucket's downturn factor, and its row in the table."""

from typing import Any

import numpy as np

from lgd_pipeline.estimation.downturn.credibility import credible_factors
from lgd_pipeline.estimation.downturn.losses import Losses, factor_of
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.downturn.windows import Window
from lgd_pipeline.estimation.samples import means_by
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

Row = dict[str, Any]


def bucket_rows(losses: Losses, labels: list[str], window: Window | None) -> list[Row]:
    size = len(labels)
    columns = {
        "defaults": np.bincount(losses.bucket, minlength=size),
        "calibrated_lgd": means_by(losses.bucket, losses.calibrated, size),
    }
    if window:
        inside = losses.inside(window)
        columns["window_defaults"] = np.bincount(losses.bucket[inside], minlength=size)
        columns["window_lgd"] = means_by(losses.bucket[inside], losses.lgd[inside], size)
    return [
        {"segment": losses.name, "bucket": bucket, "label": label}
        | {name: values[bucket] for name, values in columns.items()}
        for bucket, label in enumerate(labels)
    ]


def bucket_factors(
    losses: Losses, rows: list[Row], window: Window, segment_factor: float, settings: Settings
) -> list[float]:
    """Also notes in each row how far the factor is the bucket's own."""
    for row in rows:
        if denoised(row["calibrated_lgd"]) == 0:
            _note_zero(losses, row)
    if not settings.is_corrected:
        return [_own_factor(row, settings.downturn.min_defaults) or segment_factor for row in rows]
    inside, is_calm = losses.inside(window), losses.calm(window)
    factors, weights = credible_factors(
        losses.bucket, losses.lgd, losses.calibrated, inside, is_calm, len(rows)
    )
    for row, weight in zip(rows, weights, strict=True):
        row["own_weight"] = weight
    return factors.tolist()


def with_results(
    rows: list[Row], losses: Losses, downturn: Downturn, note: str | None
) -> list[Row]:
    means = means_by(losses.bucket, downturn.apply(losses.calibrated, losses.bucket), len(rows))
    factors: list[Any] = downturn.bucket_factors or [downturn.factor] * len(rows)
    if downturn.method == "fallback" or downturn.tilt:
        factors = [factor_of(means[k], row["calibrated_lgd"]) for k, row in enumerate(rows)]
    return [
        {"note": note if row["defaults"] else "No defaults."}
        | row
        | {"downturn_factor": factor, "downturn_lgd": mean}
        for row, factor, mean in zip(rows, factors, means, strict=True)
    ]


def _own_factor(row: Row, min_defaults: int) -> float | None:
    factor = factor_of(row["window_lgd"], row["calibrated_lgd"])
    if row["window_defaults"] < min_defaults:
        row["note"] = f"Under {min_defaults} defaults in the window: the segment's factor."
        factor = None
    row["own_weight"] = float(factor is not None)
    return factor


def _note_zero(losses: Losses, row: Row) -> None:
    row["note"] = "Calibrated LGD is 0, which no factor can raise: the segment's factor."
    if denoised(row["window_lgd"]) > 0:
        losses.warn(
            "downturn_bucket_at_zero",
            f"Grade {row['bucket']} lost {row['window_lgd']:.1%} in the downturn, but its "
            "calibrated LGD is 0 and no factor can raise that.",
        )
