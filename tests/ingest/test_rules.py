import csv
from datetime import date

import duckdb
import pytest
import sqlglot

from lgd_pipeline.ingest.checks.ledger import check_ledger
from lgd_pipeline.settings.quality import QualitySettings
from tests.ingest.bank import AS_OF, CASHFLOWS, DEFAULTS

PORTFOLIO = (
    "account_id,ead,pd,exposure_class,snapshot_date,default_date\n1,5,0.1,qrre,2024-06-30,\n"
)


def faults(checked):
    """Without the note on the one reversal that the bank's ledger always has."""
    return [each for each in checked.evidence.findings if each.code != "negative_amounts"]


@pytest.mark.parametrize(
    ("name", "row", "code"),
    [
        ("defaults", ",2023-01-31,5,0.1,,", "missing_account"),
        ("defaults", "9,,5,0.1,,", "missing_default_date"),
        ("defaults", "9,2023-01-31,,0.1,,", "missing_ead"),
        ("defaults", "9,2023-01-31,lots,0.1,,", "unreadable_ead"),
        ("defaults", "9,2023-01-31,0,0.1,,", "ead_not_positive"),
        ("defaults", "9,2023-01-31,5,,,", "missing_interest_rate"),
        ("defaults", "9,2023-01-31,5,0.1,gone,2023-05-31", "unknown_outcome"),
        ("defaults", "9,2023-01-31,5,0.1,sold,2022-05-31", "close_before_default"),
        ("defaults", "9,2023-01-31,5,0.1,,2023-05-31", "close_without_outcome"),
        ("defaults", "9,2023-01-31,5,0.1,sold,", "outcome_without_close"),
        ("cashflows", ",2023-01-31,5,cost", "flow_missing_account"),
        ("cashflows", "7,,5,cost", "missing_date"),
        ("cashflows", "7,2023-01-31,,cost", "missing_amount"),
        ("cashflows", "7,2023-01-31,inf,cost", "unreadable_amount"),
        ("cashflows", "7,2023-01-31,5,fee", "unknown_kind"),
    ],
)
def test_a_bad_row_is_refused_or_set_aside(bank, name, row, code):
    text = {"defaults": DEFAULTS, "cashflows": CASHFLOWS}[name] + row + "\n"
    number = text.count("\n")
    bank.put(name, text)
    assert bank.refusal(name).startswith(f"{name}.csv, row {number}")
    bank.data["quality"] = {"max_set_aside_share": 0.4}
    checked = bank.check(name)
    assert [(f.code, f.count, f.check) for f in faults(checked)] == [(code, 1, "input_quality")]
    assert checked.evidence.rows[code][["file", "row"]].values.tolist() == [[f"{name}.csv", number]]
    flags = [flag for (flag,) in bank.select(checked.queries[name], "is_set_aside")]
    assert flags == [False] * (number - 2) + [True]


def test_all_faults_are_listed_at_once_and_in_a_file(bank):
    bank.put("defaults", DEFAULTS + "".join(f"={i},2023-01-31,-1,0.1,,\n" for i in range(8)))
    bank.put("cashflows", CASHFLOWS + "7,2023-01-31,5,fee\n")
    refusal = bank.refusal()
    assert 'and 3 more, column "ead": zero or negative' in refusal
    assert 'cashflows.csv, row 5 ("fee")' in refusal
    file = bank.folder / "output" / "input-faults" / "2024-06-30.csv"
    assert str(file) in refusal
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert [int(row["row"]) for row in rows] == [5, *range(4, 12)]
    assert rows[1]["account_id"] == "'=0"
    bank.put("defaults", DEFAULTS)
    bank.put("cashflows", CASHFLOWS)
    bank.check()
    assert not file.exists()


def test_the_problems_of_every_input_come_together(bank):
    bank.put("defaults", DEFAULTS.replace("25000", "lots"))
    bank.put("cashflows", "account_id,date\n1,2023-01-31\n")
    bank.data["inputs"]["portfolio"] = {"path": "absent.csv"}
    refusal = bank.refusal()
    for part in ('"lots"', 'no column "amount"', "absent.csv: no such file"):
        assert part in refusal


def test_setting_aside_takes_the_whole_account_and_flags_others(bank):
    bank.put("defaults", DEFAULTS + "7,2023-09-30,-3,0.1,,\n8,2023-09-30,10,0.1,,\n")
    bank.put("cashflows", CASHFLOWS + "007,2023-05-31,5,fee\n")
    bank.data["quality"] = {"max_set_aside_share": 0.49}
    assert "2 of 4 rows of defaults (50.00%)" in bank.refusal()
    bank.data["quality"] = {"max_set_aside_share": 0.5}
    checked = bank.check()
    assert bank.select(checked.queries["defaults"], "is_set_aside, is_flagged") == [
        (False, True),
        (True, False),
        (True, False),
        (False, False),
    ]
    assert checked.set_aside_defaults == {"all": 2}
    assert checked.totals == {"defaults": (4, 26007.5), "cashflows": (4, 1235786.25)}
    amounts = {finding.code: finding.amount for finding in faults(checked)}
    assert amounts == {"unknown_kind": 5, "ead_not_positive": -3, "same_account": 25000}


def test_rows_after_the_reporting_date_change_nothing(bank):
    bank.put("portfolio", PORTFOLIO)
    cut = bank.check().evidence.findings
    later = DEFAULTS.replace("0.08,,", "0.08,gone,2024-08-01") + "7,2024-07-01,lots,12,,\n" * 2
    bank.put("defaults", later)
    bank.put("cashflows", CASHFLOWS + "7,2024-07-01,,fee\n" + "7,2024-07-01,5,cost\n" * 2)
    bank.put("portfolio", PORTFOLIO + "1,-5,7,qrre,2024-07-31,\n")
    checked = bank.check()
    assert checked.evidence.findings == cut
    assert faults(checked) == []
    assert bank.select(checked.queries["cashflows"], "is_set_aside") == [(False,)] * 6


def test_duplicate_defaults_and_blank_segments(bank):
    bank.put("defaults", DEFAULTS + "7,2023-02-15,1,0.1,,\n")
    assert 'row 3 ("7"), row 4 ("7"), column "account_id"' in bank.refusal("defaults")
    text = "account_id,default_date,ead,interest_rate,segment\n1,2023-01-31,5,0.1,NA\n"
    bank.put("defaults", text)
    assert 'row 2, column "segment": empty' in bank.refusal("defaults")
    bank.put("defaults", text + "2,2023-01-31,5,0.1,n a\n", values={"segment": {"NA": "NA"}})
    assert bank.rows("defaults", "segment") == [("NA",), ("n a",)]
    assert "similar_segments" in bank.findings("defaults")


def test_identical_payments_are_kept(bank):
    bank.put("cashflows", CASHFLOWS + "7,2023-05-31,5,cost\n" * 2)
    finding = bank.findings()["identical_rows"]
    assert (finding.severity, finding.count, finding.amount, len(bank.flows())) == ("info", 1, 5, 5)
    bank.put("cashflows", CASHFLOWS + "7,2023-05-31,5,cost\n" * 12)
    assert bank.findings()["identical_rows"].severity == "warning"
    assert bank.select(bank.check().queries["defaults"], "is_flagged") == [(False,), (True,)]


def test_duplicate_transactions(bank):
    rows = ["5,a", "5,b", "6,c", "6,c", "7,d", "8,d"]
    text = "account_id,date,amount,transaction_id\n" + "".join(f"7,2023-05-31,{r}\n" for r in rows)
    bank.put("cashflows", text)
    assert "more than once" in bank.refusal("cashflows")
    bank.data["quality"] = {"max_set_aside_share": 0.5}
    assert bank.rows("cashflows", "is_set_aside") == [(False,)] * 3 + [(True,)] * 3


def test_a_repeat_counts_only_from_the_date_of_its_second_copy(bank):
    rows = ["7,2024-01-05,1,t1", "7,2024-07-05,2,t1", "7,2024-07-06,3,", "7,2024-07-06,3,"]
    bank.put("cashflows", "\n".join(["account_id,date,amount,transaction_id", *rows]))
    assert "identical_rows" not in bank.findings()
    bank.data["quality"] = {"max_set_aside_share": 0.9}
    july = bank.check(as_of=date(2024, 7, 31)).evidence.findings
    counts = {finding.code: finding.count for finding in july}
    assert (counts["duplicate_transaction_id"], counts["identical_rows"]) == (2, 1)


def test_overlapping_extracts(bank):
    def extract(accounts):
        return "account_id,date,amount\n" + "".join(f"{i},2023-05-31,2\n" for i in accounts)

    bank.write("flows/1.csv", extract(range(12_000)))
    bank.write("flows/2.csv", extract(range(1_000, 13_000)))
    bank.data["inputs"]["cashflows"] = {"path": "flows"}
    assert bank.refusal("cashflows").startswith("flows/2.csv, row 2")
    bank.data["quality"] = {"max_set_aside_share": 0.5}
    checked = bank.check("cashflows")
    (finding,) = checked.evidence.findings
    assert (finding.code, finding.count, finding.amount) == ("overlapping_extracts", 11_000, 22_000)
    assert "first 10,000" in finding.message
    assert len(checked.evidence.rows[finding.code]) == 10_000
    used = f"SELECT count(*) FROM ({checked.queries['cashflows']}) WHERE NOT is_set_aside"
    assert duckdb.connect().execute(used).fetchall() == [(13_000,)]
    bank.data["quality"] = {"allow_repeats_across_files": True}
    assert bank.findings("cashflows")["identical_rows"].count == 11_000


def test_the_ledger_rules_mean_the_same_in_spark_sql():
    con = duckdb.connect()
    con.execute(
        "CREATE TABLE ledger AS FROM (VALUES "
        "(1, 'a', DATE '2023-01-31', 5e0, 'cost', NULL), (2, 'a', '2023-01-31', 5, 'cost', NULL), "
        "(3, 'a', '2023-01-31', 'nan'::DOUBLE, 'cost', NULL), "
        "(4, 'a', '2023-01-31', -1, NULL, NULL), "
        "(5, 'b', '2023-01-31', 1, 'cost', 't'), (6, 'b', '2023-01-31', 1, 'cost', 't')"
        ") AS t(row_id, account_id, date, amount, kind, transaction_id)"
    )

    con.execute("CREATE MACRO xxhash64(a) AS hash(a), (a, b, c, d) AS hash(a, b, c, d)")

    def run(sql):
        assert not any(word in sql for word in ("::", "EXCLUDE", "QUALIFY", "//", '"', "VARCHAR"))
        return con.sql(sqlglot.transpile(sql, read="spark", write="duckdb")[0]).to_arrow_table()

    found = check_ledger(run, "SELECT * FROM ledger", AS_OF, QualitySettings(), engine="spark")
    codes = [fault.rule.code for fault in found.faults]
    assert codes == ["infinite_amount", "unknown_kind", "duplicate_transaction_id"]
    assert (found.total_amount, found.identical.count) == (11, 1)
    faulty = run(f"SELECT row_id FROM ledger WHERE {found.is_faulty} ORDER BY row_id")
    assert faulty["row_id"].to_pylist() == [3, 4, 6]


def test_reference_rates_must_reach_back_to_each_default(bank):
    bank.data["workout"] = {"discount_rate": "reference"}
    assert "Add [inputs.reference_rates]" in bank.refusal()
    bank.put("reference_rates", "date,rate\n2023-01-01,\n2023-02-01,0.05\n")
    assert 'row 2 ("2023-01-31"), column "default_date": no reference rate' in bank.refusal()
    bank.put("reference_rates", "date,rate\n2023-01-31,0.05\n2024-07-01,0.06\n")
    assert bank.select(bank.check().queries["reference_rates"], "rate") == [(0.05,)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,5,,qrre,2024-06-30,", '"pd": empty'),
        ("2,5,2.5,qrre,2024-06-30,", 'units = { pd = "percent" }'),
        ("2,5,1,qrre,2024-06-30,2024-07-05", "a PD of 1"),
        ("1,5,0.1,qrre,2024-06-30,", "in the snapshot twice"),
        ("2,-5,0.1,qrre,2024-06-30,", '"ead": negative'),
        ("2,5,0.1,boats,2024-06-30,", "an unknown word"),
        ("2,5,0.1,qrre,,", '"snapshot_date": empty'),
        ("\n".join(f"x{i},5,0.6,qrre,2024-06-30," for i in range(20)), "most performing"),
    ],
    ids=range(8),
)
def test_portfolio_rows_are_never_set_aside(bank, row, cause):
    bank.data["quality"] = {"max_set_aside_share": 0.99}
    bank.put("portfolio", PORTFOLIO + row + "\n")
    assert cause in bank.refusal("portfolio")


def test_the_latest_snapshot_is_used(bank):
    rows = "1,6,1,qrre,2024-03-31,2024-01-31\n2,7,,Other Retail,2024-03-31,2024-01-31\n"
    bank.put("portfolio", PORTFOLIO + rows + "1,8,0.1,qrre,2023-12-31,\n")
    checked = bank.check("portfolio", date(2024, 5, 31))
    assert bank.select(checked.queries["portfolio"], "ead, exposure_class, segment") == [
        (6, "qrre", "all"),
        (7, "other_retail", "all"),
    ]
    counts = {finding.code: finding.count for finding in checked.evidence.findings}
    assert counts == {"stale_snapshot": 2, "earlier_snapshots": 1}
    checked = bank.check("portfolio", date(2023, 11, 30))
    assert (checked.queries, len(checked.evidence.not_assessed)) == ({}, 1)


def test_flags_and_collateral(bank):
    text = "account_id,ead,pd,exposure_class,is_revolver,collateral_type\n"
    bank.put(
        "portfolio", text + "1,5,0.1,qrre,Yes,None\n2,5,0.1,qrre,0,Other physical\n3,5,0.1,qrre,,\n"
    )
    assert bank.rows("portfolio", "is_revolver, collateral_type") == [
        (True, None),
        (False, "other_physical"),
        (None, None),
    ]
    bank.put("portfolio", text + "1,5,0.1,qrre,maybe,\n")
    assert "neither true nor false" in bank.refusal("portfolio")


def test_yearly_tables(bank):
    bank.put("indirect_costs", "year,costs,npl_opening\n2023.0,5,100\n2024,6,100\n")
    assert bank.rows("indirect_costs", "year, segment, share") == [(2023, None, 1)]
    bank.put("indirect_costs", "year,costs,npl_opening\n2023,5,0\n2023,6,100\n")
    refusal = bank.refusal("indirect_costs")
    assert "appears twice" in refusal and "zero or negative" in refusal
    bank.put("default_rates", "year,default_rate\n2023,2.5\n")
    assert 'units = { default_rate = "percent" }' in bank.refusal("default_rates")


def test_macro_values_are_dated_at_the_end_of_their_period(bank):
    bank.write("q.csv", "date,GDP,junk\n2024-01-01,1.5,x\n2024-04-01,2.5,y\n2024-07-01,3,z\n")
    bank.write("y.csv", "date,house\n2021,7\n2023,8\n2024,9\n2020,6\n")
    bank.data["inputs"]["macro"] = [{"path": "q.csv", "columns": {"g": "GDP"}}, {"path": "y.csv"}]
    bank.data["downturn"] = {"factors": {"g": "low", "house": "low"}}
    assert bank.rows("macro", "factor, date, value, period_months") == [
        ("g", date(2024, 3, 31), 1.5, 3),
        ("g", date(2024, 6, 30), 2.5, 3),
        ("house", date(2021, 12, 31), 7, 12),
        ("house", date(2023, 12, 31), 8, 12),
        ("house", date(2020, 12, 31), 6, 12),
    ]
    assert bank.findings("macro")["macro_gaps"].count == 1
    bank.write("y.csv", "date,house\n2023-01-01,7\n2023-01-02,8\n2023-02-01,9\n")
    assert "several values for the period" in bank.refusal("macro")
    bank.data["downturn"]["factors"]["oil"] = "low"
    assert 'factor "oil" is not there' in bank.refusal("macro")


@pytest.mark.parametrize("pd_given", ["1", ""])
def test_a_portfolio_taken_after_the_reporting_date_is_refused_for_that(bank, pd_given):
    header = "account_id,ead,pd,exposure_class,default_date\n"
    bank.put("portfolio", f"{header}1,5,0.1,qrre,\n2,5,{pd_given},qrre,2024-09-30\n")
    refusal = bank.refusal("portfolio")
    assert "after the reporting date" in refusal
    assert "was taken later" in refusal
    assert "no default_date" not in refusal


def test_a_current_elbe_in_percent_is_refused(bank):
    bank.put("portfolio", "account_id,ead,pd,exposure_class,current_elbe\n1,5,0.1,qrre,45\n")
    assert 'current_elbe = "percent"' in bank.refusal("portfolio")
