"""Applies a declared component's correction, and puts it into words."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.samples import Floats, Positions, Segment
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.moc import COMPUTED_COLUMNS, Component, Condition, Replacement

# The calibrated LGD of some of a segment's rows of drivers.
Score = Callable[[str, pd.DataFrame], Floats]


def kept_rows(segment: Segment, component: Component) -> Positions:
    rows = segment.sample(component.sample)
    is_kept = _meet(segment, rows, component.keep, component)
    if component.drop:
        is_kept &= ~_meet(segment, rows, component.drop, component)
    return rows[is_kept]


def corrected_estimate(
    segment: Segment, rows: Positions, component: Component, score: Score
) -> Floats:
    if not component.replace:
        return segment.column("calibrated_lgd", rows)
    drivers = segment.drivers.take(segment.positions[rows]).reset_index(drop=True)
    for change in component.replace:
        if change.column not in drivers:
            raise _refuse(
                component, f"{change.column} is not a driver. Replace one of model.drivers."
            )
        is_changed = _meet(segment, rows, change.where, component)
        drivers[change.column] = _replaced(drivers[change.column], is_changed, change, component)
    return np.asarray(score(segment.name, drivers), float) if len(rows) else np.empty(0)


def unknown_values(
    component: Component, defaults: pd.DataFrame, drivers: pd.DataFrame
) -> list[str]:
    """The categories that a component names and no default has, which are likely typos."""
    conditions = [*component.drop, *component.keep]
    conditions += [condition for change in component.replace for condition in change.where]
    named = [("segment", name) for name in component.segments]
    named += [(c.column, _text(value)) for c in conditions for value in c.one_of or []]
    named += [(c.column, _text(c.value)) for c in component.replace if c.value is not None]
    unknown = []
    for name, value in dict.fromkeys(named):
        column = (defaults if name in COMPUTED_COLUMNS else drivers).get(name)
        if column is not None and _is_text(column) and value not in column.cat.categories:
            unknown.append(f"{name} = {value}")
    return unknown


def describe(component: Component) -> str:
    phrases = [
        f"{verb} {_in_words(conditions)}"
        for verb, conditions in (("keep", component.keep), ("drop", component.drop))
        if conditions
    ]
    for change in component.replace:
        action = f"multiply {change.column} by {change.multiply_by}"
        if change.value is not None:
            action = f"set {change.column} to {_text(change.value)}"
        phrases.append(f"{action} where {_in_words(change.where)}" if change.where else action)
    return "; ".join(phrases) or "none"


def _meet(
    segment: Segment, rows: Positions, conditions: list[Condition], component: Component
) -> NDArray[np.bool_]:
    is_met = np.ones(len(rows), bool)
    for condition in conditions:
        name = condition.column
        if name in COMPUTED_COLUMNS:
            column = segment.series(name, rows)
        elif name in segment.drivers:
            column = segment.driver(name, rows)
        else:
            raise _refuse(component, f"the defaults have no column {name}. Correct its name.")
        is_met &= _meets(column, condition, component)
    return is_met


def _meets(column: pd.Series, condition: Condition, component: Component) -> NDArray[np.bool_]:
    is_met = column.isna() if condition.is_missing else column.notna()
    if column.dtype.kind == "f":
        column = denoised(column)
    if condition.one_of is not None:
        if _is_text(column):
            is_met &= column.isin([_text(value) for value in condition.one_of])
        elif any(isinstance(value, str) for value in condition.one_of):
            raise _refuse(component, f"{condition.column} is not text. Remove the quotes.")
        else:
            is_met &= column.astype(float).isin([float(value) for value in condition.one_of])
    for bound, compare in ((condition.at_least, pd.Series.ge), (condition.below, pd.Series.lt)):
        if bound is None:
            continue
        if _is_text(column):
            raise _refuse(component, f"{condition.column} holds text. Test it with one_of.")
        is_met &= compare(column, pd.Timestamp(bound) if isinstance(bound, date) else bound)
    return is_met.to_numpy()


def _replaced(
    column: pd.Series, is_changed: NDArray[np.bool_], change: Replacement, component: Component
) -> pd.Series:
    if _is_text(column):
        if change.value is None:
            raise _refuse(component, f"{change.column} holds text. Give it a value instead.")
        value = _text(change.value)
        if value not in column.cat.categories:
            column = column.cat.add_categories(value)
        return column.mask(is_changed, value)
    if isinstance(change.value, str):
        raise _refuse(component, f"{change.column} holds numbers. Give it a number.")
    return column.mask(
        is_changed, change.value if change.multiply_by is None else column * change.multiply_by
    )


def _in_words(conditions: list[Condition]) -> str:
    tests = []
    for condition in conditions:
        name = condition.column
        if condition.one_of is not None:
            tests.append(f"{name} in ({', '.join(map(_text, condition.one_of))})")
        if condition.at_least is not None:
            tests.append(f"{name} >= {_text(condition.at_least)}")
        if condition.below is not None:
            tests.append(f"{name} < {_text(condition.below)}")
        if condition.is_missing is not None:
            tests.append(f"{name} {'empty' if condition.is_missing else 'not empty'}")
    return " and ".join(tests)


def _is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _refuse(component: Component, problem: str) -> InputError:
    return InputError(f"moc.components, {component.name}: {problem}")
