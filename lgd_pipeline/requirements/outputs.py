"""The table of requirements."""

from lgd_pipeline.outputs import Outputs, Table, text

REQUIREMENTS = Table(
    "requirements",
    "One row per requirement of the chosen regulation, and one per preset value that was changed.",
    source=text("The text and its paragraph."),
    subject=text("What it is about."),
    asks=text("What it asks, in short."),
    status=text(
        "The worst over the segments: met, departed, or not_covered where this run did not check "
        "it."
    ),
    this_run=text("What this run did."),
)

REQUIREMENT_OUTPUTS = Outputs([REQUIREMENTS])
