import tomllib
from datetime import date

from lgd_pipeline.ingest import draft_settings
from tests.ingest.bank import CASHFLOWS


def test_russian_extracts_run_from_the_draft(bank):
    for name in ("defaults", "cashflows"):
        (bank.folder / f"{name}.csv").unlink()
    defaults = (
        "Реестр дефолтов\n№ договора;Дата дефолта;Сумма долга, руб.;Ставка;Статус;Дата закрытия\n"
        "007;31.01.2023;1 000,50;12,5%;Списан;30.04.2023\n"
    )
    bank.write("реестр.csv", defaults.encode("cp1251"))
    header = "Номер договора;Дата платежа;Сумма;Тип операции\n"
    bank.write("выписки/2023-02.csv", header + "007;28.02.2023;10,5;Погашение\n")
    bank.write("выписки/2023-03.csv", header + "007;31.03.2023;2,5;Расходы\n")
    text, doubts = draft_settings(bank.folder)
    bank.data = tomllib.loads(text)
    assert doubts == []
    assert bank.data["completion"] == {"method": "runoff"}
    assert bank.data["inputs"]["cashflows"]["path"] == "выписки/*.csv"
    assert bank.rows("defaults", "ead, interest_rate, outcome") == [(1000.5, 0.125, "written_off")]
    assert bank.flows() == [
        ("007", date(2023, 2, 28), 10.5, "recovery"),
        ("007", date(2023, 3, 31), 2.5, "cost"),
    ]


def test_what_would_stop_a_run_is_a_doubt(bank):
    bank.write("cashflows.csv", CASHFLOWS.replace("cost", "not a payment"))
    bank.write("notes.csv", 'a,"b\n""c"\n1,2\n')
    text, doubts = draft_settings(bank.folder)
    assert "values" not in tomllib.loads(text)["inputs"]["cashflows"]
    assert doubts[0].startswith("notes.csv is not used")
    assert '"not a payment"' in doubts[1]
    assert not (bank.folder / "output").exists()


def test_an_empty_folder(tmp_path):
    text, doubts = draft_settings(tmp_path)
    assert list(tomllib.loads(text)["inputs"]) == ["defaults", "cashflows"]
    assert [doubt.split(",")[0] for doubt in doubts] == [
        "No file looks like defaults",
        "No file looks like cashflows",
    ]
