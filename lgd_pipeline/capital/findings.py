"""What a reader should know about the exposures: gaps that were filled, and odd results."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgd_pipeline.capital.exposures import OTHER_RETAIL, QRRE, Exposures, Flags
from lgd_pipeline.capital.outputs import IS_COMPLETE, IS_PLAUSIBLE, MAY_USE_OWN_LGD
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.capital.weights import Weights
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings


@dataclass(frozen=True)
class Concern:
    """A finding about some exposures. It is a warning if it names a check."""

    code: str
    message: str
    check: str | None = None


def concerns(
    batch: Exposures, weights: Weights, regulation: Regulation, settings: Settings
) -> dict[Concern, Flags]:
    rules, is_performing = regulation.rules, ~batch.is_defaulted
    is_firm = batch.is_corporate & is_performing
    is_unsecured_floor = (batch.is_corporate | (batch.exposure_class == OTHER_RETAIL)) & (
        weights.lgd_floor > 0
    )
    is_typed, is_valued = batch.collateral_type >= 0, ~batch.is_missing("collateral_value")
    is_pledged = batch.number("financial_collateral") > 0
    return {
        Concern(
            "unscored_exposures",
            "The model has never seen this segment. Its exposures take an LGD of "
            f"{settings.capital.unscored_lgd:.0%} with no collateral, and in default an ELBE of 0.",
            IS_COMPLETE.name,
        ): ~batch.is_scored,
        Concern(
            "maturity_missing",
            f"Corporate exposures without maturity_years take {rules.maturity_missing_years:g} "
            "years, which understates the weight of longer ones.",
            IS_COMPLETE.name,
        ): is_firm & batch.is_missing("maturity_years"),
        Concern(
            "maturity_implausible",
            "Corporate exposures have a maturity_years above 50, and take "
            f"{rules.maturity_max_years:g}. Check that the column is not in months or days.",
            IS_COMPLETE.name,
        ): is_firm & (batch.number("maturity_years") > 50),
        Concern(
            "turnover_missing",
            "Corporate exposures without turnover_eur_m get no reduction for small firms.",
        ): is_firm & batch.is_missing("turnover_eur_m"),
        Concern(
            "financial_flag_missing",
            "Corporate exposures without is_large_financial count as not being to such a firm.",
        ): is_firm & batch.is_missing("is_large_financial"),
        Concern(
            "own_lgd_not_allowed",
            "Exposures to financial firms are weighted at this model's LGD, but the regulation "
            "allows them only the supervisor's. Take them out, and weigh them elsewhere.",
            MAY_USE_OWN_LGD.name,
        ): (not rules.is_own_lgd_allowed_financial)
        & (batch.is_financial_institution | batch.is_large_financial),
        Concern(
            "revolver_flag_missing",
            "QRRE exposures without is_revolver count as revolvers, and take their PD floor.",
        ): (rules.pd_floor_qrre_revolver is not None)
        & (batch.exposure_class == QRRE)
        & is_performing
        & batch.is_missing("is_revolver"),
        Concern(
            "collateral_incomplete",
            "Collateral with a type but no value, or a value but no type, does not lower the "
            "LGD floor.",
        ): is_unsecured_floor
        & np.where(
            is_typed,
            ~is_valued & ~(is_pledged & (batch.collateral_type == 0)),
            batch.number("collateral_value") > 0,
        ),
        Concern(
            "financial_collateral_not_netted",
            "financial_collateral does not scale LGD: the model was estimated with such "
            "recoveries in it, so they would count twice. See workout.net_financial_collateral.",
        ): is_pledged & (not settings.workout.net_financial_collateral),
        Concern(
            "defaulted_zero_weight",
            "Defaulted exposures have a risk weight of 0: their LGD in-default does not exceed "
            "their ELBE, so no capital is held for a worse outcome than expected.",
            IS_PLAUSIBLE.name,
        ): batch.is_defaulted & (denoised(weights.risk_weight) == 0) & (batch.ead > 0),
        Concern(
            "pd_zero",
            "Performing exposures have a PD of exactly 0. They take the PD floor, or with no "
            "floor a weight of 0. Check that 0 does not stand for a missing PD.",
            IS_PLAUSIBLE.name,
        ): is_performing & (batch.pd == 0),
    } | _on_the_comparison(batch, weights, settings.is_corrected)


def _on_the_comparison(
    batch: Exposures, weights: Weights, is_corrected: bool
) -> dict[Concern, Flags]:
    """Where the RWA at current_lgd is not like this model's."""
    is_current = ~batch.is_missing("current_lgd")
    is_compared = ~np.isnan(weights.current_risk_weight)
    left_out = "are left out of both sides of the change in RWA"
    return {
        Concern(
            "current_elbe_assumed",
            "The papers' estimators set current_lgd against this model's ELBE in default, and do "
            "not use current_elbe. That part of the change in RWA is not like for like.",
        ): batch.is_defaulted & is_compared & (not is_corrected),
        Concern(
            "current_elbe_missing",
            f"Defaulted exposures without current_elbe {left_out}: their current weight is "
            "current_lgd less that.",
        ): batch.is_defaulted & batch.is_scored & is_current & ~is_compared,
        Concern(
            "unscored_not_compared",
            f"Unscored exposures {left_out}, as their LGD is not this model's.",
        ): ~batch.is_scored & is_current & ~is_compared,
        Concern(
            "current_lgd_taken_as_net",
            "Financial collateral lowers this model's LGD, and current_lgd is taken as net of it "
            "already. If it is not, the change in RWA credits the model with the collateral.",
        ): is_compared & (weights.collateral_factor < 1),
    }


def report_concerns(counts: dict[tuple[Concern, str], tuple[int, float]]) -> list[Finding]:
    return [
        Finding(c.code, c.message, "warning" if c.check else "info", segment, count, ead, c.check)
        for (c, segment), (count, ead) in sorted(
            counts.items(), key=lambda item: (item[0][0].code, item[0][1])
        )
    ]


def on_totals(totals: pd.DataFrame, regulation: Regulation, settings: Settings) -> list[Finding]:
    findings = []
    performing = totals[~totals["is_defaulted"]].groupby("segment")[["pd", "exposures"]].sum()
    for segment, mean in (performing["pd"] / performing["exposures"]).items():
        if denoised(mean) > settings.capital.max_mean_pd:
            message = (
                f"The mean PD of performing exposures is {mean:.1%}. If the column is in per "
                "cent, divide it by 100; if not, raise capital.max_mean_pd."
            )
            check = IS_PLAUSIBLE.name
            findings.append(Finding("pd_implausible", message, segment=segment, check=check))
    lacking = int(totals["exposures"].sum() - totals["current_exposures"].sum())
    if lacking and totals["compared_exposures"].any():
        message = "Exposures without current_lgd are left out of current RWA and of the change."
        ead = float(totals["ead"].sum() - totals["current_ead"].sum())
        findings.append(Finding("current_lgd_partial", message, "info", None, lacking, ead))
    if regulation.overridden:
        values = {name: getattr(regulation.rules, name) for name in regulation.overridden}
        changes = ", ".join(f"{p} lifted" if v is None else f"{p} = {v}" for p, v in values.items())
        message = f'Regulation "{regulation.name}" is overridden: {changes}.'
        findings.append(Finding("regulation_overridden", message, "info"))
    return findings
