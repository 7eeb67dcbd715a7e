import io
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lgd_pipeline.errors import InputError
from tests.ingest.bank import CASHFLOWS, FLOWS
from tests.postgres import postgres  # noqa: F401

NAMES = ["account_id", "date", "amount", "kind"]
COLUMNS = dict(zip(NAMES, map(list, zip(*FLOWS, strict=True)), strict=True))


def parquet(**columns):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


LATE_EVENINGS = [datetime(2023, 2, 27, 22, tzinfo=UTC), datetime(2023, 3, 30, 22, tzinfo=UTC)]


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"amount": [Decimal("1234.50"), Decimal("-20.25"), Decimal(1234567)]},
        {"amount": ["1 234,5", "(20,25)", "1234567"], "date": [20230228, 20230331, 20231231]},
        {"account_id": [" 007", "007 ", "7"], "kind": ["Recovery", None, "COST"]},
        {"kind": pa.array(COLUMNS["kind"]).dictionary_encode(), "file_row_number": [9, 9, 9]},
        {
            "date": pa.array(
                [*LATE_EVENINGS, datetime(2023, 12, 31, tzinfo=UTC)],
                pa.timestamp("us", "Europe/Moscow"),
            )
        },
    ],
)
def test_parquet(bank, changed):
    bank.put("cashflows", parquet(**COLUMNS | changed), "flows.parquet")
    assert bank.flows() == FLOWS
    assert bank.rows("cashflows", "row_id") == [(1,), (2,), (3,)]


def test_numeric_identifiers_become_their_digits(bank):
    bank.put("cashflows", parquet(**COLUMNS | {"account_id": [7.0, 8.0, 9.0]}), "f.parquet")
    assert [flow[0] for flow in bank.flows()] == ["7", "8", "9"]
    bank.put("cashflows", parquet(**COLUMNS | {"account_id": [7.0, 8.0, 4e19]}), "f.parquet")
    assert "row 3" in bank.refusal("cashflows")


@pytest.mark.parametrize("amount", [float("nan"), float("inf")])
def test_an_amount_that_is_not_finite_is_refused(bank, amount):
    bank.put("cashflows", parquet(**COLUMNS | {"amount": [1.0, amount, 2.0]}), "f.parquet")
    assert bank.refusal("cashflows").startswith("f.parquet, row 2")


def test_damaged_binary_files(bank):
    bank.put("cashflows", parquet(**COLUMNS)[:-20], "f.parquet")
    assert "f.parquet: the Parquet file is cut off" in bank.refusal("cashflows")
    bank.put("cashflows", workbook(a=[NAMES])[:-40], "f.xlsx")
    assert "f.xlsx: not a readable workbook" in bank.refusal("cashflows")


def test_workbook_sheets_rows_and_native_cells(bank):
    rows = [[], [], [None, "Ledger"], [None, *NAMES], *([None, *flow] for flow in FLOWS)]
    other = [NAMES, [7, 44985, 1.234, "cost"], [7, "28.02.2023", "1,5", "cost"]]
    bank.put("cashflows", workbook(notes=[["hello"]], flows=rows), "f.xlsx")
    assert bank.flows() == FLOWS
    assert bank.rows("cashflows", "row_id") == [(5,), (6,), (7,)]
    bank.put("cashflows", workbook(flows=rows, other=other), "f.xlsx")
    assert 'Set sheet under [inputs.cashflows] to one of "flows", "other"' in bank.refusal()
    bank.data["inputs"]["cashflows"]["sheet"] = "other"
    assert bank.flows() == [("7", date(2023, 2, 28), amount, "cost") for amount in (1.234, 1.5)]


def test_workbook_errors_and_size(bank):
    rows = [NAMES, [1, date(2023, 1, 31), 5, "#REF!"], [2, date(2023, 1, 31), 5, "=A1"]]
    bank.put("cashflows", workbook(a=rows), "f.xlsx")
    assert bank.findings("cashflows")["workbook_errors"].count == 2
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "account_id", "stray"
    book.save(bank.folder / "f.xlsx")
    assert "the limit is 30,000,000 cells" in bank.refusal("cashflows")


@pytest.mark.parametrize("path", ["flows", "flows/**/*.*"])
def test_many_files_in_differing_formats_and_column_order(bank, path):
    bank.write("flows/a.csv", "kind;amount;date;account_id\nrecovery;1234,5;28.02.2023;007\n")
    bank.write("flows/b/c.parquet", parquet(**{k: v[1:] for k, v in COLUMNS.items()}))
    bank.write("flows/~$a.xlsx", "a lock file")
    bank.data["inputs"]["cashflows"] = {"path": path}
    assert bank.flows() == FLOWS
    table = bank.read().tables["cashflows"]
    assert [(f.path, f.rows) for f in table.files] == [("flows/a.csv", 1), ("flows/b/c.parquet", 2)]
    assert table.locate(bank.select(table.query, "row_id")[-1][0]) == "flows/b/c.parquet, row 2"
    bank.write("flows/d.csv", "account_id,date,amount\n1,2023-01-31,5\n")
    assert 'flows/d.csv: no column "kind", though flows/a.csv has one' in bank.refusal()


def test_a_column_kept_in_folder_names(bank):
    for kind, part in (("recovery", slice(2)), ("cost", slice(2, 3))):
        columns = {name: COLUMNS[name][part] for name in NAMES[:3]}
        bank.write(f"flows/kind={kind}/0.parquet", parquet(**columns))
    bank.data["inputs"]["cashflows"] = {"path": "flows"}
    assert sorted(bank.flows()) == FLOWS


def test_wide_by_month_since_default(bank):
    expected = [
        ("007", date(2023, 2, 28), 10, "recovery"),
        ("007", date(2023, 4, 30), 30, "recovery"),
        ("7", date(2023, 4, 15), 5, "recovery"),
    ]
    bank.put("cashflows", "account_id,1,2,3,Total\n007,10,,30,40\n7,0,5,,5\n", layout="wide")
    assert bank.select(bank.check().queries["cashflows"], ", ".join(NAMES)) == expected
    bank.put("cashflows", "account_id,1,2\nnobody,10,\n", layout="wide")
    assert 'row 2 ("nobody"), column "default_date"' in bank.refusal()
    text = "account_id,default_date,M1,M2\na,2023-02-28,1,\nb,2023-01-30,2,3\n"
    bank.put("cashflows", text, layout="wide")
    assert [f[1] for f in bank.flows()] == [date(2023, 3, 31), date(2023, 2, 28), date(2023, 3, 30)]


@pytest.mark.parametrize("months", ["2023-02,2023-03", "Feb-23,Mar-23", "02/01/2023,03/01/2023"])
def test_wide_by_calendar_month(bank, months):
    bank.put("cashflows", f"account_id,{months}\n007,1234.5,-20.25\n", layout="wide")
    assert bank.flows() == FLOWS[:2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("account_id,2023-01,2023-03\n1,5,5\n", "not a month apart"),
        ("account_id,600,601\n1,5,5\n", "limit of 600 months"),
        ("account_id,2023-01,2023-02\n1,,oops\n", 'row 2 ("oops (under 2023-02)")'),
    ],
)
def test_wide_refusals(bank, text, cause):
    bank.put("cashflows", text, layout="wide")
    assert cause in bank.refusal("cashflows")


@pytest.mark.parametrize(
    ("columns", "first", "second", "source"),
    [
        ("amount", "100", "-30", {"signs": "inflow_positive"}),
        ("amount", "-100", "30", {"signs": "outflow_positive"}),
        ("amount,kind", "100,recovery", "-30,cost", {"signs": "inflow_positive"}),
        ("Recovery,Cost", "100,0", ",30", {}),
        (
            "in,out",
            "100,",
            "0,-30",
            {"columns": {"recovery": "in", "cost": "out"}, "signs": "inflow_positive"},
        ),
    ],
)
def test_signed_amounts_and_a_column_per_kind(bank, columns, first, second, source):
    text = f"account_id,date,{columns}\n7,2023-03-31,{first}\n7,2023-04-30,{second}\n"
    bank.put("cashflows", text, **source)
    assert [flow[2:] for flow in bank.flows()] == [(100, "recovery"), (30, "cost")]


def test_a_few_reversals_are_counted_in_a_note(bank):
    rows = "account_id,date,amount\n7,2023-03-31,100\n7,2023-04-30,60\n"
    bank.put("cashflows", rows)
    assert "negative_amounts" not in bank.findings()
    bank.put("cashflows", rows + "7,2023-05-31,-20\n")
    found = bank.findings()["negative_amounts"]
    assert (found.severity, found.count) == ("info", 1)
    assert found.message.startswith("1 cash flow is negative")


def test_what_would_be_misread_unnoticed_is_said(bank):
    bank.put("cashflows", "account_id,date,amount,cost\n7,2023-03-31,100,30\n")
    assert "both an amount column and a cost column" in bank.refusal()
    bank.put("cashflows", CASHFLOWS.replace("1234567", "-5"))
    assert "kind cost are negative" in bank.findings()["negative_amounts"].message
    bank.put("cashflows", CASHFLOWS.replace("kind", "Type"))
    assert (
        'column "Type" is not read, but may be kind' in bank.findings()["column_not_read"].message
    )
    bank.put("cashflows", CASHFLOWS.replace("kind", "Type"), columns={"kind": ""})
    assert "column_not_read" not in bank.findings()


def test_a_spark_table_is_refused_unless_skipped(bank):
    bank.data["inputs"]["cashflows"] = {"table": "risk.ledger"}
    assert "Spark" in bank.refusal()
    assert bank.read("defaults").last_flow_date is None


@pytest.mark.parametrize(
    "url", ["postgresql://u:s3cret@127.0.0.1/d", "postgresql:///d?password=s3cret"]
)
def test_a_password_in_the_url_is_refused_and_not_repeated(bank, url):
    bank.data["inputs"]["cashflows"] = {"url": url, "query": "select 1"}
    with pytest.raises(InputError, match="password_env") as caught:
        _ = bank.settings
    assert "s3cret" not in str(caught.value)


def test_sqlite(bank):
    pytest.importorskip("sqlalchemy")
    with closing(sqlite3.connect(bank.folder / "bank.db")) as database, database:
        database.execute(f"create table flows ({', '.join(NAMES)})")
        rows = [(a, d.isoformat(), v, k) for a, d, v, k in FLOWS]
        database.executemany("insert into flows values (?, ?, ?, ?)", rows)
    bank.data["inputs"]["cashflows"] = {"url": "sqlite:///bank.db", "query": "select * from flows"}
    assert bank.flows() == FLOWS


@pytest.mark.postgres
def test_postgresql(bank, postgres, monkeypatch):  # noqa: F811
    values = ", ".join(f"('{a}', '{d}', {v}, '{k}')" for a, d, v, k in FLOWS)
    postgres.execute(
        "create table flows (account_id text, date date, amount numeric(14, 3), kind text);"
        f"insert into flows values {values}"
    )
    query = "select * from flows where kind like '%' and ':x' <> '' order by date"
    source = {"url": postgres.url, "query": query, "password_env": "BANK_PASSWORD"}
    bank.data["inputs"]["cashflows"] = source
    assert "is not set" in bank.refusal()
    monkeypatch.setenv("BANK_PASSWORD", "wrong-one")
    assert "password authentication failed" in bank.refusal()
    monkeypatch.setenv("BANK_PASSWORD", postgres.password)
    assert bank.flows() == FLOWS

    before = bank.read()
    stored = b"".join(file.read_bytes() for file in bank.folder.rglob("*") if file.is_file())
    assert postgres.password.encode() not in stored + before.model_dump_json().encode()
    postgres.execute("update flows set amount = 1 where kind = 'cost'")
    after = bank.read()
    assert before.tables["cashflows"].files[0].sha256 != after.tables["cashflows"].files[0].sha256
    assert bank.flows()[-1][2] == 1

    source["query"] = "delete from flows returning *"
    assert "Check url, query" in bank.refusal()
    assert postgres.execute("select count(*) from flows") == [(3,)]
