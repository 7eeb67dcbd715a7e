"""The `external` family: the bank's own LGD estimate, or its score put on the LGD scale."""

from typing import Literal

import numpy as np
from pydantic import Field

from lgd_pipeline.core.drivers import Column, Columns
from lgd_pipeline.core.notes import Notes
from lgd_pipeline.core.regression import Regression, ValueTerm
from lgd_pipeline.core.regression_fit import fit_regression
from lgd_pipeline.core.rules import Rules
from lgd_pipeline.errors import InputError
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.model import ModelSettings

_KNOTS = 101
# An LGD estimate may exceed 1 by the costs of the workout, but not by this much.
_HIGHEST_LGD = 2.0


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
    ceiling: float = _HIGHEST_LGD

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
        ranks = _rank(columns[self.driver], self.scores, self.ranks)
        return self.on_rank.estimate({self.driver: ranks}, size)


def _rank(column: Column, scores: list[float], ranks: list[float]) -> Column:
    return Column(np.where(column.is_missing, np.nan, np.interp(column.values, scores, ranks)))


def check_external(name: str, column: Column, settings: ModelSettings, *, is_strict: bool) -> None:
    if column.is_missing.all():
        if not is_strict:
            return
        raise InputError(
            f"model.external_column: {name!r} is empty for every default. Fill it in or name "
            "another column."
        )
    if column.kind != "numeric":
        raise InputError(
            f"model.external_column: {name!r} holds text, not numbers. Correct it, or for rating "
            'grades use family = "lookup" with the column as a driver.'
        )
    outside = int(((column.values < 0) | (column.values > _HIGHEST_LGD)).sum())
    if is_strict and settings.external_scale == "lgd" and outside:
        raise InputError(
            f"model.external_column: {name!r} is outside 0 to {_HIGHEST_LGD:g} for {outside:,} "
            f"defaults (it runs from {np.nanmin(column.values):g} to "
            f"{np.nanmax(column.values):g}), so it is not an LGD as a fraction. Divide percentages "
            'by 100, or for a score set model.external_scale to "higher_is_worse" or '
            '"higher_is_better".'
        )


def adopt_lgd(name: str, column: Column, notes: Notes) -> ExternalLgd:
    mean = float(np.nanmean(np.clip(column.values, 0, _HIGHEST_LGD)))
    if missing := int(column.is_missing.sum()):
        notes.warn(
            "core_drivers",
            "external_lgd_missing",
            f"{name!r} is empty for {missing:,} defaults, which take its mean, {mean:.1%}.",
            missing,
        )
    return ExternalLgd(driver=name, if_missing=mean)


def fit_score(
    name: str, column: Column, target: np.ndarray, settings: ModelSettings, notes: Notes
) -> ExternalScore | Rules:
    ordered = np.sort(column.values[~column.is_missing])
    scores = np.unique(np.quantile(ordered, np.linspace(0, 1, _KNOTS), method="nearest")).tolist()
    below, through = np.searchsorted(ordered, scores), np.searchsorted(ordered, scores, "right")
    ranks = ((below + through) / (2 * len(ordered))).tolist()
    own = Notes(notes.segment, notes.part, notes.findings)
    on_rank = fit_regression(
        "logistic", {name: _rank(column, scores, ranks)}, target, settings, own
    )
    if isinstance(on_rank, Rules):
        return on_rank
    slope = on_rank.coefficients[0] if isinstance(on_rank.terms[0], ValueTerm) else 0
    if slope * (1 if settings.external_scale == "higher_is_worse" else -1) < 0:
        notes.warn(
            "core_fit",
            "score_direction",
            f"LGD {'rises' if slope > 0 else 'falls'} with {name!r}, against model.external_scale "
            f'= "{settings.external_scale}", so the score is not used and the segment is one '
            "bucket. Check the setting.",
        )
        return Rules.constant(float(target.mean()), len(target))
    for row in own.rows["coefficients"]:
        is_slope = row["centred_at"] is not None
        notes.row("coefficients", **row | ({"term": f"rank of {name}"} if is_slope else {}))
    return ExternalScore(driver=name, scores=scores, ranks=ranks, on_rank=on_rank)
