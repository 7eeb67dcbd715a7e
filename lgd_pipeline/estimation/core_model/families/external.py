"""The `external` family: the bank's own LGD estimate, or its score put on the LGD scale."""

import numpy as np

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.external import (
    HIGHEST_LGD,
    ExternalLgd,
    ExternalScore,
    rank_of,
)
from lgd_pipeline.estimation.core_model.estimators.regression import ValueTerm
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import COEFFICIENTS, CORE_DRIVERS, CORE_FIT
from lgd_pipeline.estimation.core_model.regression_fit import fit_regression
from lgd_pipeline.settings.model import ModelSettings

_KNOTS = 101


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
    outside = int(((column.values < 0) | (column.values > HIGHEST_LGD)).sum())
    if is_strict and settings.external_scale == "lgd" and outside:
        raise InputError(
            f"model.external_column: {name!r} is outside 0 to {HIGHEST_LGD:g} for {outside:,} "
            f"defaults (it runs from {np.nanmin(column.values):g} to "
            f"{np.nanmax(column.values):g}), so it is not an LGD as a fraction. Divide percentages "
            'by 100, or for a score set model.external_scale to "higher_is_worse" or '
            '"higher_is_better".'
        )


def adopt_lgd(name: str, column: Column, notes: Notes) -> ExternalLgd:
    mean = float(np.nanmean(np.clip(column.values, 0, HIGHEST_LGD)))
    if missing := int(column.is_missing.sum()):
        notes.warn(
            CORE_DRIVERS,
            "external_lgd_missing",
            f"{name!r} is empty for {missing:,} defaults, which take its mean, {mean:.1%}.",
            missing,
        )
    return ExternalLgd(driver=name, if_missing=mean)


def fit_score(
    columns: Columns, target: np.ndarray, settings: ModelSettings, notes: Notes
) -> ExternalScore | Rules:
    ((name, column),) = columns.items()
    if column.is_missing.all():
        notes.warn(CORE_FIT, "nothing_to_regress", f"{name!r} is empty for the defaults drawn.")
        return Rules.constant(float(target.mean()), len(target))
    ordered = np.sort(column.values[~column.is_missing])
    scores = np.unique(np.quantile(ordered, np.linspace(0, 1, _KNOTS), method="nearest")).tolist()
    below, through = np.searchsorted(ordered, scores), np.searchsorted(ordered, scores, "right")
    ranks = ((below + through) / (2 * len(ordered))).tolist()
    own = Notes(notes.segment, notes.part, notes.findings)
    on_rank = fit_regression(
        "logistic", {name: rank_of(column, scores, ranks)}, target, settings, own
    )
    if isinstance(on_rank, Rules):
        return on_rank
    slope = on_rank.coefficients[0] if isinstance(on_rank.terms[0], ValueTerm) else 0
    if slope * (1 if settings.external_scale == "higher_is_worse" else -1) < 0:
        notes.warn(
            CORE_FIT,
            "score_direction",
            f"LGD {'rises' if slope > 0 else 'falls'} with {name!r}, against model.external_scale "
            f'= "{settings.external_scale}", so the score is not used and the segment is one '
            "grade. Check the setting.",
        )
        return Rules.constant(float(target.mean()), len(target))
    for row in own.rows[COEFFICIENTS.name]:
        is_slope = row["centred_at"] is not None
        notes.row(COEFFICIENTS, **row | ({"term": f"rank of {name}"} if is_slope else {}))
    return ExternalScore(driver=name, scores=scores, ranks=ranks, on_rank=on_rank)


FAMILY = Family(fit_score, is_sampled=True)
