"""What `lgd init` drafts for each shape of file."""

import tomllib

import openpyxl
import pytest

from lgd_pipeline.ingest import draft_settings
from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.draft.settings_file import _Drafter
from lgd_pipeline.ingest.draft.words import guess_word


@pytest.fixture
def draft(bank, monkeypatch):
    """The drafted inputs, the settings marked as guesses, and the doubts, with no trial run."""
    monkeypatch.setattr(_Drafter, "try_out", lambda self: None)

    def drafted():
        text, doubts = draft_settings(bank.folder)
        guesses = [line.split(" = ")[0] for line in text.splitlines() if line.endswith("a guess")]
        return tomllib.loads(text)["inputs"], guesses, "\n".join(doubts)

    return drafted


def workbook(bank, sheets):
    (bank.folder / "cashflows.csv").unlink()
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(bank.folder / "book.xlsx")


def test_payments_made_are_chosen_over_payments_due(bank, draft):
    header = ["loan_id", "2023-09", "2023-10", "2023-11"]
    workbook(
        bank, {"Payment Due": [header, ["7", 3, 3, 3]], "Payment Made": [header, ["7", 1, 1, 1]]}
    )
    bank.write("terms.pdf", "%PDF")
    inputs, guesses, doubts = draft()
    assert (inputs["cashflows"]["sheet"], guesses) == ("Payment Made", ["sheet"])
    assert 'sheet "Payment Due" fits too' in doubts
    assert 'sheet "Sheet" is skipped' in doubts and "terms.pdf is skipped" in doubts


@pytest.mark.parametrize(("day", "sheet"), [("2023-09-30", ["A", "B"]), ("2023-03-31", "A")])
def test_sheets_are_joined_unless_they_overlap(bank, draft, day, sheet):
    header = ["account_id", "date", "amount"]
    workbook(bank, {"A": [header, ["7", "2023-03-31", 1]], "B": [header, ["7", day, 2]]})
    inputs, guesses, _ = draft()
    assert (inputs["cashflows"]["sheet"], guesses) == (sheet, ["sheet"])


@pytest.mark.parametrize(
    ("ledger", "expected"),
    [
        (
            "7|2023-03-31|5.5|cost\n7|2023-04-30|6|cost",
            {"header": ["account_id", "date", "amount", "kind"]},
        ),
        ("account_id,date,amount\n7,23100,5", {"date_origin": "sas"}),
        ("account_id,date,amount\n7,45016,5", {}),
        (
            "account_id,date,recovery,interest_recovery,expected_recovery,total_recovery\n"
            "7,2023-03-31,1,2,9,3",
            {"columns": {"recovery": ["recovery", "interest_recovery"]}},
        ),
        (
            "account_id,date,amount,side\n7,2023-03-31,5,CR\n7,2023-03-31,1,DR",
            {"columns": {"kind": "side"}, "values": {"kind": {"CR": "recovery", "DR": "cost"}}},
        ),
        (
            "account_id,date,amount,kind\n7,2023-03-31,5,write_off",
            {"values": {"kind": {"write_off": "ignore"}}},
        ),
    ],
)
def test_each_shape_of_a_ledger_is_drafted_as_a_guess(bank, draft, ledger, expected):
    bank.write("cashflows.csv", ledger)
    inputs, guesses, _ = draft()
    assert inputs["cashflows"] == {"path": "cashflows.csv"} | expected
    assert [guess.split(".")[0] for guess in guesses] == list(expected)


def test_no_word_that_may_not_be_cash_becomes_a_recovery():
    kind = next(column for column in INPUTS["cashflows"].columns if column.name == "kind")
    expected = {
        "Cash payment": "recovery",
        "Legal fees": "cost",
        "Payment due": "ignore",
        "Interest accrual": "ignore",
        "Payment holiday": None,
        "Recovery after write-off": None,
    }
    assert {word: guess_word(word, kind)[0] for word in expected} == expected


def test_a_tape_of_all_loans(bank, draft):
    for name in ("defaults", "cashflows"):
        (bank.folder / f"{name}.csv").unlink()
    rows = "T1,Paid,900,900,2021-03-31,0\nT2,Charged off,1500,500,2021-04-30,200\n"
    bank.write("loans.csv", "loan,status,lent,principal_repaid,last_paid,recovered\n" + rows)
    inputs, guesses, _ = draft()
    assert list(inputs) == ["defaults"]
    assert inputs["defaults"]["where"] == "\"status\" IN ('Charged off')"
    assert inputs["defaults"]["computed"] == {"ead": '"lent" - "principal_repaid"'}
    assert inputs["defaults"]["columns"]["recoveries"] == "recovered"
    assert guesses == ["columns", "where", "computed"]


def test_a_ready_lgd_is_taken_only_without_a_ledger(bank, draft):
    bank.write("defaults.csv", "account_id,default_date,ead,lgd\n7,2023-01-31,10,0.4\n")
    bank.write("mortgages.csv", "account_id,ead,pd\nM1,90000,0.01\n")
    inputs, *_ = draft()
    assert "realised_lgd" not in inputs["defaults"].get("columns", {})
    assert inputs["portfolio"]["computed"] == {"exposure_class": "'mortgage'"}
    (bank.folder / "cashflows.csv").unlink()
    inputs, *_ = draft()
    assert "cashflows" not in inputs
    assert inputs["defaults"]["columns"] == {"realised_lgd": "lgd"}


@pytest.mark.slow
def test_totals_to_date_are_drafted_from_the_trial_run(bank):
    defaults = "".join(f"L{i},2021-01-31,1000\n" for i in range(6))
    bank.write("defaults.csv", "account_id,default_date,ead\n" + defaults)
    flows = "".join(f"L{i},50,100,150,200\n" for i in range(6))
    bank.write("cashflows.csv", "account_id,M1,M2,M3,M4\n" + flows)
    assert "cumulative = true  # a guess" in draft_settings(bank.folder)[0]
