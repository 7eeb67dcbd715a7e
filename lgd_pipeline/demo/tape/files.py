"""Writes the synthetic tape's files, a chunk of accounts at a time."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from lgd_pipeline.demo import economy, extracts
from lgd_pipeline.demo.loans import Loans, is_in_default, select
from lgd_pipeline.demo.planted import CREDIT_CARD, SEGMENTS
from lgd_pipeline.demo.tape.lives import FIRST_MONTH, LAST_MONTH, draw_lives
from lgd_pipeline.demo.tape.servicing import Month, service
from lgd_pipeline.demo.tape.truth import Truth
from lgd_pipeline.demo.writing import Tables, check_size_and_seed, settings_text, write_folder
from lgd_pipeline.errors import InputError

_CHUNK_ACCOUNTS = 300_000
_FILES = {
    month: f"tape/{np.datetime64(month, 'M')}" for month in range(FIRST_MONTH, LAST_MONTH + 1)
}
# Dictionaries and statistics for every column would double the time that writing takes.
_PARQUET = {
    "use_dictionary": ["date", "segment", "region", "employment", "exposure_class"],
    "write_statistics": ["date"],
}
_ECONOMY, _LOANS = range(2)


def write_tape(
    folder: Path | str, *, defaults: int = 15_000, sound_per_default: int = 3, seed: int = 0
) -> Path:
    """Write tape/, the small inputs, truth.parquet and lgd.toml; return the path of lgd.toml.

    `defaults` counts merged defaults. For each, about `sound_per_default` loans never default.
    An earlier synthetic bank in the folder is replaced.
    """
    check_size_and_seed(defaults, seed)
    if sound_per_default < 0:
        raise InputError(f"sound_per_default = {sound_per_default}: give 0 or more.")
    names = {name: f"{name}.csv" for name in ("macro", "indirect_costs")}
    names |= {name: f"{name}.parquet" for name in (*_FILES.values(), "truth")}
    settings = settings_text("tape.toml.template", seed=seed)
    tables = _tables(defaults, sound_per_default, seed)
    return write_folder(Path(folder), names, tables, settings, **_PARQUET)


def _tables(defaults: int, sound_per_default: int, seed: int) -> Tables:
    rng = np.random.default_rng([seed, _ECONOMY])
    yield "macro", economy.macro(rng)
    yield "indirect_costs", economy.indirect_costs(rng, defaults)

    chunk = max(1, _CHUNK_ACCOUNTS // (1 + sound_per_default))
    for first in range(0, defaults, chunk):
        rng = np.random.default_rng([seed, _LOANS, first])
        count = min(chunk, defaults - first)
        first_account = first * (1 + 2 * sound_per_default)
        yield from _chunk(rng, draw_lives(rng, first_account, count, count * sound_per_default))


def _chunk(rng: np.random.Generator, lives: Loans) -> Tables:
    # Shuffled, so that a row's place says nothing about its loan.
    lives = select(lives, rng.permutation(len(lives["account"])))
    truth, fixed = Truth(lives), _fixed_columns(lives)
    for month in service(rng, lives):
        truth.add(month)
        if month.number in _FILES:
            yield _FILES[month.number], _month_end(lives, fixed, month)
    yield "truth", truth.table()


def _fixed_columns(lives: Loans) -> pa.Table:
    segment = lives["segment"]
    return pa.table(
        {
            "account_id": extracts.account_ids(lives),
            "interest_rate": lives["rate"],
            "segment": extracts.segments(lives),
            **extracts.drivers(lives),
            "exposure_class": extracts.words((each.exposure_class for each in SEGMENTS), segment),
            "is_revolver": segment == CREDIT_CARD,
        }
    )


def _month_end(lives: Loans, fixed: pa.Table, month: Month) -> pa.Table:
    rows = fixed.take(month.rows)
    day = economy.last_days(np.array(month.number, dtype="datetime64[M]"))
    return pa.table(
        {
            "account_id": rows["account_id"],
            "date": np.full(len(rows), day),
            # Instalments fall due in the middle of the month.
            "days_past_due": (30 * month.missed_instalments - 15).clip(min=0),
            **{name: cents / 100 for name, cents in month.cents.items()},
            **{name: rows[name] for name in rows.column_names[1:]},
            "pd": np.where(is_in_default(lives, month.number), 1, lives["pd"])[month.rows],
        }
    )
