"""Linear, fractional logistic and beta regressions, fitted by statsmodels."""

import math
import warnings
from typing import Any, Literal

import numpy as np

from lgd_pipeline.estimation.core_model.design import Design, design_of
from lgd_pipeline.estimation.core_model.drivers import Columns
from lgd_pipeline.estimation.core_model.estimators.regression import (
    CategoryTerm,
    LinkFunction,
    Regression,
    ValueTerm,
)
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.core_model.outputs import COEFFICIENTS, CORE_FIT
from lgd_pipeline.settings.model import ModelSettings

RegressionKind = Literal["linear", "logistic", "beta"]

_SIMPLER: dict[RegressionKind, RegressionKind] = {"beta": "logistic", "logistic": "linear"}
# A logit this far out is an estimate within a millionth of 0 or 1.
_SEPARATED_LOGIT = 14


def fit_regression(
    family: RegressionKind,
    columns: Columns,
    target: np.ndarray,
    settings: ModelSettings,
    notes: Notes,
) -> Regression | Rules:
    design = design_of(columns, settings, notes)
    if not design.terms or (family != "linear" and target.min() >= 1):
        notes.warn(
            CORE_FIT,
            "nothing_to_regress",
            "No driver varies enough for a coefficient, or no LGD is below 1, so the estimate is "
            "the mean. Choose other drivers or another family.",
        )
        return Rules.constant(float(target.mean()), len(target))
    matrix = design.matrix(columns, len(target))
    while (result := fit_library(family, matrix, target, settings)) is None:
        notes.warn(
            CORE_FIT,
            "no_convergence",
            f"The {family} regression did not converge in {settings.max_iterations} iterations, "
            f"so a {_SIMPLER[family]} one takes its place. Raise model.max_iterations or use "
            "fewer drivers.",
        )
        family = _SIMPLER[family]
    links: dict[RegressionKind, LinkFunction] = {"linear": "identity", "logistic": "logit"}
    width = matrix.shape[1]
    scales = np.resize(np.append(1, design.scales), len(result.params))
    coefficients = (result.params / scales).tolist()
    regression = Regression(
        family=family,
        link=links.get(family, settings.beta_link),
        intercept=coefficients[0],
        terms=design.terms,
        coefficients=coefficients[1:width],
        ceiling=max(1.0, float(target.max())) if family == "linear" else 1.0,
        log_precision=coefficients[width:],
    )
    with warnings.catch_warnings(action="ignore"):
        _tabulate(regression, design, coefficients, (result.bse / scales).tolist(), notes)
    _report_bounds(regression, regression.predictor(columns, len(target)), target, settings, notes)
    return regression


def fit_library(
    family: RegressionKind, matrix: np.ndarray, target: np.ndarray, settings: ModelSettings
) -> Any | None:
    """The statsmodels result, or None if it did not converge.

    Errors are sandwich estimates: LGD has neither a constant variance nor a binomial one.
    """
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import OLS

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if family == "linear":
            return OLS(target, matrix, hasconst=True).fit(cov_type="HC0")
        try:
            if family == "beta":
                return _fit_beta(matrix, target, settings)
            model = GLM(np.minimum(target, 1), matrix, Binomial(), hasconst=True)
            result = model.fit(maxiter=settings.max_iterations, cov_type="HC0")
        except (np.linalg.LinAlgError, ValueError):
            return None
        return result if result.converged and np.isfinite(result.params).all() else None


def _fit_beta(matrix: np.ndarray, target: np.ndarray, settings: ModelSettings) -> Any | None:
    from statsmodels.genmod.families import links
    from statsmodels.othermod.betareg import BetaModel

    model = BetaModel(
        np.clip(target, settings.beta_margin, 1 - settings.beta_margin),
        matrix,
        exog_precision=matrix if settings.beta_precision == "modelled" else None,
        link=links.Probit() if settings.beta_link == "probit" else links.Logit(),
    )
    options = {"maxiter": settings.max_iterations, "disp": False}
    # BFGS gets close from anywhere; Newton's steps then settle the last digits.
    start = np.zeros(matrix.shape[1] + model.exog_precision.shape[1])
    rough = model.fit(start_params=start, method="bfgs", skip_hessian=True, **options)
    result = model.fit(start_params=rough.params, method="newton", cov_type="HC0", **options)
    is_maximum = np.isfinite(result.params).all() and result.llf >= rough.llf - 1e-6
    return result if result.mle_retvals["converged"] and is_maximum else None


def _tabulate(
    regression: Regression,
    design: Design,
    coefficients: list[float],
    errors: list[float],
    notes: Notes,
) -> None:
    terms = [None, *design.terms]
    for at, (coefficient, error) in enumerate(zip(coefficients, errors, strict=True)):
        is_precision, position = divmod(at, len(terms))
        term = terms[position]
        z = coefficient / error if 0 < error < math.inf else None
        notes.row(
            COEFFICIENTS,
            part=notes.part,
            family=regression.family,
            equation="precision" if is_precision else "mean",
            link="log" if is_precision else regression.link,
            driver=term and term.driver,
            term=term.label if term else "intercept",
            reference=", ".join(term.reference) if isinstance(term, CategoryTerm) else None,
            centred_at=term.mean if isinstance(term, ValueTerm) else None,
            coefficient=coefficient,
            standard_error=None if z is None else error,
            z=z,
            p_value=None if z is None else math.erfc(abs(z) / math.sqrt(2)),
            variance_inflation=design.variance_inflation[position - 1] if term else None,
            note="The data do not determine the error." if z is None else None,
        )


def _report_bounds(
    regression: Regression,
    predictor: np.ndarray,
    target: np.ndarray,
    settings: ModelSettings,
    notes: Notes,
) -> None:
    def count(is_so: np.ndarray) -> int:
        return int(is_so.sum())

    if regression.family == "linear":
        if held := count((predictor < 0) | (predictor > regression.ceiling)):
            notes.info(
                "linear_estimate_held",
                f"The line leaves the range 0 to {regression.ceiling:.3g} for {held:,} training "
                "defaults, whose estimates are held at its ends.",
                held,
            )
        return
    if capped := count(target > 1):
        notes.info(
            "target_capped",
            f"The {regression.family} regression takes the {capped:,} LGDs above 1 as 1, which "
            f"lowers the mean by {np.maximum(target - 1, 0).mean():.2%} of EAD until calibration.",
            capped,
        )
    margin = settings.beta_margin
    if regression.family == "beta" and (moved := count((target < margin) | (target > 1 - margin))):
        notes.info(
            "target_moved_inside",
            f"A beta distribution has no mass at 0 or 1, so {moved:,} of {len(target):,} LGDs are "
            f"moved to {margin:g} or {1 - margin:g}. The more there are, the more the "
            "coefficients depend on model.beta_margin.",
            moved,
        )
    if regression.link == "logit" and (certain := count(np.abs(predictor) > _SEPARATED_LOGIT)):
        notes.warn(
            CORE_FIT,
            "separation",
            f"The estimate is all but 0 or 1 for {certain:,} training defaults, so some "
            "coefficients and their errors mean little. Look for outliers, or a category with "
            "one outcome only.",
            certain,
        )
