"""A segment's fitted core, and scoring with it. Needs only numpy and pandas."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from pydantic import Field

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.classes import class_of
from lgd_pipeline.estimation.core_model.drivers import (
    Column,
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
from lgd_pipeline.plain_data import PlainData

Estimator = Rules | Regression | ExternalLgd | ExternalScore | CureLoss


class Core(PlainData):
    drivers: list[Driver]
    estimator: Estimator = Field(discriminator="family")
    # Inclusive upper bounds on the estimate. Empty for rules, whose leaves are the buckets.
    bucket_bounds: list[float] = []
    bucket_labels: list[str]

    @property
    def is_continuous(self) -> bool:
        return self.estimator.is_continuous

    @property
    def driver_kinds(self) -> dict[str, Kind]:
        """Every declared driver, whether or not the estimate depends on it."""
        return {driver.name: driver.kind for driver in self.drivers}

    def predict(self, drivers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each row's uncalibrated LGD, finite and not negative, and its bucket."""
        return self.score(read_columns(drivers, sorted(self.estimator.reads)), len(drivers))

    def score(self, columns: Columns, size: int) -> tuple[np.ndarray, np.ndarray]:
        reads = self.estimator.reads
        columns = {d.name: as_trained(d, columns[d.name]) for d in self.drivers if d.name in reads}
        if isinstance(self.estimator, Rules):
            bucket = self.estimator.bucket(columns, size)
            return self.estimator.estimate_of(bucket), bucket
        core_lgd = self.estimator.estimate(columns, size)
        return core_lgd, class_of(core_lgd, self.bucket_bounds)

    def unseen(self, drivers: pd.DataFrame) -> dict[str, int]:
        """Rows with a new category, or a gap where training had none, for drivers with any."""
        return self._count(drivers, Driver.count_unseen)

    def out_of_range(self, drivers: pd.DataFrame) -> dict[str, int]:
        """Rows with a number outside the range seen in training, for drivers with any."""
        return self._count(drivers, Driver.count_out_of_range)

    def _count(
        self, drivers: pd.DataFrame, count: Callable[[Driver, Column], int]
    ) -> dict[str, int]:
        offered = [d for d in self.drivers if not d.left_out and d.name in drivers.columns]
        columns = read_columns(drivers, (d.name for d in offered))
        counts = {d.name: count(d, as_trained(d, columns[d.name])) for d in offered}
        return {name: rows for name, rows in counts.items() if rows}


def predict(
    cores: Mapping[str, Core], segment: pd.Series, drivers: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's uncalibrated LGD and its bucket within its segment."""
    core_lgd, bucket = np.empty(len(segment)), np.empty(len(segment), dtype=np.int64)
    columns: Columns = {}
    for name, rows in rows_by_segment(segment):
        if name not in cores:
            raise InputError(
                f"The model has no segment {name!r} ({len(rows):,} rows). Map it to one of "
                f"{', '.join(map(repr, cores))}, or fit the model again."
            )
        reads = sorted(cores[name].estimator.reads)
        columns |= read_columns(drivers, (driver for driver in reads if driver not in columns))
        own = take({driver: columns[driver] for driver in reads}, rows)
        core_lgd[rows], bucket[rows] = cores[name].score(own, len(rows))
    return core_lgd, bucket
