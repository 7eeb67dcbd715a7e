"""A segment's calibration as model.json holds it."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData

# Estimates of 0 or at the ceiling have no log-odds, and are held this far inside.
_INSIDE = 1e-3


class LogOddsLine(PlainData):
    """Scales on the log-odds of LGD over a ceiling, so that no estimate can pass the ceiling."""

    shift: float = 0.0
    slope: float = Field(1.0, ge=0)
    ceiling: float = Field(ge=1)

    def log_odds(self, core_lgd: Floats) -> Floats:
        share = np.clip(core_lgd / self.ceiling, _INSIDE, 1 - _INSIDE)
        return np.log(share / (1 - share))

    def apply(self, core_lgd: Floats) -> Floats:
        line = self.shift + self.slope * self.log_odds(core_lgd)
        return self.ceiling / (1 + np.exp(np.minimum(-line, 700)))


class Calibration(PlainData):
    method: Literal["rqf", "residual_risk"]
    lra_lgd: float
    # rqf: a bucket's own value if it has one, else factor x core estimate, else the LRA.
    bucket_lgd: list[float | None] = []
    factor: float | None = Field(default=None, ge=0)
    # A continuous core under the corrected estimators: the factor stops at a ceiling, or a line
    # takes its place.
    ceiling: float | None = None
    line: LogOddsLine | None = None
    # residual_risk: straight lines between these points, clipped to [0, 1].
    core_knots: list[float] = []
    lgd_knots: list[float] = []
    gamma: float | None = None
    optimal_gamma: float | None = None

    @model_validator(mode="after")
    def _knots_form_a_line(self) -> Self:
        if self.method == "residual_risk" and not (
            0 < len(self.core_knots) == len(self.lgd_knots) and (np.diff(self.core_knots) > 0).all()
        ):
            raise ValueError("core_knots must rise, with one of lgd_knots for each")
        return self

    def apply(self, core_lgd: ArrayLike, bucket: ArrayLike) -> Floats:
        core_lgd = np.asarray(core_lgd, float)
        if self.method == "residual_risk":
            return np.clip(np.interp(denoised(core_lgd), self.core_knots, self.lgd_knots), 0, 1)
        if self.line:
            return self.line.apply(core_lgd)
        if self.factor is None:
            scaled = np.full(core_lgd.shape, self.lra_lgd)
        else:
            scaled = np.minimum(self.factor * np.maximum(core_lgd, 0), self.ceiling or np.inf)
        if not self.bucket_lgd:
            return scaled
        own = np.array(self.bucket_lgd, float)[np.asarray(bucket, np.intp)]
        return np.where(np.isnan(own), scaled, own)
