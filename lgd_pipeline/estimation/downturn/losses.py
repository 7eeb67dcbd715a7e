"""One segment's losses by month of default, as every part of the downturn estimate reads them."""

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.downturn.outputs import IS_OBSERVED
from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.estimation.downturn.windows import Cohorts, Window
from lgd_pipeline.estimation.samples import Segment
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import month_numbers
from lgd_pipeline.outputs import Check
from lgd_pipeline.settings import Settings


class Losses:
    def __init__(
        self, segment: Segment, periods: list[Period], settings: Settings, evidence: Evidence
    ) -> None:
        self.name = segment.name
        self.month = month_numbers(segment.series("default_date"))
        self.lgd = segment.column("completed_lgd")
        self.ead = segment.column("ead")
        self.amount = self.lgd * segment.column("exposure")
        self.calibrated = segment.column("calibrated_lgd")
        self.bucket = segment.column("bucket")
        self.is_open = segment.series("status").to_numpy() == "open"
        self.evidence = evidence
        self._periods = periods
        # The paper judges every window against the segment's mean, which a change of mix defeats.
        mean = np.full(len(segment), self.calibrated.mean())
        self.cohorts = Cohorts(
            self.month, self.lgd, self.calibrated if settings.is_corrected else mean
        )

    def inside(self, window: Window | Period) -> NDArray[np.bool_]:
        return (self.month >= window.start) & (self.month <= window.end)

    def spans(self, period: Period) -> bool:
        return self.cohorts.first < period.start and period.end < self.cohorts.last

    def calm(self, window: Window) -> NDArray[np.bool_]:
        """The defaults in no downturn, and not in the window either."""
        is_calm = ~self.inside(window)
        for period in self._periods:
            is_calm &= ~self.inside(period)
        return is_calm

    def warn(self, code: str, message: str, check: Check = IS_OBSERVED) -> None:
        self.evidence.findings.append(Finding(code, message, segment=self.name, check=check.name))


def factor_of(stressed: float, calibrated: float) -> float | None:
    return max(1.0, float(stressed / calibrated)) if denoised(calibrated) > 0 else None
