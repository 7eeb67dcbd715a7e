from datetime import date

import pytest

DEFAULTS = """\
account_id,default_date,ead,interest_rate,outcome,close_date,cure_balance,currency
E,2023-01-31,1000,0,,,,EUR
P,2023-01-31,4000,0,cured,2023-03-31,2000,pln
P,2023-06-30,2000,0,cured,2023-07-31,1000,PLN
P,2024-06-30,800,0,,,,PLN
"""
CASHFLOWS = """\
account_id,date,amount,currency
E,2023-06-30,500,PLN
P,2023-03-15,2000,PLN
P,2023-06-30,100,EUR
P,2023-07-15,400,PLN
P,2024-06-30,80,PLN
"""
RATES = """\
date,currency,rate
2023-01-31,PLN,4
2023-06-30,PLN,5
2024-06-28,PLN,8
2024-07-01,PLN,100
"""


@pytest.fixture
def book(bank):
    bank.put("defaults", DEFAULTS)
    bank.put("cashflows", CASHFLOWS)
    bank.put("exchange_rates", RATES)
    bank.data["currency"] = {"reporting": "EUR", "quote": "foreign_per_reporting"}
    return bank


def column(book, checked, name, column):
    return [value for (value,) in book.select(checked.queries[name], column)]


def test_a_move_in_the_rate_is_no_loss(book):
    loans = "account_id,ead,pd,exposure_class,collateral_value,currency\nX,800,0.1,qrre,80,PLN\n"
    book.put("portfolio", loans)
    checked = book.check()
    # The second default of P is merged into the first, and keeps its rate of 4. The third is at 8.
    assert column(book, checked, "defaults", "ead") == [1000, 1000, 500, 100]
    assert column(book, checked, "defaults", "cure_balance") == [None, 500, 250, None]
    # 500 / 5; 2,000 / 4; 100 euros are 500 zloty of the debt, / 4; 400 / 4; 80 / 8.
    assert column(book, checked, "cashflows", "amount") == pytest.approx([100, 500, 125, 100, 10])
    assert checked.totals == {"defaults": (4, 2600), "cashflows": (5, pytest.approx(835))}
    assert book.select(checked.queries["portfolio"], "ead, collateral_value") == [(100, 10)]
    [message] = [f.message for f in checked.evidence.findings if f.code.startswith("currenc")]
    assert message == "Amounts are in EUR. On 2024-06-28, 1 PLN is 0.125 EUR."


def test_direct_quotes_by_the_hundred_and_a_ledger_in_its_defaults_currency(book):
    rates = "date,currency,rate,nominal\n2023-01-01,PLN,25,100\n"
    book.put("exchange_rates", rates)
    book.put("cashflows", "account_id,date,amount\nE,2023-06-30,500\nP,2023-03-15,2000\n")
    book.data["currency"]["quote"] = "reporting_per_foreign"
    checked = book.check(as_of=date(2023, 12, 31))
    assert column(book, checked, "cashflows", "amount") == [500, 500]
    assert "currency_assumed" in {finding.code for finding in checked.evidence.findings}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("exchange_rates", "2023-06-30", "2023-05-25", 'row 2 ("PLN on 2023-06-30"), row 4'),
        ("exchange_rates", "2024-06-28", "2024-07-02", 'defaults.csv, row 5 ("PLN on 2024-06-30")'),
        ("exchange_rates", "2023-06-30,PLN", "2023-06-30,EUR", "a rate other than 1"),
        ("cashflows", "500,PLN", "500,", 'cashflows.csv, row 2, column "currency": empty'),
        ("defaults", "1000,PLN", "1000,EUR", "merged into an earlier one in another currency"),
    ],
)
def test_what_cannot_be_converted_is_refused(book, name, old, new, fault):
    text = {"defaults": DEFAULTS, "cashflows": CASHFLOWS, "exchange_rates": RATES}[name]
    book.put(name, text.replace(old, new))
    assert fault in book.refusal()


@pytest.mark.slow
def test_the_direction_of_the_rates_is_never_guessed(book):
    del book.data["currency"]["quote"]
    assert "needs two settings under [currency]" in book.refusal()


def test_without_rates_only_one_currency_passes(book):
    del book.data["inputs"]["exchange_rates"], book.data["currency"]
    book.put("defaults", DEFAULTS.replace("EUR", "PLN"))
    assert 'cashflows.csv, row 4, column "currency": 1 row(s) are in "EUR"' in book.refusal()
    book.put("cashflows", CASHFLOWS.replace("EUR", "PLN"))
    assert book.check().totals["cashflows"] == (5, 3080)
