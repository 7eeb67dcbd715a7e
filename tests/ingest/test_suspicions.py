"""Each warning fires on its fault, stays quiet without it, and goes once its remedy is taken."""

from datetime import date

import openpyxl
import pytest

from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.suspicions.on_checking import suspect_rows

ACCOUNTS = [f"L{i:03}" for i in range(8)]
AMOUNTS = (310.5, 120.25, 205.0, 48.75)


def defaults(bank, extra="", cells=("",) * 8, encoding="utf-8", **source):
    rows = [f"L{i:03},2021-01-15,1000,0.1,open{cell}" for i, cell in enumerate(cells)]
    header = f"account_id,default_date,ead,interest_rate,outcome{extra}"
    bank.put("defaults", "\n".join([header, *rows]).encode(encoding), **source)


def ledger(bank, columns, amount="amount", **source):
    """`columns` gives each further cell from the numbers of its account and of its flow."""
    defaults(bank)
    rows = [",".join(["account_id", "date", amount, *columns])]
    for a, account in enumerate(ACCOUNTS):
        for f, paid in enumerate(AMOUNTS):
            cells = [str(cell(a, f)) for cell in columns.values()]
            rows.append(",".join([account, f"2021-0{f + 2}-15", str(paid), *cells]))
    bank.put("cashflows", "\n".join(rows), **source)


def warnings(bank, **options):
    found = bank.check(**options).evidence.findings
    assert not any(account in f.message for f in found for account in ACCOUNTS)
    return [(f.code, f.message) for f in found if f.severity == "warning"]


def codes(bank, **options):
    return [code for code, _ in warnings(bank, **options)]


def test_a_debit_flag_is_named_until_it_is_read_or_called_harmless(bank):
    ledger(bank, {"dr_cr": lambda a, f: "DR" if f == 3 else "CR"})
    [(code, message)] = first = warnings(bank)
    assert code == "unread_codes"
    assert message.startswith('cashflows.csv: column "dr_cr" is not read')
    assert '"CR", "DR"' in message
    assert warnings(bank) == first, "the cache keeps it"
    assert not any(
        flagged for (flagged,) in bank.select(bank.check().queries["defaults"], "is_flagged")
    )
    bank.data["quality"] = {"harmless_columns": ["DR/CR"]}
    assert codes(bank) == []
    del bank.data["quality"]
    bank.data["inputs"]["cashflows"] |= {
        "columns": {"kind": "dr_cr"},
        "values": {"kind": {"DR": "cost", "CR": "recovery"}},
    }
    assert codes(bank) == []


@pytest.mark.slow
def test_columns_are_judged_by_their_cells(bank):
    doubtful = {
        "it's": lambda a, f: "PLN" if a == 2 else "EUR",
        "interest_recovery": lambda a, f: 25.0 * (f + 1),
        "undone": lambda a, f: "Y" if (a, f) == (3, 1) else "",
        "signed": lambda a, f: AMOUNTS[f] * (-1 if f == 3 else 1),
    }
    ordinary = {
        "": lambda a, f: 4 * a + f,
        "unit": lambda a, f: "EUR",
        "product": lambda a, f: "card" if a % 2 else "loan",
        "lent": lambda a, f: 1000.5 + a,
        "booked": lambda a, f: f"1{a}.0{f + 2}.2021",
        "mth": lambda a, f: f + 2,
        "instalment": lambda a, f: f + 1,
        "reference": lambda a, f: 7_000_000 + 977 * (a + 8 * f),
        "left": lambda a, f: 1000 - sum(AMOUNTS[: f + 1]),
        "remark": lambda a, f: f"letter {a}{f}",
    }
    ledger(bank, ordinary | doubtful, amount="recovery")
    assert [(code, message.split('"')[1]) for code, message in warnings(bank)] == [
        ("unread_currency", "it's"),
        ("unread_amount", "interest_recovery"),
        ("unread_codes", "undone"),
        ("unread_amount", "signed"),
    ]
    cached = (bank.folder / "cache").glob("cashflows-*/*.parquet")
    assert [file.name for file in cached] == ["typed-0.parquet"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("9876501", "9876507", "12345603"), []),
        (("5432101", "7654307", "65432103"), ["unread_amount"]),
    ],
)
def test_a_reference_that_starts_with_its_account_is_no_amount(bank, cells, expected):
    accounts = ("98765", "98765", "123456")
    header = "account_id,default_date,ead,interest_rate,outcome\n"
    bank.put("defaults", header + "98765,2023-01-31,90,0.1,open\n123456,2023-01-31,90,0.1,open")
    rows = [f"{accounts[i]},2023-0{i + 2}-28,{9 - i},{cell}" for i, cell in enumerate(cells)]
    bank.put("cashflows", "\n".join(["account_id,date,amount,pid", *rows]))
    assert codes(bank) == expected


def test_an_amount_in_rows_of_its_own(bank):
    rows = "7,2023-03-31,5,\n7,2023-04-30,,1.5\n7,2023-05-31,4,\n"
    bank.put("cashflows", "account_id,date,recovery,fee\n" + rows)
    assert codes(bank) == ["unread_amount"]


@pytest.mark.slow
def test_a_rare_code_beyond_the_sample_and_bytes_that_are_no_text(bank):
    bank.con.execute(
        "COPY (SELECT if(i < 4, '007', 'A' || i // 4) AS account_id, "
        "DATE '2023-03-01' + i::INT % 4 AS date, "
        "i + 1.5 AS amount, if(i = 19001, 'R', 'N') AS state, '\\xFF'::BLOB AS scan "
        "FROM range(20000) t(i)) TO $1 (FORMAT parquet)",
        [str(bank.folder / "flows.parquet")],
    )
    bank.data["inputs"]["cashflows"] = {"path": "flows.parquet"}
    assert codes(bank) == ["unread_codes"]


@pytest.mark.slow
def test_a_code_that_differs_only_between_files(bank):
    for side in "CD":
        rows = "".join(f"7,2023-0{m}-28,{ord(side) - m},{side}\n" for m in (3, 4))
        bank.write(f"flows/{side}.csv", "account_id,date,amount,side\n" + rows)
    bank.data["inputs"]["cashflows"] = {"path": "flows"}
    assert codes(bank) == ["unread_codes"]


def wide(bank, amounts, **source):
    defaults(bank)
    rows = [f"{account},{amounts},{i}00.5" for i, account in enumerate(ACCOUNTS)]
    text = "\n".join(["account_id,M1,M2,M3,M4,M5,M6,lent", *rows])
    bank.put("cashflows", text, layout="wide", **source)


def test_totals_to_date(bank):
    wide(bank, "50,100,150,200,200,200")
    [(code, message)] = warnings(bank)
    assert code == "amounts_never_fall"
    assert message.startswith("cashflows.csv") and "cumulative = true" in message
    assert codes(bank, as_of=date(2021, 3, 31)) == [], "later rows are not seen"
    bank.data["inputs"]["cashflows"]["cumulative"] = False
    assert codes(bank) == []


@pytest.mark.parametrize("amounts", ["50,50,50,50,50,50", "50,51,52,53,54,700", "5,10,20,40,8,9"])
def test_instalments_are_no_totals(bank, amounts):
    wide(bank, amounts)
    assert codes(bank) == []


@pytest.mark.parametrize(("day", "expected"), [(4, ["half_swapped_dates"]), (14, [])])
def test_half_swapped_dates(bank, day, expected):
    book = openpyxl.Workbook()
    book.active.append(["account_id", "date", "amount"])
    for cell in (
        "15/03/2023",
        "25/04/2023",
        date(2023, 3, 5),
        date(2023, 6, day),
        date(2023, 7, 8),
    ):
        book.active.append(["7", cell, 10])
    book.save(bank.folder / "flows.xlsx")
    bank.data["inputs"]["cashflows"] = {"path": "flows.xlsx"}
    assert codes(bank) == expected


def test_a_code_in_a_driver_of_the_defaults_and_the_portfolio(bank):
    ledger(bank, {})
    bank.data["model"] = {"drivers": ["ltv", "income", "age"]}
    ltv = ["9999.0", "0.6", "0.89", "9999.0", "0.4", "1.3", "0.7", "0.2"]
    income = [0, 0, 0, 21000, 30000, 45000, 52000, 4_000_000]
    age = [21, 35, 44, 58, 67, 80, 93, 99]
    defaults(
        bank, ",ltv,income,age", [f",{a},{b},{c}" for a, b, c in zip(ltv, income, age, strict=True)]
    )
    rows = [f"P{i},5,0.01,mortgage,{x},1,30" for i, x in enumerate([-1, -1, -1, 1, 2, 3, 4, 5])]
    bank.put("portfolio", "\n".join(["account_id,ead,pd,exposure_class,ltv,income,age", *rows]))
    (_, first), (_, second) = warnings(bank)
    assert first.startswith('defaults.csv, column "ltv": 2 row(s) hold 9999,')
    assert 'values = { "ltv" = { "9999" = "" } } under [inputs.defaults]' in first
    assert second.startswith('portfolio.csv, column "ltv": 3 row(s) hold -1,')
    bank.data["inputs"]["defaults"]["values"] = {"ltv": {"9999": ""}}
    bank.data["inputs"]["portfolio"]["values"] = {"ltv": {"-1": "-1"}}
    assert codes(bank) == []
    assert bank.rows("defaults", "driver_0")[:2] == [(None,), (0.6,)]


@pytest.mark.parametrize(
    ("text", "encoding", "is_doubtful"),
    [
        ("Małe firmy", "cp1250", True),
        ("Taşıt kredisi", "cp1254", True),
        ("CrÃ©dit", "utf-8", True),
        ("Crédit à côté, Größe, Año", "cp1252", False),
        ("Ипотека МСБ", "cp1251", False),
    ],
)
def test_code_pages(bank, text, encoding, is_doubtful):
    defaults(bank, ",segment", [f',"{text}"'], encoding)
    assert codes(bank, only="defaults") == ["doubtful_code_page"] * is_doubtful
    if is_doubtful and encoding != "utf-8":
        bank.data["inputs"]["defaults"]["encoding"] = encoding
        assert codes(bank, only="defaults") == []


def test_a_ledger_on_the_cluster_says_what_was_not_sought(bank):

    inputs = bank.read()
    inputs.tables["cashflows"] = inputs.tables["cashflows"].model_copy(
        update={"is_on_cluster": True}
    )
    [found] = suspect_rows(Checker(inputs, bank.settings, bank.con, date.max, None))
    assert (found.code, found.severity) == ("suspicions_not_sought", "info")
