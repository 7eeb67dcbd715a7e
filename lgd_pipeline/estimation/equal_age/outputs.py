"""What the comparison at equal age publishes."""

from lgd_pipeline.outputs import BUCKET, SEGMENT, Check, Outputs, Table, integer, number

RECOVERY_PATTERN = Table(
    "recovery_pattern",
    "One row per segment, bucket and month in default. It is empty under the papers' estimators.",
    segment=SEGMENT,
    bucket=BUCKET,
    month_in_default=integer("The month in default."),
    maturity=number("The share of the bucket's recoveries that has usually come by its end."),
)

RESTS_ON_OBSERVATION = Check(
    "tests_rest_on_observation", "The tests and MoC B do not take forecasts for outcomes."
)

EQUAL_AGE_OUTPUTS = Outputs([RECOVERY_PATTERN], [RESTS_ON_OBSERVATION])
