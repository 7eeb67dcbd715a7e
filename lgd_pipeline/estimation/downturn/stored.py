"""A segment's downturn as model.json holds it."""

from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lgd_pipeline.methods.downturn import downturn_lgd, fallback_downturn_lgd
from lgd_pipeline.plain_data import PlainData


class Downturn(PlainData):
    method: Literal["window", "link", "fallback", "not_assessed"] = "not_assessed"
    # With the fallback this only reports the ratio of the means; `add_on` and `cap` apply.
    factor: float = 1.0
    # Empty where every bucket takes `factor`.
    bucket_factors: list[float] = []
    # A continuous estimate x takes factor + tilt x (x - centre), and at least 1.
    tilt: float = 0.0
    centre: float = 0.0
    add_on: float = 0.0
    cap: float = 1.0
    window: tuple[date, date] | None = None

    def apply(self, calibrated_lgd: ArrayLike, bucket: ArrayLike) -> NDArray[np.float64]:
        if self.method == "fallback":
            return fallback_downturn_lgd(calibrated_lgd, self.add_on, self.cap)
        if self.bucket_factors:
            factors = np.asarray(self.bucket_factors)
            return downturn_lgd(calibrated_lgd, factors[np.asarray(bucket, np.intp)])
        tilted = self.factor + self.tilt * (np.asarray(calibrated_lgd, float) - self.centre)
        return downturn_lgd(calibrated_lgd, np.maximum(1, tilted))
