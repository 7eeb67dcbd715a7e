"""What `write_tape` writes, and what it refuses."""

import pandas as pd
import pytest

from lgd_pipeline.demo import write_tape
from lgd_pipeline.demo.tape import files
from lgd_pipeline.errors import InputError


def contents(folder):
    found = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in found}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Written in two chunks."""
    folder = tmp_path_factory.mktemp("tape")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "_CHUNK_ACCOUNTS", 2000)
        write_tape(folder, defaults=1000)
    return folder


@pytest.fixture(scope="module")
def tape(folder):
    rows = pd.read_parquet(folder / "tape").sort_values(["account_id", "date"], ignore_index=True)
    return rows.assign(month=pd.to_datetime(rows["date"]).dt.to_period("M").astype(int))


def test_an_account_has_one_row_a_month_until_it_is_settled(folder, tape):
    assert len(list((folder / "tape").iterdir())) == 12 * 12 + 1
    assert (tape.groupby("account_id")["month"].diff().dropna() == 1).all()
    is_last = ~tape["account_id"].duplicated(keep="last")
    assert (tape["balance"][~is_last] > 0).all()
    assert (tape["balance"][is_last & (tape["month"] < tape["month"].max())] == 0).all()


def test_the_balance_rolls_forward_to_the_cent(tape):
    money = ["balance", "paid", "costs", "drawn", "written_off", "interest_charged"]
    cents = (100 * tape[money]).round()
    assert (cents >= 0).all().all() and (cents > 0).any().all()
    opening = cents.groupby(tape["account_id"])["balance"].shift(fill_value=0)
    change = cents.eval("interest_charged + drawn - paid - written_off")
    assert (opening + change == cents["balance"])[tape["month"] > tape["month"].min()].all()


def test_most_arrears_are_made_good(tape):
    days = tape["days_past_due"]
    assert 0 < days.between(91, 120).sum() < days.between(1, 30).sum() / 2


def test_a_true_default_is_a_month_that_passes_90_days(folder, tape):
    truth = pd.read_parquet(folder / "truth.parquet").rename(columns={"default_date": "date"})
    before = tape.groupby("account_id")["days_past_due"].shift()
    crossings = tape[(tape["days_past_due"] > 90) & (before <= 90)]
    assert len(truth.merge(crossings, on=["account_id", "date"])) == len(truth) == 1000
    assert set(crossings["account_id"]) == set(truth["account_id"])
    # Some re-defaults are merged, and some are not.
    assert truth["account_id"].nunique() < len(truth) < len(crossings)


def test_the_seed_decides_the_files_and_a_demo_is_replaced(tmp_path):
    first = contents(write_tape(tmp_path, defaults=1).parent)
    other = contents(write_tape(tmp_path, defaults=1, seed=1).parent)
    assert contents(write_tape(tmp_path, defaults=1).parent) == first != other


def test_a_tape_of_the_users_own_is_left_alone(tmp_path):
    (tmp_path / "tape").mkdir()
    (tmp_path / "tape" / "march.parquet").write_text("mine")
    with pytest.raises(InputError, match="already holds tape, which"):
        write_tape(tmp_path, defaults=1)
    assert list(contents(tmp_path).values()) == [b"mine"]
