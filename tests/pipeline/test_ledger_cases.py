"""Whole runs on ledgers of totals to date, of several currencies, and with non-cash rows."""

import pytest

from tests import harness

pytestmark = pytest.mark.slow
ACCOUNTS = [f"L{number}" for number in range(12)]
DEFAULTS = "account_id,default_date,ead,outcome,close_date"


def run(folder, settings, **tables):
    """Each table is a header and rows. A row with {} is written for every account."""
    for name, (header, *rows) in tables.items():
        lines = dict.fromkeys(row.format(account) for account in ACCOUNTS for row in rows)
        (folder / f"{name}.csv").write_text("\n".join([header, *lines, ""]))
    sections = [f'[inputs.{name}]\npath = "{name}.csv"\n' for name in tables if name != "cashflows"]
    (folder / "lgd.toml").write_text(
        "".join(sections) + "[workout]\ndiscount_rate = 0\n"
        f'[inputs.cashflows]\npath = "cashflows.csv"\n{settings}\n'
    )
    return harness.compute(folder / "lgd.toml", "2021-07-31")


def test_wide_totals_to_date(tmp_path):
    result = run(
        tmp_path,
        'layout = "wide"\ncumulative = true',
        defaults=[DEFAULTS, "{},2021-01-31,1000,written_off,2021-07-31"],
        cashflows=["account_id,M1,M2,M3,M4,M5,M6", "{},50,100,150,200,200,200"],
    )
    loans = harness.defaults(result)
    assert loans["realised_lgd"].tolist() == pytest.approx([0.8] * 12)
    assert set(loans["status"]) == {"written_off"}


def test_non_cash_rows(tmp_path):
    result = run(
        tmp_path,
        'values = { kind = { write_off = "ignore" } }',
        defaults=[DEFAULTS, "{},2021-01-31,1000,written_off,2021-07-31"],
        cashflows=[
            "account_id,date,amount,kind",
            "{},2021-02-15,600,recovery",
            "{},2021-07-31,50,cost",
            "{},2021-07-31,400,write_off",
        ],
    )
    loans = harness.defaults(result)
    assert loans["realised_lgd"].tolist() == pytest.approx([0.45] * 12)
    assert not loans["is_flagged"].any()
    ignored = harness.table(result, "reconciliation").query("treatment == 'ignored'")
    assert ignored[["row_count", "amount"]].to_numpy().tolist() == [[12, 4800]]


def test_currencies(tmp_path):
    """The zloty falls from 4 to 4.3 to the euro. Z and its twin in euros, E, are still open."""
    result = run(
        tmp_path,
        '[currency]\nreporting = "EUR"\nquote = "foreign_per_reporting"',
        defaults=[
            f"{DEFAULTS},currency",
            "{},2021-01-31,1000,written_off,2021-07-31,EUR",
            "M,2021-01-31,4000,cured,2021-02-28,PLN",
            "M,2021-06-30,4000,written_off,2021-07-31,PLN",
            "E,2021-01-31,1000,,,EUR",
            "Z,2021-01-31,4000,,,PLN",
        ],
        cashflows=[
            "account_id,date,amount,kind,currency",
            "{},2021-02-15,300,recovery,EUR",
            "{},2021-07-31,1290,recovery,PLN",
            "{},2021-07-31,50,cost,EUR",
            "M,2021-07-31,2200,recovery,PLN",
            "E,2021-07-31,550,recovery,EUR",
            "Z,2021-07-31,2200,recovery,PLN",
            "performing,2021-05-01,1,recovery,CHF",
        ],
        exchange_rates=["date,currency,rate", "2021-01-31,PLN,4", "2021-06-30,PLN,4.3"],
        portfolio=[
            "account_id,ead,pd,exposure_class,default_date,currency",
            "E,450,1,other_retail,2021-01-31,EUR",
            "Z,1800,1,other_retail,2021-01-31,PLN",
        ],
    )
    loans = harness.defaults(result)
    assert loans["realised_lgd"].tolist() == pytest.approx([0.45] * 15)
    assert loans["ead"].tolist() == pytest.approx([1000] * 15)
    exposures = harness.portfolio(result)
    assert exposures["ead"].tolist() == pytest.approx([450, 1800 / 4.3])
    euros, zloty = exposures["elbe"]
    assert 0 < euros < 1 and zloty == pytest.approx(euros)
