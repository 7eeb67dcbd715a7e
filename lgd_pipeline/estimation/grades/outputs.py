"""What the tests of the grades publish."""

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

GRADES = Table(
    "grades",
    "One row per segment and bucket.",
    segment=SEGMENT,
    bucket=BUCKET,
    label=BUCKET_LABEL,
    defaults=DEFAULTS,
    closed_defaults=integer("Those that are closed, or past the horizon."),
    observed_average_lgd=number("Their mean realised LGD, each at least 0, with no forecast."),
    lra_lgd=number("The mean completed LGD of all its defaults."),
    final_lgd=number("Their mean final LGD, before any is raised for an unknown driver."),
    step=number("By how much it loses more than the bucket before it, cohort by cohort."),
    step_p_value=number("The one-sided p-value of that step."),
    step_light=text("Green if the step is significant, red if it is significantly below 0."),
    split_driver=text("The driver that best divides the bucket's losses."),
    split_gap=number("The gap between its two sides that the estimates do not explain."),
    split_p_value=number("Its two-sided p-value, allowing for every split tried in the segment."),
    homogeneity_light=text("Amber if the gap is significant, red if it is also 10 points or more."),
    note=NOTE,
)
DRIVER_LGD = Table(
    "driver_lgd",
    "One row per segment, driver that the model reads, and class of that driver.",
    segment=SEGMENT,
    driver=text("The driver."),
    label=text("The class: a quarter of the defaults, a category, or those that lack it."),
    defaults=DEFAULTS,
    completed_lgd=number("Their mean completed LGD."),
    calibrated_lgd=number("Their mean calibrated estimate."),
)

DIFFER = Check("grades_differ", "Each grade loses significantly more than the one before it.")
ARE_HOMOGENEOUS = Check("grades_homogeneous", "No driver divides a grade's losses materially.")

GRADE_OUTPUTS = Outputs([GRADES, DRIVER_LGD], [DIFFER, ARE_HOMOGENEOUS])
