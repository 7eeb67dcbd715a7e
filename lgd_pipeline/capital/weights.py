"""Each exposure's path from its calibrated LGD to its RWA."""

from dataclasses import dataclass

import numpy as np

from lgd_pipeline.capital import parameters
from lgd_pipeline.capital.exposures import Exposures, Flags, Floats
from lgd_pipeline.capital.min_add_on import AddOn, MeanAddOns, min_add_on
from lgd_pipeline.capital.rules import Rules
from lgd_pipeline.methods import capital as formulas
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings


@dataclass
class Weights:
    """PD, LGD and ELBE are as used: after collateral and floors."""

    pd: Floats
    lgd: Floats
    elbe: Floats
    pd_floor: Floats
    lgd_floor: Floats
    add_on: AddOn
    collateral_factor: Floats
    correlation: Floats
    maturity_adjustment: Floats
    # Capital per unit of LGD, before the maturity adjustment.
    unexpected_rate: Floats
    risk_weight: Floats
    current_risk_weight: Floats
    # The risk weight after each step of the bridge, in order. The last is `risk_weight`.
    stages: dict[str, Floats]
    # By the name of the floor's step.
    is_binding: dict[str, Flags]


def weigh(batch: Exposures, rules: Rules, settings: Settings, means: MeanAddOns | None) -> Weights:
    is_defaulted, is_scored = batch.is_defaulted, batch.is_scored
    defaulted = np.flatnonzero(is_defaulted)

    def score(column: str) -> Floats:
        return (
            batch.number(column)
            if is_scored.all()
            else np.where(is_scored, batch.number(column), 0)
        )

    def weight(per_lgd: Floats, lgd: Floats, elbe: Floats) -> Floats:
        result = per_lgd * lgd
        capital = formulas.defaulted_capital_requirement(lgd[defaulted], elbe)
        result[defaulted] = rules.rwa_multiplier * capital
        return result

    pd_floor = np.where(is_defaulted, 0.0, parameters.pd_floor(batch, rules))
    pd = np.where(is_defaulted, 1.0, np.maximum(batch.pd, pd_floor))
    is_pd_floored = batch.pd < pd_floor
    correlation, maturity = parameters.correlation_and_maturity(batch, rules, pd, slice(None))
    unexpected = formulas.capital_requirement(pd, 1.0, correlation, rules.confidence)
    per_lgd = rules.rwa_multiplier * unexpected * maturity

    # The bridge reaches the PD floor last, so the steps before it use the PD as given.
    raw, rows = per_lgd.copy(), np.flatnonzero(is_pd_floored)
    rho, adjustment = parameters.correlation_and_maturity(batch, rules, batch.pd[rows], rows)
    capital = formulas.capital_requirement(batch.pd[rows], 1.0, rho, rules.confidence)
    raw[rows] = rules.rwa_multiplier * capital * adjustment

    calibrated, downturn, cost = map(score, ("calibrated_lgd", "downturn_lgd", "indirect_cost"))
    moc_a, moc_b, lgd = map(score, ("moc_a", "moc_b", "final_lgd"))
    elbe, costed = score("elbe")[defaulted], downturn + cost
    # Indirect costs enter ELBE and LGD in the same step, so they add no weight in default.
    stages = {
        "calibrated": weight(raw, calibrated, elbe - cost[defaulted]),
        "downturn": weight(raw, downturn, elbe - cost[defaulted]),
        "indirect_cost": weight(raw, costed, elbe),
        "moc_a": weight(raw, costed * (1 + moc_a), elbe),
        "moc_b": weight(raw, costed * (1 + moc_a + moc_b), elbe),
        "moc_c": weight(raw, lgd, elbe),
    }

    collateral_factor = np.ones(len(pd))
    if settings.workout.net_financial_collateral:
        collateral = batch.amount("financial_collateral") * is_scored
        collateral_factor = formulas.unsecured_share(batch.ead, collateral)
    lgd, elbe = lgd * collateral_factor, elbe * collateral_factor[defaulted]
    stages["financial_collateral"] = weight(raw, lgd, elbe)
    lgd[~is_scored] = settings.capital.unscored_lgd
    stages["unscored"] = weight(raw, lgd, elbe)
    raw, per_lgd = raw * rules.scaling_factor, per_lgd * rules.scaling_factor
    stages["scaling"] = weight(raw, lgd, elbe)

    add_on = min_add_on(batch, rules, settings, means)
    shortfall = add_on.top_up_with_margins * collateral_factor
    lgd += shortfall
    stages["downturn_floor"] = weight(raw, lgd, elbe)
    is_floorable = ~is_defaulted | settings.capital.floor_defaulted
    lgd_floor = parameters.lgd_floor(batch, rules) * is_floorable
    is_lgd_floored = denoised(lgd_floor - lgd) > 0
    lgd = np.maximum(lgd, lgd_floor)
    stages["lgd_floor"] = weight(raw, lgd, elbe)
    stages["pd_floor"] = weight(per_lgd, lgd, elbe)

    current_lgd, current_elbe = np.maximum(batch.number("current_lgd"), lgd_floor), elbe
    if settings.is_corrected:
        # Each side takes its own ELBE, and the LGD of an unscored exposure is not this model's.
        current_elbe = batch.current_elbe[defaulted]
        current_lgd[~is_scored | (is_defaulted & np.isnan(batch.current_elbe))] = np.nan

    elbe_column = np.full(len(pd), np.nan)
    elbe_column[defaulted] = elbe
    return Weights(
        pd=pd,
        lgd=lgd,
        elbe=elbe_column,
        pd_floor=pd_floor,
        lgd_floor=lgd_floor,
        add_on=add_on,
        collateral_factor=collateral_factor,
        correlation=correlation,
        maturity_adjustment=maturity,
        unexpected_rate=unexpected,
        risk_weight=stages["pd_floor"],
        current_risk_weight=weight(per_lgd, current_lgd, current_elbe),
        stages=stages,
        is_binding={
            "downturn_floor": denoised(shortfall) > 0,
            "lgd_floor": is_lgd_floored,
            "pd_floor": is_pd_floored,
        },
    )
