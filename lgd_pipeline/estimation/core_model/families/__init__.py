"""The model families. `FamilyName` in settings/model.py is their one list.

Each name there is a module here that defines `FAMILY`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from lgd_pipeline.estimation.core_model.drivers import Columns
from lgd_pipeline.estimation.core_model.estimators.cure_loss import RateModel
from lgd_pipeline.estimation.core_model.estimators.external import ExternalScore
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.settings.model import FamilyName, ModelSettings


@dataclass(frozen=True)
class Family:
    # From the training defaults' drivers and the quantity to model.
    fit: Callable[[Columns, np.ndarray, ModelSettings, Notes], RateModel | ExternalScore]
    # It needs this many times model.min_leaf_defaults to learn anything.
    leaves_needed: int = 1
    # Whether it is fitted on at most model.max_regression_defaults.
    is_sampled: bool = False
    # Whether it can model a cure flag. If not, a logistic regression gives the cure rate.
    can_model_cures: bool = False
    # Slow imports, for whoever can load them ahead of the fit.
    libraries: tuple[str, ...] = ()


def family_named(name: FamilyName) -> Family:
    return import_module(f"{__name__}.{name}").FAMILY
