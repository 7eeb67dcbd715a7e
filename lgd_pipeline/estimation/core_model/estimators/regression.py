"""A fitted regression as data: its terms, coefficients and link."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.rules import describe_categories
from lgd_pipeline.plain_data import PlainData

LinkFunction = Literal["identity", "logit", "probit"]


class ValueTerm(PlainData):
    """The driver, held to its training range, less its training mean. A gap counts as the mean."""

    kind: Literal["value"] = "value"
    driver: str
    mean: float
    minimum: float
    maximum: float

    @property
    def label(self) -> str:
        return self.driver

    def of(self, column: Column) -> np.ndarray:
        centred = np.clip(column.values, self.minimum, self.maximum) - self.mean
        return np.nan_to_num(centred, copy=False)


class CategoryTerm(PlainData):
    kind: Literal["category"] = "category"
    driver: str
    one_of: list[str]
    # The categories that the coefficient is measured against.
    reference: list[str]

    @property
    def label(self) -> str:
        return describe_categories(self.driver, self.one_of)

    def of(self, column: Column) -> np.ndarray:
        return column.is_in(self.one_of, or_missing=False)


class MissingTerm(PlainData):
    kind: Literal["missing"] = "missing"
    driver: str

    @property
    def label(self) -> str:
        return f"{self.driver} is missing"

    def of(self, column: Column) -> np.ndarray:
        return column.is_missing


Term = ValueTerm | CategoryTerm | MissingTerm


class Regression(PlainData):
    family: Literal["linear", "logistic", "beta"]
    link: LinkFunction
    intercept: float
    terms: list[Term]
    coefficients: list[float]
    ceiling: float = Field(1.0, ge=1)
    # A beta regression's log precision: its intercept, then one per term if it is modelled.
    log_precision: list[float] = []

    @model_validator(mode="after")
    def _is_paired(self) -> Self:
        if len(self.terms) != len(self.coefficients):
            raise ValueError("each term needs one coefficient")
        return self

    @property
    def is_continuous(self) -> bool:
        return True

    @property
    def reads(self) -> set[str]:
        return {term.driver for term in self.terms}

    def predictor(self, columns: Columns, size: int) -> np.ndarray:
        # Term by term, not a matrix product, whose last digits depend on the rows around.
        total = np.full(size, self.intercept)
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            total += coefficient * term.of(columns[term.driver])
        return total

    def estimate(self, columns: Columns, size: int) -> np.ndarray:
        predictor = self.predictor(columns, size)
        if self.link == "logit":
            return 1 / (1 + np.exp(np.minimum(-predictor, 700)))
        if self.link == "probit":
            return np.fromiter(map(math.erfc, predictor / -math.sqrt(2)), float, size) / 2
        return np.clip(predictor, 0, self.ceiling)
