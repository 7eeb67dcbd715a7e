"""[completion]: forecasting what open defaults will still bring."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.workout import MAX_HORIZON_MONTHS

# Each is a module of estimation/completion/methods/.
MethodName = Literal["mrr", "runoff", "curve", "bayes", "in_default"]


class GivenTail(PlainData):
    """What the user knows of a segment's later months."""

    # An older segment, whose rates are borrowed.
    like: str | None = None
    # By month in default, the undiscounted share of EAD recovered by then.
    recovered: dict[Annotated[int, Field(ge=1)], Annotated[float, Field(ge=0, le=2)]] = {}

    @model_validator(mode="after")
    def _is_one_rising_tail(self) -> Self:
        if (self.like is None) == (not self.recovered):
            raise ValueError('give either like = "a segment" or recovered = { 12 = 0.3, 24 = 0.4 }')
        shares = [share for _, share in sorted(self.recovered.items())]
        if shares != sorted(shares):
            raise ValueError("recovered is cumulative, so it must not fall from month to month")
        return self


class CompletionSettings(PlainData):
    method: MethodName = "mrr"
    extend_tail: bool = False
    tail: Literal["decaying", "fitted_curve"] = "decaying"
    # By segment. The others follow `tail`.
    tails: dict[str, GivenTail] = {}
    forecast_after_write_off: bool = False
    min_pool_defaults: int = Field(200, ge=1)
    min_segment_defaults: int = Field(30, ge=1)
    rewind_months: list[Annotated[int, Field(ge=1, le=600)]] = Field([12, 24, 36], max_length=24)
    # Defaults per segment that the back-test rewinds; 0 takes them all.
    backtest_sample: int = Field(30_000, ge=0)
    material_bias: float = Field(0.01, ge=0, lt=1)
    min_curve_r_squared: float = Field(0.9, ge=0, le=1)
    max_curve_mad: float = Field(0.03, gt=0, le=1)
    indicator_window_months: int = Field(12, ge=1, le=MAX_HORIZON_MONTHS)
    min_history_years: int = Field(5, ge=0)
    min_history_troughs: int = Field(2, ge=0)

    @model_validator(mode="after")
    def _given_tails_are_used(self) -> Self:
        # The method may be a segment's own, so `Settings` checks it.
        if self.tails and not self.extend_tail:
            raise ValueError('tails needs extend_tail = true, and method = "runoff"')
        return self
