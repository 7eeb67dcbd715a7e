"""Two figures to hold a downturn estimate against: chance, and the reference value."""

import numpy as np

from lgd_pipeline.estimation.downturn.buckets import Row
from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.outputs import EXCEEDS_CHANCE, REACHES_REFERENCE
from lgd_pipeline.estimation.downturn.stored import Downturn
from lgd_pipeline.estimation.downturn.windows import Window
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# A smaller gap would not show in the figures that the warning prints.
_SHOWN = 0.001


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


def against_reference(losses: Losses, downturn: Downturn, stressed: float, fewest: int) -> Row:
    years = losses.cohorts.worst_years(fewest)
    if len(years) < 2:
        return {"note": f"The reference value needs two years of {fewest} defaults."}
    reference, named = sum(years.values()) / 2, list(map(str, years))
    if downturn.method != "not_assessed" and denoised(reference - stressed) >= _SHOWN:
        losses.warn(
            "downturn_below_reference",
            f"The downturn LGD of {stressed:.1%} is below the reference value of {reference:.1%}, "
            f"the mean of the worst default years {' and '.join(named)}. Unless those years held "
            "worse loans, a downturn is missing: see downturn.periods.",
            REACHES_REFERENCE,
        )
    return {"reference_lgd": reference, "reference_years": ", ".join(named)}
