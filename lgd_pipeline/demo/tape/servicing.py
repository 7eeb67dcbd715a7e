"""Rolls every loan's balance forward a month at a time. Money is in whole cents."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lgd_pipeline.demo.loans import Loans, select
from lgd_pipeline.demo.planted import (
    CREDIT_CARD,
    CURED,
    DRIVERS,
    MORTGAGE,
    NOISE_DRIVER,
    SOLD,
    WRITTEN_OFF,
    by_segment,
)
from lgd_pipeline.demo.tape.lives import FIRST_MONTH, GRACE_MONTHS, LAST_MONTH, PROBATION_MONTHS

# By segment. A card's is the time in which its minimum payments would clear it.
_TERM_MONTHS = np.array([240, 24, 60])
_SLIP_CHANCE = 0.02
_CATCH_UP_CHANCE = 0.65
_ACCRUAL_MONTHS = 12
_UNUSED = {*DRIVERS, NOISE_DRIVER, "account", "risk", "pd", "deposit", "has_cure_balance"}


@dataclass(frozen=True)
class Month:
    """The lives on the book in a month, and what happened to each."""

    number: int
    rows: np.ndarray
    missed_instalments: np.ndarray
    # By the name of the tape's column.
    cents: dict[str, np.ndarray]


def service(rng: np.random.Generator, lives: Loans) -> Iterator[Month]:
    """Goes on past the tape's last month, until every workout has ended."""
    _, account = np.unique(lives["account"], return_inverse=True)
    balance, missed = np.zeros((2, len(account)), dtype=int)
    last_close = lives["close"][lives["start"] <= LAST_MONTH].max()
    terms = {name: column for name, column in lives.items() if name not in _UNUSED}
    first = min(lives["first"].min(), FIRST_MONTH)
    for month in range(first, max(last_close, LAST_MONTH) + 1):
        rows = np.flatnonzero((lives["first"] <= month) & (month <= lives["last"]))
        loans, own = select(terms, rows), account[rows]
        is_behind = _is_behind(rng, loans, month, missed[own])
        cents = _amounts(rng, loans, month, balance[own], missed[own], is_behind)
        balance[own] = cents["balance"]
        missed[own] = (missed[own] + 1) * (is_behind & (cents["balance"] > 0))
        yield Month(month, rows, missed[own], cents)


def _is_behind(
    rng: np.random.Generator, loans: Loans, month: int, missed: np.ndarray
) -> np.ndarray:
    """Whether the month's instalment is missed: by fate, or in a slip that will be made good."""
    falls_behind = loans["start"] - GRACE_MONTHS
    catches_up = loans["close"] - PROBATION_MONTHS * (loans["status"] == CURED)
    is_respite = (loans["false_cure"] - PROBATION_MONTHS <= month) & (
        month < loans["relapse"] - GRACE_MONTHS
    )
    is_fated = (falls_behind <= month) & (month < catches_up) & ~is_respite

    # A slip must not run into the fated arrears, or the default would come early.
    is_clear = (month < falls_behind - 1) | (month > loans["close"])
    may_slip = is_clear & (month > loans["first"]) & (missed < GRACE_MONTHS)
    chance = np.where(missed > 0, 1 - _CATCH_UP_CHANCE, _SLIP_CHANCE)
    return is_fated | (may_slip & (rng.random(len(missed)) < chance))


def _amounts(
    rng: np.random.Generator,
    loans: Loans,
    month: int,
    opening: np.ndarray,
    missed: np.ndarray,
    is_behind: np.ndarray,
) -> dict[str, np.ndarray]:
    segment, status = loans["segment"], loans["status"]

    def sometimes(chance: float | np.ndarray, amount: np.ndarray) -> np.ndarray:
        happens = rng.random(len(amount)) < chance
        return happens * amount * rng.uniform(0.7, 1.3, len(amount))

    monthly_rate = (1 + loans["rate"]) ** (1 / 12) - 1
    interest = _whole(opening * monthly_rate * (missed < _ACCRUAL_MONTHS))
    is_new = (month == loans["first"]) & (loans["is_second"] == 0)
    is_ending = (month == loans["last"]) & (loans["is_continued"] == 0)
    # A card is blocked while it is behind.
    is_spending = (segment == CREDIT_CARD) & ~is_behind & ~is_ending
    spent = sometimes(0.5 * is_spending, 0.08 * opening)
    drawn = _whole(np.where(is_new, 100 * loans["ead"], spent))
    owed = opening + interest + drawn

    months_left = (_TERM_MONTHS[segment] - (month - loans["first"])).clip(min=24)
    # Catching up takes the last few instalments. Older arrears are rescheduled.
    instalments = (interest + opening / months_left) * (1 + missed.clip(max=GRACE_MONTHS))
    is_in_workout = missed > GRACE_MONTHS
    decay = 1 / by_segment("recovery_months", segment)
    fading = opening * np.exp(-decay * (month - loans["start"]).clip(min=0))
    collected = sometimes(0.7 * is_in_workout, fading * decay * loans["instalment_share"])
    last_share = np.select([status == SOLD, status == WRITTEN_OFF], [loans["sale_price"], 0], 1)
    paid = _whole(np.select([is_ending, is_behind], [owed * last_share, collected], instalments))
    written_off = (owed - paid) * is_ending
    # Collection costs are the bank's own and are not charged to the borrower.
    costs = sometimes(0.24 * is_in_workout, fading * np.where(segment == MORTGAGE, 0.002, 0.005))
    return {
        "balance": owed - paid - written_off,
        "paid": paid,
        "costs": _whole(costs),
        "drawn": drawn,
        "written_off": written_off,
        "interest_charged": interest,
    }


def _whole(cents: np.ndarray) -> np.ndarray:
    return cents.round().astype(int)
