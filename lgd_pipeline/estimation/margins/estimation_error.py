"""MoC C: how far the long-run average may lie below the truth, by chance alone."""

from collections.abc import Iterator
from math import hypot, sqrt

import numpy as np

from lgd_pipeline.estimation.completion.timing import Timing
from lgd_pipeline.estimation.equal_age.observed import LEAST_MATURITY, Observed
from lgd_pipeline.estimation.margins.comparison import LRA_IS_ZERO, Comparison, Measured
from lgd_pipeline.estimation.samples import Floats, Positions, Segment, means_by, reaching
from lgd_pipeline.methods.margins import moc_c
from lgd_pipeline.methods.random_effects import variance_between
from lgd_pipeline.settings import Settings

ONE_DEFAULT = "One default has no standard error."
ONE_YEAR = "It takes two default years with recoveries."


def measure_estimation_error(
    segment: Segment, timing: Timing, settings: Settings
) -> Iterator[Measured]:
    """Independent errors add in squares, so each later component is what it adds to the total."""
    lgd, given = segment.column("completed_lgd"), settings.moc.confidence
    lra, size, errors = float(lgd.mean()), len(lgd), settings.moc.errors
    first = f"add the sampling error at {given:.1%}" if given else "add one standard error"

    def step(name: str, correction: str, before: float, after: float, note: str) -> Measured:
        value, ends = (after - before) / lra, (lra + before, lra + after)
        result = Comparison(
            "realised_lgd", value, *ends, original_defaults=size, corrected_defaults=size, note=note
        )
        return Measured("C", name, correction, "all", result)

    def unmeasured(name: str, correction: str, note: str) -> Measured:
        return Measured("C", name, correction, "all", Comparison("realised_lgd", None, note=note))

    if np.isnan(relative := moc_c(lgd)):
        note = ONE_DEFAULT if size < 2 else LRA_IS_ZERO
        yield unmeasured("standard_error", first, note)
        return
    sampling = errors * relative * lra
    note = "A standard error has no interval of its own."
    yield step("standard_error", first, 0.0, sampling, note)
    if not settings.is_corrected:
        return

    with_tables = max(sampling, errors * _error_with_tables(segment, timing))
    correction = "add the error of the completion tables"
    note = "Open defaults bring less evidence than their number, and share the tables' error."
    yield step("completion_tables", correction, sampling, with_tables, note)

    correction = "add the variation between years"
    if (yearly := yearly_reach(segment, timing, settings.moc.level)) is None:
        yield unmeasured("year_to_year", correction, ONE_YEAR)
    else:
        reach, deviation, years = yearly
        note = f"Beyond sampling, {years} years deviate by {100 * deviation:.1f} points."
        yield step("year_to_year", correction, with_tables, hypot(with_tables, reach), note)


def known_shares(segment: Segment, timing: Timing) -> Floats:
    """The part of each default's outcome that its age has shown. With none open, all of it."""
    news = timing.news
    if not segment.open_share(segment.sample("all")) or not news.any():
        return np.ones(len(segment))
    return np.append(0, np.cumsum(news))[np.minimum(segment.column("months_observed"), len(news))]


def _error_with_tables(segment: Segment, timing: Timing) -> float:
    """Each month's part of the outcome is a mean over only those defaults that have reached it."""
    lgd, bucket = segment.column("completed_lgd"), segment.column("bucket")
    news, known = timing.news, known_shares(segment, timing).sum()
    if not segment.open_share(segment.sample("all")) or not news.any() or known <= 1:
        return 0.0
    expected = means_by(bucket, lgd, bucket.max() + 1)[bucket]
    # A completed LGD varies only by the part of its outcome that is known.
    variance = ((lgd - expected) ** 2).sum() / (known - 1)
    evidence = (news / np.maximum(timing.defaults, 1)).sum()
    return sqrt(variance * evidence + expected.var() / len(lgd))


def yearly_reach(
    segment: Segment, timing: Timing, confidence: float
) -> tuple[float, float, int] | None:
    """The margin for shocks that a default year shares, their deviation, and the years seen."""
    from scipy.special import stdtrit

    year = _years(segment)
    if (found := _between_calm_years(segment, year)) is None:
        return None
    (deviation, years), counts = found, np.bincount(year)

    # The older years also stand in for the months that the younger have not reached.
    ages, months = segment.column("months_observed"), len(timing.defaults)
    per_default = timing.news / np.maximum(timing.defaults, 1)
    weights = np.array(
        [reaching(ages[year == k], months) @ per_default for k in range(len(counts))]
    )
    weights = weights / weights.sum() if weights.sum() > 0 else counts / counts.sum()
    reach = float(stdtrit(years - 1, confidence)) * deviation * sqrt(weights @ weights)
    return reach, deviation, years


def yearly_deviation(segment: Segment) -> float:
    """How far one year's LGD lies from another's beyond sampling, or 0 with a single year."""
    found = _between_calm_years(segment, _years(segment))
    return found[0] if found else 0.0


def _years(segment: Segment) -> Positions:
    return np.unique(segment.series("default_date").dt.year, return_inverse=True)[1]


def _between_calm_years(segment: Segment, year: Positions) -> tuple[float, int] | None:
    """The downturn factor answers for downturn years, so they count only if there are no others."""
    calm, rows = np.flatnonzero(~segment.column("is_in_downturn")), segment.sample("all")
    return _between_years(segment, calm, year) or _between_years(segment, rows, year)


def _between_years(segment: Segment, rows: Positions, year: Positions) -> tuple[float, int] | None:
    """The deviation of the years' LGD from their estimates beyond sampling, and their number."""
    observed, year = Observed(segment, rows), year[rows]
    counts, due = np.bincount(year), np.bincount(year, observed.maturity)
    is_usable = (due >= LEAST_MATURITY * counts) & (due >= 1)
    is_used, years = is_usable[year], int(is_usable.sum())
    if years < 2 or is_used.sum() <= years:
        return None
    excess = np.bincount(year, observed.shortfall) / np.where(is_usable, due, 1)
    within = (observed.shortfall - excess[year] * observed.maturity)[is_used]
    scatter = within @ within / due[is_usable].sum() * len(within) / (len(within) - years)
    noise = np.maximum(scatter / due[is_usable], 1e-12)
    return sqrt(variance_between(excess[is_usable], noise)), years
