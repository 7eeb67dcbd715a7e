"""The business cycle, and the small inputs that follow from it."""

import numpy as np
import pyarrow as pa

from lgd_pipeline.demo.planted import FIRST_DATE, LAST_DATE, RECESSIONS, SEGMENTS

_MONTHS = np.arange(np.datetime64("1998-01"), np.datetime64(LAST_DATE, "M") + 1)
_YEARS = _MONTHS.astype("datetime64[Y]").astype(int) + 1970
YEARLY_GROWTH = 0.08
# A recession at full depth multiplies the default rate by 1 plus this.
_RECESSION_DEFAULTS = 0.8


def _cycle() -> np.ndarray:
    """Stress by month: about 0 in good times and 1 at the bottom of a recession."""
    stress = 0.06 * np.sin(np.arange(len(_MONTHS)) * 2 * np.pi / 41)
    for first, last in RECESSIONS:
        start, end = np.searchsorted(_MONTHS, np.array([first, last], dtype="datetime64[M]"))
        stress[start - 3 : end + 4] = np.repeat([0.3, 0.9, 1.0, 1.0, 0.9, 0.3], 3)
    # The years since the last recession are as hard as the average default's. Completion learns
    # from all cohorts, so after a boom any method would look pessimistic on the open defaults.
    is_history = (FIRST_DATE.year <= _YEARS) & (np.arange(len(_MONTHS)) <= end + 3)
    stress[end + 4 :] += np.average(stress[is_history], weights=_intensity(stress)[is_history])
    return stress


def _intensity(stress: np.ndarray) -> np.ndarray:
    growth = (1 + YEARLY_GROWTH) ** (np.arange(len(_MONTHS)) / 12)
    intensity = (FIRST_DATE.year <= _YEARS) * growth * (1 + _RECESSION_DEFAULTS * stress)
    return intensity / intensity.sum()


_STRESS = _cycle()
_DEFAULT_SHARE = _intensity(_STRESS)


def month_ends(count: int) -> np.ndarray:
    """The last `count` month ends, oldest first."""
    return last_days(_MONTHS[-count:]).astype(int)


def stress_on(day: np.ndarray) -> np.ndarray:
    month = day.astype("datetime64[D]").astype("datetime64[M]")
    return _STRESS[(month - _MONTHS[0]).astype(int)]


def draw_default_days(rng: np.random.Generator, count: int) -> np.ndarray:
    month = rng.choice(_MONTHS, count, p=_DEFAULT_SHARE)
    first, last = month.astype("datetime64[D]").astype(int), last_days(month).astype(int)
    return rng.integers(first, last, endpoint=True)


def macro(rng: np.random.Generator) -> pa.Table:
    stress = _STRESS.reshape(-1, 3).mean(axis=1)
    # The noise is bounded so that no seed can make or hide a recession.
    gdp, jobs = stress + rng.uniform(-0.05, 0.05, (2, len(stress)))
    # A stream of its own leaves every later draw as it is.
    homes = stress + rng.spawn(1)[0].uniform(-0.05, 0.05, len(stress))
    return pa.table(
        {
            "date": last_days(_MONTHS[2::3]),
            "gdp_growth": (0.03 - 0.07 * gdp).round(4),
            "unemployment": (0.05 + 0.045 * jobs).round(4),
            "house_price_growth": (0.04 - 0.14 * homes).round(4),
        }
    )


def reference_rates(rng: np.random.Generator) -> pa.Table:
    rate = 0.03 + 0.04 * _STRESS + rng.uniform(-0.003, 0.003, len(_MONTHS))
    quarters = np.flatnonzero(FIRST_DATE.year - 1 <= _YEARS)[::3]
    return pa.table(
        {"date": _MONTHS[quarters].astype("datetime64[D]"), "rate": rate[quarters].round(4)}
    )


def default_rates(rng: np.random.Generator) -> pa.Table:
    rows = []
    for year in range(FIRST_DATE.year, LAST_DATE.year + 1):
        level = 1 + _RECESSION_DEFAULTS * _STRESS[year == _YEARS].mean()
        for segment in SEGMENTS:
            rate = round(float(segment.default_rate * level * rng.uniform(0.95, 1.05)), 5)
            rows.append({"year": year, "segment": segment.name, "default_rate": rate})
    return pa.Table.from_pylist(rows)


def indirect_costs(rng: np.random.Generator, defaults: int) -> pa.Table:
    rows = []
    for year in range(FIRST_DATE.year + 1, LAST_DATE.year + 1):
        # The defaulted book is taken as the inflow of the two years before.
        inflow = defaults * _DEFAULT_SHARE[np.isin(_YEARS, (year - 2, year - 1))].sum()
        for segment in SEGMENTS:
            balance = float(inflow * segment.share * segment.median_ead)
            costs = balance * segment.indirect_cost * rng.uniform(0.85, 1.15)
            rows.append(
                {
                    "year": year,
                    "segment": segment.name,
                    "costs": round(costs, 2),
                    "npl_opening": round(balance, 2),
                }
            )
    return pa.Table.from_pylist(rows)


def last_days(months: np.ndarray) -> np.ndarray:
    return (months + 1).astype("datetime64[D]") - 1
