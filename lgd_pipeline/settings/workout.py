"""[workout]: from cash flows to realised LGD."""

from typing import Any, Literal

from pydantic import Field, field_validator

from lgd_pipeline.plain_data import PlainData

MAX_HORIZON_MONTHS = 240


class WorkoutSettings(PlainData):
    horizon_months: int = Field(60, ge=1, le=MAX_HORIZON_MONTHS, strict=True)
    discount_rate: Literal["contract", "reference"] | float = "contract"
    reference_spread: float = Field(0.05, ge=0, lt=1)
    discounting: Literal["daily", "monthly"] = "daily"
    redefault_months: int = Field(9, ge=0, le=120)
    drawings: Literal["cash_flow", "exposure"] = "cash_flow"
    collection_cost_share: float = Field(0.0, ge=0, lt=1)
    net_financial_collateral: bool = False
    write_off_ends_workout: bool = True
    indirect_costs: Literal["add_on", "allocated"] = "add_on"
    cure_with_interest: bool = False

    @field_validator("discount_rate", mode="before")
    @classmethod
    def _is_a_known_rate(cls, rate: Any) -> Any:
        if rate in ("contract", "reference") or (type(rate) in (int, float) and 0 <= rate < 1):
            return rate
        raise ValueError('write "contract", "reference" or a yearly fraction such as 0.09')
