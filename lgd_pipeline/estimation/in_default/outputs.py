"""What the in-default estimate publishes."""

from lgd_pipeline.outputs import (
    BUCKET,
    SEGMENT,
    Outputs,
    Table,
    flag,
    integer,
    number,
)

IN_DEFAULT_TABLE = Table(
    "in_default_table",
    "One row per segment, bucket, recent recovery and review month.",
    segment=SEGMENT,
    bucket=BUCKET,
    has_recent_recovery=flag("Whether anything was recovered in the last months."),
    month_in_default=integer("The review month."),
    defaults=integer("The defaults that were then in workout."),
    estimate=number("The loss expected on what is still owed."),
)
IN_DEFAULT_DOWNTURN = Table(
    "in_default_downturn",
    "One row per segment, bucket and review month. It is empty under the papers' estimators, and "
    "for a segment that takes the fallback.",
    segment=SEGMENT,
    bucket=BUCKET,
    month_in_default=integer("The review month."),
    window_defaults=integer("The defaults in workout on which the segment's downturn is measured."),
    is_measured=flag("Whether they were enough. If not, the difference at default is used."),
    add_on=number("What a downturn adds to the loss on what is still owed."),
)

IN_DEFAULT_OUTPUTS = Outputs([IN_DEFAULT_TABLE, IN_DEFAULT_DOWNTURN])
