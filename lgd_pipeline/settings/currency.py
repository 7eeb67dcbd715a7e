"""[currency]: the currency of the results, and how to read the exchange rates."""

from typing import Literal

from pydantic import Field

from lgd_pipeline.plain_data import PlainData


class CurrencySettings(PlainData):
    reporting: str | None = Field(None, pattern=r"^[A-Z]{3}$")
    # It has no default, because a rate read upside down still gives a plausible LGD.
    quote: Literal["reporting_per_foreign", "foreign_per_reporting"] | None = None
    # Long enough for monthly rates, dated on the last working day.
    max_rate_age_days: int = Field(35, ge=0, le=3660)
