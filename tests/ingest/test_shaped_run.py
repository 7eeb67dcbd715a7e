"""Shaped inputs, from the file to realised LGD and the reconciliation."""

from datetime import date

import pytest

from tests import harness

TAPE = """\
loan,status,lent,principal_repaid,last_paid,recovered
A,Paid,900,900,2021-03-31,0
B,Charged off,2500,500,2021-04-30,400
C,Current,700,100,2021-06-30,0
D,Charged off,1300,300,2021-06-30,400
"""
SETTINGS = """\
[inputs.defaults]
path = "loans.csv"
where = "status = 'Charged off'"
columns = { account_id = "loan", default_date = "last_paid", close_date = "last_paid" }
computed = { ead = "lent - principal_repaid", outcome = "'written_off'" }

[inputs.cashflows]
path = "loans.csv"
where = "recovered > 0"
columns = { account_id = "loan", date = "last_paid", amount = "recovered" }

[workout]
discount_rate = 0
"""


@pytest.mark.slow
def test_a_loan_tape_gives_the_lgd_of_its_charged_off_loans(tmp_path):
    (tmp_path / "loans.csv").write_text(TAPE)
    (tmp_path / "lgd.toml").write_text(SETTINGS)
    result = harness.run(tmp_path / "lgd.toml", date(2021, 6, 30))
    # 1 - 400 / 2000 and 1 - 400 / 1000.
    assert sorted(harness.defaults(result)["realised_lgd"]) == pytest.approx([0.6, 0.8])
    rows = harness.table(result, "reconciliation")
    assert rows[["input_name", "treatment", "row_count", "rows_in"]].to_numpy().tolist() == [
        [name, treatment, 2, 4]
        for name in ("defaults", "cashflows")
        for treatment in ("used", "filtered_out")
    ]
