"""Turns drivers into the columns of a regression."""

from dataclasses import dataclass

import numpy as np

from lgd_pipeline.estimation.core_model.classes import category_classes
from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.regression import (
    CategoryTerm,
    MissingTerm,
    Term,
    ValueTerm,
)
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CORE_DRIVERS
from lgd_pipeline.settings.model import ModelSettings

_MOST_CATEGORY_TERMS = 50
# A term with less of its variance left after the earlier terms repeats them.
_LEAST_OWN_VARIANCE = 1e-8


@dataclass(frozen=True)
class Design:
    terms: list[Term]
    # Standard deviations. Dividing by them lets amounts and ratios share one optimiser.
    scales: np.ndarray
    variance_inflation: np.ndarray

    def matrix(self, columns: Columns, size: int) -> np.ndarray:
        """A column of ones, then the scaled terms."""
        matrix = np.ones((size, len(self.terms) + 1), order="F")
        for at, (term, scale) in enumerate(zip(self.terms, self.scales, strict=True), start=1):
            matrix[:, at] = term.of(columns[term.driver]) / scale
        return matrix


def design_of(columns: Columns, settings: ModelSettings, notes: Notes) -> Design:
    terms, scales, standardised = [], [], []
    for name, column in columns.items():
        for term in _terms(name, column, settings.min_category_defaults, notes):
            values = term.of(column)
            if (scale := values.std()) > 0:
                terms.append(term)
                scales.append(scale)
                standardised.append((values - values.mean()) / scale)
    if not terms:
        return Design([], np.empty(0), np.empty(0))
    stacked = np.array(standardised)
    correlation = stacked @ stacked.T / stacked.shape[1]
    kept, left = [], correlation.copy()
    for at, term in enumerate(terms):
        if left[at, at] > _LEAST_OWN_VARIANCE:
            kept.append(at)
            left -= np.outer(left[at], left[at]) / left[at, at]
        else:
            notes.warn(
                CORE_DRIVERS,
                "collinear_driver",
                f"The term {term.label!r} follows exactly from the terms before it, and is left "
                "out. Remove one of the drivers that repeat each other.",
            )
    inflation = np.diag(np.linalg.inv(correlation[np.ix_(kept, kept)]))
    return Design([terms[at] for at in kept], np.array(scales)[kept], inflation)


def _terms(name: str, column: Column, min_defaults: int, notes: Notes) -> list[Term]:
    terms: list[Term] = []
    is_missing = column.is_missing
    if is_missing.all():
        return terms
    if column.kind == "numeric":
        present = column.values[~is_missing]
        low, high = float(present.min()), float(present.max())
        if low < high:
            terms.append(
                ValueTerm(driver=name, mean=float(present.mean()), minimum=low, maximum=high)
            )
    else:
        classes = category_classes(column, min_defaults, _MOST_CATEGORY_TERMS)
        counts = np.bincount(classes.codes, minlength=classes.size)
        # The commonest category is the reference, and takes in whatever has no term.
        terms += [
            CategoryTerm(driver=name, one_of=members, reference=classes.members[0])
            for number, members in enumerate(classes.members)
            if number and counts[number] >= min_defaults
        ]
        if len(classes.members) > 1 and (len(classes.members[-1]) > 1 or counts[-2] < min_defaults):
            fate = "share one coefficient" if counts[-2] >= min_defaults else "join the commonest"
            notes.info(
                "rare_categories",
                f"The rarest categories of {name!r} ({len(classes.members[-1]):,}, with "
                f"{counts[-2]:,} training defaults) {fate}.",
                int(counts[-2]),
            )
    if is_missing.sum() >= min_defaults:
        terms.append(MissingTerm(driver=name))
    return terms
