"""What the recovery curves publish."""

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
    timestamp,
)

_MONTH = integer("The month in default.", bits=32)
_OLD_ENOUGH = integer("The defaults that are old enough to have reached that month.")

CURVE_FITS = Table(
    "recovery_curve_fits",
    "One row per segment, weighting and way of fitting R(t) = R_inf (1 - exp(-t / T)).",
    segment=SEGMENT,
    weighting=text("Whether defaults count equally or by exposure."),
    fit=text("Least squares, or the least spread of T."),
    r_inf=number("R_inf: the share of exposure that is recovered in the end."),
    mean_recovery_months=number("T: the mean time of a recovery, in months."),
    r_inf_error=number("The standard error of R_inf."),
    mean_recovery_months_error=number("The standard error of T."),
    r_squared=number("The share of the curve's variance that the fit explains."),
    mad=number("The mean absolute deviation of the fit from the curve."),
    does_fit=flag("Whether the fit meets the settings' limits."),
    note=NOTE,
)
RECOVERY_CURVES = Table(
    "recovery_curves",
    "One row per segment and month in default.",
    segment=SEGMENT,
    month_in_default=_MONTH,
    defaults=_OLD_ENOUGH,
    simple=number("Their mean discounted share recovered by then."),
    simple_error=number("Its standard error."),
    weighted=number("The same share, weighted by exposure."),
    weighted_error=number("Its standard error."),
    simple_least_squares=number("The least-squares fit of the simple curve."),
    simple_least_spread=number("The least-spread fit of the simple curve."),
    weighted_least_squares=number("The least-squares fit of the weighted curve."),
    weighted_least_spread=number("The least-spread fit of the weighted curve."),
)
RECOVERY_BY_COHORT = Table(
    "recovery_by_cohort",
    "One row per segment, year of default and month in default.",
    segment=SEGMENT,
    cohort_year=integer("The year of default.", bits=32),
    month_in_default=_MONTH,
    defaults=_OLD_ENOUGH,
    recovered_share=number("Their mean discounted share recovered by then."),
)
RECOVERY_INDICATOR = Table(
    "recovery_indicator",
    "One row per segment and calendar month.",
    segment=SEGMENT,
    month_end=timestamp("The last day of the month."),
    defaults=integer("The defaults in the moving window that ends there."),
    simple=number("Their mean final recovery, as expected on that day."),
    weighted=number("The same, weighted by exposure."),
)

CURVE_FITS_WELL = Check(
    "recovery_curve_fits", "Each segment's recoveries follow the exponential curve."
)

RECOVERY_CURVE_OUTPUTS = Outputs(
    [CURVE_FITS, RECOVERY_CURVES, RECOVERY_BY_COHORT, RECOVERY_INDICATOR], [CURVE_FITS_WELL]
)
