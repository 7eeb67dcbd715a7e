"""The loans and their ledger as the tables a bank would extract on the last date."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lgd_pipeline.demo.ledger import KINDS, Ledger, balance, true_lgd
from lgd_pipeline.demo.loans import Loans, is_in_default, select
from lgd_pipeline.demo.planted import (
    CREDIT_CARD,
    CURED,
    EMPLOYMENT,
    LAST_DAY,
    NEVER,
    NOISE_DRIVER,
    REGIONS,
    SEGMENTS,
    STATUSES,
    by_segment,
)


def defaults(loans: Loans, ledger: Ledger, last_day: int = LAST_DAY) -> pa.Table:
    """A default whose cure did not last takes two rows."""
    relapses = loans["relapse"] != NEVER
    last_spell = loans | {"cure_balance": ledger.cure_balance}
    first_spell = loans | {
        "status": np.where(relapses, CURED, loans["status"]),
        "close": np.where(relapses, loans["false_cure"], loans["close"]),
        "cure_balance": np.where(
            relapses, balance(loans, ledger.flows, loans["false_cure"]), ledger.cure_balance
        ),
    }
    last_spell |= {
        "start": loans["relapse"],
        "ead": balance(loans, ledger.flows, loans["relapse"] - 1),
        "deposit": np.zeros(len(relapses)),
    }
    second_spell = select(last_spell, loans["relapse"] <= last_day)
    spells = [_default_rows(spell, last_day) for spell in (first_spell, second_spell)]
    return pa.concat_tables(spells).sort_by("default_date")


def cashflows(loans: Loans, ledger: Ledger, last_day: int = LAST_DAY) -> pa.Table:
    """In the order of posting."""
    flows = ledger.flows
    rows = np.flatnonzero(flows.day <= last_day)
    # Days fit 16 bits, which numpy sorts in linear time.
    rows = rows[np.argsort(flows.day[rows].astype(np.uint16), kind="stable")]
    return pa.table(
        {
            "account_id": account_ids(loans).take(flows.loan[rows]),
            "date": dates(flows.day[rows]),
            "amount": flows.amount[rows],
            "kind": words(KINDS, flows.kind[rows]),
        }
    )


def truth(loans: Loans, ledger: Ledger) -> pa.Table:
    return pa.table(
        {
            "account_id": account_ids(loans),
            "default_date": dates(loans["start"]),
            "segment": segments(loans),
            "true_lgd": true_lgd(loans, ledger),
            "true_status": words(STATUSES, loans["status"]),
        }
    )


def defaulted_exposures(loans: Loans, ledger: Ledger, day: int) -> pa.Table:
    count = len(loans["start"])
    owed = balance(loans, ledger.flows, np.full(count, day))
    exposures = loans | {"ead": owed, "pd": np.ones(count)}
    return _exposure_rows(select(exposures, is_in_default(loans, day)), day)


def performing_exposures(borrowers: Loans, day: int) -> pa.Table:
    typical_pd = by_segment("default_rate", borrowers["segment"])
    exposures = borrowers | {
        # Balances run down by 4% a year.
        "ead": (borrowers["ead"] * 1.04 ** ((LAST_DAY - day) / 365)).round(2),
        "pd": (typical_pd * np.exp(0.8 * borrowers["risk"] - 0.4)).clip(2e-4, 0.4).round(5),
        "start": np.full(len(typical_pd), NEVER),
    }
    return _exposure_rows(exposures, day)


def _default_rows(spells: Loans, last_day: int) -> pa.Table:
    is_open = spells["close"] > last_day
    has_balance = ~is_open & (spells["status"] == CURED) & spells["has_cure_balance"]
    return pa.table(
        {
            "account_id": account_ids(spells),
            "segment": segments(spells),
            "default_date": dates(spells["start"]),
            "ead": spells["ead"],
            "interest_rate": spells["rate"],
            "outcome": pc.if_else(is_open, "open", words(STATUSES, spells["status"])),
            "close_date": dates(np.where(is_open, NEVER, spells["close"])),
            "cure_balance": pa.array(spells["cure_balance"], mask=~has_balance),
            "financial_collateral": pa.array(spells["deposit"], mask=spells["deposit"] == 0),
            **drivers(spells),
        }
    )


def _exposure_rows(exposures: Loans, day: int) -> pa.Table:
    segment = exposures["segment"]
    return pa.table(
        {
            "account_id": account_ids(exposures),
            "snapshot_date": dates(np.full(len(segment), day)),
            "segment": segments(exposures),
            "exposure_class": words((each.exposure_class for each in SEGMENTS), segment),
            "ead": exposures["ead"],
            "pd": exposures["pd"],
            "default_date": dates(exposures["start"]),
            "current_lgd": by_segment("current_lgd", segment),
            "is_revolver": segment == CREDIT_CARD,
            **drivers(exposures),
        }
    )


def drivers(loans: Loans) -> dict[str, pa.Array]:
    return {
        "ltv": pa.array(loans["ltv"], mask=np.isnan(loans["ltv"])),
        "score": pa.array(loans["score"], mask=np.isnan(loans["score"])),
        "region": words(REGIONS, loans["region"]),
        "employment": words(EMPLOYMENT, loans["employment"]),
        NOISE_DRIVER: pa.array(loans[NOISE_DRIVER]),
    }


def account_ids(loans: Loans) -> pa.Array:
    # A multiplier coprime to 10 permutes the numbers, so an id says nothing about its loan.
    number = pa.array((loans["account"] + 1) * 387_420_489 % 10**9).cast(pa.string())
    return pc.binary_join_element_wise("L", pc.ascii_lpad(number, 9, "0"), "")


def segments(loans: Loans) -> pa.Array:
    return words((each.name for each in SEGMENTS), loans["segment"])


def words(words: Iterable[str], code: np.ndarray) -> pa.Array:
    index = pa.array(np.nan_to_num(code).astype(np.int8), mask=np.isnan(code))
    return pa.array(list(words)).take(index)


def dates(day: np.ndarray) -> pa.Array:
    return pa.array(day.astype(np.int32), mask=day == NEVER).cast(pa.date32())
