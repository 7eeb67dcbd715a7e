"""Untidy accounts whose figures and findings follow by hand. Nothing is discounted."""

from datetime import date

import pandas as pd
import pytest

from lgd_pipeline.audit.explain import Trace
from lgd_pipeline.cli.explaining_tape import show_months
from lgd_pipeline.steps import preflight
from tests import harness
from tests.calculator.tapes import write_tape

pytestmark = pytest.mark.slow
DAYS = [day.date() for day in pd.date_range("2023-01-31", periods=6, freq="ME")]
COLUMNS = ("balance", "days_past_due", "paid", "written_off", "drawn")
SOUND, LATE, CLOSED = (1000, 0, 0, 0, 0), (1000, 120, 0, 0, 0), (0, 0, 0, 0, 0)
LOST = (0, 0, 0, 1000, 0)


def checked(folder, lives, ledger=None, **more):
    """A life has one entry for each month, and None where the row is missing."""
    rows = [
        {"account_id": account, "date": day, **dict(zip(COLUMNS, month, strict=True)), **more}
        for account, life in (lives | {"sound": [SOUND] * 6}).items()
        for day, month in zip(DAYS, life, strict=True)
        if month
    ]
    config = write_tape(folder, rows, ledger, workout={"discount_rate": 0})
    return preflight.check(harness.settings_of(config), DAYS[-1])


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    lives = {
        "repays": [SOUND, LATE, (0, 0, 1000, 0, 0), CLOSED, CLOSED, CLOSED],
        "repays_unseen": [SOUND, LATE, (900, 150, 100, 0, 0), CLOSED, CLOSED, CLOSED],
        "posted_late": [
            SOUND,
            LATE,
            (500, 150, 0, 0, 0),
            *[(500, 180, p, 0, 0) for p in (500, 0, 0)],
        ],
        "draws": [SOUND, LATE, (1400, 150, 0, 0, 400), *[(1400, 180, 0, 0, 0)] * 3],
        "draws_unseen": [SOUND, LATE, *[(1400, 150, 0, 0, 0)] * 4],
        "accrues": [SOUND, *[(1000 + 50 * month, 120, 0, 0, 0) for month in range(5)]],
        "pays_a_fee": [SOUND, LATE, (1000, 150, -300, 0, 0), LATE, LATE, LATE],
        "blinks": [SOUND, LATE, LOST, LATE, LATE, LATE],
        "lost_after_a_gap": [SOUND, SOUND, None, LOST, CLOSED, CLOSED],
        "cured": [SOUND, LATE, *[SOUND] * 4],
    }
    more = {"pd": 0.02, "exposure_class": "qrre", "ead": 1500}
    return checked(tmp_path_factory.mktemp("untidy"), lives, **more)


@pytest.mark.parametrize(
    ("code", "account", "month", "amount"),
    [
        ("balance_falls_unexplained", "repays_unseen", 3, 900),
        ("balance_rises_unexplained", "draws_unseen", 2, 400),
        ("defaults_after_zero_balance", "blinks", 3, 1000),
        ("default_months_missing", "lost_after_a_gap", 1, 1000),
    ],
)
def test_only_the_account_with_the_fault_is_listed(book, code, account, month, amount):
    listed = book[1].rows[code][["account_id", "date", "balance"]]
    assert listed.to_numpy().tolist() == [[account, DAYS[month], amount]]


def test_a_debt_that_was_written_off_is_no_exposure_whatever_its_ead(book):
    found, evidence = book
    # Of the eleven, the two that repaid may draw again, and "blinks" owes again.
    assert found.tables["portfolio"].rows == 10
    assert [f.count for f in evidence.findings if f.code == "tape_ead_after_loss"] == [1]


def test_a_ledger_collects_on_an_account_without_rows_until_it_borrows_again(tmp_path):
    ledger = [
        {"account_id": "A", "date": day, "amount": amount, "kind": kind}
        for day, amount, kind in [
            (date(2023, 5, 31), 300, "recovery"),
            (date(2023, 6, 1), 1040, "drawing"),
            (date(2023, 6, 30), 40, "recovery"),
        ]
    ]
    _, evidence = checked(tmp_path, {"A": [SOUND, LATE, LOST, None, None, SOUND]}, ledger)
    flows = evidence.tables["reconciliation"].query("input_name == 'cashflows'")
    assert flows.set_index("treatment")["amount"].to_dict() == {"used": 300, "after_reuse": 1080}


def test_explain_ends_a_default_as_the_tapes_outcome_does(capsys):
    month = {"source": "tape.csv", "month_end": DAYS[2], "default_date": DAYS[1]}
    month |= {"is_in_default": True, "starts_default": False, "ends_as": "repaid"}
    month |= {"default_trigger": None, "balance": 0, "paid": 200, "written_off": 0}
    show_months(Trace(months=[month], records=[{"default_date": DAYS[1], "outcome": "sold"}]))
    said = capsys.readouterr().out
    assert "sold" in said
    assert "repaid" not in said
