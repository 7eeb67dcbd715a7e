"""What the margins of conservatism publish."""

from lgd_pipeline.outputs import (
    NOTE,
    SEGMENT,
    Check,
    Outputs,
    Table,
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

ARE_PLAUSIBLE = Check(
    "margins_plausible", "No margin of conservatism, nor their total, is implausibly large"
)
ARE_COMPLETE = Check(
    "margins_complete", "Every declared correction and every default set aside reaches a margin"
)

MARGIN_OUTPUTS = Outputs([MOC_COMPONENTS], [ARE_PLAUSIBLE, ARE_COMPLETE])
