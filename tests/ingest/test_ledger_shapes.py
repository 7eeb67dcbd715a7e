"""Totals to date, rows that are not cash, and ledgers of other accounts."""

from datetime import date

import pytest

HEAD = "account_id,date,amount,kind\n"
TWO_DEFAULTS = """\
account_id,default_date,ead,interest_rate,outcome,close_date
A,2021-01-31,1000,0,cured,2021-06-30
A,2023-01-31,1000,0,,
B,2021-01-31,1000,0,written_off,2021-05-31
"""


def totals(bank, rows, head=HEAD, **source):
    bank.put("defaults", TWO_DEFAULTS)
    bank.put("cashflows", head + rows.replace(" ", "\n") + "\n", cumulative=True, **source)


def amounts(checked, bank):
    return [amount for (amount,) in bank.select(checked.queries["cashflows"], "amount")]


def codes(checked):
    return {f.code for f in checked.evidence.findings if f.severity == "warning"}


def test_totals_become_flows_across_files_by_kind_and_restart_with_a_default(bank):
    totals(bank, "")
    bank.data["inputs"]["cashflows"]["path"] = "flows"
    bank.write("flows/1.csv", HEAD + "A,2021-04-30,250,\nA,2021-04-30,30,cost\nA,2023-02-28,40,\n")
    bank.write("flows/2.csv", HEAD + "A,2021-02-28,100,\nA,2021-02-28,10,cost\nB,2021-03-31,7,\n")
    checked = bank.check()
    assert amounts(checked, bank) == [150, 20, 40, 100, 10, 7]
    assert (checked.totals["cashflows"], codes(checked)) == ((6, 327), set())


def test_wide_totals_count_from_each_default_and_a_gap_or_a_fall_is_a_warning(bank):
    rows = "A,2021-01-31,50,,120,120 A,2023-01-31,300,290,290, B,2021-01-31,0,200,200,200"
    totals(bank, rows, "account_id,default_date,M1,M2,M3,M4\n", layout="wide")
    checked = bank.check()
    assert bank.select(checked.queries["cashflows"], "date, amount") == [
        (date(2021, 2, 28), 50),
        (date(2021, 4, 30), 70),
        (date(2023, 2, 28), 300),
        (date(2023, 3, 31), -10),
        (date(2021, 3, 31), 200),
        # The month of the closure shows that the ledger reaches it.
        (date(2021, 5, 31), 0),
    ]
    assert codes(checked) == {"total_gap", "total_reversal"}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("B,2021-02-28,100, B,2021-02-28,150,", 'row 3 ("2021-02-28"), column "date": a second'),
        ("A,2021-02-28,100, A,2023-02-28,150,", 'row 3 ("150.0"), column "amount": the first'),
        ("B,2021-02-28,100, B,2021-03-31,0,", 'row 3 ("0.0"), column "amount": the total'),
        ("B,2020-12-31,9, B,2021-02-28,20, A,2020-12-31,9, A,2021-02-28,5,", "row 3 ("),
    ],
)
def test_an_ambiguous_total_is_refused_and_never_set_aside(bank, rows, fault):
    totals(bank, rows)
    bank.data["quality"] = {"max_set_aside_share": 0.9}
    assert f"cashflows.csv, {fault}" in bank.refusal()


def test_a_total_carries_on_into_a_first_default_or_by_a_row_on_the_default_date(bank):
    totals(bank, "A,2020-12-31,60, A,2021-02-28,100, A,2023-01-31,100, A,2023-02-28,150,")
    assert amounts(bank.check(), bank) == [60, 40, 0, 50]


def test_totals_that_cannot_be_told_apart_are_refused(bank):
    words = {"kind": {"principal": "recovery"}}
    totals(bank, "B,2021-02-28,5,principal B,2021-03-31,9,recovery", values=words)
    assert '"principal" and "recovery" are all read as recovery' in bank.refusal()
    totals(bank, "B,2021-02-28,5", "account_id,date,amount\n", signs="inflow_positive")
    assert "nets recoveries and costs" in bank.refusal()


def test_ignored_rows_are_counted_but_meet_no_rule_and_flag_nothing(bank):
    rows = HEAD + "7,2023-03-31,100,recovery\n7,,,wo\n" + "7,2023-04-30,-5,wo\n" * 12
    bank.put("cashflows", rows, values={"kind": {"wo": "ignore"}})
    checked = bank.check()
    assert (checked.totals["cashflows"], codes(checked)) == ((14, 40), set())
    assert bank.select(checked.queries["defaults"], "is_flagged") == [(False,)] * 2
    bank.put("cashflows", HEAD + "7,2023-03-31,100,ignore\n")
    assert 'is of kind "ignore"' in bank.refusal()


def test_a_kind_mapped_to_empty_is_a_warning_only_among_other_kinds(bank):
    rows = HEAD + "7,2023-03-31,100,wo\n"
    bank.put("cashflows", rows, values={"kind": {"wo": ""}})
    assert "kind_mapped_to_empty" not in bank.findings("cashflows")
    bank.write("cashflows.csv", rows + "7,2023-04-30,5,cost\n")
    assert 'map them to "ignore"' in bank.findings("cashflows")["kind_mapped_to_empty"].message


def accounts(bank, defaulted, paying):
    rows = "".join(f"{account},2023-01-31,1000,0\n" for account in defaulted)
    bank.put("defaults", "account_id,default_date,ead,interest_rate\n" + rows)
    bank.put("cashflows", HEAD + "".join(f"{account},2023-03-31,1,\n" for account in paying))


@pytest.mark.parametrize(
    ("defaulted", "paying"),
    [
        (["70001"], ["70001.0"]),
        (["007", "008", "100"], ["7", "8", "100"]),
        (["ab-1"], ["AB1"]),
        (["1", "2"], ["LN-002"]),
    ],
)
def test_a_ledger_of_other_accounts_is_refused_with_a_near_match(bank, defaulted, paying):
    accounts(bank, defaulted, paying)
    ours = "2" if paying == ["LN-002"] else defaulted[0]
    refusal = bank.refusal()
    assert 'cashflows.csv, row 2, column "account_id"' in refusal
    assert f'The ledger has "{paying[0]}" where the defaults have "{ours}"' in refusal


@pytest.mark.parametrize(
    ("defaulted", "paying"),
    [(range(200), [3]), (range(5), range(500))],
)
def test_a_thin_ledger_and_a_full_one_pass(bank, defaulted, paying):
    accounts(bank, defaulted, paying)
    bank.check()


def test_zeros_that_pad_wide_totals_can_be_read_as_empty(bank):
    padding = {"amount": {"0": ""}}
    totals(bank, "B,50,80,0", "account_id,M1,M2,M3\n", layout="wide", values=padding)
    assert amounts(bank.check(), bank) == [50, 30]
