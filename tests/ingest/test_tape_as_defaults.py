from datetime import date

import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from tests.ingest.tapes import csv, sound_tape

AS_DEFAULTS = {"default_date": "date", "ead": "balance"}
HEADER = "account_id,default_date,ead,interest_rate,outcome,close_date\n"


@pytest.mark.parametrize("where", [{}, {"where": "days_past_due > 90"}])
def test_a_tape_is_refused_before_anything_else(bank, where):
    tape = sound_tape().drop(columns="interest_rate")
    bank.put("defaults", csv(tape), "tape.csv", columns=AS_DEFAULTS, **where)
    bank.data["quality"] = {"max_set_aside_share": 0.5}
    with pytest.raises(InputError) as caught:
        bank.check()
    (problem,) = caught.value.problems
    assert problem.startswith(f'tape.csv, row {22 if where else 3}, column "date"')
    assert "[inputs.snapshots]" in problem


def test_three_months_of_one_account_are_enough(bank):
    bank.put("defaults", HEADER + "".join(f"7,2023-0{m}-28,100,0.1,,\n" for m in (1, 2, 3)))
    assert "monthly loan tape" in bank.refusal("defaults")
    bank.check("defaults", as_of=date(2023, 2, 28))


def test_some_overlaps_are_no_tape(bank):
    once = [f"{i},2023-01-15,100,0.1,,\n" for i in range(200)]
    again = [f"{i},2023-0{m}-15,100,0.1,,\n" for i in range(20) for m in (2, 3)]
    later = [f"{i},2023-09-15,100,0.1,,\n" for i in range(200)]
    bank.put("defaults", HEADER + "".join(once + again + later))
    bank.check("defaults")


def test_defaults_that_close_before_the_next_are_no_tape(bank):
    rows = [f"7,2023-0{m}-01,100,0.1,cured,2023-0{m}-20\n" for m in (1, 2, 3, 4)]
    bank.put("defaults", HEADER + "".join(rows))
    bank.check("defaults")


def test_a_large_tape_is_told_from_a_sample(bank):
    months = pd.DataFrame({"date": pd.date_range("2022-01-31", periods=24, freq="ME").date})
    tape = pd.DataFrame({"account_id": range(10_000), "balance": 1.0}).merge(months, how="cross")
    bank.put("defaults", tape.to_parquet(), "tape.parquet", columns=AS_DEFAULTS)
    assert "96% of the rows" in bank.refusal("defaults")
