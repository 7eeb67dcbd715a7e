"""MoC C by grade: how far each bucket's downturn LGD may lie below the truth, by chance alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.margins.comparison import LRA_IS_ZERO, Comparison, Measured
from lgd_pipeline.estimation.margins.downturn_risk import Stress
from lgd_pipeline.estimation.margins.estimation_error import (
    ONE_DEFAULT,
    ONE_YEAR,
    known_shares,
    yearly_reach,
)
from lgd_pipeline.estimation.samples import Floats, Segment, means_by
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.months import month_number, month_numbers
from lgd_pipeline.settings import Settings

# A variance leans on the wider one as if that were so many more defaults. A thinner bucket also
# counts as this many, since calibration borrows its level.
_PRIOR_DEFAULTS = 10
# The deviations between the buckets' true downturn factors that are held equally possible.
_SPREADS = np.linspace(0.005, 0.995, 100)[:, None]


@dataclass(frozen=True)
class GradeErrors:
    """By bucket, as shares of EAD. The first three are standard errors."""

    sampling: Floats
    # The same, with what open defaults have not yet shown.
    long_run: Floats
    downturn: Floats
    # Already at the confidence. None with fewer than two years.
    yearly: float | None
    errors: float
    defaults: NDArray[np.intp]
    window_defaults: NDArray[np.intp]
    downturn_lgd: Floats

    def reaches(self) -> dict[str, Floats]:
        """The margin once each error has joined those before it, in squares."""
        long_run = self.errors * self.long_run
        with_years = np.hypot(long_run, self.yearly or 0.0)
        return {
            "standard_error": self.errors * self.sampling,
            "completion_tables": long_run,
            "year_to_year": with_years,
            "downturn_error": np.hypot(with_years, self.errors * self.downturn),
        }

    @property
    def points(self) -> Floats:
        return self.reaches()["downturn_error"]

    def rows(self) -> Iterator[dict[str, Any]]:
        for bucket, points in enumerate(self.points):
            yield {
                "bucket": bucket,
                "defaults": self.defaults[bucket],
                "window_defaults": self.window_defaults[bucket],
                "downturn_lgd": self.downturn_lgd[bucket],
                "long_run_error": self.long_run[bucket],
                "downturn_error": self.downturn[bucket],
                "yearly_margin": self.yearly,
                "moc_c_points": points,
            }


def grade_errors(
    segment: Segment, stress: Stress, timing: Timing, settings: Settings
) -> GradeErrors:
    lgd, calibrated = segment.column("completed_lgd"), segment.column("calibrated_lgd")
    bucket, size = segment.column("bucket"), stress.buckets
    counts, known = np.bincount(bucket, minlength=size), known_shares(segment, timing)
    squares = np.bincount(bucket, (lgd - calibrated) ** 2, size)

    def variance(sizes: Floats) -> Floats:
        # Where every bucket fits exactly, as with one default each, the losses' spread is used.
        freedom = sizes.sum() - np.count_nonzero(counts)
        pooled = squares.sum() / freedom if freedom >= 1 else 0.0
        if denoised(pooled) == 0 and len(lgd) > 1:
            pooled = lgd.var(ddof=1)
        return (squares + _PRIOR_DEFAULTS * pooled) / (np.maximum(sizes - 1, 0) + _PRIOR_DEFAULTS)

    def evidence(sizes: Floats) -> Floats:
        return np.maximum(sizes, min(_PRIOR_DEFAULTS, len(lgd)))

    sampling = np.sqrt(variance(counts.astype(float)) / evidence(counts.astype(float)))
    seen = np.bincount(bucket, known, size).astype(float)
    scatter = variance(seen)
    # The late months rest on fewer defaults than the early ones, which their mean count hides.
    uneven = 1.0
    if (known < 1).any():
        uneven = max(1.0, known.sum() * (timing.news / np.maximum(timing.defaults, 1)).sum())
    long_run = np.maximum(sampling, np.sqrt(scatter * uneven / evidence(seen)))

    stressed, inside = stress.lgd_of(segment), np.zeros(len(lgd), bool)
    downturn = np.zeros(size)
    if window := stress.downturn.window:
        month = month_numbers(segment.series("default_date"))
        inside = (month >= month_number(window[0])) & (month <= month_number(window[1]))
        downturn = _window_errors(segment, stressed, inside, known, scatter)
    yearly = yearly_reach(segment, timing, settings.moc.level)
    return GradeErrors(
        sampling=sampling,
        long_run=long_run,
        downturn=downturn,
        yearly=yearly[0] if yearly else None,
        errors=settings.moc.errors,
        defaults=counts,
        window_defaults=np.bincount(bucket[inside], minlength=size),
        downturn_lgd=means_by(bucket, stressed, size),
    )


def _window_errors(
    segment: Segment, stressed: Floats, inside: NDArray[np.bool_], known: Floats, scatter: Floats
) -> Floats:
    """The root mean squared error of each bucket's downturn LGD, given the window's losses."""
    lgd, calibrated = segment.column("completed_lgd"), segment.column("calibrated_lgd")
    bucket, size = segment.column("bucket"), len(scatter)

    def sums(values: Floats) -> Floats:
        return np.bincount(bucket[inside], values[inside], size).astype(float)

    counts, seen, expected = sums(np.ones(len(lgd))), sums(known), sums(calibrated)
    variance = (sums((lgd - stressed) ** 2) + _PRIOR_DEFAULTS * scatter) / (seen + _PRIOR_DEFAULTS)
    own = np.sqrt(variance / np.maximum(seen, 1))
    has_ratio = denoised(expected) > 0
    if not has_ratio.any():
        return own
    ratio, noise = np.zeros(size), np.full(size, np.inf)
    ratio[has_ratio] = sums(lgd)[has_ratio] / expected[has_ratio]
    noise[has_ratio] = np.maximum((own * counts)[has_ratio] / expected[has_ratio], 1e-6) ** 2
    factor, doubt = _true_factors(ratio, noise)

    # A bucket without a default is judged at the segment's level.
    level, estimate = (
        np.nan_to_num(means_by(bucket, each, size), nan=each.mean())
        for each in (calibrated, stressed)
    )
    shortfall = np.maximum(factor * level - estimate, 0)
    # No factor says anything of a bucket whose estimate is 0.
    return np.where(denoised(level) > 0, np.hypot(doubt * level, shortfall), own)


def _true_factors(ratio: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of each bucket's true factor, under normal random effects.

    A few buckets say little about how much they differ, and often seem not to. So every spread
    counts by its likelihood, where a single estimate of it would make the error too small.
    """
    precision = 1 / (_SPREADS**2 + noise)
    total = precision.sum(axis=1, keepdims=True)
    common = (precision * ratio).sum(axis=1, keepdims=True) / total
    misfit = precision * (ratio - common) ** 2 - np.log(np.where(precision > 0, precision, 1))
    deviance = misfit.sum(axis=1) + np.log(total[:, 0])
    chance = np.exp((deviance.min() - deviance) / 2)
    chance /= chance.sum()

    own = _SPREADS**2 * precision
    means = own * ratio + (1 - own) * common
    variances = (1 - own) * _SPREADS**2 + (1 - own) ** 2 / total
    mean = chance @ means
    return mean, np.sqrt(chance @ (variances + (means - mean) ** 2))


_CORRECTIONS = {
    "standard_error": "add each grade's sampling error",
    "completion_tables": "add the error of the completion tables",
    "year_to_year": "add the variation between years",
    "downturn_error": "add the error of each grade's downturn LGD",
}


def measure_by_grade(errors: GradeErrors) -> Iterator[Measured]:
    """What each error adds to the mean margin of the defaults, over their mean downturn LGD."""
    size = int(errors.defaults.sum())
    stressed = float(np.nan_to_num(errors.downturn_lgd) @ errors.defaults / size)
    if size < 2 or denoised(stressed) <= 0:
        result = Comparison("realised_lgd", None, note=ONE_DEFAULT if size < 2 else LRA_IS_ZERO)
        yield Measured("C", "standard_error", _CORRECTIONS["standard_error"], "all", result)
        return
    before = 0.0
    for name, reach in errors.reaches().items():
        after = float(reach @ errors.defaults / size)
        note = f"With it the grades take {100 * reach.min():.1f} to {100 * reach.max():.1f} points."
        if name == "downturn_error" and not errors.window_defaults.any():
            note = "The downturn LGD comes from no window, so its uncertainty belongs to MoC A."
        result = Comparison(
            "realised_lgd",
            (after - before) / stressed,
            stressed + before,
            stressed + after,
            original_defaults=size,
            corrected_defaults=size,
            note=note,
        )
        if name == "year_to_year" and errors.yearly is None:
            result = Comparison("realised_lgd", None, note=ONE_YEAR)
        yield Measured("C", name, _CORRECTIONS[name], "all", result)
        before = after
