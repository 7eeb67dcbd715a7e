"""The reference value: what the two worst years' defaults lost (EBA/GL/2019/03, paragraph 37)."""

import pandas as pd

from lgd_pipeline.estimation.downturn.losses import Losses
from lgd_pipeline.estimation.downturn.outputs import REACHES_REFERENCE
from lgd_pipeline.estimation.downturn.stored import Downturn, Reference
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings import Settings

# A smaller gap would not show in the figures that the warning prints.
_SHOWN = 0.001


def against_reference(
    losses: Losses, downturn: Downturn, settings: Settings
) -> tuple[Reference | None, str | None]:
    """The value, if two years can give one, and a note on the years that were too thin."""
    fewest = settings.downturn.min_defaults
    by_year = pd.DataFrame({"lgd": losses.lgd, "loss": losses.amount, "ead": losses.ead}).groupby(
        (losses.month - 1) // 12
    )
    means, sums, counts = by_year["lgd"].mean(), by_year.sum(), by_year.size()
    badness = sums["loss"] / sums["ead"] if settings.is_corrected else means
    ranked = sorted(badness.index, key=lambda year: -denoised(badness[year]))
    years = sorted([year for year in ranked if counts[year] >= fewest][:2])
    if len(years) < 2:
        return None, f"The reference value needs two years of {fewest} defaults."
    reference = Reference(
        lgd=means[years].mean(),
        years=years,
        thin_years=sorted(set(ranked[:2]) - set(years)),
        downturn_lgd=downturn.apply(losses.calibrated, losses.bucket).mean(),
    )
    is_short = denoised(reference.lgd - reference.downturn_lgd) >= _SHOWN
    if is_short and downturn.method != "not_assessed":
        losses.warn(
            "downturn_below_reference",
            f"The downturn LGD of {reference.downturn_lgd:.1%} is below the reference value of "
            f"{reference.lgd:.1%}, the mean of the worst default years {years[0]} and {years[1]}. "
            "Unless those years held worse loans, a downturn is missing: see downturn.periods.",
            REACHES_REFERENCE,
        )
    if not (reference.thin_years and settings.is_corrected):
        return reference, None
    thin = " and ".join(map(str, reference.thin_years))
    return reference, f"The reference value passes over {thin}, with under {fewest} defaults."
