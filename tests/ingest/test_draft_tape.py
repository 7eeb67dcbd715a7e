import tomllib

import pandas as pd
import pytest

from lgd_pipeline.ingest import draft_settings
from tests.ingest.bank import DEFAULTS
from tests.ingest.tapes import csv, sound_tape


def draft(folder):
    text, doubts = draft_settings(folder)
    return tomllib.loads(text)["inputs"], text, doubts


@pytest.mark.parametrize("name", ["x.csv", "defaults.csv", "portfolio.csv", "payments.csv"])
def test_a_tape_is_told_whatever_its_name(tmp_path, name):
    (tmp_path / name).write_text(csv(sound_tape()))
    inputs, text, doubts = draft(tmp_path)
    assert inputs == {"snapshots": {"path": name}}
    assert "[default]" in text
    assert "# days_past_due = 90" in text
    assert doubts == []


def test_a_tape_in_order_of_date(tmp_path):
    sound_tape(accounts=600, months=3).sort_values("date").to_parquet(tmp_path / "x.parquet")
    assert list(draft(tmp_path)[0]) == ["snapshots"]


def test_a_file_per_month_beside_a_ledger_and_a_series(tmp_path):
    (tmp_path / "months").mkdir()
    for day, month in sound_tape().groupby("date"):
        (tmp_path / "months" / f"book_{day[:7]}.csv").write_text(csv(month))
    (tmp_path / "ledger.csv").write_text("account_id,date,amount\nA1,2022-08-15,200\n")
    (tmp_path / "macro.csv").write_text("date,gdp\n2022-03-31,1\n2022-06-30,2\n")
    inputs = draft(tmp_path)[0]
    assert list(inputs) == ["snapshots", "cashflows", "macro"]
    assert inputs["snapshots"] == {"path": "months/book_*.csv"}


def test_a_sheet_per_month(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for day, month in sound_tape(months=3).groupby("date"):
            month.to_excel(book, sheet_name=day[:7], index=False)
    assert draft(tmp_path)[0]["snapshots"]["sheet"] == ["2022-01", "2022-02", "2022-03"]


def test_russian_headers_words_and_units(tmp_path):
    columns = {
        "account_id": "Номер договора",
        "date": "Отчетная дата",
        "balance": "Остаток долга, руб.",
        "days_past_due": "Дней просрочки",
        "paid": "Оплачено",
        "written_off": "Списано",
        "interest_rate": "Ставка",
        "outcome": "Статус",
    }
    tape = sound_tape().assign(interest_rate=12.5)
    tape["date"] = pd.to_datetime(tape["date"]).dt.strftime("%d.%m.%Y")
    tape["outcome"] = (tape["written_off"] > 0).map({True: "Списан", False: "Действует"})
    tape = tape[list(columns)].rename(columns=columns)
    (tmp_path / "выгрузка.csv").write_bytes(csv(tape, sep=";", decimal=",").encode("cp1251"))
    inputs, _, doubts = draft(tmp_path)
    assert inputs["snapshots"] == {
        "path": "выгрузка.csv",
        "columns": columns,
        "units": {"interest_rate": "percent"},
        "values": {"outcome": {"Действует": "", "Списан": "written_off"}},
    }
    assert all(doubt.endswith(("Check that.", "total to date.")) for doubt in doubts)


def test_no_driver_reveals_the_outcome_and_no_state_is_an_outcome(tmp_path):
    extras = {"ltv": 0.8, "region": "north", "status": "Performing", "net_loss": 0}
    extras |= {"default_date": "", "TotalRecoveries": 0, "last_seen": "2023-02-28"}
    (tmp_path / "x.csv").write_text(csv(sound_tape().assign(**extras)))
    inputs, text, _ = draft(tmp_path)
    assert '# drivers = ["ltv", "region"]' in text
    assert inputs["snapshots"]["columns"] == {"outcome": ""}


def test_snapshots_beside_the_defaults_are_the_portfolio(tmp_path):
    book = sound_tape(months=3)[["account_id", "date", "balance", "days_past_due"]]
    (tmp_path / "snapshots.csv").write_text(csv(book.assign(pd=0.02, exposure_class="mortgage")))
    (tmp_path / "defaults.csv").write_text(DEFAULTS)
    inputs, text, _ = draft(tmp_path)
    assert inputs["portfolio"]["path"] == "snapshots.csv"
    assert "snapshots" not in inputs
    assert "[default]" not in text


def test_one_row_per_account_is_no_tape(tmp_path):
    (tmp_path / "tape.csv").write_text(csv(sound_tape(months=1)))
    assert "snapshots" not in draft(tmp_path)[0]


def test_files_without_a_month_are_pointed_out(tmp_path):
    for day, month in sound_tape(months=2).groupby("date"):
        (tmp_path / f"{day}.csv").write_text(csv(month.drop(columns="date")))
    assert any("no column looks like its month" in doubt for doubt in draft(tmp_path)[2])
