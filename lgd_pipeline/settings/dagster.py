"""[dagster]: how the portfolio shows in Dagster. It changes no number."""

import re

from pydantic import Field, field_validator

from lgd_pipeline.plain_data import PlainData

NAME_PATTERN = r"^[A-Za-z][A-Za-z0-9_]*$"


class DagsterSettings(PlainData):
    # Sets the portfolio's keys, jobs and resources apart from those of others.
    name: str | None = Field(None, pattern=NAME_PATTERN)
    owners: list[str] = []
    # Where a web server of the user's shows the `output` folder.
    output_url: str | None = Field(None, pattern=r"^https?://\S+$")

    @field_validator("owners")
    @classmethod
    def _are_owners(cls, owners: list[str]) -> list[str]:
        if not all(re.fullmatch(r"team:\w+|[\w.+-]+@[\w-]+(\.[\w-]+)+", each) for each in owners):
            raise ValueError('write each owner as an e-mail address, or as "team:name"')
        return owners
