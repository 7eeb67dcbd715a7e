"""Fits one segment's estimator, whole or as cure rate and loss rates."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.cure_buckets import bucket_cure_rates
from lgd_pipeline.estimation.core_model.directions import held_to, most_contrary, signs_of
from lgd_pipeline.estimation.core_model.drivers import Columns, take
from lgd_pipeline.estimation.core_model.estimators.cure_loss import CureLoss, RateModel
from lgd_pipeline.estimation.core_model.estimators.external import ExternalScore
from lgd_pipeline.estimation.core_model.estimators.regression import Regression
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.families import family_named
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.sample import draw
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import FamilyName, ModelSettings


@dataclass(frozen=True)
class Training:
    """Some rows of `defaults`, with their drivers and the quantity to model."""

    defaults: pd.DataFrame
    rows: np.ndarray
    columns: Columns
    target: np.ndarray

    def take(self, among: np.ndarray) -> "Training":
        columns = take(self.columns, among)
        return Training(self.defaults, self.rows[among], columns, self.target[among])

    @property
    def is_cured(self) -> np.ndarray:
        return (self.defaults["status"].iloc[self.rows] == "cured").to_numpy()

    @property
    def mean(self) -> Rules:
        return Rules.constant(float(self.target.mean()), len(self.target))


def defaults_needed(family: FamilyName, settings: ModelSettings) -> int:
    return settings.min_leaf_defaults * family_named(family).leaves_needed


def fit_family(
    family_name: FamilyName, training: Training, settings: ModelSettings, notes: Notes
) -> RateModel | ExternalScore:
    if not _is_learnable(family_name, training, settings, notes):
        return training.mean
    family = family_named(family_name)
    if family.is_sampled:
        training = _capped(training, settings, notes)
    signs, columns = signs_of(settings, notes), dict(training.columns)
    while True:
        # Only the last fit's tables and findings are kept.
        trial = Notes(notes.segment, notes.part)
        fitted = family.fit(columns, training.target, settings, trial)
        if not isinstance(fitted, Regression) or not (
            name := most_contrary(fitted, columns, signs)
        ):
            break
        notes.info(
            "direction_imposed",
            f"The coefficient of {name!r} runs against its declared direction, so the driver is "
            "left out.",
        )
        del columns[name]
        if not columns:
            return training.mean
    notes.absorb(trial)
    return held_to(fitted, signs, notes) if isinstance(fitted, Rules) else fitted


def _fit_rate(
    name: FamilyName, training: Training, settings: ModelSettings, notes: Notes
) -> RateModel:
    # The settings refuse an external score under this approach.
    return cast(RateModel, fit_family(name, training, settings, notes))


def fit_cure_loss(
    training: Training, long_run_cure_rate: float | None, settings: ModelSettings, notes: Notes
) -> CureLoss:
    is_cured = training.is_cured
    cures = Training(training.defaults, training.rows, training.columns, is_cured.astype(float))
    cure_family = settings.family if family_named(settings.family).can_model_cures else "logistic"
    cure_model = _fit_rate(cure_family, cures, settings, notes.about("cure_rate"))
    modelled = cure_model.estimate(training.columns, len(is_cured))
    scale = 1.0 if long_run_cure_rate is None else long_run_cure_rate / float(modelled.mean())
    cure_rate = np.minimum(modelled * scale, 1)
    if capped := int((denoised(modelled * scale) > 1).sum()):
        notes.info(
            "cure_rate_capped",
            f"Scaling to the long-run cure rate takes {capped:,} training defaults above 1. "
            f"Capped there, the mean is {cure_rate.mean():.1%} and not {long_run_cure_rate:.1%}.",
            capped,
        )
    buckets = None
    if settings.cure_buckets != "none":
        accounts = training.defaults["account_key"].to_numpy()[training.rows].astype(np.int64)
        fold = (pd.util.hash_array(accounts) >> np.uint64(1)).astype(np.int64)
        buckets = bucket_cure_rates(cure_rate, is_cured, fold, settings)
    cured, not_cured = (
        _fit_rate(
            settings.family, training.take(np.flatnonzero(is_in)), settings, notes.about(part)
        )
        for part, is_in in (("loss_rate_cured", is_cured), ("loss_rate_not_cured", ~is_cured))
    )
    return CureLoss(
        cure_rate=cure_model,
        cure_scale=scale,
        cure_buckets=buckets,
        loss_rate_cured=cured,
        loss_rate_not_cured=not_cured,
    )


def _is_learnable(
    family: FamilyName, training: Training, settings: ModelSettings, notes: Notes
) -> bool:
    size, needed = len(training.target), defaults_needed(family, settings)
    if not training.columns:
        return False
    if size < needed:
        notes.info(
            "few_part_defaults",
            f"{size:,} training defaults are under the {needed:,} needed, so it is their mean.",
            size,
        )
        return False
    if training.target.min() == training.target.max():
        notes.info(
            "constant_target",
            f"Every training default has the value {training.target[0]:g}, so the drivers have "
            "nothing to explain.",
            size,
        )
        return False
    return True


def _capped(training: Training, settings: ModelSettings, notes: Notes) -> Training:
    most = settings.max_regression_defaults
    if len(training.rows) <= most:
        return training
    notes.info(
        "regression_sampled",
        f"The regression is fitted on {most:,} of {len(training.rows):,} training defaults, drawn "
        "by key (model.max_regression_defaults).",
        len(training.rows) - most,
    )
    drawn = draw(training.defaults, training.rows, most, settings.seed)
    return training.take(np.searchsorted(training.rows, drawn))
