"""Each check of a tape fires on its fault, and a sound tape passes them all."""

from datetime import date

import duckdb
import pandas as pd
import pytest

from lgd_pipeline import ingest
from lgd_pipeline.errors import InputError
from lgd_pipeline.settings import parse_settings
from lgd_pipeline.steps import preflight
from tests.ingest.tapes import csv, sound_tape

AS_OF = date(2023, 2, 28)


@pytest.fixture
def settings_for(tmp_path):
    def write(tape, **sections):
        (tmp_path / "tape.csv").write_text(csv(tape))
        inputs = {"snapshots": {"path": "tape.csv"}} | sections.pop("inputs", {})
        return parse_settings({"inputs": inputs} | sections, tmp_path / "lgd.toml")

    return write


@pytest.fixture
def check(settings_for, tmp_path):
    def codes(tape, **sections):
        settings = settings_for(tape, **sections)
        with duckdb.connect() as con:
            found = ingest.read_inputs(settings, con, tmp_path / "cache")
            return {f.code for f in ingest.check_tape(found, settings, con, AS_OF)[1].findings}

    return codes


def without(*columns):
    return lambda tape: tape.drop(columns=list(columns))


def emptied(*columns):
    return lambda tape: tape.assign(**dict.fromkeys(columns))


def respelled_in(*days):
    """As when a spreadsheet has saved a month's file."""

    def spoil(tape):
        ids = tape["account_id"].str.replace("A", "00")
        return tape.assign(account_id=ids.mask(tape["date"].isin(days), ids.str[2:]))

    return spoil


def with_cell(column, value, row=5):
    return lambda tape: tape.assign(
        **{column: tape[column].astype(object).mask(tape.index == row, value)}
    )


def test_a_sound_tape_has_no_finding(check):
    assert check(sound_tape()) == set()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (with_cell("date", "2022-05-02"), r"row 6 .*row 7 .*several rows in this month"),
        (lambda tape: tape[tape["date"] != "2022-06-30"], "nearly all accounts .* in 2022-06"),
        (
            respelled_in("2022-06-30"),
            r'"account_id": .* 2022-06 \(0 rows for 12 accounts, and 12 new',
        ),
        (respelled_in("2023-02-28"), r'"account_id": nearly all accounts are missing in 2023-02'),
        (emptied("paid", "written_off"), "a write-off would pass for a recovery"),
        (with_cell("balance", None), r'tape.csv, row 7, column "balance"'),
        (with_cell("days_past_due", None), r"row 7, .*not known whether the account is in default"),
        (with_cell("days_past_due", -3), r'row 7 .*column "days_past_due": negative'),
        (without("days_past_due"), "no default can be found"),
        (without("paid", "written_off"), "a write-off would pass for a recovery"),
        (without("interest_rate"), "no column interest_rate to discount at"),
        (
            lambda tape: tape.assign(date=tape["date"].str.replace("202", "203")),
            "no row has a date",
        ),
    ],
)
def test_a_fault_is_refused(check, spoil, message):
    with pytest.raises(InputError, match=message):
        check(spoil(sound_tape()))


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda tape: tape.drop(index=5), "tape_gaps"),
        (without("paid", "interest_charged"), "tape_without_interest"),
        (
            lambda tape: tape.assign(pd=0.02, exposure_class="qrre").drop(index=13),
            "tape_accounts_gone",
        ),
        (lambda tape: tape.drop(columns="paid").assign(written_off=0), "tape_write_offs_all_zero"),
        (without("written_off"), "tape_without_write_offs"),
        (lambda tape: tape.assign(pd=0.02), "tape_without_portfolio"),
    ],
)
def test_a_shortcoming_is_named(check, spoil, code):
    assert check(spoil(sound_tape())) == {code}


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        (["paid", "interest_charged"], "tape_without_interest"),
        (["written_off", "outcome"], "tape_without_write_offs"),
        (["past_due_amount"], "tape_without_past_due_amount"),
    ],
)
def test_a_column_that_is_empty_until_the_reporting_date_is_absent(check, columns, code):
    tape = sound_tape(months=15).assign(past_due_amount=500.0, outcome="open")
    rules = {"min_past_due_amount": 100}
    assert check(tape, default=rules) == set()
    tape.loc[tape["date"] <= str(AS_OF), columns] = None
    assert check(tape, default=rules) == {code, "tape_empty_columns"}


def test_a_book_that_grows_tenfold_lacks_no_file(check):
    tape = sound_tape(accounts=60)
    is_bought = tape["account_id"].str[1:].astype(int) >= 4
    assert check(tape[~is_bought | (tape["date"] >= "2022-03-31")]) == set()


@pytest.mark.parametrize(("cell", "has_flag"), [(None, False), ("no", True)])
def test_an_empty_column_is_no_default_flag(settings_for, tmp_path, cell, has_flag):
    settings = settings_for(sound_tape().assign(is_default=cell))
    with duckdb.connect() as con:
        found = ingest.read_inputs(settings, con, tmp_path / "cache")
        assert ingest.check_tape(found, settings, con, AS_OF)[0].has_flag == has_flag


def test_thresholds_that_cannot_be_applied_are_named(check):
    found = check(sound_tape(), default={"min_past_due_amount": 100})
    assert found == {"tape_without_past_due_amount"}


def test_a_suspicion_is_raised_with_the_checks(check):
    tape = sound_tape()
    assert check(tape.assign(paid=-tape["paid"])) != set()


@pytest.mark.slow
def test_defaults_seen_in_part_are_counted_and_a_bad_row_takes_its_account_out(settings_for):
    tape = sound_tape(accounts=15).set_index(["account_id", "date"]).sort_index()
    tape.loc[("A1", "2022-01-31"), "days_past_due"] = 120
    tape.loc[("A1", "2022-02-28") : ("A1", "2022-06-30"), "days_past_due"] = 150
    tape.loc[("A10", "2022-09-30"), "balance"] = None
    tape = tape.drop([("A4", "2023-02-28"), ("A7", "2022-10-31")]).reset_index()
    quality = {"max_set_aside_share": 0.5}
    _, evidence = preflight.check(settings_for(tape, quality=quality), AS_OF)
    for code, account in (
        ("defaults_without_date", "A1"),
        ("defaults_left_tape", "A4"),
    ):
        assert evidence.rows[code]["account_id"].tolist() == [account]
    assert "A7" in evidence.rows["default_months_missing"]["account_id"].tolist()
    rows = evidence.tables["reconciliation"].set_index(["input_name", "treatment"])["row_count"]
    assert rows["snapshots"].sum() == len(tape)
    assert (rows["snapshots", "set_aside"], rows["defaults", "set_aside"]) == (1, 1)


@pytest.mark.slow
def test_a_tape_in_two_currencies_is_converted_at_the_default_date(settings_for, tmp_path):
    tape = sound_tape()
    tape["currency"] = tape["account_id"].map({"A1": "USD"}).fillna("EUR")
    rates = pd.DataFrame({"date": sorted(set(tape["date"])), "currency": "USD", "rate": 2.0})
    (tmp_path / "rates.csv").write_text(csv(rates))
    currency = {"reporting": "EUR", "quote": "reporting_per_foreign"}
    settings = settings_for(
        tape, inputs={"exchange_rates": {"path": "rates.csv"}}, currency=currency
    )
    totals = preflight.check(settings, AS_OF)[1].tables["reconciliation"]
    at_default = tape[tape["days_past_due"] > 90].groupby("account_id")["balance"].first()
    used = totals.query("input_name == 'defaults' and treatment == 'used'")["amount"].item()
    assert used == pytest.approx(at_default.sum() + at_default["A1"])


@pytest.mark.slow
def test_a_write_off_that_only_the_outcome_shows_is_named(settings_for):
    """B1 is written off in default and B2 while it performs. Only B3 shows the amount."""
    lives = {"B1": (120, 0), "B2": (30, 0), "B3": (120, 1000)}
    rows = [
        (account, day, *month)
        for account, (late, amount) in lives.items()
        for day, month in (
            ("2022-12-31", (1000, 0, 0, "")),
            ("2023-01-31", (1000, late, 0, "")),
            ("2023-02-28", (0, 0, amount, "written_off")),
        )
    ]
    columns = ["account_id", "date", "balance", "days_past_due", "written_off", "outcome"]
    settings = settings_for(pd.DataFrame(rows, columns=columns), workout={"discount_rate": 0})
    listed = preflight.check(settings, AS_OF)[1].rows
    assert listed["loss_without_amount"][["account_id", "balance"]].values.tolist() == [
        ["B1", 1000]
    ]
    assert listed["write_offs_without_default"]["account_id"].tolist() == ["B2"]
