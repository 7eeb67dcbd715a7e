"""The bank's own LGD estimate or score, as data."""

from typing import Literal

import numpy as np
from pydantic import Field

from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.regression import Regression
from lgd_pipeline.plain_data import PlainData

# An LGD estimate may exceed 1 by the costs of the workout, but not by this much.
HIGHEST_LGD = 2.0


class _External(PlainData):
    driver: str

    @property
    def is_continuous(self) -> bool:
        return True

    @property
    def reads(self) -> set[str]:
        return {self.driver}


class ExternalLgd(_External):
    family: Literal["external_lgd"] = "external_lgd"
    if_missing: float = Field(ge=0)
    ceiling: float = HIGHEST_LGD

    def estimate(self, columns: Columns, size: int) -> np.ndarray:
        held = np.clip(columns[self.driver].values, 0, self.ceiling)
        return np.nan_to_num(held, nan=self.if_missing)


class ExternalScore(_External):
    """The score's rank, interpolated between its training percentiles, feeds a regression."""

    family: Literal["external_score"] = "external_score"
    scores: list[float]
    ranks: list[float]
    on_rank: Regression

    def estimate(self, columns: Columns, size: int) -> np.ndarray:
        ranks = rank_of(columns[self.driver], self.scores, self.ranks)
        return self.on_rank.estimate({self.driver: ranks}, size)


def rank_of(column: Column, scores: list[float], ranks: list[float]) -> Column:
    return Column(np.where(column.is_missing, np.nan, np.interp(column.values, scores, ranks)))
