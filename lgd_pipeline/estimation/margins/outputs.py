"""What the margins of conservatism publish."""

from lgd_pipeline.outputs import (
    BUCKET,
    DEFAULTS,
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

MOC_COMPONENTS = Table(
    "moc_components",
    "One row per segment and component of a margin.",
    segment=SEGMENT,
    category=text("The margin: A, B or C."),
    name=text("The component."),
    correction=text("What is changed to measure it."),
    sample=text("The defaults on which it is measured."),
    metric=text("What is compared before and after the correction."),
    original_defaults=integer("The defaults before the correction."),
    corrected_defaults=integer("The defaults after it."),
    original=number("The metric before the correction."),
    corrected=number("The metric after it."),
    low=number("The lower end of the interval of corrected less original."),
    high=number("Its upper end."),
    value=number("The margin, as a share of LGD. It is empty where it is not assessed."),
    note=NOTE,
)
MOC_GRADES = Table(
    "moc_grades",
    "One row per segment and bucket.",
    segment=SEGMENT,
    bucket=BUCKET,
    defaults=DEFAULTS,
    window_defaults=integer("Its defaults in the downturn window."),
    downturn_lgd=number("The mean downturn LGD of all its defaults."),
    long_run_error=number("The standard error of its long-run average."),
    downturn_error=number("That of its downturn LGD. It is 0 where that comes from no window."),
    yearly_margin=number("The margin for the variation between years. Empty with one year."),
    moc_c_points=number("The three together at the confidence, as a share of EAD."),
    is_applied=flag("Whether the bucket takes this MoC C, and not the segment's."),
)

ARE_PLAUSIBLE = Check(
    "margins_plausible", "No margin of conservatism, nor their total, is implausibly large"
)
ARE_COMPLETE = Check(
    "margins_complete", "Every declared correction and every default set aside reaches a margin"
)

MARGIN_OUTPUTS = Outputs([MOC_COMPONENTS, MOC_GRADES], [ARE_PLAUSIBLE, ARE_COMPLETE])
