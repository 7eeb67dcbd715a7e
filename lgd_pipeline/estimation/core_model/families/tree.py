"""The `tree` family: scikit-learn's regression tree, cut back to its significant splits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lgd_pipeline.estimation.core_model.classes import (
    Classes,
    classes_of,
    exact_sums,
    explained_share,
)
from lgd_pipeline.estimation.core_model.drivers import Columns
from lgd_pipeline.estimation.core_model.estimators.rules import Leaf, Question, Rules, Split
from lgd_pipeline.estimation.core_model.families import Family
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings

# With more categories than this, ranking them by their means makes noise look like the best split.
_FEW_CATEGORIES = 8


@dataclass(frozen=True)
class Feature:
    """A driver as the library sees it: small whole numbers, which float32 holds exactly."""

    name: str
    classes: Classes
    value_by_class: np.ndarray
    is_numeric: bool


def fit_tree(columns: Columns, target: np.ndarray, settings: ModelSettings) -> Rules:
    features = encode(columns, target, settings)
    if not features or settings.max_buckets == 1:
        return Rules.constant(float(target.mean()), len(target))
    grown = grow(features, target, settings).tree_
    nodes: list[Split | Leaf] = []
    # Breadth first, so a node's place in this queue is its place in `nodes`.
    queue = [(0, np.arange(len(target)))]
    for at, rows in queue:
        if grown.children_left[at] >= 0:
            feature = features[grown.feature[at]]
            is_left_class = np.where(
                np.isnan(feature.value_by_class),
                bool(grown.missing_go_to_left[at]),
                feature.value_by_class <= grown.threshold[at],
            )
            codes = feature.classes.codes[rows]
            counts = np.bincount(codes, minlength=feature.classes.size)
            is_left = is_left_class[codes]
            p_value = _p_value(target[rows], is_left, counts, feature.is_numeric) * len(features)
            if min(p_value, 1) <= settings.split_significance:
                question, is_left_yes = question_for(
                    feature.name, feature.classes, is_left_class, counts, feature.is_numeric
                )
                left = (grown.children_left[at], rows.compress(is_left))
                right = (grown.children_right[at], rows.compress(~is_left))
                nodes.append(Split(question=question, yes=len(queue), no=len(queue) + 1))
                queue += [left, right] if is_left_yes else [right, left]
                continue
        nodes.append(Leaf(estimate=float(target[rows].mean()), defaults=len(rows)))
    return Rules(family="tree", nodes=nodes)


def encode(columns: Columns, target: np.ndarray, settings: ModelSettings) -> list[Feature]:
    features = []
    for name, column in columns.items():
        classes = classes_of(column, settings.tree_bins, settings.min_category_defaults)
        if column.kind == "numeric":
            values = np.append(np.arange(classes.size - 1), np.nan)
        else:
            if len(classes.members) > _FEW_CATEGORIES:
                p_value = _anova(*explained_share(classes, target), len(target))
                if p_value > settings.split_significance:
                    continue
            counts, sums = classes.totals(target)
            means = denoised(sums / np.maximum(counts, 1))
            values = np.argsort(np.argsort(means, kind="stable"))
        features.append(Feature(name, classes, values.astype(np.float32), column.kind == "numeric"))
    return features


def matrix(features: list[Feature], rows: np.ndarray) -> np.ndarray:
    return np.column_stack([f.value_by_class[f.classes.codes[rows]] for f in features])


def grow(features: list[Feature], target: np.ndarray, settings: ModelSettings) -> Any:
    """Rows alike in every feature become one weighted row, which gives the same splits."""
    from sklearn.tree import DecisionTreeRegressor

    key, size = np.zeros(len(target), dtype=np.int64), 1
    for feature in features:
        if size * feature.classes.size >= 2**62:
            key, size = np.unique(key, return_inverse=True)[1], len(target)
        key, size = key * feature.classes.size + feature.classes.codes, size * feature.classes.size
    _, cell, counts = np.unique(key, return_inverse=True, return_counts=True)
    example = np.empty(len(counts), dtype=np.int64)
    example[cell] = np.arange(len(target))
    tree = DecisionTreeRegressor(
        max_leaf_nodes=settings.max_buckets,
        min_weight_fraction_leaf=min(0.5, (settings.min_leaf_defaults - 0.5) / len(target)),
        random_state=0,
    )
    means = exact_sums(cell, target, len(counts)) / counts
    return tree.fit(matrix(features, example), means, sample_weight=counts)


def question_for(
    name: str, classes: Classes, is_left: np.ndarray, counts: np.ndarray, is_numeric: bool
) -> tuple[Question, bool]:
    """The question that parts these classes, and whether its yes is the left side.

    What training did not see at this point goes to the larger side.
    """
    is_left_larger = counts[is_left].sum() > counts[~is_left].sum()
    is_missing_left = bool(is_left[-1] if counts[-1] else is_left_larger)
    if is_numeric:
        last = int(is_left[:-1].sum()) - 1
        at_most = classes.edges[last] if last < len(classes.edges) else None
        return Question(driver=name, at_most=at_most, is_missing_yes=is_missing_left), True
    is_left_yes = not is_left_larger
    one_of = sorted(
        category
        for number, members in enumerate(classes.members)
        if counts[number] and is_left[number] == is_left_yes
        for category in members
    )
    is_missing_yes = is_missing_left == is_left_yes
    return Question(driver=name, one_of=one_of, is_missing_yes=is_missing_yes), is_left_yes


def _p_value(
    target: np.ndarray, is_left: np.ndarray, counts: np.ndarray, is_numeric: bool
) -> float:
    """Of the gap between the two sides, allowing for its being the best of many tried."""
    share, _ = explained_share(Classes(is_left.astype(np.int64), 2), target)
    classes = int(np.count_nonzero(counts))
    alone = _anova(share, 2, len(target))
    if is_numeric:
        return alone * (classes - 1) * (2 if counts[-1] else 1)
    # Both Bonferroni's bound over all groupings and Scheffé's hold, so take the tighter.
    return min(alone * (2.0 ** min(classes - 1, 500) - 1), _anova(share, classes, len(target)))


def _anova(share: float, classes: int, size: int) -> float:
    """The F test's p-value: under noise the explained share has a beta distribution."""
    from scipy.special import betainc

    if not 1 < classes < size:
        return 1.0
    return float(betainc((size - classes) / 2, (classes - 1) / 2, 1 - share))


def _fit_and_report(
    columns: Columns, target: np.ndarray, settings: ModelSettings, notes: Notes
) -> Rules:
    tree = fit_tree(columns, target, settings)
    if not tree.reads:
        notes.info("no_split", "No driver gives a significant split, so the tree is one leaf.")
    return tree


FAMILY = Family(_fit_and_report, leaves_needed=2, can_model_cures=True, libraries=("sklearn.tree",))
