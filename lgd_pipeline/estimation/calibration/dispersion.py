"""An estimate's dispersion beside the least that its score allows (Pomazanov, 2021)."""

from dataclasses import dataclass, fields

import numpy as np

from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods import dispersion
from lgd_pipeline.methods.rounding import denoised


@dataclass(frozen=True)
class Dispersion:
    """Undefined figures are NaN."""

    gamma: float
    gamma_error: float
    gamma_0: float
    correlation: float
    optimal_gamma: float
    slope: float
    largest_slope: float
    lowest_lgd: float
    highest_lgd: float

    @property
    def why_undefined(self) -> str | None:
        if np.isnan(self.correlation):
            return "No cohort is old enough for its outcomes to be known."
        if np.isnan(self.gamma_0):
            return "The mean LGD is not between 0 and 1, so gamma has no optimum."
        if np.isnan(self.gamma):
            return "Every estimate is 0 or at least 1, so gamma is undefined."
        if self.gamma_0 < 1e-18:
            return "Realised LGD does not vary."
        return None

    @property
    def is_optimal(self) -> bool:
        return denoised(self.gamma - self.optimal_gamma - self.gamma_error) <= 0


NOT_SETTLED = Dispersion(**{field.name: np.nan for field in fields(Dispersion)})


def measure_dispersion(realised_lgd: Floats, estimated_lgd: Floats, rank: Floats) -> Dispersion:
    """`rank` is the score, ranked to uniform."""
    mean, sd = realised_lgd.mean(), realised_lgd.std()
    correlation = 0.0
    if min(sd, rank.std()) > 1e-10:
        correlation = float(np.mean((realised_lgd - mean) * rank) / sd / rank.std())
    gamma = dispersion.gamma(realised_lgd, estimated_lgd)
    gamma_0 = dispersion.gamma_of_mean(mean, sd if sd > 1e-10 else 0.0)
    # A score that ranks the wrong way is worth nothing; it is not turned round.
    best = dispersion.optimum(mean, gamma_0, max(correlation, 0.0))
    return Dispersion(
        gamma=gamma,
        gamma_error=float(dispersion.gamma_error(gamma, mean, sd, len(realised_lgd))),
        gamma_0=float(gamma_0),
        correlation=correlation,
        optimal_gamma=float(best.gamma),
        slope=float(best.slope),
        largest_slope=float(best.largest_slope),
        lowest_lgd=float(best.low),
        highest_lgd=float(best.high),
    )
