"""[downturn]: finding downturns, and the LGD in them."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lgd_pipeline.plain_data import PlainData

_MONTH = re.compile(r"[12][0-9]{3}-(0[1-9]|1[0-2])")

IndicatorKind = Literal[
    "gdp",
    "unemployment",
    "house_prices",
    "sector_index",
    "default_rate",
    "credit_losses",
    "household_debt",
    "disposable_income",
    "other",
]


class DownturnSettings(PlainData):
    factors: dict[str, Literal["low", "high"]] = {}
    year_on_year: list[str] = []
    # What a factor is, where its name does not tell.
    indicators: dict[str, IndicatorKind] = {}
    min_factors: int = Field(1, ge=1)
    search: Literal["cut_off", "most_severe"] = "cut_off"
    periods: list[tuple[str, str]] = []
    history_years: int = Field(20, ge=1, le=200)
    cut_off: float = Field(0.6, gt=0, lt=1)
    # So many months, those furthest from the trend, are left out of a second search; 0 skips it.
    extreme_months: int = Field(12, ge=0, le=120)
    min_months: int = Field(12, ge=1, le=120)
    max_months: int | None = Field(None, ge=1, le=600)
    lag_months: int = Field(24, ge=0, le=600)
    search_to_end: bool = False
    min_defaults: int = Field(30, ge=1)
    max_open_share: float = Field(0.5, ge=0, le=1)
    # Whether the mean downturn LGD is raised to what the chosen window's defaults lost.
    at_least_window_mean: bool = False
    without_window: Literal["fallback", "link"] = "fallback"
    # Also where no downturn is known, or the defaults span none from before to after.
    fallback_if_unobserved: bool = False
    fallback_add_on: float = Field(0.15, ge=0, le=1)
    fallback_cap: float = Field(1.05, gt=0, le=2)

    @field_validator("periods", mode="before")
    @classmethod
    def _are_month_ranges(cls, periods: Any) -> Any:
        for period in periods if isinstance(periods, list | tuple) else [periods]:
            is_pair = isinstance(period, list | tuple) and len(period) == 2
            if not is_pair or not all(isinstance(m, str) and _MONTH.fullmatch(m) for m in period):
                raise ValueError('write first and last months, as in [["2015-01", "2016-06"]]')
            if period[0] > period[1]:
                raise ValueError(f"{period[0]} is after {period[1]}; put the first month first")
        return periods

    @model_validator(mode="after")
    def _describes_named_factors(self) -> Self:
        for key in ("year_on_year", "indicators"):
            for name in getattr(self, key):
                if name not in self.factors:
                    raise ValueError(
                        f"{key} names {name!r}, which is not in factors. Add it, or set {key} "
                        "without it"
                    )
        return self

    @model_validator(mode="after")
    def _lengths_are_in_order(self) -> Self:
        if self.max_months is not None and self.max_months < self.min_months:
            raise ValueError(
                f"max_months = {self.max_months} is below min_months = {self.min_months}. "
                "Raise it, or lower min_months"
            )
        return self
