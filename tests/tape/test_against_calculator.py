"""Defaults from random tapes, against a plain calculator that shares no code with the pipeline."""

from datetime import date
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest

from lgd_pipeline.steps.handover import DRIVERS
from tests import harness
from tests.calculator.tape import read_tape
from tests.calculator.tapes import AS_OF, THRESHOLDS, random_tape, write_tape

WORKOUT = {"horizon_months": 24}
REWOUND = date(2023, 6, 30)
# By the source of flows: the tape's columns, and the [default] settings.
CASES = {
    "amounts": ({}, THRESHOLDS),
    "balances": ({"arrears": "months_past_due"}, {"probation_months": 1, "driver_lag_months": 2}),
    "balances_without_interest": ({"arrears": "is_default", "outcome": False}, {}),
    "ledger": ({"past_due_amount": False}, {"days_past_due": 60}),
}
MODEL = {"family": "lookup", "drivers": ["region"], "min_leaf_defaults": 1000}


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=1e-9)


def book(source, once):
    columns, rules = CASES[source]
    rows, ledger = random_tape(list(CASES).index(source), source=source, **columns)
    sections = {"default": rules, "workout": WORKOUT, "model": MODEL}
    sections["completion"] = {"rewind_months": [12]}

    def make(folder):
        harness.compute(write_tape(folder, rows, ledger, **sections), AS_OF)

    output = once(f"tape-{source}", make) / "output"
    return SimpleNamespace(
        source=source,
        rows=rows,
        sections=sections,
        result=output / str(AS_OF),
        store=output / "work" / str(AS_OF),
        expected=read_tape(rows, AS_OF, rules, ledger, drivers=["region"], **WORKOUT),
    )


@pytest.fixture(
    scope="module",
    params=[pytest.param(n, marks=[pytest.mark.slow] * (n != "amounts")) for n in CASES],
)
def case(request, once):
    return book(request.param, once)


def left_out(case, reason):
    return [default for default in case.expected.left_out if default["reason"] == reason]


def test_every_default_has_the_same_dates_exposure_and_outcome(case):
    got = pd.read_parquet(case.result / "tape_defaults.parquet")
    got = got.query("treatment != 'no_exposure'")
    is_left_out = got["treatment"] == "no_default_date"
    names = ["account_id", "default_date", "triggered_on", "ead", "outcome", "close_date"]
    for rows, expected in (
        (got[~is_left_out], case.expected.defaults),
        (got[is_left_out], left_out(case, "triggered_in_first_row")),
    ):
        assert len(expected) > 5
        assert rows[names].to_numpy().tolist() == [[d[name] for name in names] for d in expected]
    assert got["has_left_tape"].sum() > 3


def test_a_loss_without_an_exposure_is_listed(case):
    listed = pd.read_csv(case.result / "findings" / "write_offs_outside_defaults.csv", dtype=str)
    expected = {(d["account_id"], str(d["triggered_on"])) for d in left_out(case, "no_exposure")}
    assert expected
    assert expected <= set(zip(listed["account_id"], listed["date"], strict=True))


def test_every_workout_has_the_same_lgd(case):
    got, expected = harness.defaults(case.result), case.expected.workouts
    assert sum(row["parts"] > 1 for row in expected) > 10
    for column in ("account_id", "default_date", "segment", "status", "ead"):
        assert got[column].tolist() == [row[column] for row in expected]
    for ours, theirs in (("realised_lgd",) * 2, ("completed_lgd", "completed_lgd_mrr")):
        assert got[ours].tolist() == close([row[theirs] for row in expected])


def test_drivers_are_those_from_before_the_default(case):
    got = DRIVERS.read(case.store / "steps" / DRIVERS.step / DRIVERS.file_name)
    assert got["region"].tolist() == [row["drivers"]["region"] for row in case.expected.workouts]


def test_default_rates_and_the_portfolio_agree(case):
    rates = harness.table(case.result, "tape_default_rates").set_index(["segment", "year"])
    assert rates[["accounts", "defaults"]].to_dict("index") == {
        key: {"accounts": row["accounts"], "defaults": row["defaults"]}
        for key, row in case.expected.default_rates.items()
    }
    held, expected = harness.portfolio(case.result).set_index("account_id"), case.expected.portfolio
    assert held["ead"].to_dict() == {name: row["balance"] for name, row in expected.items()}
    assert held["is_defaulted"].to_dict() == {
        name: row["default_date"] is not None for name, row in expected.items()
    }


def test_the_monthly_table_rolls_forward_and_every_row_is_accounted_for(case):
    months = harness.table(case.result, "tape_months").set_index("month_end")
    found = [*case.expected.defaults, *left_out(case, "triggered_in_first_row")]
    assert months["accounts_in_default"].to_dict() == {
        day: sum(d["default_date"] <= day < (d["close_date"] or date.max) for d in found)
        for day in months.index
    }
    assert months["cures"].sum() == sum(d["outcome"] == "cured" for d in found)
    assert months["written_off"].sum() == close(sum(row["written_off"] for row in case.rows))
    rows = harness.table(case.result, "reconciliation").query("input_name == 'snapshots'")
    assert rows["row_count"].sum() == len(case.rows)


@pytest.mark.slow
def test_an_earlier_date_and_a_rewind_know_only_the_tape_until_then(once, tmp_path):
    case = book("amounts", once)
    cut_rows = [row for row in case.rows if row["date"] <= REWOUND]
    full, cut = (
        harness.compute(write_tape(tmp_path / name, rows, **case.sections), REWOUND)
        for name, rows in (("full", case.rows), ("cut", cut_rows))
    )
    harness.assert_same_loans(full, cut)
    for name in ("tape_months", "tape_default_rates", "in_default_table"):
        pd.testing.assert_frame_equal(harness.table(full, name), harness.table(cut, name))

    with duckdb.connect(case.store / "lgd.duckdb", read_only=True) as con:
        rewound = con.sql(
            "select account_id, default_date, status, realised_lgd from workouts "
            "join realised_lgd using (workout_id) where rewind_months = 12 order by 1, 2"
        ).fetchall()
    # A rewind does know that an account which lacks that month's row has not left for good.
    in_a_gap = [
        name
        for name, account in case.expected.accounts.items()
        if REWOUND in account.months and account.months[REWOUND].is_missing
    ]
    rewound = [row for row in rewound if row[0] not in in_a_gap]
    then = harness.defaults(cut).query("account_id not in @in_a_gap")
    assert [list(row[:3]) for row in rewound] == (
        then[["account_id", "default_date", "status"]].to_numpy().tolist()
    )
    assert [row[3] for row in rewound] == close(then["realised_lgd"].tolist())
    cured_since = harness.defaults(case.result).merge(then, on=["account_id", "default_date"])
    assert len(cured_since.query("status_x == 'cured' and status_y == 'open'")) > 3
