"""Gives an estimator its buckets."""

from itertools import pairwise

import numpy as np

from lgd_pipeline.estimation.core_model.classes import (
    class_of,
    cut_points,
    merge_small,
    short_number,
)
from lgd_pipeline.estimation.core_model.core import Core, Estimator
from lgd_pipeline.estimation.core_model.drivers import Columns, Driver
from lgd_pipeline.estimation.core_model.estimators.rules import Rules, describe_range
from lgd_pipeline.methods.rounding import DECIMALS, denoised
from lgd_pipeline.settings.model import ModelSettings

# Crossed look-up tables can have more values than are worth merging one by one.
_MOST_VALUES = 1000


def with_buckets(
    estimator: Estimator,
    drivers: list[Driver],
    columns: Columns,
    size: int,
    settings: ModelSettings,
) -> Core:
    if isinstance(estimator, Rules):
        return Core(drivers=drivers, estimator=estimator, bucket_labels=estimator.labels(drivers))
    estimate = denoised(estimator.estimate(columns, size))
    if size < settings.min_leaf_defaults:
        bounds = []
    elif estimator.is_continuous:
        bounds = cut_points(estimate, settings.quantile_buckets)
    else:
        bounds = _between_cells(estimate, settings)
    return Core(
        drivers=drivers,
        estimator=estimator,
        bucket_bounds=bounds,
        bucket_labels=range_labels(bounds),
    )


def range_labels(bounds: list[float]) -> list[str]:
    ranges = pairwise([-np.inf, *bounds, np.inf])
    return [describe_range("core LGD", *ends) for ends in ranges] if bounds else ["all"]


def _between_cells(estimate: np.ndarray, settings: ModelSettings) -> list[float]:
    """Each crossed cell is a bucket, but a small one joins the cell nearest in LGD."""
    cell = class_of(estimate, cut_points(estimate, _MOST_VALUES))
    runs = merge_small(
        np.bincount(cell),
        np.bincount(cell, estimate),
        settings.min_leaf_defaults,
        settings.max_table_cells,
    )
    values, ends = np.sort(estimate), np.cumsum(np.bincount(cell))
    gaps = [values[ends[run[-1]] - 1 : ends[run[-1]] + 1] for run in runs[:-1]]
    # Mid-way, so that a cell that no training default fell in joins the nearer bucket.
    return [short_number(denoised((low + high) / 2, DECIMALS + 1), high) for low, high in gaps]
