"""Which peers a loan cannot be told from, and a few typical ones to stand for them.

A peer's *effect* is what its values of the drivers that the loan lacks do to an estimate. Loans are
matched to peers by the effect that their other drivers predict: predictive mean matching.
"""

import numpy as np

from lgd_pipeline.estimation.core_model.classes import (
    Classes,
    class_of,
    classes_of,
    cut_points,
    explained_share,
    merge_small,
    numeric_classes,
)
from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.samples import means_by
from lgd_pipeline.methods.rounding import denoised

_MOST_KINDS = 24
_MOST_GROUPS = 8
_FEWEST_IN_A_GROUP = 30


def typical_rows(effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sorts the peers into kinds of like effect: each peer's kind, and each kind's typical peer."""
    kind = class_of(effect, cut_points(effect, _MOST_KINDS))
    kinds = int(kind.max()) + 1
    distance = denoised(np.abs(effect - means_by(kind, effect, kinds)[kind]))
    nearest_first = np.lexsort((distance, kind))
    return kind, nearest_first[np.searchsorted(kind[nearest_first], np.arange(kinds))]


def peer_counts(
    known: Columns, effect: np.ndarray, kind: np.ndarray, loans: Columns, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each loan's group, and by group how many peers are of each kind."""
    of_peers, of_loans = _predicted_effect(known, effect, loans, size)
    bounds = cut_points(of_peers, _MOST_GROUPS)
    fine = class_of(of_peers, bounds)
    runs = merge_small(
        np.bincount(fine), np.bincount(fine, of_peers), _FEWEST_IN_A_GROUP, _MOST_GROUPS
    )
    bounds = [bounds[run[-1]] for run in runs[:-1]]
    counts = np.zeros((len(runs), int(kind.max()) + 1))
    np.add.at(counts, (class_of(of_peers, bounds), kind), 1)
    return class_of(of_loans, bounds), counts


def _predicted_effect(
    known: Columns, effect: np.ndarray, loans: Columns, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """For the peers and for the loans, by least squares on the known drivers' classes."""
    of_peers, of_loans = np.zeros(len(effect)), np.zeros(size)
    classed = {
        name: classes
        for name, column in known.items()
        if _is_telling(classes := classes_of(column, _MOST_GROUPS, _FEWEST_IN_A_GROUP), effect)
    }
    if not classed:
        return of_peers, of_loans
    dummies = np.hstack([np.eye(classes.size)[classes.codes] for classes in classed.values()])
    steps = np.linalg.lstsq(dummies, effect - effect.mean(), rcond=1e-9)[0]
    for name, classes in classed.items():
        own, steps = steps[: classes.size], steps[classes.size :]
        of_peers += own[classes.codes]
        of_loans += own[_codes(loans[name], classes)]
    return denoised(of_peers), denoised(of_loans)


def _is_telling(classes: Classes, effect: np.ndarray) -> bool:
    """Matching on a driver that says nothing of the lacked ones would only add noise."""
    share, occupied = explained_share(classes, effect)
    # Under noise the left side is a chi-square, which passes this about once in a thousand.
    return share * len(effect) > 2 * occupied + 8


def _codes(column: Column, classes: Classes) -> np.ndarray:
    if column.kind == "numeric":
        return numeric_classes(column, classes.edges).codes
    codes = np.full(len(column.values), classes.size - 1)
    for number, members in enumerate(classes.members):
        codes[column.is_in(members, or_missing=False)] = number
    return codes
