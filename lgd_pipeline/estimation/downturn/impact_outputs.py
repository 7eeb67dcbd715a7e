"""The tables of a downturn's impact."""

from lgd_pipeline.outputs import DEFAULTS, OPEN_SHARE, SEGMENT, Table, flag, integer, number

_DEFAULT_YEAR = integer("The year of default.")
_DOWNTURN_MONTHS = integer("The months of that year that lie in a downturn of the segment.")

DOWNTURN_IMPACT = Table(
    "downturn_impact",
    "One row per segment and year of default.",
    segment=SEGMENT,
    year=_DEFAULT_YEAR,
    downturn_months=_DOWNTURN_MONTHS,
    chosen_window_months=integer("Those that lie in the window that gives the downturn factor."),
    defaults=DEFAULTS,
    open_share=OPEN_SHARE,
    finished_lgd=number("The mean realised LGD of those that are closed or past the horizon."),
    completed_lgd=number("The mean LGD of all of them, with the open ones' forecasts."),
    cured_in_12_months=number("Of those at least 12 months old, the share cured by that age."),
    cured_in_24_months=number("The same at 24 months."),
    mean_months_in_default=number("The mean months to closing, to the horizon, or so far."),
)
DOWNTURN_RECOVERIES = Table(
    "downturn_recoveries",
    "One row per segment and year of payment, whenever the default was.",
    segment=SEGMENT,
    year=integer("The year of payment."),
    downturn_months=_DOWNTURN_MONTHS,
    ead_in_workout=number("The EAD of the defaults that were in workout at some time in it."),
    payments=number("Flows of the kind recovery, undiscounted."),
    financial_collateral=number("Flows from financial collateral, unless it is netted from EAD."),
    cured_balances=number("The balances that returned to performing."),
    costs=number("Direct costs."),
    cash_recovery_rate=number("Payments and financial collateral, over the EAD in workout."),
)
DOWNTURN_RECOVERY_PATTERNS = Table(
    "downturn_recovery_patterns",
    "One row per segment, year of default and year in default, for open and for other defaults.",
    segment=SEGMENT,
    year=_DEFAULT_YEAR,
    downturn_months=_DOWNTURN_MONTHS,
    is_open=flag("Whether these defaults are still open."),
    year_in_default=integer("The year after default, from 1."),
    defaults=integer("The defaults that are old enough for all of that year."),
    marginal_recovery=number("Their mean discounted net flow in it, over exposure. No cures."),
)
