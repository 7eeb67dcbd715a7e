"""What the EU's texts ask of the method. docs/regulations.md names each text in full."""

from functools import partial

from lgd_pipeline.requirements import downturn, estimates, losses
from lgd_pipeline.requirements.facts import Requirement, left_to_the_bank

_GL = "EBA/GL/2017/16, "
_DT = "EBA/GL/2019/03, "
_RTS = "Regulation (EU) 2021/930, "
_GUIDE = "ECB guide to internal models, credit risk, "
_ECB = "ECB instructions for reporting validation results, "

REQUIREMENTS = [
    Requirement(
        _GUIDE + "147",
        "Days past due",
        "A default from over 90 days in a row past due on more than EUR 100 (retail) or 500, and "
        "1% of the exposure.",
        partial(losses.past_due, amount=100, share=0.01),
    ),
    Requirement(
        _GUIDE + "173(a)",
        "Probation",
        "At least three months without a trigger before a cure.",
        losses.probation,
    ),
    Requirement(
        _GL + "101",
        "Re-defaults",
        "A default within nine months of a cure continues the earlier one.",
        losses.redefaults,
    ),
    Requirement(
        _GL + "131 and 140",
        "Realised LGD",
        "The loss over the amount owed at default, with later drawings if the conversion factors "
        "hold them.",
        losses.loss_over_exposure,
    ),
    Requirement(
        _GL + "132 and 144-146",
        "Costs",
        "Direct and indirect costs of the workout are part of each default's discounted loss.",
        losses.costs,
    ),
    Requirement(
        _GL + "135",
        "Cures",
        "A cure recovers the balance then owed, with interest and fees, discounted.",
        losses.cures_with_interest,
    ),
    Requirement(
        _GL + "142",
        "Drawings",
        "Drawings after default are part of the discounted loss.",
        losses.drawings,
    ),
    Requirement(
        _GL + "143",
        "Discount rate",
        "The three-month interbank rate of the exposure's currency at default, plus 5 points.",
        losses.discounting,
    ),
    Requirement(
        _GL + "149 and 163",
        "All defaults",
        "No default in the model's scope and period is excluded.",
        losses.all_defaults,
    ),
    Requirement(
        _GL + "150",
        "Long-run average",
        "An average weighted by the number of defaults, not one of yearly averages.",
        losses.default_weighted,
    ),
    Requirement(
        _GL + "154 and 157",
        "Observed average",
        "The mean realised LGD of closed workouts, with no forecast, by grade and in all.",
        losses.observed_average,
    ),
    Requirement(
        _GL + "156",
        "Longest workout",
        "A period for each type of exposure that holds the vast majority of recoveries, with "
        "evidence.",
        losses.horizon,
    ),
    Requirement(
        _GL + "159(a)",
        "Open defaults",
        "Forecasts rest on the recovery patterns of both closed and open workouts.",
        losses.recovery_patterns,
    ),
    Requirement(
        _GL + "159(b)",
        "Back-test of the forecasts",
        "The forecasts are shown to be accurate by back-testing.",
        losses.forecast_backtest,
    ),
    Requirement(
        _GL + "159(f)",
        "Margin for the forecasts",
        "Their uncertainty is reflected in a margin of conservatism.",
        estimates.forecast_margin,
    ),
    Requirement(
        _GL + "160",
        "Gains",
        "A default that made a gain counts with an LGD of 0.",
        losses.floor_at_zero,
    ),
    Requirement(
        _GL + "161",
        "Calibration",
        "The estimates are calibrated to the long-run average.",
        losses.calibration,
    ),
    Requirement(
        _GL + "130",
        "Homogeneous grades",
        "The loans of a grade are alike in their losses.",
        estimates.homogeneity,
    ),
    Requirement(
        _GUIDE + "284",
        "Distinct grades",
        "The grades differ in their losses.",
        estimates.heterogeneity,
    ),
    Requirement(
        _GUIDE + "325",
        "Order of the grades",
        "The final estimates are monotone.",
        estimates.monotone,
    ),
    Requirement(
        _RTS + "Articles 1 and 4",
        "Downturn periods",
        "The periods cover each indicator's most severe 12-month value.",
        downturn.search,
    ),
    Requirement(
        _RTS + "Article 2(1)",
        "Economic indicators",
        "GDP and unemployment always, house prices for mortgages, and sector indices for "
        "corporates.",
        downturn.indicators,
    ),
    Requirement(
        _RTS + "Article 3",
        "Years of the indicators",
        "Each indicator is searched over 20 years.",
        downturn.twenty_years,
    ),
    Requirement(
        _DT + "22-25",
        "Downturn approach",
        "Observed losses where they suffice, or else an estimated impact. Another approach only "
        "where neither is possible.",
        downturn.approach,
    ),
    Requirement(
        _DT + "15(a)(iv) and 36",
        "Downturn without losses",
        "A positive MoC A for a period without loss data. If no period has an observed or "
        "estimated impact, at least the lower of the LRA plus 15 points and 105%.",
        downturn.without_losses,
    ),
    Requirement(
        _DT + "15",
        "Choice of the period",
        "Of several periods, the one that gives today's portfolio the highest LGD with margins.",
        downturn.choice_of_period,
    ),
    Requirement(
        _DT + "27(a)",
        "Downturn impact",
        "An analysis of LGD, recoveries by source, cures and time in default.",
        downturn.impact,
    ),
    Requirement(
        _DT + "18 and 37",
        "Reference value",
        "The final LGD is compared with the mean LGD of the two years with the highest loss over "
        "exposure.",
        downturn.reference_value,
    ),
    Requirement(
        _GL + "45 and 47",
        "Margins",
        "The margin is the sum of categories A, B and C, and C is above 0.",
        estimates.margins,
    ),
    Requirement(
        _GUIDE + "325 and 327",
        "Margin by grade",
        "MoC C reflects each grade's uncertainty and the length of the series.",
        estimates.margin_by_grade,
    ),
    Requirement(
        _GL + "196(a) and 197",
        "Missing drivers",
        "Missing data on an exposure makes its estimate more conservative.",
        estimates.missing_drivers,
    ),
    Requirement(
        _GL + "175 and 178",
        "Loss in default",
        "At each date in default, the later flows are set against the balance then owed.",
        estimates.balance_at_reference_date,
    ),
    Requirement(
        _DT + "21(a)",
        "Downturn in default",
        "It is measured at each date in default, or carried forward from default as a difference.",
        estimates.in_default_downturn,
    ),
    Requirement(
        _GL + "183-185",
        "ELBE and the economy",
        "ELBE reflects current conditions, with the adjustment shown apart, unless the model "
        "already does or losses are not sensitive.",
        estimates.conditions_where_needed,
    ),
    Requirement(
        _GL + "193",
        "Parts of LGD in-default",
        "ELBE, the downturn's part and the margins' part are shown apart.",
        estimates.in_default_parts,
    ),
    Requirement(
        _ECB + "2.6.1 and 2.6.2",
        "Yearly t-test",
        "The year's closed workouts are tested against estimates from drivers a year before "
        "default, or at the start of its year.",
        estimates.closed_backtest,
    ),
    Requirement(
        _ECB + "2.6.3",
        "Yearly gAUC",
        "Their gAUC is tested against that of the initial validation.",
        estimates.closed_ranking,
    ),
    Requirement(
        _ECB + "2.7 and 2.8",
        "Yearly test in default",
        "ELBE and LGD in-default are tested on them at 0, 1, 3, 5 and 7 years in default.",
        estimates.closed_in_default,
    ),
    Requirement(
        _ECB + "2.6.4.2",
        "Collateralisation by grade",
        "Each grade's collateralisation rate is reported.",
        left_to_the_bank,
    ),
    Requirement(
        _RTS + "Article 2",
        "Further indicators",
        "Default rates, credit losses, household debt and income where available, indices for "
        "other property and for small firms, and each material region.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "147",
        "Years of defaults",
        "A history as broad as possible, and at least as long as the CRR sets.",
        left_to_the_bank,
    ),
    Requirement(
        _GUIDE + "147 and 173(b)",
        "Other defaults",
        "Unlikeliness to pay, default of the obligor as a whole, and a year's probation after a "
        "distressed restructuring.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "134, 136-141 and 144",
        "What the exposure holds",
        "Interest, fees, amounts forgiven and costs from before default, facilities that replace "
        "the defaulted one, and drawings treated as in the conversion factors.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "179",
        "Partial write-offs",
        "A partial write-off after default does not reduce the amount that a loss is measured on.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "116-117",
        "Repossessions",
        "Repossessed collateral counts at its value less a haircut.",
        left_to_the_bank,
    ),
    Requirement(
        "CRR, Article 500",
        "Massive disposals",
        "LGD may be adjusted for massive disposals of defaulted exposures.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "196(b)-(d)",
        "Outdated information",
        "Outdated data and outdated or missing ratings make an estimate more conservative.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "201-207",
        "Overrides",
        "Human overrides of the model's inputs and results are limited and monitored.",
        left_to_the_bank,
    ),
    Requirement(
        _GL + "211-214",
        "Provisions",
        "Expected loss is compared with provisions.",
        left_to_the_bank,
    ),
]
