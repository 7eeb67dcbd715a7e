"""What the long-run average and the calibration publish."""

from lgd_pipeline.estimation.reference_data.outputs import IS_REPRESENTATIVE
from lgd_pipeline.outputs import (
    BUCKET,
    BUCKET_LABEL,
    DEFAULTS,
    NOTE,
    SEGMENT,
    Check,
    Outputs,
    Table,
    integer,
    number,
    text,
)

_OPEN = integer("Those that are still open.")
_REALISED = number("Their mean LGD from the flows so far, with no forecast.")

LONG_RUN_AVERAGES = Table(
    "long_run_averages",
    "One row per segment.",
    segment=SEGMENT,
    defaults=DEFAULTS,
    cured_defaults=integer("Those that cured."),
    repaid_defaults=integer("Those that were repaid."),
    sold_defaults=integer("Those that were sold."),
    written_off_defaults=integer("Those that were written off."),
    expired_defaults=integer("Those that reached the horizon without closing."),
    open_defaults=_OPEN,
    realised_lgd=_REALISED,
    finished_lgd=number("The mean LGD of the defaults that are not open."),
    observed_average_lgd=number("Their mean realised LGD, each at least 0, with no forecast."),
    lra_lgd=number("The long-run average: the mean completed LGD of all defaults."),
    lra_standard_error=number("Its sampling error, without that of the forecasts."),
    exposure_weighted_lgd=number("The mean completed LGD, weighted by exposure."),
    time_weighted_lgd=number("The mean of the default years' means."),
    time_and_exposure_weighted_lgd=number("The mean of the years' exposure-weighted means."),
    long_run_cure_rate=number("The mean of yearly cure rates, over cohorts past the horizon."),
)
LGD_BY_YEAR = Table(
    "lgd_by_year",
    "One row per segment and year of default.",
    segment=SEGMENT,
    year=integer("The year of default.", bits=32),
    defaults=DEFAULTS,
    open_defaults=_OPEN,
    ead=number("The exposure at default of all of them."),
    cure_rate=number("The share that has cured so far."),
    realised_lgd=_REALISED,
    completed_lgd=number("Their mean LGD with the forecast recoveries."),
)
LGD_DISTRIBUTION = Table(
    "lgd_distribution",
    "One row per segment and range of completed LGD.",
    segment=SEGMENT,
    lgd_from=number("The range starts above this. The first includes 0."),
    lgd_to=number("It ends at this. The last has no end."),
    finished_defaults=integer("The defaults in it that are not open."),
    open_defaults=integer("The open defaults in it."),
)
CALIBRATION = Table(
    "calibration",
    "One row per segment and bucket, over all its defaults.",
    segment=SEGMENT,
    bucket=BUCKET,
    label=BUCKET_LABEL,
    defaults=DEFAULTS,
    core_lgd=number("Their mean core estimate."),
    observed_lgd=number("Their mean completed LGD."),
    calibrated_lgd=number("Their mean calibrated estimate."),
    factor=number("The calibrated estimate over the core's."),
    note=NOTE,
)
DISPERSION = Table(
    "dispersion",
    "One row per segment.",
    segment=SEGMENT,
    calibration=text("The calibration method."),
    defaults=integer("The defaults whose cohort is settled, on which it is measured."),
    gamma=number("The squared error of the estimates, as a share of the most that is possible."),
    gamma_error=number("Its standard error."),
    gamma_0=number("Gamma if every loan took the mean."),
    correlation=number("The correlation of LGD with the score's rank."),
    optimal_gamma=number("The least gamma that a line through those ranks can reach."),
    slope=number("The slope of that line."),
    largest_slope=number("The steepest slope that keeps the estimates within 0 and 1."),
    lowest_lgd=number("The lowest estimate on the optimal line."),
    highest_lgd=number("The highest estimate on it."),
    verdict=text("Whether gamma is within its error of the optimum."),
    note=NOTE,
)

SAMPLE_IS_LARGE_ENOUGH = Check(
    "sample_is_large_enough", "Each segment has enough defaults, and some have finished."
)
CALIBRATION_APPLIES = Check(
    "calibration", "The calibration applies as chosen and meets the long-run average"
)

LONG_RUN_AVERAGE_OUTPUTS = Outputs(
    [LONG_RUN_AVERAGES, LGD_BY_YEAR, LGD_DISTRIBUTION], [SAMPLE_IS_LARGE_ENOUGH, IS_REPRESENTATIVE]
)
CALIBRATION_OUTPUTS = Outputs([CALIBRATION, DISPERSION], [CALIBRATION_APPLIES])
