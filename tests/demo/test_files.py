"""What `write_bank` writes, and what it refuses."""

import pandas as pd
import pytest

from lgd_pipeline.demo import DRIVERS, LAST_DATE, bank, write_bank
from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import load_settings
from tests.calculator import calculate
from tests.calculator.ledgers import read_csv


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Written in three chunks."""
    folder = tmp_path_factory.mktemp("bank")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bank, "_CHUNK_ACCOUNTS", 400)
        write_bank(folder, defaults=1000, snapshots=3)
    return folder


def test_settings_load_and_name_every_input(folder):
    settings = load_settings(folder / "lgd.toml")
    assert settings.synthetic and "Synthetic" in settings.title
    assert (settings.model.drivers, settings.completion.method) == (list(DRIVERS), "runoff")
    assert [name for name, source in settings.inputs if source is None] == [
        "snapshots",
        "exchange_rates",
    ]
    assert all(settings.resolve(source.path).is_file() for _, source in settings.inputs if source)


def test_the_data_is_clean(folder):
    defaults, flows = (pd.read_csv(folder / f"{name}.csv") for name in ("defaults", "cashflows"))
    closed = defaults.dropna(subset="close_date")
    assert not defaults.duplicated(["account_id", "default_date"]).any()
    assert not flows.duplicated().any()
    assert (defaults.ead > 0).all() and (flows.amount != 0).all()
    assert (closed.close_date > closed.default_date).all()
    assert (defaults.close_date.isna() == (defaults.outcome == "open")).all()
    assert flows.account_id.isin(defaults.account_id).all()
    assert not flows.account_id.is_monotonic_increasing
    for file in folder.glob("*.csv"):
        for _, dates in pd.read_csv(file).filter(like="date").items():
            assert dates.dropna().max() <= str(LAST_DATE)


@pytest.mark.parametrize("day", ["2024-10-31", "2024-12-31"])
def test_defaulted_exposures_are_the_unresolved_defaults(folder, day):
    result = calculate(read_csv(folder / "defaults.csv"), read_csv(folder / "cashflows.csv"), day)
    exposures = [row for row in read_csv(folder / "portfolio.csv") if row["snapshot_date"] == day]
    assert len({row["account_id"] for row in exposures}) == len(exposures) == 2000
    assert all(float(row["ead"]) > 0 for row in exposures)
    assert {
        (row["account_id"], row["default_date"]) for row in exposures if row["default_date"]
    } == {
        (row["account_id"], str(row["default_date"]))
        for row in result.defaults
        if row["status"] in ("open", "expired")
    }


def test_the_seed_decides_every_byte(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_bank(tmp_path / name, defaults=50, seed=seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert contents(tmp_path / "a")["cashflows.csv"] != contents(tmp_path / "c")["cashflows.csv"]


@pytest.mark.parametrize("defaults", [1, 200])
def test_parquet_holds_the_same_rows(tmp_path, defaults):
    write_bank(tmp_path, defaults=defaults)
    write_bank(tmp_path, defaults=defaults, file_format="parquet")
    for name, column in (("defaults", "ead"), ("cashflows", "amount"), ("portfolio", "pd")):
        text = pd.read_csv(tmp_path / f"{name}.csv")
        binary = pd.read_parquet(tmp_path / f"{name}.parquet")
        assert list(text) == list(binary) and "snapshot_date" not in text
        assert text[column].tolist() == pytest.approx(binary[column].tolist())


def test_a_banks_own_files_are_not_overwritten(tmp_path):
    (tmp_path / "defaults.csv").write_text("ours")
    with pytest.raises(InputError, match=r"already holds defaults\.csv"):
        write_bank(tmp_path, defaults=10)
    assert contents(tmp_path) == {"defaults.csv": b"ours"}


@pytest.mark.parametrize(
    "wrong",
    [{"defaults": 0}, {"exposures": 3}, {"seed": -1}, {"file_format": "xls"}, {"snapshots": 0}],
)
def test_a_wrong_argument_is_named_and_nothing_is_written(tmp_path, wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        write_bank(tmp_path, **{"defaults": 100} | wrong)
    assert contents(tmp_path) == {}
