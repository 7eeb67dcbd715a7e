"""Writes the synthetic bank's files, a chunk of accounts at a time."""

from pathlib import Path
from typing import Literal

import numpy as np

from lgd_pipeline.demo import economy, extracts
from lgd_pipeline.demo.ledger import draw_ledger
from lgd_pipeline.demo.loans import draw_borrowers, draw_defaults, select
from lgd_pipeline.demo.writing import Tables, check_size_and_seed, settings_text, write_folder
from lgd_pipeline.errors import InputError

_CHUNK_ACCOUNTS = 50_000
_MAX_SNAPSHOTS = 144
_INPUTS = (
    "defaults",
    "cashflows",
    "macro",
    "portfolio",
    "indirect_costs",
    "reference_rates",
    "default_rates",
)
# Separate random streams, so that the portfolio's size changes no default.
_ECONOMY, _DEFAULTS, _PERFORMING = range(3)


def write_bank(
    folder: Path | str,
    *,
    defaults: int = 15_000,
    exposures: int | None = None,
    seed: int = 0,
    file_format: Literal["csv", "parquet"] = "csv",
    snapshots: int | None = None,
) -> Path:
    """Write every input, truth.parquet and lgd.toml into `folder`; return the path of lgd.toml.

    `defaults` counts merged defaults. `exposures`, twice as many unless given, counts performing
    and defaulted ones together. With `snapshots` the portfolio is written for that many month
    ends, each with `exposures` rows. An earlier synthetic bank in the folder is replaced.
    """
    exposures = 2 * defaults if exposures is None else exposures
    _check_arguments(defaults, seed, file_format, snapshots)
    names = {name: f"{name}.{file_format}" for name in _INPUTS} | {"truth": "truth.parquet"}
    settings = settings_text("lgd.toml.template", seed=seed, ext=file_format)
    return write_folder(
        Path(folder), names, _tables(defaults, exposures, seed, snapshots), settings
    )


def _check_arguments(defaults: int, seed: int, file_format: str, snapshots: int | None) -> None:
    check_size_and_seed(defaults, seed)
    if file_format not in ("csv", "parquet"):
        raise InputError(f'file_format = {file_format!r}: write "csv" or "parquet".')
    if snapshots is not None and not 1 <= snapshots <= _MAX_SNAPSHOTS:
        raise InputError(f"snapshots = {snapshots}: ask for 1 to {_MAX_SNAPSHOTS}.")


def _tables(defaults: int, exposures: int, seed: int, snapshots: int | None) -> Tables:
    rng = np.random.default_rng([seed, _ECONOMY])
    yield "macro", economy.macro(rng)
    yield "reference_rates", economy.reference_rates(rng)
    yield "default_rates", economy.default_rates(rng)
    yield "indirect_costs", economy.indirect_costs(rng, defaults)

    unwanted = [] if snapshots else ["snapshot_date"]
    performing = dict.fromkeys(economy.month_ends(snapshots or 1).tolist(), exposures)
    for first in range(0, defaults, _CHUNK_ACCOUNTS):
        rng = np.random.default_rng([seed, _DEFAULTS, first])
        loans = draw_defaults(rng, first, min(_CHUNK_ACCOUNTS, defaults - first))
        ledger = draw_ledger(rng, loans)
        yield "defaults", extracts.defaults(loans, ledger)
        yield "cashflows", extracts.cashflows(loans, ledger)
        yield "truth", extracts.truth(loans, ledger)
        for day in performing:
            table = extracts.defaulted_exposures(loans, ledger, day)
            performing[day] -= len(table)
            yield "portfolio", table.drop_columns(unwanted)

    if (shortfall := -min(performing.values())) > 0:
        raise InputError(
            f"exposures = {exposures}: the defaulted ones alone are {exposures + shortfall}. "
            "Ask for at least that many."
        )
    most = max(performing.values())
    for first in range(0, most, _CHUNK_ACCOUNTS):
        rng = np.random.default_rng([seed, _PERFORMING, first])
        # Always a whole chunk, so that an account is the same whatever the portfolio's size.
        borrowers = draw_borrowers(rng, defaults + first, _CHUNK_ACCOUNTS)
        for day, count in performing.items():
            if count > first:
                table = extracts.performing_exposures(select(borrowers, slice(count - first)), day)
                yield "portfolio", table.drop_columns(unwanted)
