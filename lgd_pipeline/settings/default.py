"""[default]: the definition of default, by which a monthly loan tape is read."""

from pydantic import Field

from lgd_pipeline.plain_data import PlainData

_USUAL_PROBATION_MONTHS = 3


class DefaultSettings(PlainData):
    # More days than this, or at least this many months, past due is a default.
    days_past_due: int = Field(90, ge=0, strict=True)
    months_past_due: int = Field(3, ge=1, strict=True)
    # Where the tape has past_due_amount, it must exceed both. The share is of the balance.
    min_past_due_amount: float = Field(0.0, ge=0)
    min_past_due_share: float = Field(0.0, ge=0, lt=1)
    probation_months: int | None = Field(None, ge=0, le=120, strict=True)
    driver_lag_months: int = Field(12, ge=0, le=120, strict=True)

    def probation(self, has_default_flag: bool) -> int:
        """A bank's own flag stays up through its own probation, so none is added to it."""
        if self.probation_months is not None:
            return self.probation_months
        return 0 if has_default_flag else _USUAL_PROBATION_MONTHS
