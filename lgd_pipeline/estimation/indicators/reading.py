"""What an indicator is, and what measuring one gives."""

from dataclasses import dataclass
from math import isnan, nan
from typing import Literal

from lgd_pipeline.methods.rounding import denoised


@dataclass(frozen=True)
class Reading:
    """Without a value, the note says why."""

    value: float = nan
    note: str | None = None
    observed_value: float = nan
    # False where no run of this kind could measure it, so that its absence is no gap.
    is_due: bool = True


@dataclass(frozen=True)
class Indicator:
    number: int
    name: str
    assumption: str
    is_higher_better: bool = False

    def judge(self, value: float, threshold: float) -> Literal["passed", "failed", "not_assessed"]:
        """A value at the threshold passes."""
        if isnan(value):
            return "not_assessed"
        excess = threshold - value if self.is_higher_better else value - threshold
        return "failed" if denoised(excess) > 0 else "passed"
