"""The cure and loss-rate approach of Afanasyev et al.: CR x LR cured + (1 - CR) x LR not cured."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lgd_pipeline.estimation.core_model.classes import class_of
from lgd_pipeline.estimation.core_model.drivers import Columns
from lgd_pipeline.estimation.core_model.estimators.regression import Regression
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.plain_data import PlainData

RateModel = Annotated[Rules | Regression, Field(discriminator="family")]


class CureBuckets(PlainData):
    centres: list[float]
    # Inclusive upper bounds: the geometric means of neighbouring centres.
    bounds: list[float]
    # The mean of what falls inside the bounds, so that bucketing keeps the long-run cure rate.
    cure_rates: list[float]


class CureLoss(PlainData):
    family: Literal["cure_loss"] = "cure_loss"
    cure_rate: RateModel
    cure_scale: float = Field(ge=0)
    cure_buckets: CureBuckets | None = None
    loss_rate_cured: RateModel
    loss_rate_not_cured: RateModel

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
        not_cured = self.loss_rate_not_cured.estimate(columns, size)
        return cure_rate * cured + (1 - cure_rate) * not_cured
