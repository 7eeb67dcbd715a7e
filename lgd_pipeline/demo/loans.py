"""Borrowers, and how each default will end, however far beyond the last date that is."""

import numpy as np

from lgd_pipeline.demo import economy
from lgd_pipeline.demo.planted import (
    CASH_LOAN,
    CURED,
    DAYS_PER_MONTH,
    DRIVERS,
    EMPLOYMENT,
    EXPIRED,
    LAST_DAY,
    MORTGAGE,
    NEVER,
    NOISE_DRIVER,
    REGIONS,
    REPAID,
    SEGMENTS,
    SOLD,
    WRITTEN_OFF,
    by_segment,
)

# Columns of equal length.
Loans = dict[str, np.ndarray]

_GAP_SHARE = 0.06
LONGEST_WORKOUT_MONTHS = 58


def select(loans: Loans, rows: np.ndarray | slice) -> Loans:
    return {name: column[rows] for name, column in loans.items()}


def draw_borrowers(rng: np.random.Generator, first_account: int, count: int) -> Loans:
    segment = rng.choice(len(SEGMENTS), count, p=[each.share for each in SEGMENTS])
    score = rng.normal(620, 60, count).clip(350, 850).round()
    ltv = np.where(segment == MORTGAGE, rng.normal(0.8, 0.17, count).clip(0.2, 1.4), np.nan)
    region, region_effect = _draw_category(rng, REGIONS, count)
    employment, employment_effect = _draw_category(rng, EMPLOYMENT, count)
    ltv_effect = np.nan_to_num(ltv - 0.8) * 5
    borrowers = {
        "account": np.arange(first_account, first_account + count),
        "segment": segment,
        "ead": (by_segment("median_ead", segment) * rng.lognormal(0, 0.55, count)).round(2),
        "rate": (by_segment("interest_rate", segment) * rng.uniform(0.75, 1.25, count)).round(4),
        "risk": (620 - score) / 75 + ltv_effect + region_effect + employment_effect,
        "ltv": ltv.round(3),
        "score": score,
        "region": region,
        "employment": employment,
        NOISE_DRIVER: rng.random(count).round(4),
    }
    # A driver acts whether or not the bank recorded it.
    for driver in DRIVERS:
        borrowers[driver] = np.where(rng.random(count) < _GAP_SHARE, np.nan, borrowers[driver])
    return borrowers


def draw_defaults(rng: np.random.Generator, first_account: int, count: int) -> Loans:
    """`count` defaults as they stand once re-defaults within nine months are merged."""
    borrowers = draw_borrowers(rng, first_account, count)
    first = _draw_fates(rng, borrowers | {"start": economy.draw_default_days(rng, count)})

    # Some cured accounts default afresh after their probation, in the place of the last few.
    room = count // 10
    again = first["close"] + rng.integers(290, 1100, count)
    returns = (first["status"] == CURED) & (again <= LAST_DAY) & (rng.random(count) < 0.15)
    rows = np.flatnonzero(returns[: count - room])[:room]
    ead = (first["ead"][rows] * rng.uniform(0.5, 0.9, len(rows))).round(2)
    second = _draw_fates(rng, select(borrowers, rows) | {"start": again[rows], "ead": ead})
    return {
        name: np.concatenate([first[name][: count - len(rows)], second[name]]) for name in first
    }


def _draw_category(
    rng: np.random.Generator, categories: dict[str, tuple[float, float]], count: int
) -> tuple[np.ndarray, np.ndarray]:
    shares, effects = np.array(list(categories.values())).T
    code = rng.choice(len(categories), count, p=shares)
    return code, effects[code]


def _draw_fates(rng: np.random.Generator, loans: Loans) -> Loans:
    segment, start, count = loans["segment"], loans["start"], len(loans["start"])
    risk = loans["risk"] + 0.8 * economy.stress_on(start)
    is_loss = rng.logistic(size=count) < risk + by_segment("loss_log_odds", segment)
    pick = rng.random(count)
    status = np.select(
        [~is_loss & (pick < 0.65), ~is_loss, pick < by_segment("sold_share", segment), pick < 0.94],
        [CURED, REPAID, SOLD, WRITTEN_OFF],
        EXPIRED,
    )

    # Money comes after an exponential wait, which makes recovery near R_inf (1 - exp(-t/T)).
    recovery_months = by_segment("recovery_months", segment)
    reach = 1 - np.exp(-LONGEST_WORKOUT_MONTHS / recovery_months)
    wait = -recovery_months * np.log1p(-reach * rng.random(count))
    months = np.where(status == WRITTEN_OFF, rng.uniform(18, LONGEST_WORKOUT_MONTHS, count), wait)
    days = 5 + (months * DAYS_PER_MONTH).astype(int)
    close = np.where(status == EXPIRED, NEVER, start + days)

    # A cure that does not last: the account is back in default within nine months.
    false_cure = start + rng.integers(60, 400, count)
    relapse = false_cure + rng.integers(40, 260, count)
    relapses = (rng.random(count) < 0.08) & (relapse + 30 < close)

    has_deposit = (segment == CASH_LOAN) & (rng.random(count) < 0.04)
    price = by_segment("sale_price", segment) * np.exp(-0.12 * risk) * rng.uniform(0.8, 1.2, count)
    return loans | {
        "status": status,
        "close": close,
        "false_cure": np.where(relapses, false_cure, NEVER),
        "relapse": np.where(relapses, relapse, NEVER),
        "instalment_share": 0.55 * rng.beta(1.2, np.where(is_loss, 3.5, 1.5)),
        "sale_price": price.clip(max=0.95),
        "deposit": (has_deposit * loans["ead"] * rng.uniform(0.05, 0.2, count)).round(2),
        "has_cure_balance": rng.random(count) < 0.6,
    }


def is_in_default(loans: Loans, day: int) -> np.ndarray:
    """Open or expired, as the bank saw it on that day."""
    seems_cured = (loans["false_cure"] <= day) & (day < loans["relapse"])
    return (loans["start"] <= day) & (day < loans["close"]) & ~seems_cured
