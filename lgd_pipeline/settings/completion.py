"""[completion]: forecasting what open defaults will still bring."""

from typing import Annotated, Literal

from pydantic import Field

from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.workout import MAX_HORIZON_MONTHS

# Each is a module of estimation/completion/methods/.
MethodName = Literal["mrr", "runoff", "curve", "bayes", "in_default"]


class CompletionSettings(PlainData):
    method: MethodName = "mrr"
    extend_tail: bool = False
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
