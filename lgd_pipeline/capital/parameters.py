"""What a regulation sets for each exposure: its floors, correlation and maturity adjustment."""

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.capital.exposures import (
    CLASSES,
    COLLATERAL_TYPES,
    OTHER_RETAIL,
    QRRE,
    Exposures,
    Floats,
)
from lgd_pipeline.capital.rules import Rules
from lgd_pipeline.errors import InputError
from lgd_pipeline.methods import capital as formulas


def pd_floor(batch: Exposures, rules: Rules) -> Floats:
    floor = np.full(len(batch.ead), rules.pd_floor)
    is_qrre = batch.exposure_class == QRRE
    if rules.pd_floor_financial is not None:
        floor[batch.is_financial_institution] = rules.pd_floor_financial
    if rules.pd_floor_qrre is not None:
        floor[is_qrre] = rules.pd_floor_qrre
    if rules.pd_floor_qrre_revolver is not None:
        floor[is_qrre & batch.flag("is_revolver", missing=True)] = rules.pd_floor_qrre_revolver
    return floor


def lgd_floor(batch: Exposures, rules: Rules) -> Floats:
    """The class's floor, blended with the collateral's over the part that it secures."""
    floor = np.array([getattr(rules, f"lgd_floor_{name}") for name in CLASSES])
    floor = floor[batch.exposure_class]
    # NaN where the type is absent or the regulation gives it no relief.
    by_type = np.array([*(getattr(rules, f"lgd_floor_{t}") for t in COLLATERAL_TYPES), None], float)
    value, financial = batch.amount("collateral_value"), batch.amount("financial_collateral")
    is_eligible = batch.is_corporate | (batch.exposure_class == OTHER_RETAIL)
    rows = np.flatnonzero(is_eligible & (value + financial > 0))
    kind, value, unsecured = batch.collateral_type[rows], value[rows], floor[rows]

    # Both columns may describe one deposit, so the larger counts and not their sum.
    financial = np.maximum(financial[rows], np.where(kind == 0, value, 0))
    financial *= rules.lgd_floor_financial is not None
    other = np.where(kind > 0, value * (1 - rules.collateral_haircut), 0)
    after_financial = formulas.unsecured_share(batch.ead[rows], financial)
    after_both = formulas.unsecured_share(batch.ead[rows], financial + other)
    secured = np.where(np.isnan(by_type[kind]), unsecured, by_type[kind])
    floor[rows] = (
        (1 - after_financial) * (rules.lgd_floor_financial or 0.0)
        + (after_financial - after_both) * secured
        + after_both * unsecured
    )
    return floor


def correlation_and_maturity(
    batch: Exposures, rules: Rules, pd: Floats, rows: NDArray[np.intp] | slice
) -> tuple[Floats, Floats]:
    """The correlation and maturity adjustment of these rows, whose PDs are `pd`."""
    exposure_class = batch.exposure_class[rows]
    correlation = np.where(
        exposure_class == QRRE, rules.correlation_qrre, rules.correlation_mortgage
    )
    retail = np.flatnonzero(exposure_class == OTHER_RETAIL)
    correlation[retail] = formulas.asset_correlation(
        pd[retail],
        rules.correlation_other_retail_low,
        rules.correlation_other_retail_high,
        rules.correlation_other_retail_decay,
    )

    firms = np.flatnonzero(batch.is_corporate[rows])
    turnover = batch.number("turnover_eur_m")[rows][firms]
    corporate = formulas.asset_correlation(
        pd[firms],
        rules.correlation_corporate_low,
        rules.correlation_corporate_high,
        rules.correlation_corporate_decay,
    ) - formulas.sme_reduction(
        np.nan_to_num(turnover, nan=rules.sme_max_turnover_eur_m),
        rules.sme_reduction,
        rules.sme_min_turnover_eur_m,
        rules.sme_max_turnover_eur_m,
    )
    is_large = batch.is_large_financial[rows][firms]
    correlation[firms] = corporate * np.where(is_large, rules.large_financial_multiplier, 1)

    years = np.nan_to_num(
        batch.number("maturity_years")[rows][firms], nan=rules.maturity_missing_years
    )
    adjustment = np.ones(len(pd))
    adjustment[firms] = formulas.maturity_adjustment(
        pd[firms],
        np.clip(years, rules.maturity_min_years, rules.maturity_max_years),
        rules.maturity_intercept,
        rules.maturity_slope,
        rules.maturity_central_years,
    )
    if not (np.isfinite(adjustment) & (adjustment > 0)).all():
        raise InputError(
            "capital.overrides: the maturity parameters make the maturity adjustment negative "
            "or infinite. Correct them."
        )
    return correlation, adjustment
