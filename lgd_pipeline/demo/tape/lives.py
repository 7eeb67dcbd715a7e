"""The months in which each loan opens, defaults, cures and ends, settled before any money moves.

A life runs from `first` to `last` and holds at most one merged default, from `start` to `close`.
An account that defaults afresh has a second life, which begins when its first default is cured.
"""

import numpy as np

from lgd_pipeline.demo.economy import YEARLY_GROWTH
from lgd_pipeline.demo.loans import (
    LONGEST_WORKOUT_MONTHS,
    Loans,
    draw_borrowers,
    draw_defaults,
    select,
)
from lgd_pipeline.demo.planted import CURED, EXPIRED, FIRST_DATE, LAST_DATE, NEVER, WRITTEN_OFF

# The tape opens a month before the first default, so that every default's date is known.
FIRST_MONTH = int(np.datetime64(FIRST_DATE, "M").astype(int)) - 1
LAST_MONTH = int(np.datetime64(LAST_DATE, "M").astype(int))
# So many instalments can be missed within 90 days. The next is a default.
GRACE_MONTHS = 3
PROBATION_MONTHS = 3
# A default sooner than this after a cure is merged into the one before.
_MERGE_MONTHS = 9
_LONGEST_SOUND_MONTHS = 60
# Scales the odds of default, so that the mean PD is near the tape's own yearly default rate.
_BASE_ODDS = 0.42


def draw_lives(rng: np.random.Generator, first_account: int, defaults: int, sound: int) -> Loans:
    """Takes up the account numbers of `defaults + 2 * sound` loans."""
    bad = _defaulting(rng, first_account, defaults)
    good = _sound(rng, first_account + defaults, sound)
    unused = np.zeros(len(good["account"]), dtype=int)
    lives = {name: np.concatenate([bad[name], good.get(name, unused)]) for name in bad}
    odds = _BASE_ODDS * defaults / (defaults + sound) * (1 + np.exp(lives["risk"])) / 2
    return lives | {"pd": (odds / (1 + odds)).round(5)}


def _sound(rng: np.random.Generator, first_account: int, count: int) -> Loans:
    """About `count` loans that never default. The riskier a borrower, the rarer among them."""
    borrowers = draw_borrowers(rng, first_account, 2 * count)
    loans = select(borrowers, rng.logistic(size=2 * count) > borrowers["risk"])
    count = len(loans["account"])
    months = np.arange(FIRST_MONTH - _LONGEST_SOUND_MONTHS, LAST_MONTH + 1)
    lending = (1 + YEARLY_GROWTH) ** ((months - LAST_MONTH) / 12)
    first = rng.choice(months, count, p=lending / lending.sum())
    last = first + rng.integers(12, _LONGEST_SOUND_MONTHS, count)
    never = dict.fromkeys(("start", "close", "false_cure", "relapse"), np.full(count, NEVER))
    return loans | never | {"first": first, "last": last}


def _defaulting(rng: np.random.Generator, first_account: int, count: int) -> Loans:
    loans = _in_months(draw_defaults(rng, first_account, count))
    start, close, account = loans["start"], loans["close"], loans["account"]
    first = start - rng.integers(GRACE_MONTHS + 3, 40, count)
    last = close + (loans["status"] == CURED) * rng.integers(3, 30, count)

    # `draw_defaults` lists first defaults by account, and then the fresh ones.
    later = np.flatnonzero(account != first_account + np.arange(count))
    earlier = account[later] - first_account
    # Probation delays a cure, which can bring the fresh default within reach of the merge.
    # Such a default goes to a new loan of its own.
    is_too_soon = start[later] <= close[earlier] + _MERGE_MONTHS
    account[later[is_too_soon]] = first_account + later[is_too_soon]
    later, earlier = later[~is_too_soon], earlier[~is_too_soon]
    last[earlier], first[later] = close[earlier], close[earlier] + 1
    is_second, is_continued = (np.isin(np.arange(count), rows) for rows in (later, earlier))
    return loans | {
        "first": first,
        "last": last,
        "is_second": is_second,
        "is_continued": is_continued,
    }


def _in_months(loans: Loans) -> Loans:
    """The ledger's fates, with room for arrears before a default and probation before a cure."""
    start, close, false_cure, relapse = (
        loans[name].astype("datetime64[D]").astype("datetime64[M]").astype(int)
        for name in ("start", "close", "false_cure", "relapse")
    )
    never_ends = loans["status"] == EXPIRED
    shortest = np.where(loans["status"] == CURED, PROBATION_MONTHS + 1, 1)
    close = np.where(never_ends, start + LONGEST_WORKOUT_MONTHS, close).clip(min=start + shortest)
    false_cure = false_cure.clip(min=start + PROBATION_MONTHS + 1)
    relapse = relapse.clip(false_cure + GRACE_MONTHS + 1, false_cure + _MERGE_MONTHS - 1)
    relapses = (loans["relapse"] != NEVER) & (relapse + shortest <= close)
    return loans | {
        "status": np.where(never_ends, WRITTEN_OFF, loans["status"]),
        "start": start,
        "close": close,
        "false_cure": np.where(relapses, false_cure, NEVER),
        "relapse": np.where(relapses, relapse, NEVER),
    }
