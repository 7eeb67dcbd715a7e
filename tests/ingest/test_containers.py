"""Files without a header, lists of sheets, archives, and what SAS and Stata write."""

import io
import zipfile
from datetime import date

import pandas as pd
import pytest

from tests.ingest.bank import CASHFLOWS, FLOWS

NAMES = ["account_id", "date", "amount", "kind"]
HEADER, *LINES = CASHFLOWS.splitlines(keepends=True)
BODY = "".join(LINES)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(sheets, header=True):
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name, rows in sheets.items():
            frame = pd.DataFrame(rows, columns=NAMES)
            frame.to_excel(writer, sheet_name=name, index=False, header=header)
    return book.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + BODY.replace(",", "|"),
        BODY.replace("\n", "\n\n"),
        workbook({"Flows": FLOWS}, header=False),
    ],
    ids=["regular", "row by row", "workbook"],
)
def test_a_file_without_a_header(bank, content):
    bank.put("cashflows", content)
    assert "the header seems to be missing" in bank.refusal("cashflows")
    bank.put("cashflows", content, header=NAMES)
    assert bank.flows() == FLOWS
    assert bank.rows("cashflows", "row_id")[0] == (1,)
    bank.put("cashflows", content, header=NAMES[:3])
    assert "3" in bank.refusal("cashflows")


def test_a_list_of_sheets(bank):
    bank.put(
        "cashflows", workbook({"H1": FLOWS[:2], "H2": FLOWS[2:]}), "f.xlsx", sheet=["H1", "H2"]
    )
    assert bank.flows() == FLOWS
    bank.write("f.xlsx", workbook({"H1": FLOWS[:2], "H2": FLOWS[1:]}))
    assert 'f.xlsx, sheet "H2", row 2' in bank.refusal("cashflows")


def test_an_archive_is_read_like_a_folder(bank):
    members = {"a.csv": HEADER + LINES[0], "b/c.csv": HEADER + "".join(LINES[1:])}
    bank.put("cashflows", zipped(members | {"notes.pdf": "", "__MACOSX/a.csv": "\0"}), "f.zip")
    assert bank.flows() == FLOWS
    assert "notes.pdf" in bank.findings("cashflows")["files_not_read"].message
    bank.write("f.zip", zipped(members | {"d.csv": HEADER + "7,2023-12-30,much,cost\n"}))
    assert 'f.zip/d.csv, row 2 ("much")' in bank.refusal("cashflows")
    for damaged in (zipped(members)[:-30], zipped(members).replace(b"1234.5", b"9234.5")):
        bank.write("f.zip", damaged)
        assert "cut off or damaged" in bank.refusal("cashflows")


def test_sas_day_numbers(bank):
    # 1960 to 2020 are 61 years with 16 leap days: 22,281 days. 15 February is 45 days on.
    ledger = "account_id,date,amount\n7,22326,100\n"
    bank.put("cashflows", ledger)
    bank.data["quality"] = {"max_set_aside_share": 0.5}
    assert 'row 2 ("22326")' in (refusal := bank.refusal("cashflows"))
    assert 'date_origin = "sas"' in refusal
    bank.put("cashflows", ledger, date_origin="sas")
    assert bank.flows() == [("7", date(2021, 2, 15), 100, "recovery")]


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file(bank, version):
    frame = pd.DataFrame(FLOWS, columns=NAMES).astype({"date": "M8[s]", "kind": "category"})
    data = io.BytesIO()
    frame.to_stata(data, write_index=False, convert_dates={"date": "td"}, version=version)
    bank.put("cashflows", data.getvalue(), "f.dta")
    assert bank.flows() == FLOWS
    bank.write("f.dta", data.getvalue()[:300])
    assert "not a readable Stata data set" in bank.refusal("cashflows")


def test_a_damaged_sas_file_is_refused(bank):
    bank.put("cashflows", bytes(12) + b"\xc2\xea\x81\x60" + bytes(400), "f.sas7bdat")
    assert "not a readable SAS data set" in bank.refusal("cashflows")


def test_a_fault_in_one_macro_file_names_its_own_columns(bank):
    bank.data["downturn"] = {"factors": {"gdp": "low", "jobless": "high"}}
    bank.write("gdp.csv", "Quarter,gdp\n2023Q1,1\nsoon,2\n")
    bank.write("jobs.csv", "Month,jobless\n2023-01,1\n2023-02,2\n")
    bank.data["inputs"]["macro"] = [
        {"path": "gdp.csv", "columns": {"date": "Quarter"}},
        {"path": "jobs.csv", "columns": {"date": "Month"}},
    ]
    assert 'gdp.csv, row 3 ("soon"), column "Quarter"' in bank.refusal("macro")
