"""How a segment's recoveries come in over the months in default."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgd_pipeline.estimation.completion.pools import by_pool_and_month, longest_horizon
from lgd_pipeline.estimation.samples import Floats, Segment, means_by, segments
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

# A total below this share of EAD has no shape worth the name.
_NEGLIGIBLE = 0.01
# A cohort is settled once no more than this share of its recoveries is usually still to come.
_STILL_TO_COME = 0.05
# Where the history ends before the horizon, no more than this share of it may be open either.
_STILL_OPEN = 0.1


class Pattern(PlainData):
    """Each list runs from month 0 to the horizon."""

    # By bucket, the share of all recoveries that has come by the end of the month.
    maturity: list[list[float]]
    # The segment's final loss over its loss to date. It knows nothing of the model's buckets.
    age_scale: list[float]
    # The age from which a cohort's outcome is as good as known.
    settled_months: int

    def as_if_final(self) -> Self:
        """The pattern under which every loss is final, whatever its age."""
        ones = [1.0] * len(self.age_scale)
        return type(self)(maturity=[ones] * len(self.maturity), age_scale=ones, settled_months=0)

    def months_to_recover(self, share: float) -> int:
        """The age by which every bucket has usually seen this share of its recoveries."""
        return int((denoised(np.array(self.maturity)) >= share).argmax(axis=1).max())

    def months_to_wait(self, month: int) -> int:
        """The mean wait for the recoveries that come after that month."""
        later = np.maximum(np.diff(np.mean(self.maturity, axis=0))[month:], 0)
        if denoised(later.sum()) == 0:
            return 0
        return round(denoised(np.average(np.arange(len(later)) + 1, weights=later)))

    def maturity_at(self, months: ArrayLike, bucket: ArrayLike) -> Floats:
        return np.array(self.maturity)[np.asarray(bucket, int), np.asarray(months, int)]

    def maturity_since(self, month: int, maturity: Floats, bucket: ArrayLike) -> Floats:
        """Of what was still to come after `month`, the share that has come by `maturity`."""
        to_come = 1 - self.maturity_at(month, bucket)
        is_left = np.abs(to_come) > _NEGLIGIBLE
        return 1 - np.divide(1 - maturity, to_come, out=np.zeros(len(to_come)), where=is_left)


def fit_patterns(
    defaults: pd.DataFrame, sums: pd.DataFrame, pools: pd.DataFrame, settings: Settings
) -> dict[str, Pattern]:
    """From every default that is old enough for a month, whether or not it has closed."""
    longest = longest_horizon(settings)
    counts, shares = (
        by_pool_and_month(sums, column, pools, longest) for column in ("defaults", "share_in_month")
    )
    patterns = {}
    for segment in segments(defaults):
        own = pools[(pools["rewind_months"] == 0) & (pools["segment"] == segment.name)]
        ids, months = own["pool_id"].to_numpy(), settings.of(segment.name).workout.horizon_months
        patterns[segment.name] = _fit(segment, counts[ids, :months], shares[ids, :months], settings)
    return patterns


def _fit(segment: Segment, counts: Floats, shares: Floats, settings: Settings) -> Pattern:
    fewest, lgd = settings.completion.min_segment_defaults, segment.column("completed_lgd")
    recovered = _recovered(counts.sum(axis=0), shares.sum(axis=0), lgd.mean(), fewest)
    total = recovered[-1]
    overall = recovered / total if abs(total) > _NEGLIGIBLE else np.ones(len(recovered))

    maturity = []
    for bucket, mean in enumerate(means_by(segment.column("bucket"), lgd, len(counts))):
        own = _recovered(counts[bucket], shares[bucket], mean, fewest)
        is_sound = counts[bucket, 0] >= settings.completion.min_pool_defaults and (
            own[-1] > _NEGLIGIBLE
        )
        maturity.append((own / own[-1] if is_sound else overall).tolist())

    lost = np.maximum(1 - recovered, _NEGLIGIBLE)
    reaches_horizon = counts[:, -1].sum() >= fewest
    return Pattern(
        maturity=maturity,
        age_scale=(lost[-1] / lost).tolist(),
        settled_months=_settled_months(segment, overall, reaches_horizon),
    )


def _recovered(counts: Floats, shares: Floats, completed_lgd: float, fewest: int) -> Floats:
    """The mean share of EAD recovered by each month, from month 0."""
    # One lump in a month that few have reached must not pass for the rule.
    recovered = np.append(0, np.cumsum(shares / np.maximum(counts, fewest)))
    if counts[-1] < fewest:
        # Only the completion says how much lies beyond the history.
        recovered[-1] = np.fmax(recovered[-1], 1 - completed_lgd)
    return recovered


def _settled_months(segment: Segment, maturity: Floats, reaches_horizon: bool) -> int:
    horizon = len(maturity) - 1
    unsettled = np.flatnonzero(denoised(np.abs(1 - maturity)) > _STILL_TO_COME)
    first = int(unsettled.max(initial=-1)) + 1
    if reaches_horizon:
        return first
    age, is_open = segment.column("months_observed"), segment.series("status").to_numpy() == "open"
    for months in range(first, min(horizon, age.max() + 1)):
        if is_open[age >= months].mean() <= _STILL_OPEN:
            return months
    return horizon
