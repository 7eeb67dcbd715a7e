"""Sorts modelled cure rates into a few buckets, by k-means or a cross-validated tree."""

import warnings

import numpy as np

from lgd_pipeline.estimation.core_model.classes import class_of, cut_points
from lgd_pipeline.estimation.core_model.estimators.cure_loss import CureBuckets
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings

_FOLDS = 5


# Cure rates are clustered in this many quantile classes, however many defaults there are.
_FINE_CLASSES = 256


def bucket_cure_rates(
    cure_rate: np.ndarray, is_cured: np.ndarray, fold: np.ndarray, settings: ModelSettings
) -> CureBuckets:
    rounded = denoised(cure_rate)
    fine = class_of(rounded, cut_points(rounded, _FINE_CLASSES))
    counts = np.bincount(fine)
    means = denoised(np.bincount(fine, cure_rate) / counts)
    most = min(settings.max_cure_buckets, len(counts), len(fine) // settings.min_leaf_defaults)
    if most < 2:
        cluster = np.zeros(len(counts), dtype=int)
    elif settings.cure_buckets == "kmeans":
        cluster = _k_means(means, counts, most, settings.seed)
    else:
        cluster = _tree(fine, is_cured, fold % _FOLDS, most, settings.min_leaf_defaults)
    cluster = np.unique(cluster, return_inverse=True)[1][fine]
    sizes = np.bincount(cluster)
    centres = np.bincount(cluster, cure_rate) / sizes
    order = np.argsort(centres)
    centres, sizes = centres[order], sizes[order]
    while True:
        bounds = denoised(np.sqrt(centres[:-1] * centres[1:])).tolist()
        bucket = class_of(rounded, bounds)
        inside = np.bincount(bucket, minlength=len(centres))
        if len(centres) == 1 or inside.min() >= settings.min_leaf_defaults:
            break
        # The smallest bucket joins its nearer neighbour.
        small = int(inside.argmin())
        gaps = denoised(np.diff(centres, prepend=-np.inf, append=np.inf))
        first = small - 1 if gaps[small] <= gaps[small + 1] else small
        pair = slice(first, first + 2)
        centres[first] = np.average(centres[pair], weights=sizes[pair])
        sizes[first] = sizes[pair].sum()
        centres, sizes = np.delete(centres, first + 1), np.delete(sizes, first + 1)
    cure_rates = np.minimum(np.bincount(bucket, cure_rate) / inside, 1)
    return CureBuckets(centres=centres.tolist(), bounds=bounds, cure_rates=cure_rates.tolist())


def _k_means(means: np.ndarray, counts: np.ndarray, clusters: int, seed: int) -> np.ndarray:
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    # Threads add their parts in any order, which would move the last digits between runs.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        k_means = KMeans(clusters, n_init=10, random_state=seed % 2**32)
        return k_means.fit_predict(means[:, None], sample_weight=counts)


def _tree(
    fine: np.ndarray, is_cured: np.ndarray, fold: np.ndarray, most: int, min_defaults: int
) -> np.ndarray:
    """A Gini tree of the cure flag, of the size with the least cross-validated Brier score."""
    from sklearn.tree import DecisionTreeClassifier

    size = int(fine.max()) + 1
    cell = (fold * size + fine) * 2 + is_cured
    weights = np.bincount(cell, minlength=_FOLDS * size * 2).reshape(_FOLDS, size * 2)
    classes, flags = np.repeat(np.arange(size), 2)[:, None], np.tile([0, 1], size)

    def grow(leaves: int, weight: np.ndarray) -> DecisionTreeClassifier:
        least = min(0.5, (min_defaults - 0.5) / len(fine))
        tree = DecisionTreeClassifier(
            max_leaf_nodes=leaves, min_weight_fraction_leaf=least, random_state=0
        )
        return tree.fit(classes, flags, sample_weight=weight)

    def brier(leaves: int) -> float:
        total = 0.0
        for held_out in weights:
            rest = weights.sum(axis=0) - held_out
            if not rest.any():
                continue
            if leaves == 1:
                chance = np.average(flags, weights=rest)
            else:
                chance = grow(leaves, rest).predict_proba(classes)[:, 1]
            total += held_out @ (flags - chance) ** 2
        return denoised(total / len(fine))

    leaves = min(range(1, most + 1), key=brier)
    if leaves == 1:
        return np.zeros(size, dtype=int)
    return grow(leaves, weights.sum(axis=0)).apply(np.arange(size)[:, None])
