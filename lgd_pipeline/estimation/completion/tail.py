"""What is recovered after the last month that a table has seen."""

import numpy as np

from lgd_pipeline.estimation.recovery_curves.fit import Curves
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.recovery_curve import recovery_curve


def curve_tail(curves: Curves, horizon_months: int) -> Floats | None:
    """The share of what is still owed that each month brings, by the fitted recovery curve."""
    fit = curves.least_squares
    if fit is None:
        return None
    recovered = recovery_curve(np.arange(horizon_months + 1), fit.r_inf, fit.mean_recovery_months)
    return np.diff(recovered) / np.maximum(1 - recovered[:-1], 1e-12)
