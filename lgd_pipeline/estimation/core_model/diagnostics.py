"""What a validator asks of the drivers: what each adds, and whether one is too good to be true."""

from itertools import combinations

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.classes import Classes, classes_of, explained_share
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.drivers import Column, Columns, take
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CORE_DRIVERS, CORE_LEAKAGE, DRIVER_IMPORTANCE
from lgd_pipeline.estimation.core_model.sample import draw
from lgd_pipeline.settings.model import ModelSettings

_MOST_DEFAULTS = 20_000
_BINS = 20
_SHUFFLES = 3
_PURE_SHARE = 0.99
_MIXED_SHARE = 0.9
_CHANCE = 1e-6


def diagnose_drivers(
    core: Core,
    defaults: pd.DataFrame,
    columns: Columns,
    target: np.ndarray,
    rows: np.ndarray,
    settings: ModelSettings,
    notes: Notes,
) -> None:
    rows = draw(defaults, rows, _MOST_DEFAULTS, settings.seed)
    status, sample = (defaults[name].iloc[rows].astype("category") for name in ("status", "sample"))
    is_finished = (status != "open").to_numpy()
    is_test = is_finished & (sample == "test").to_numpy()
    is_held_out = is_test.sum() >= settings.min_category_defaults
    scored = rows[is_test if is_held_out else is_finished]
    increases = _error_increases(core, take(columns, scored), target[scored], settings.seed)
    total = sum(max(0.0, increase) for increase in increases.values())
    offered = take({d.name: columns[d.name] for d in core.drivers if not d.left_out}, rows)
    for driver in core.drivers:
        alone = None
        if driver.name in offered and is_finished.any():
            column = offered[driver.name]
            classes = classes_of(column, _BINS, settings.min_category_defaults)
            alone = _adjusted_share(classes, is_finished, target[rows])
            _warn_of_leak(driver.name, column, classes, alone, status, settings, notes)
        increase = increases.get(driver.name, 0.0)
        note = None if total else "Shuffling no driver raises the error."
        notes.row(
            DRIVER_IMPORTANCE,
            driver=driver.name,
            kind=driver.kind,
            is_used=driver.name in core.estimator.reads,
            missing_share=columns[driver.name].take(rows).is_missing.mean(),
            r_squared_alone=alone,
            mse_increase=increase,
            importance=max(0.0, increase) / total if total else None,
            sample="test" if is_held_out else "all finished",
            note=f"Left out: {driver.left_out}." if driver.left_out else note,
        )
    _warn_of_twins(offered, settings, notes)


def _error_increases(
    core: Core, columns: Columns, target: np.ndarray, seed: int
) -> dict[str, float]:
    """How much the mean squared error grows when one driver is shuffled."""
    if not len(target):
        return {}

    def error(columns: Columns) -> float:
        return float(np.mean((core.score(columns, len(target))[0] - target) ** 2))

    generator, base = np.random.default_rng(seed), error(columns)
    orders = [generator.permutation(len(target)) for _ in range(_SHUFFLES)]
    return {
        name: float(
            np.mean([error(columns | {name: columns[name].take(o)}) for o in orders]) - base
        )
        for name in sorted(core.estimator.reads)
    }


def _adjusted_share(classes: Classes, is_in: np.ndarray, target: np.ndarray) -> float:
    size = int(is_in.sum())
    share, occupied = explained_share(Classes(classes.codes[is_in], classes.size), target[is_in])
    return max(0.0, 1 - (1 - share) * (size - 1) / (size - occupied)) if size > occupied else 0.0


def _warn_of_leak(
    name: str,
    column: Column,
    classes: Classes,
    lgd_share: float,
    status: pd.Series,
    settings: ModelSettings,
    notes: Notes,
) -> None:
    signs = []
    if lgd_share >= settings.leakage_r_squared:
        signs.append(f"alone it explains {lgd_share:.0%} of the variance of LGD")
    is_finished, is_missing = (status != "open").to_numpy(), column.is_missing
    least = settings.min_category_defaults
    for ending in sorted(status.unique()):
        is_so = (status == ending).to_numpy()
        # Open defaults are the recent ones, which any dated driver tells apart: judge only gaps.
        is_in = np.ones_like(is_finished) if ending == "open" else is_finished
        judged = Classes(is_missing.astype(np.int64), 2) if ending == "open" else classes
        if min(is_so.sum(), (is_in & ~is_so).sum()) < least:
            continue
        words = str(ending).replace("_", " ")
        for state, is_group in (("missing", is_missing), ("present", ~is_missing)):
            group, rest = is_so[is_in & is_group], is_so[is_in & ~is_group]
            if min(len(group), len(rest)) >= least and _is_pure(group, rest):
                signs.append(f"where it is {state}, {group.mean():.0%} of defaults are {words}")
                break
        else:
            share = _adjusted_share(judged, is_in, is_so.astype(float))
            if share >= settings.leakage_r_squared:
                signs.append(f"it tells which defaults are {words} (R² {share:.0%})")
    if signs:
        notes.warn(
            CORE_LEAKAGE,
            "leaking_driver",
            f"The driver {name!r} may give away the outcome: {'; '.join(signs)}. Remove it unless "
            "its value was known before the default.",
        )


def _is_pure(group: np.ndarray, rest: np.ndarray) -> bool:
    """Nearly all of the group end one way, the rest do not, and luck does not explain it."""
    usual = rest.mean()
    return group.mean() >= _PURE_SHARE and usual < _MIXED_SHARE and usual ** group.sum() < _CHANCE


def _warn_of_twins(columns: Columns, settings: ModelSettings, notes: Notes) -> None:
    ranks = {
        name: pd.Series(column.values).rank()
        for name, column in columns.items()
        if column.kind == "numeric"
    }
    correlation = pd.DataFrame(ranks).corr(min_periods=settings.min_category_defaults)
    for (first, one), (second, other) in combinations(columns.items(), 2):
        if one.kind != other.kind:
            continue
        if one.kind == "numeric":
            rho = correlation.loc[first, second]
            is_twin, sign = (
                abs(rho) >= settings.max_driver_correlation,
                f"rank correlation {rho:.3f}",
            )
        else:
            pairs = (one.values.astype(np.int64) << 32) + other.values
            sizes = {len(np.unique(codes)) for codes in (one.values, other.values, pairs)}
            is_twin, sign = len(sizes) == 1, "the same categories under other names"
        if is_twin:
            notes.warn(
                CORE_DRIVERS,
                "correlated_drivers",
                f"The drivers {first!r} and {second!r} repeat each other ({sign}), so their "
                "separate effects cannot be told apart. Keep one.",
            )
