"""The downturn factor that chance alone would give."""

import numpy as np

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.outputs import EXCEEDS_CHANCE
from lgd_pipeline.estimation.downturn.windows import Window
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings


def against_chance(losses: Losses, windows: list[Window], factor: float, settings: Settings) -> Row:
    if all(window.ratio is None for window in windows):
        return {}
    trials = losses.cohorts.chance_factors(windows, settings.model.seed)
    risk = settings.validation.significance
    usual, high = float(trials.mean()), float(np.quantile(trials, 1 - risk))
    if denoised(factor - high) <= 0:
        losses.warn(
            "downturn_like_chance",
            f"The downturn factor {factor:.3f} cannot be told from chance. With no downturn at "
            f"all the worst window would give {usual:.3f} on average, and {high:.3f} or more in "
            f"{risk:.0%} of such books. The factor is used, but is no evidence of a downturn.",
            EXCEEDS_CHANCE,
        )
    return {"chance_factor": usual, "chance_factor_high": high}
