"""The cure and loss-rate approach of Afanasyev et al.: CR x LR cured + (1 - CR) x LR not cured."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lgd_pipeline.core.classes import DECIMALS, class_of, cut_points
from lgd_pipeline.core.drivers import Columns
from lgd_pipeline.core.regression import Regression
from lgd_pipeline.core.rules import Rules
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.model import ModelSettings

Part = Annotated[Rules | Regression, Field(discriminator="family")]

_FOLDS = 5
# Cure rates are clustered in this many quantile classes, however many defaults there are.
_FINE_CLASSES = 256


class CureBuckets(PlainData):
    centres: list[float]
    # Inclusive upper bounds: the geometric means of neighbouring centres.
    bounds: list[float]
    # The mean of what falls inside the bounds, so that bucketing keeps the long-run cure rate.
    cure_rates: list[float]


class CureLoss(PlainData):
    family: Literal["cure_loss"] = "cure_loss"
    cure_rate: Part
    cure_scale: float = Field(ge=0)
    cure_buckets: CureBuckets | None = None
    loss_rate_cured: Part
    loss_rate_not_cured: Part

    @property
    def is_continuous(self) -> bool:
        is_cure_continuous = self.cure_rate.is_continuous and self.cure_buckets is None
        losses = (self.loss_rate_cured, self.loss_rate_not_cured)
        return is_cure_continuous or any(part.is_continuous for part in losses)

    @property
    def reads(self) -> set[str]:
        return self.cure_rate.reads | self.loss_rate_cured.reads | self.loss_rate_not_cured.reads

    def cure_rates(self, columns: Columns, size: int) -> np.ndarray:
        scaled = np.minimum(self.cure_rate.estimate(columns, size) * self.cure_scale, 1)
        if self.cure_buckets is None:
            return scaled
        return np.array(self.cure_buckets.cure_rates)[class_of(scaled, self.cure_buckets.bounds)]

    def estimate(self, columns: Columns, size: int) -> np.ndarray:
        cure_rate = self.cure_rates(columns, size)
        cured = self.loss_rate_cured.estimate(columns, size)
        return cure_rate * cured + (1 - cure_rate) * self.loss_rate_not_cured.estimate(
            columns, size
        )


def bucket_cure_rates(
    cure_rate: np.ndarray, is_cured: np.ndarray, fold: np.ndarray, settings: ModelSettings
) -> CureBuckets:
    rounded = np.round(cure_rate, DECIMALS)
    fine = class_of(rounded, cut_points(rounded, _FINE_CLASSES))
    counts = np.bincount(fine)
    means = np.round(np.bincount(fine, cure_rate) / counts, DECIMALS)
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
        bounds = np.round(np.sqrt(centres[:-1] * centres[1:]), DECIMALS).tolist()
        bucket = class_of(rounded, bounds)
        inside = np.bincount(bucket, minlength=len(centres))
        if len(centres) == 1 or inside.min() >= settings.min_leaf_defaults:
            break
        # The smallest bucket joins its nearer neighbour.
        small = int(inside.argmin())
        gaps = np.round(np.diff(centres, prepend=-np.inf, append=np.inf), DECIMALS)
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
        return round(total / len(fine), DECIMALS)

    leaves = min(range(1, most + 1), key=brier)
    if leaves == 1:
        return np.zeros(size, dtype=int)
    return grow(leaves, weights.sum(axis=0)).apply(np.arange(size)[:, None])
