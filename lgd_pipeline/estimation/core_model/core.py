"""A segment's fitted core, and scoring with it. Needs only numpy and pandas."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from pydantic import Field

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.classes import class_of
from lgd_pipeline.estimation.core_model.drivers import (
    Columns,
    Driver,
    Kind,
    as_trained,
    read_columns,
    take,
)
from lgd_pipeline.estimation.core_model.estimators.cure_loss import CureLoss
from lgd_pipeline.estimation.core_model.estimators.external import ExternalLgd, ExternalScore
from lgd_pipeline.estimation.core_model.estimators.regression import Regression
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData

Estimator = Rules | Regression | ExternalLgd | ExternalScore | CureLoss


class Core(PlainData):
    drivers: list[Driver]
    estimator: Estimator = Field(discriminator="family")
    # Inclusive upper bounds on the estimate. Empty for rules, whose leaves are the buckets.
    bucket_bounds: list[float] = []
    bucket_labels: list[str]
    # Whether calibration keeps the buckets' order. Leaves with one estimate are then one bucket.
    is_ordered: bool = False

    @property
    def is_continuous(self) -> bool:
        return self.estimator.is_continuous

    @property
    def driver_kinds(self) -> dict[str, Kind]:
        """Every declared driver, whether or not the estimate depends on it."""
        return {driver.name: driver.kind for driver in self.drivers}

    @property
    def read_drivers(self) -> list[Driver]:
        """The drivers on which the estimate depends."""
        reads = self.estimator.reads
        return [driver for driver in self.drivers if driver.name in reads]

    @property
    def estimates_by_bucket(self) -> np.ndarray | None:
        """None unless the estimator is made of rules, which give one estimate for each."""
        if not isinstance(self.estimator, Rules):
            return None
        by_leaf = np.array([leaf.estimate for leaf in self.estimator.leaves.values()])
        return by_leaf[np.unique(self.bucket_of_leaf, return_index=True)[1]]

    @property
    def bucket_of_leaf(self) -> np.ndarray:
        assert isinstance(self.estimator, Rules)
        by_leaf = denoised(np.array([leaf.estimate for leaf in self.estimator.leaves.values()]))
        return (
            np.unique(by_leaf, return_inverse=True)[1]
            if self.is_ordered
            else np.arange(len(by_leaf))
        )

    def lacks_driver(self, drivers: pd.DataFrame) -> np.ndarray:
        """Whether a driver that the estimate depends on is empty, or of a new category."""
        columns, is_lacking = self.columns_of(drivers), np.zeros(len(drivers), bool)
        for driver in self.read_drivers:
            is_lacking |= columns[driver.name].is_missing | driver.is_new(columns[driver.name])
        return is_lacking

    def columns_of(self, drivers: pd.DataFrame) -> Columns:
        columns = read_columns(drivers, sorted(self.estimator.reads))
        return {d.name: as_trained(d, columns[d.name]) for d in self.read_drivers}

    def predict(self, drivers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each row's uncalibrated LGD, finite and not negative, and its bucket."""
        return self.score(self.columns_of(drivers), len(drivers))

    def score(self, columns: Columns, size: int) -> tuple[np.ndarray, np.ndarray]:
        columns = {d.name: as_trained(d, columns[d.name]) for d in self.read_drivers}
        if isinstance(self.estimator, Rules):
            leaf = self.estimator.bucket(columns, size)
            return self.estimator.estimate_of(leaf), self.bucket_of_leaf[leaf]
        core_lgd = self.estimator.estimate(columns, size)
        return core_lgd, class_of(core_lgd, self.bucket_bounds)


def predict(
    cores: Mapping[str, Core], segment: pd.Series, drivers: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's uncalibrated LGD and its bucket within its segment."""
    core_lgd, bucket = np.empty(len(segment)), np.empty(len(segment), dtype=np.int64)
    columns: Columns = {}
    for name, rows in rows_by_segment(segment):
        refuse_unknown_segment(name, len(rows), cores)
        reads = sorted(cores[name].estimator.reads)
        columns |= read_columns(drivers, (driver for driver in reads if driver not in columns))
        own = take({driver: columns[driver] for driver in reads}, rows)
        core_lgd[rows], bucket[rows] = cores[name].score(own, len(rows))
    return core_lgd, bucket


def refuse_unknown_segment(name: str, rows: int, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(
            f"The model has no segment {name!r} ({rows:,} rows). Map it to one of "
            f"{', '.join(map(repr, known))}, or fit the model again."
        )
