"""A recent cure may still fail, as the older ones that were merged away did."""

import numpy as np
import pandas as pd

from lgd_pipeline.estimation.samples import Floats, segments


def without_failing_cures(
    losses: pd.DataFrame, defaults: pd.DataFrame, spells: pd.DataFrame
) -> pd.DataFrame:
    """The rows of losses_to_date, with each cure counted at its chance of holding."""
    fails = np.zeros(len(losses))
    for segment in segments(defaults):
        chances = _chances_to_fail(spells[spells["segment"] == segment.name])
        months = losses["months_since_cure"].to_numpy()[segment.positions]
        fails[segment.positions] = chances[np.clip(months, 0, len(chances) - 1)]
    return losses.assign(
        loss_to_date=losses["loss_to_date"] + fails * losses["cure_share"],
        matched_loss=losses["matched_loss"] + fails * losses["matched_cure_share"],
    )


def _chances_to_fail(spells: pd.DataFrame) -> Floats:
    """By the months that a cure has lasted, Kaplan and Meier's chance of a later re-default."""
    months, cures = spells["months_since_cure"].to_numpy(int), spells["cures"].to_numpy(float)
    ended = np.bincount(months, cures, minlength=1)
    failed = np.bincount(months, cures * spells["is_redefault"].to_numpy(bool), minlength=1)
    holds = 1 - failed / np.maximum(np.cumsum(ended[::-1])[::-1], 1)
    return 1 - np.append(np.cumprod(holds[:0:-1])[::-1], 1)
