"""Keeps downturn LGD from ending below the window's plain mean (Bank of Russia 845-P, 10.14)."""

from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.evidence import Finding
from lgd_pipeline.methods.rounding import denoised

_HIGHEST_LIFT = 100.0


def at_least(window_lgd: float, downturn: Downturn, losses: Losses) -> Downturn:
    """Raises every factor in one proportion. No factor takes an LGD past 100%, so it may fail."""
    from scipy.optimize import brentq

    def lifted(lift: float) -> Downturn:
        factors = [lift * each for each in downturn.bucket_factors]
        scaled = {"factor": lift * downturn.factor, "tilt": lift * downturn.tilt}
        return downturn.model_copy(update=scaled | {"bucket_factors": factors})

    def mean(lift: float) -> float:
        return float(lifted(lift).apply(losses.calibrated, losses.bucket).mean())

    target = min(window_lgd, mean(_HIGHEST_LIFT) - 1e-12)
    if denoised(target - mean(1)) <= 0:
        return downturn
    lift = float(brentq(lambda each: mean(each) - target, 1, _HIGHEST_LIFT, xtol=1e-14))
    message = (
        f"Downturn LGD is raised from {mean(1):.1%} to {mean(lift):.1%}, since the regulation "
        f"allows none below the {window_lgd:.1%} that the window's defaults lost."
    )
    losses.evidence.findings.append(Finding("downturn_raised", message, "info", losses.name))
    return lifted(lift)
