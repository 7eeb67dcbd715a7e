"""Sets the chosen core beside other techniques, out of sample. None of them is deployed."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.core_model.challenger_techniques import TECHNIQUES
from lgd_pipeline.estimation.core_model.design import design_of
from lgd_pipeline.estimation.core_model.drivers import read_columns
from lgd_pipeline.estimation.core_model.fit import fit_cores
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import CHALLENGERS
from lgd_pipeline.estimation.core_model.sample import draw, is_finished_in, target_of
from lgd_pipeline.estimation.core_model.screening import screen
from lgd_pipeline.estimation.samples import rows_by_segment
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.dispersion import gamma
from lgd_pipeline.settings.model import ModelSettings


def compare_challengers(
    defaults: pd.DataFrame, drivers: pd.DataFrame, settings_of: Callable[[str], ModelSettings]
) -> Evidence:
    evidence = Evidence()
    samples = (is_finished_in(defaults, "train"), is_finished_in(defaults, "test"))
    table = []
    for segment, rows in rows_by_segment(defaults["segment"]):
        settings = settings_of(segment)
        train, test = (
            draw(defaults, rows[is_in[rows]], settings.max_challenger_defaults, settings.seed)
            for is_in in samples
        )
        if len(train) < settings.min_leaf_defaults or len(test) < settings.min_category_defaults:
            reason = (
                f"The comparison needs {settings.min_leaf_defaults} finished training defaults and "
                f"{settings.min_category_defaults} finished test defaults; there are "
                f"{len(train):,} and {len(test):,}."
            )
            evidence.not_assessed.append(NotAssessed("challengers", reason, segment))
            continue
        matrices = _matrices(drivers.iloc[train], drivers.iloc[test], settings, segment)
        if matrices is None:
            reason = "There is no usable driver to compare techniques on."
            evidence.not_assessed.append(NotAssessed("challengers", reason, segment))
            continue
        learnt, realised = target_of(defaults.iloc[train]), target_of(defaults.iloc[test])
        cores, _ = fit_cores(
            defaults.iloc[train], drivers.iloc[train], settings_of, {}, diagnostics=False
        )
        scores = {"core": _score(realised, cores[segment].predict(drivers.iloc[test])[0])}
        scores |= _challenge(*matrices, learnt, realised, settings)
        sizes = {"training_defaults": len(train), "test_defaults": len(test)}
        table += [{"segment": segment, "technique": t, **sizes, **s} for t, s in scores.items()]
        if failed := sum("rmse" not in score for score in scores.values()):
            message = f"{failed} challengers could not be fitted. Their table says why."
            evidence.findings.append(Finding("challenger_failed", message, "info", segment, failed))
    evidence.add(CHALLENGERS, table)
    return evidence


def _matrices(
    train: pd.DataFrame, test: pd.DataFrame, settings: ModelSettings, segment: str
) -> tuple[np.ndarray, np.ndarray] | None:
    """The terms of the core's regressions, without the intercept."""
    # Fitting the core has already reported on the drivers.
    notes = Notes(segment)
    screened = screen(read_columns(train, settings.columns), settings, notes)
    names = [driver.name for driver in screened if not driver.left_out]
    design = design_of(read_columns(train, names), settings, notes)
    if not design.terms:
        return None
    x_train, x_test = (design.matrix(read_columns(f, names), len(f))[:, 1:] for f in (train, test))
    return x_train, x_test


def _challenge(
    x_train: np.ndarray,
    x_test: np.ndarray,
    learnt: np.ndarray,
    realised: np.ndarray,
    settings: ModelSettings,
) -> Iterator[tuple[str, dict[str, Any]]]:
    from sklearn.exceptions import ConvergenceWarning

    for name, technique in TECHNIQUES.items():
        try:
            with warnings.catch_warnings(record=True, action="always") as raised:
                estimate = technique(x_train, learnt, settings)(x_test)
            if not np.isfinite(estimate).all():
                raise ValueError("its estimates are not finite")
        except (ValueError, np.linalg.LinAlgError) as error:
            yield name, {"note": f"Not fitted: {str(error).strip().splitlines()[0].rstrip('.')}."}
            continue
        score = _score(realised, np.clip(estimate, 0, max(1, learnt.max())))
        if any(issubclass(warning.category, ConvergenceWarning) for warning in raised):
            score["note"] = f"Stopped before converging. {score['note'] or ''}".strip()
        yield name, score


def _score(realised: np.ndarray, estimate: np.ndarray) -> dict[str, Any]:
    score: dict[str, Any] = {
        "gamma": gamma(realised, estimate),
        "rmse": np.sqrt(np.mean((realised - estimate) ** 2)),
    }
    gaps = ["No gamma: every estimate is 0 or 1."] if np.isnan(score["gamma"]) else []
    if min(np.ptp(estimate), np.ptp(realised)) < 1e-10:
        gaps.append("No correlation: the estimate or the realised LGD does not vary.")
    else:
        score["correlation"] = rho = np.corrcoef(realised, estimate)[0, 1]
        score["correlation_error"] = (1 - rho**2) / np.sqrt(len(realised) - 1)
    return score | {"note": " ".join(gaps) or None}
