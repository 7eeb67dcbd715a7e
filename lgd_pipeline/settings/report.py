"""[report]: who answers for the model. What is left out is a blank line to fill in."""

from lgd_pipeline.plain_data import PlainData


class ReportSettings(PlainData):
    owner: str | None = None
    version: str | None = None
    approval: str | None = None
