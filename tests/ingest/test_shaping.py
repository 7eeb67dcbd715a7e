"""`where`, `computed` and sums of columns."""

from datetime import date

import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest import is_ledger_on_cluster, read_cluster_ledger
from lgd_pipeline.ingest.shaping.expression import ExpressionError, parse

TAPE = """\
loan;status;lent;principal repaid;last_paid;recovered
T1;Paid;900;unknown;03/31/2021;0
T2;Charged off;1.500,50;500,25;04/05/2021;200
T3;Current;700;100;06/30/2021;0
T4;Charged off;1.800;300;06/07/2021;200
"""
CHARGED_OFF = "status = 'Charged off'"


def put_tape(bank, tape=TAPE, file="loans.csv", where=CHARGED_OFF, **computed):
    computed = {"ead": 'lent - "principal repaid"', "interest_rate": "0"} | computed
    columns = {"account_id": "loan", "default_date": "last_paid"}
    bank.put("defaults", tape, file, where=where, computed=computed, columns=columns)


def test_a_loan_tape_serves_as_two_inputs_and_is_read_by_its_own_conventions(bank):
    put_tape(bank)
    columns = {"account_id": "loan", "date": "last_paid", "amount": "recovered"}
    bank.put("cashflows", TAPE, "loans.csv", where="recovered > 0", columns=columns)
    # Only the rows that are left out show that the month comes first.
    assert bank.rows("defaults", "account_id, default_date, ead") == [
        ("T2", date(2021, 4, 5), 1000.25),
        ("T4", date(2021, 6, 7), 1500.0),
    ]
    assert [flow[2] for flow in bank.flows()] == [200, 200]
    assert [table.filtered_rows for table in bank.read().tables.values()] == [2, 2]
    put_tape(bank, where=f"{CHARGED_OFF} AND last_paid < '2021-05-01'")
    assert bank.rows("defaults", "account_id") == [("T2",)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"where": "lent > 0"}, 'row 2 ("unknown"), column "principal repaid", which computed.ead'),
        ({"where": '"principal repaid" > 0'}, 'row 2 ("unknown"), column "principal repaid"'),
        ({"where": "lent / recovered > 1"}, "where under [inputs.defaults] cannot be worked out"),
        ({"segment": "if(last_paid > '01.02.2021', 1, 2)"}, "cannot be worked out"),
        ({"where": "status = 'Lost'"}, "keeps none of the 4 rows"),
        ({"where": 'status = "Charged off"'}, 'reads "Charged off", which is not among "loan"'),
        ({"tape": TAPE.replace("T4;Charged off", "T4;CHARGED-OFF")}, 'row 5, column "status"'),
        ({"ead": "lent - 1600"}, 'loans.csv, row 3 ("-99.5"), column "ead = lent - 1600"'),
        ({"cure_balance": "lent + recovered", "tape": TAPE[:-4] + "\n"}, "one of its cells is"),
        ({"close_date": "last_paid + lent"}, "mixes types"),
        ({"segmnt": "loan"}, "computed.segmnt is not a column of ours"),
    ],
)
def test_a_fault_names_its_row_or_its_setting(bank, change, message):
    put_tape(bank, **change)
    assert message in bank.refusal("defaults")


@pytest.mark.parametrize(
    "text",
    [
        "(SELECT 1)",
        "a IN (SELECT 1)",
        "a FROM other",
        "a; SELECT 1",
        "a, b",
        "lent repaid",
        "a UNION SELECT 1",
        "sum(a)",
        "row_number() OVER ()",
        "random()",
        "current_setting('threads')",
        "try_cast(a AS DOUBLE)",
        "other.a",
        "*",
        "$1",
    ],
)
def test_an_expression_reaches_only_its_own_row(text):
    with pytest.raises(ExpressionError):
        parse(text, "any")


def test_identifiers_words_dates_and_drivers_are_computed(bank):
    bank.data["model"] = {"drivers": ["ltv", "size"]}
    bank.data["workout"] = {"discount_rate": 0}
    tape = "branch,no,day,ead,value,is_lost\n01,007,15.01.2023,50,200,yes\n01,7,31.01.2023,90,,no\n"
    computed = {
        "account_id": "branch || '-' || \"no\"",
        "default_date": '"day" + INTERVAL 1 MONTH',
        "outcome": "CASE WHEN is_lost THEN 'Written off' END",
        "close_date": "CASE WHEN is_lost THEN DATE '2023-12-31' END",
        "ltv": "ead / value",
        "size": "if(ead > 60, 'large', 'small')",
    }
    bank.put("defaults", tape, computed=computed)
    assert bank.rows("defaults", "account_id, default_date, outcome, driver_0, driver_1") == [
        ("01-007", date(2023, 2, 15), "written_off", 0.25, "small"),
        ("01-7", date(2023, 2, 28), "open", None, "large"),
    ]


def test_a_portfolio_takes_one_class(bank):
    book = "account_id,ead,pd\nM1,90000,0.01\nM2,120000,0.02\n"
    bank.put("portfolio", book)
    assert "computed = { exposure_class = \"'mortgage'\" }" in bank.refusal("portfolio")
    bank.put("portfolio", book, computed={"exposure_class": "'mortgage'"})
    assert bank.rows("portfolio", "exposure_class") == [("mortgage",), ("mortgage",)]


def test_columns_are_added_up(bank):
    ledger = (
        "account_id,date,recovery,interest,cost\n7,2023-03-31,75,25,\n7,2023-04-30,,50,\n"
        "7,2023-05-31,,,10\nTotal,,75,75,10\n"
    )
    bank.put("cashflows", ledger, columns={"recovery": ["recovery", "interest"]})
    assert [flow[2:] for flow in bank.flows()] == [
        (100, "recovery"),
        (50, "recovery"),
        (10, "cost"),
    ]
    bank.put("cashflows", ledger, columns={"amount": ["recovery", "interest"], "recovery": ""})
    bank.data["inputs"]["cashflows"]["columns"]["cost"] = ""
    assert 'row 4, column "amount = recovery + interest": no amount' in bank.refusal("cashflows")
    bank.put("cashflows", ledger, columns={"account_id": ["recovery", "interest"]})
    assert "only amounts are added up" in bank.refusal("cashflows")


def test_a_total_covers_filtered_rows_and_an_undecided_row_is_a_warning(bank):
    ledger = "account_id,date,amount,book\n7,2023-03-31,75,A\n7,2023-04-30,25,\nTotal,,100,\n"
    bank.put("cashflows", ledger, where="book = 'A'")
    findings = bank.findings("cashflows")
    assert "total_mismatch" not in findings
    assert "cashflows.csv, row 3" in findings["filter_undecided"].message


def test_parquet_is_shaped_on_this_machine_and_a_cluster_table_is_refused(bank):
    frame = pd.DataFrame({"account_id": [7, 8], "date": date(2023, 3, 31), "cents": [150, 250]})
    shaping = {"where": "account_id <> 8", "computed": {"amount": "cents / 100"}}
    bank.put("cashflows", frame.to_parquet(), "flows.parquet", **shaping)
    assert bank.flows() == [("7", date(2023, 3, 31), 1.5, "recovery")]
    bank.data["engine"] = {"name": "spark"}
    assert not is_ledger_on_cluster(bank.settings)
    bank.data["inputs"]["cashflows"] = {"table": "flows", "date_origin": "sas", **shaping}
    with pytest.raises(InputError, match=r"where, computed\.amount, date_origin cannot be applied"):
        read_cluster_ledger(None, bank.settings)


def test_a_filter_that_splits_an_account_is_a_warning(bank):
    put_tape(bank)
    assert "filter_splits_accounts" not in bank.findings("defaults")
    put_tape(bank, TAPE.replace("T3;", "T2;"))
    assert "row 4" in bank.findings("defaults")["filter_splits_accounts"].message


TOTALS = "account_id,date,a,b,type\n007,2023-03-31,100,20,pay\n007,2023-04-30,200,,wo\n"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"computed": {"amount": "a", "kind": "if(type = 'pay', 'recovery', NULL)"}}, "no kind"),
        ({"computed": {"amount": "a", "kind": "type"}, "cumulative": True}, "running totals"),
        ({"columns": {"amount": ["a", "b"]}, "cumulative": True}, "one of them is empty"),
    ],
)
def test_a_result_that_would_be_misread_is_refused(bank, source, message):
    bank.put("cashflows", TOTALS, **source)
    assert message in bank.refusal()


def test_a_filter_that_cuts_off_earlier_totals_is_a_warning(bank):
    where = "date > '2023-04-01'"
    bank.put("cashflows", TOTALS, columns={"amount": "a"}, cumulative=True, where=where)
    assert "counts whole" in bank.findings()["filter_splits_accounts"].message
