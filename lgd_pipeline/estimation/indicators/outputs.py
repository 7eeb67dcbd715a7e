"""What the quality indicators publish."""

from lgd_pipeline.outputs import NOTE, SEGMENT, Check, Outputs, Table, integer, number, text

QUALITY_INDICATORS = Table(
    "quality_indicators",
    "One row per segment and indicator that the regulation sets a threshold for.",
    segment=SEGMENT,
    indicator=integer("Its number in Appendix 4 of the Bank of Russia's Regulation 845-P."),
    name=text("What it measures."),
    value=number("The indicator, as a fraction."),
    threshold=number("The least value allowed for indicator 3, and the most for the others."),
    result=text("passed, failed or not_assessed."),
    observed_value=number("Indicator 8 on the defaults past the horizon, with no forecast."),
    assumption=text("What is assumed where the regulation leaves a choice."),
    note=NOTE,
)

ARE_IN_RANGE = Check(
    "quality_indicators_in_range", "No quality indicator is in the regulation's forbidden range."
)

INDICATOR_OUTPUTS = Outputs([QUALITY_INDICATORS], [ARE_IN_RANGE])
