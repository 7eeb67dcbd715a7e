"""The tables that describe the fitted cores."""

import numpy as np

from lgd_pipeline.estimation.core_model.approaches import Training
from lgd_pipeline.estimation.core_model.classes import class_of, cut_points
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.estimators.cure_loss import CureLoss
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import (
    CORE_BUCKETS,
    CORE_MODELS,
    CURE_BUCKETS,
    CURE_LOSS_PARTS,
    CURE_LOSS_TABLE,
)
from lgd_pipeline.estimation.samples import means_by
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings


def describe_core(
    core: Core,
    training: Training,
    test: Training,
    long_run_cure_rate: float | None,
    settings: ModelSettings,
    notes: Notes,
) -> None:
    target, estimator = training.target, core.estimator
    core_lgd, bucket = core.score(training.columns, len(target))
    test_lgd, test_bucket = core.score(test.columns, len(test.target))
    _describe_buckets(core, target, core_lgd, bucket, test.target, test_bucket, notes)
    fits = {"r_squared": _r_squared(target, core_lgd)}
    fits["test_r_squared"] = _r_squared(test.target, test_lgd)
    cure: dict[str, float | None] = {}
    family: str = estimator.family
    if isinstance(estimator, CureLoss):
        family = settings.family
        cure = {"long_run_cure_rate": long_run_cure_rate, "cure_scale": estimator.cure_scale}
        _describe_cure_loss(core, estimator, training, core_lgd, bucket, settings, notes)
    notes.row(
        CORE_MODELS,
        approach="cure_loss" if cure else "gross",
        family=family,
        is_continuous=core.is_continuous,
        buckets=len(core.bucket_labels),
        training_defaults=len(target),
        zero_lgd_defaults=(target == 0).sum(),
        full_lgd_defaults=(target == 1).sum(),
        above_one_defaults=(target > 1).sum(),
        mean_lgd=target.mean() if len(target) else None,
        core_lgd=core_lgd.mean() if len(target) else None,
        cure_rate=training.is_cured.mean() if len(target) else None,
        test_defaults=len(test.target),
        note="R² needs finished defaults whose LGD varies." if None in fits.values() else None,
        **fits,
        **cure,
    )


def _r_squared(target: np.ndarray, estimate: np.ndarray) -> float | None:
    if not len(target) or target.min() == target.max():
        return None
    return float(1 - np.mean((target - estimate) ** 2) / target.var())


def _describe_buckets(
    core: Core,
    target: np.ndarray,
    core_lgd: np.ndarray,
    bucket: np.ndarray,
    test_target: np.ndarray,
    test_bucket: np.ndarray,
    notes: Notes,
) -> None:
    size = len(core.bucket_labels)
    counts, test_counts = (np.bincount(codes, minlength=size) for codes in (bucket, test_bucket))
    means, test_means = means_by(bucket, target, size), means_by(test_bucket, test_target, size)
    variances = means_by(bucket, (target - means[bucket]) ** 2, size)
    if (estimates := core.estimates_by_bucket) is None:
        estimates = means_by(bucket, core_lgd, size)
    for at, label in enumerate(core.bucket_labels):
        gaps = ["Under two finished training defaults."] if counts[at] < 2 else []
        gaps += [] if test_counts[at] else ["No finished test default."]
        notes.row(
            CORE_BUCKETS,
            bucket=at,
            label=label,
            training_defaults=counts[at],
            mean_lgd=means[at],
            standard_error=np.sqrt(variances[at] / (counts[at] - 1)) if counts[at] > 1 else None,
            core_lgd=estimates[at],
            test_defaults=test_counts[at],
            test_mean_lgd=test_means[at],
            note=" ".join(gaps) or None,
        )


def _describe_cure_loss(
    core: Core,
    model: CureLoss,
    training: Training,
    core_lgd: np.ndarray,
    bucket: np.ndarray,
    settings: ModelSettings,
    notes: Notes,
) -> None:
    columns, size = training.columns, len(training.target)

    def quantile_of(values: np.ndarray) -> np.ndarray:
        return class_of(values, cut_points(denoised(values), settings.quantile_buckets))

    rates, classes = {}, {}
    for name in ("cure_rate", "loss_rate_cured", "loss_rate_not_cured"):
        part = getattr(model, name)
        rates[name] = part.estimate(columns, size)
        if not isinstance(part, Rules):
            classes[name] = quantile_of(rates[name])
            continue
        classes[name] = part.bucket(columns, size)
        leaves = zip(part.leaves.values(), part.labels(core.drivers), strict=True)
        for at, (leaf, label) in enumerate(leaves):
            cells = {"training_defaults": leaf.defaults, "estimate": leaf.estimate}
            notes.row(CURE_LOSS_PARTS, part=name, leaf=at, label=label, **cells)
    if buckets := model.cure_buckets:
        scaled = np.minimum(rates["cure_rate"] * model.cure_scale, 1)
        classes["cure_rate"] = cure_bucket = class_of(scaled, buckets.bounds)
        ends, counts = [0, *buckets.bounds, 1], np.bincount(cure_bucket)
        for at, observed in enumerate(means_by(cure_bucket, training.is_cured, len(counts))):
            notes.row(
                CURE_BUCKETS,
                cure_bucket=at,
                lower=ends[at],
                upper=ends[at + 1],
                centre=buckets.centres[at],
                cure_rate=buckets.cure_rates[at],
                training_defaults=counts[at],
                observed_cure_rate=observed,
            )
    rates["cure_rate"] = model.cure_rates(columns, size)

    shape = [int(codes.max()) + 1 for codes in classes.values()]
    keys, cell = np.unique(np.ravel_multi_index(list(classes.values()), shape), return_inverse=True)
    averaged = rates | {"core_lgd": core_lgd, "mean_lgd": training.target}
    means = {name: means_by(cell, values, len(keys)) for name, values in averaged.items()}
    counts, pool = np.bincount(cell), means_by(cell, bucket, len(keys))
    for at, (cure, cured, not_cured) in enumerate(zip(*np.unravel_index(keys, shape), strict=True)):
        notes.row(
            CURE_LOSS_TABLE,
            cure_bucket=cure,
            cured_bucket=cured,
            not_cured_bucket=not_cured,
            bucket=None if model.is_continuous else round(pool[at]),
            training_defaults=counts[at],
            note="A continuous model's cell spans grades." if model.is_continuous else None,
            **{name: values[at] for name, values in means.items()},
        )
