"""LGD and its estimate along each driver."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lgd_pipeline.estimation.core_model.classes import Classes, classes_of
from lgd_pipeline.estimation.core_model.drivers import Column, read_columns
from lgd_pipeline.estimation.core_model.estimators.rules import describe_categories, describe_range
from lgd_pipeline.estimation.samples import Segment, means_by

_CLASSES = 4


def driver_rows(segment: Segment, names: Sequence[str], fewest: int) -> Iterator[dict[str, Any]]:
    """Categories of under `fewest` defaults share a class."""
    for name, column in read_columns(
        segment.drivers[list(names)].take(segment.positions), names
    ).items():
        classes = classes_of(column, _CLASSES, fewest)
        counts = np.bincount(classes.codes, minlength=classes.size)
        means = {
            lgd: means_by(classes.codes, segment.column(lgd), classes.size)
            for lgd in ("completed_lgd", "calibrated_lgd")
        }
        labels = _labels(name, column, classes)
        for at in np.flatnonzero(counts):
            key = {"segment": segment.name, "driver": name, "label": labels[at]}
            yield key | {"defaults": counts[at]} | {lgd: each[at] for lgd, each in means.items()}


def _labels(name: str, column: Column, classes: Classes) -> list[str]:
    if column.kind == "numeric":
        labels = [
            describe_range(name, *ends) for ends in pairwise([-np.inf, *classes.edges, np.inf])
        ]
    else:
        labels = [describe_categories(name, members) for members in classes.members]
    return [*labels, f"{name} is missing"]
