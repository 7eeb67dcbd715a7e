"""What the capital calculation publishes."""

from lgd_pipeline.outputs import (
    NOTE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    flag,
    integer,
    number,
    text,
)

_CLASS = text("The exposure class.")
_IS_DEFAULTED = flag("Whether the exposures are in default.")
_PERFORMING_EAD = number("The EAD of its performing exposures.")

RWA_IMPACT = Table(
    "rwa_impact",
    "One row per segment, exposure class and default status.",
    segment=SEGMENT,
    exposure_class=_CLASS,
    is_defaulted=_IS_DEFAULTED,
    exposures=integer("The number of exposures."),
    ead=number("Their EAD."),
    pd=number("Their mean PD after its floor, weighted by EAD."),
    lgd=number("Their mean LGD after its floor, weighted by EAD."),
    risk_weight=number("RWA over EAD."),
    rwa=number("Their risk-weighted assets."),
    expected_loss=number("PD x LGD x EAD, or ELBE x EAD in default."),
    compared_exposures=integer("The exposures that are compared with their current LGD."),
    compared_ead=number("Their EAD."),
    compared_rwa=number("Their RWA under this model."),
    current_rwa=number("Their RWA at the current LGD, and in default the current ELBE."),
    rwa_change=number("The first less the second."),
    note=NOTE,
)
RWA_BRIDGE = Table(
    "rwa_bridge",
    "One row per segment and step from calibrated LGD to RWA.",
    segment=SEGMENT,
    position=integer("The step's place, from 1."),
    step=text("The step's code."),
    label=text("The step in words."),
    rwa_change=number("What it adds to RWA."),
    rwa=number("RWA after it."),
)
BINDING_FLOORS = Table(
    "floors",
    "One row per segment, exposure class, default status and floor that binds.",
    segment=SEGMENT,
    exposure_class=_CLASS,
    is_defaulted=_IS_DEFAULTED,
    floor=text("The floor."),
    exposures=integer("The exposures that it raises."),
    ead=number("Their EAD."),
    ead_share=number("Their share of the group's EAD."),
    rwa_cost=number("What the floor adds to RWA."),
)
MORTGAGE_ADD_ON = Table(
    "mortgage_add_on",
    "One row per segment and default status whose mortgages a minimum add-on would bind.",
    segment=SEGMENT,
    is_defaulted=_IS_DEFAULTED,
    ead=number("The mortgages' EAD."),
    model_add_on=number("The model's downturn LGD less its calibrated LGD, weighted by EAD."),
    min_add_on=number("The regulation's minimum, if it has one."),
    top_up=number("What the minimum adds, weighted by EAD, before margins."),
    add_on=number("The model's add-on with the top-up."),
    note=NOTE,
)
RESIDUAL_RISK = Table(
    "residual_risk",
    "One row per segment. None of this is part of RWA.",
    segment=SEGMENT,
    ead=_PERFORMING_EAD,
    gamma=number("The dispersion of LGD around the model's estimate."),
    optimal_gamma=number("That dispersion under the optimal calibration."),
    unexpected_loss=number("The capital for unexpected loss if LGD were certain."),
    residual_capital=number("The further capital that the dispersion needs."),
    optimal_residual_capital=number("The same at the optimal dispersion."),
    saving=number("The first less the second."),
    lgd_add_on=number("The rise in LGD that would hold the residual capital."),
    optimal_lgd_add_on=number("The same at the optimal dispersion."),
    correlation=number("The mean asset correlation, weighted by EAD."),
    worst_case_lgd=number("The LGD at which residual risk is greatest."),
    worst_case_capital_rate=number("The residual capital per unit of EAD there."),
    note=NOTE,
)
PORTFOLIO_LOSS = Table(
    "portfolio_loss",
    "One row per segment, in a year as bad as the PD-LGD link's confidence level.",
    segment=SEGMENT,
    ead=_PERFORMING_EAD,
    confidence=number("The confidence level."),
    correlation=number("The asset correlation fitted to the default rates."),
    loss_constant_lgd=number("The year's loss at calibrated LGD."),
    loss_linked_lgd=number("Its loss with LGD stressed by the link."),
    loss_regulatory_lgd=number("Its loss at the LGD that the risk weights use."),
    uplift=number("The linked loss over the constant one, less 1."),
    note=NOTE,
)
REGULATION = Table(
    "regulation",
    "One row per parameter that the preset or the user sets.",
    regulation=text("The preset."),
    parameter=text("The parameter."),
    value=number("The value used. A flag is 1 or 0, and a lifted rule is empty."),
    preset_value=number("The preset's value."),
    is_overridden=flag("Whether the settings replace it."),
    citation=text("Where the preset's value is from."),
    is_checked=flag("Whether the value was compared with the text cited."),
    note=NOTE,
)

IS_COMPLETE = Check(
    "portfolio_complete",
    "Every exposure is scored and has what its risk weight needs.",
    rests_on="rwa",
)
IS_PLAUSIBLE = Check(
    "risk_weights_plausible",
    "PDs look like fractions, and defaulted exposures carry a weight.",
    rests_on="rwa",
)
MATCHES_THE_LEDGER = Check(
    "portfolio_matches_the_ledger",
    "Portfolio and ledger agree on which accounts are in default.",
    rests_on="rwa",
)
IS_WITHIN_THE_MODEL = Check(
    "portfolio_is_within_the_model",
    "The portfolio's drivers hold only values seen in training.",
    rests_on="rwa",
)
HAS_ITS_DOWNTURN = Check(
    "rwa_has_its_downturn",
    "Every segment with exposures has a downturn LGD.",
    rests_on="rwa",
)
MAY_USE_OWN_LGD = Check(
    "rwa_may_use_own_lgd",
    "Every class of exposure may use own LGD estimates, and has the years of data for them.",
    rests_on="rwa",
)
IS_NOT_DOMINATED = Check(
    "no_exposure_dominates",
    "No exposure out of all proportion decides the portfolio's RWA.",
    rests_on="rwa",
)

RWA_OUTPUTS = Outputs(
    [
        RWA_IMPACT,
        RWA_BRIDGE,
        BINDING_FLOORS,
        MORTGAGE_ADD_ON,
        RESIDUAL_RISK,
        PORTFOLIO_LOSS,
        REGULATION,
    ],
    [
        IS_COMPLETE,
        IS_PLAUSIBLE,
        MATCHES_THE_LEDGER,
        IS_WITHIN_THE_MODEL,
        HAS_ITS_DOWNTURN,
        IS_NOT_DOMINATED,
        MAY_USE_OWN_LGD,
    ],
)
