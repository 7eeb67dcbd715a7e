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

IN_DEFAULT_OUTPUTS = Outputs([IN_DEFAULT_TABLE])
