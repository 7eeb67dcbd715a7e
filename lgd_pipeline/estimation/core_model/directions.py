"""Holds a fit to the direction in which each driver is declared to move LGD."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.core_model.drivers import Column, Columns
from lgd_pipeline.estimation.core_model.estimators.regression import Regression, ValueTerm
from lgd_pipeline.estimation.core_model.estimators.rules import Question, Rules, Split
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings

# By driver: 1 if the modelled quantity may only rise with it, and -1 if it may only fall.
Signs = Mapping[str, int]


def signs_of(settings: ModelSettings, notes: Notes) -> Signs:
    # What raises LGD lowers the cure rate.
    up = -1 if notes.part == "cure_rate" else 1
    return {name: up if way == "increasing" else -up for name, way in settings.directions.items()}


def refuse_categories(columns: Columns, settings: ModelSettings) -> None:
    for name, column in columns.items():
        is_text = column.kind == "categorical" and not column.is_missing.all()
        if is_text and name in settings.directions:
            raise InputError(
                f"model.directions gives a direction for {name!r}, which is categorical and so "
                "has no order. Remove it, or correct the values that are not numbers."
            )


def most_contrary(regression: Regression, columns: Columns, signs: Signs) -> str | None:
    """The driver whose coefficient has the wrong sign by the most, per standard deviation."""
    effects = {
        term.driver: signs[term.driver] * coefficient * term.of(columns[term.driver]).std()
        for term, coefficient in zip(regression.terms, regression.coefficients, strict=True)
        if isinstance(term, ValueTerm) and term.driver in signs
    }
    return min(
        (name for name in effects if effects[name] < 0), key=effects.__getitem__, default=None
    )


def held_to(rules: Rules, signs: Signs, notes: Notes) -> Rules:
    """The same leaves, with the nearest estimates that no step of a driver moves the wrong way."""
    leaves = rules.leaves
    means = np.array([leaf.estimate for leaf in leaves.values()])
    steps = _steps(rules, signs)
    against = {name: denoised(means[low] - means[high]) > 0 for name, (low, high) in steps.items()}
    if not any(each.any() for each in against.values()):
        return rules
    for name in (name for name in against if against[name].any()):
        notes.info(
            "direction_imposed",
            f"Between {against[name].sum()} pairs of cells the training defaults run against the "
            f"declared direction of {name!r}, so such cells share one estimate.",
            int(against[name].sum()),
        )
    weights = np.array([leaf.defaults for leaf in leaves.values()], float)
    held = _isotonic(means, weights, *np.hstack(list(steps.values())))
    nodes = list(rules.nodes)
    for (at, leaf), estimate in zip(leaves.items(), held.tolist(), strict=True):
        nodes[at] = leaf.model_copy(update={"estimate": estimate})
    return Rules(family=rules.family, nodes=nodes)


def _steps(rules: Rules, signs: Signs) -> dict[str, np.ndarray]:
    """By driver, the pairs of buckets that a loan moves between when only that driver worsens."""
    if not (directed := [name for name in signs if name in rules.reads]):
        return {}
    holds = {name: _holds(rules, name) for name in rules.reads}
    overlaps = {name: each @ each.T > 0 for name, each in holds.items()}
    steps = {}
    for name in directed:
        present = holds[name][:, :-1]
        is_step = present[:, :-1] @ present[:, 1:].T > 0
        for other in rules.reads - {name}:
            is_step &= overlaps[other]
        np.fill_diagonal(is_step, val=False)
        steps[name] = np.array(np.nonzero(is_step if signs[name] > 0 else is_step.T))
    return steps


def _holds(rules: Rules, name: str) -> Floats:
    """By bucket, which of the driver's distinguishable values it admits. A gap comes last."""
    splits = {at: node for at, node in enumerate(rules.nodes) if isinstance(node, Split)}
    values = _values([split.question for split in splits.values() if split.question.driver == name])
    admits = {0: np.ones(len(values.values), bool)}
    for at, split in splits.items():
        admits[split.yes] = admits[split.no] = admits[at]
        if split.question.driver == name:
            is_yes = split.question.ask(values)
            admits[split.yes], admits[split.no] = admits[at] & is_yes, admits[at] & ~is_yes
    return np.array([admits[at] for at in rules.leaves], float)


def _values(questions: list[Question]) -> Column:
    if questions[0].one_of is None:
        limits = sorted({each.at_most for each in questions if each.at_most is not None})
        return Column(np.array([*limits, np.inf, np.nan]))
    named = sorted({category for each in questions for category in each.one_of or ()})
    # Longer than any of them, and so a category that no question names.
    other = "".join(named) + "?"
    return Column(np.append(np.arange(len(named) + 1), -1), pd.Index([*named, other]))


def _isotonic(means: Floats, weights: Floats, low: np.ndarray, high: np.ndarray) -> Floats:
    """Weighted least squares with each `low` at most its `high`, solved through the dual."""
    from scipy.optimize import nnls
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size, root = len(means), np.sqrt(weights)
    constraints = (np.eye(size)[:, low] - np.eye(size)[:, high]) / root[:, None]
    solved = means - constraints @ nnls(constraints, root * means)[0] / root
    # Cells that the solution levels take their joint mean, so that they are exactly equal.
    is_level = solved[high] - solved[low] < 1e-9
    links = coo_array((np.ones(is_level.sum()), (low[is_level], high[is_level])), (size, size))
    block = connected_components(links, directed=False)[1]
    return (np.bincount(block, weights * means) / np.bincount(block, weights))[block]
