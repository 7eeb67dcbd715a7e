"""The tape's rules on cases small enough to work out on paper, and on a real tape."""

import csv
import gzip
from collections import Counter
from datetime import date
from statistics import fmean

import pytest

from tests.calculator.dates import anniversary
from tests.calculator.tape import read_tape

# A month without a row.
GAP = ...


def month(number):
    """Month 1 is January 2021."""
    return anniversary(date(2020, 12, 31), number)


def account(balance, account_id="A", **columns):
    """Rows from month 1 on. A column is a list by month, or a dict of the months that are not 0."""
    rows = []
    for number, value in enumerate(balance, start=1):
        row = {"account_id": account_id, "date": month(number), "balance": value}
        for name, values in columns.items():
            empty = None if name == "outcome" else 0
            row[name] = values.get(number, empty) if type(values) is dict else values[number - 1]
        if value is not GAP:
            rows.append(row)
    return rows


def late(*months):
    return dict.fromkeys(months, 91)


def run(rows, settings=None, ledger=None, *, months=None, as_of="2030-12-31", **options):
    """Undiscounted, beside an account that never defaults and lasts `months`."""
    months = months or max(n for n in range(1, 60) if month(n) in {row["date"] for row in rows})
    steady = account([1] * months, "steady", written_off={})
    return read_tape(rows + steady, as_of, settings, ledger, **{"discount_rate": 0} | options)


def spells(tape):
    number = {month(n): n for n in range(60)}
    return [
        (number[d["default_date"]], d["ead"], d["outcome"], number.get(d["close_date"]))
        for d in tape.defaults
    ]


def lgds(tape):
    return [round(row["realised_lgd"], 9) for row in tape.workouts]


def test_1_later_rows_are_cut_first():
    rows = account([100, 100, 100, 0], days_past_due=late(2, 3), paid={4: 100})
    assert spells(run(rows)) == [(2, 100, "repaid", 4)]
    assert spells(run(rows + rows[-1:], as_of=month(3))) == [(2, 100, "open", None)]


def test_1_two_rows_in_a_month_are_a_fault():
    rows = account([100], days_past_due={})
    with pytest.raises(ValueError, match="two rows for A in 2021-01"):
        run([*rows, rows[0] | {"date": "2021-01-05"}])


@pytest.mark.parametrize(
    ("state", "defaults"),
    [
        ({"days_past_due": 90}, 0),
        ({"days_past_due": 91}, 1),
        ({"months_past_due": 2}, 0),
        ({"months_past_due": 3}, 1),
        ({"days_past_due": 91, "past_due_amount": 100, "balance": 5_000}, 0),
        ({"days_past_due": 91, "past_due_amount": 200}, 0),
        ({"days_past_due": 91, "past_due_amount": 201}, 1),
        ({"days_past_due": 91, "past_due_amount": ""}, 1),
        ({"is_default": "true", "past_due_amount": 0}, 1),
        ({"is_default": "false"}, 0),
        ({"is_unlikely_to_pay": 1}, 1),
        ({"written_off": 0.01}, 1),
        ({"written_off": -5}, 0),
    ],
)
def test_2_triggers(state, defaults):
    first, second = account([20_000, 20_000])
    tape = run([first, second | state], {"min_past_due_amount": 100, "min_past_due_share": 0.01})
    assert len(tape.defaults) == defaults


def test_3_a_write_off_dates_the_default_at_the_previous_row():
    tape = run(account([120, 100, GAP, 0], paid={2: 20, 4: 30}, written_off={4: 70}))
    assert (spells(tape), lgds(tape)) == ([(2, 100, "written_off", 4)], [0.7])


def test_3_so_does_a_zero_balance():
    tape = run(account([100, 0], days_past_due=late(2), paid={2: 100}))
    assert (spells(tape), lgds(tape)) == ([(1, 100, "repaid", 2)], [0])


def test_3_a_default_without_exposure_is_left_out():
    tape = run(account([0, 0], written_off={2: 50}))
    assert (tape.defaults, [d["reason"] for d in tape.left_out]) == ([], ["no_exposure"])


def test_4_an_earlier_write_off_or_the_outcome_names_the_closing():
    columns = {"days_past_due": late(2, 3), "written_off": {3: 40}}
    assert spells(run(account([100, 100, 60, 0], **columns))) == [(2, 100, "written_off", 4)]
    sold = account([100, 100, 60, 0], outcome={4: "sold"}, **columns)
    assert spells(run(sold)) == [(2, 100, "sold", 4)]


def test_4_a_closed_account_defaults_again_only_with_a_new_balance():
    rows = account(
        [100, 100, 0, 0, 50, 50],
        days_past_due=late(2, 3, 4, 6),
        paid={3: 100},
        drawn={5: 50},
    )
    tape = run(rows)
    assert spells(tape) == [(2, 100, "repaid", 3), (6, 50, "open", None)]
    assert lgds(tape) == [0, 1]
    assert lgds(run(rows, count_after_reuse=True)) == [0.5, 1]


@pytest.mark.parametrize(
    ("columns", "ending"),
    [
        ({"days_past_due": late(2)}, ("cured", 6, 95)),
        ({"days_past_due": late(2, 6)}, ("cured", 10, 91)),
        ({"is_default": {2: 1}}, ("cured", 3, 98)),
        ({"days_past_due": late(2, 3), "written_off": {3: 1}}, ("open", None, None)),
    ],
)
def test_5_cure(columns, ending):
    tape = run(account(range(100, 90, -1), **columns))
    assert [(*spell[2:], tape.defaults[0]["cure_balance"]) for spell in spells(tape)] == [ending]


def test_6_amounts_count_from_the_month_after_default_and_after_a_write_off():
    rows = account(
        [110, 100, 105, 0, 0],
        days_past_due=late(2, 3),
        paid={2: 10, 4: 40, 5: 10},
        costs={3: 2},
        drawn={3: 5},
        written_off={4: 65},
    )
    assert lgds(run(rows)) == [0.57]


def test_6_flows_are_discounted_from_the_month_end():
    rows = account([100] * 13 + [0], is_default=[0] + [1] * 13, paid={14: 100})
    assert lgds(run(rows, discount_rate=0.25)) == [0.2]


@pytest.mark.parametrize(("again", "expected"), [(11, [0.8]), (12, [0, 1])])
def test_6_a_re_default_s_own_month_counts_only_if_it_is_merged(again, expected):
    # Cured in month 3, so the ninth anniversary is month 12.
    rows = account([100] * (again - 1) + [80], is_default={2: 1, again: 1}, paid={again: 20})
    assert lgds(run(rows)) == expected


def test_6_a_ledger_replaces_the_amounts():
    rows = account([100, 100, 70], days_past_due=late(2, 3), paid={3: 99})
    ledger = [
        {"account_id": "A", "date": day, "amount": amount}
        for day, amount in (("2021-02-10", 1), ("2021-02-28", 2), ("2021-03-01", 30))
    ]
    assert lgds(run(rows, ledger=ledger)) == [0.7]


def test_6_months_without_cash_are_observed():
    tape = run(account([100] * 7, days_past_due=late(2), paid={3: 1}))
    assert [row["status"] for row in tape.workouts] == ["cured"]


def test_7_flows_from_balances():
    columns = {"days_past_due": late(2, 3, 4), "written_off": {5: 60}}
    tape = run(account([100, 100, 81, 92, 0], interest_charged={3: 1, 4: 1}, **columns))
    flows = [(flow["kind"], flow["amount"]) for flow in tape.flows]
    assert flows == [("recovery", 20), ("drawing", 10), ("recovery", 32)]
    assert lgds(tape) == [0.58]
    assert lgds(run(account([100, 100, 81, 92, 0], **columns))) == [0.6]


def test_7_balances_need_write_offs():
    with pytest.raises(ValueError, match="need written_off"):
        read_tape(account([100, 0], days_past_due={}), month(2))


def test_8_a_default_in_the_first_row_is_left_out_and_a_later_one_used():
    tape = run(account([100, 90, 80, 70], is_default={1: 1, 4: 1}))
    assert [d["reason"] for d in tape.left_out] == ["triggered_in_first_row"]
    assert spells(tape) == [(4, 70, "open", None)]


def test_9_the_state_is_carried_over_a_gap():
    tape = run(account([100, 100, GAP, 90, 80, 70, GAP, 50], days_past_due=late(2)))
    assert (spells(tape), tape.defaults[0]["cure_balance"]) == ([(2, 100, "cured", 7)], 70)
    balances = [tape.balance("A", month(2), j) for j in range(8)]
    assert balances == [100, 100, 90, 80, 70, 70, 50, None]


@pytest.mark.parametrize(
    ("stated", "outcome", "is_flagged"), [(None, "written_off", True), ("sold", "sold", False)]
)
def test_9_an_account_that_leaves_has_not_repaid(stated, outcome, is_flagged):
    tape = run(account([100, 100, 80], days_past_due=late(2, 3), outcome={3: stated}), months=4)
    assert (spells(tape), lgds(tape)) == ([(2, 100, outcome, 3)], [0.8])
    assert tape.workouts[0]["is_flagged"] is is_flagged


def test_9_a_missing_file_is_refused():
    with pytest.raises(ValueError, match="2021-02 is missing"):
        read_tape(account([100, GAP, 100], days_past_due={}, paid={}), month(3))


@pytest.mark.parametrize(("lag", "score"), [(0, 5), (1, 4), (2, 2), (12, 1)])
def test_10_drivers_are_lagged_but_not_rate_and_segment(lag, score):
    rows = account(
        [100, 100, GAP, 100, 100, 100],
        days_past_due=late(5, 6),
        score=range(1, 7),
        segment="abcdef",
        interest_rate={5: 0.1},
    )
    (default,) = run(rows, {"driver_lag_months": lag}, drivers=["score"]).defaults
    assert default["drivers"] == {"score": score}
    assert (default["segment"], default["interest_rate"]) == ("e", 0.1)


def test_11_default_rates():
    rows = [
        # Dated back to December, but triggered in 2022.
        *account([100] * 12 + [0], "A", written_off={13: 100}, segment="x" * 12 + "y"),
        *account([100] * 30, "B", is_default={25: 1}, segment="x" * 30),
        *account([100] * 11 + [GAP] + [100] * 18, "no December", segment="x" * 30),
        *account([100] * 30, "in default", is_default={12: 1, 20: 1}, segment="x" * 30),
        *account([0] * 12 + [100] * 18, "unused", is_default={20: 1}, segment="x" * 30),
    ]
    assert run(rows).default_rates == {
        ("all", 2022): {"accounts": 1, "defaults": 0, "rate": 0},
        ("x", 2022): {"accounts": 2, "defaults": 1, "rate": 0.5},
    }


def test_11_portfolio():
    rows = [
        *account([100] * 5, "merged", is_default={2: 1, 5: 1}),
        *account([100] * 5, "cured", is_default={2: 1}),
        *account([100] * 5, "always", is_default=[1] * 5),
        *account([100] * 4 + [0], "repaid"),
        *account([100] * 4, "gone"),
    ]
    dates = {name: row["default_date"] for name, row in run(rows).portfolio.items()}
    assert dates == {"merged": month(2), "cured": None, "always": month(1), "steady": None}


def test_monthly_panel():
    rows = [
        *account(
            [1000, 1000, 1000, 1000, 700, 500],
            "P1",
            days_past_due=[0, 31, 62, 92, 123, 153],
            paid={5: 300, 6: 200},
        ),
        *account(range(800, 200, -100), "P2", days_past_due={}, paid=[100] * 6),
    ]
    rows = [row | {"date": f"{row['date']:%Y-%m}"} for row in rows]
    tape = read_tape(rows, "2021-06-30", discount_rate=0)
    assert [row["account_id"] for row in tape.workouts] == ["P1"]
    assert (spells(tape), lgds(tape)) == ([(4, 1000, "open", None)], [0.5])


def test_ally_tape(third_party):
    path = third_party / "ally-tape-2017" / "tape.csv.gz"
    if not path.exists():
        pytest.skip("the Ally tape is absent")
    with gzip.open(path, "rt", newline="") as file:
        rows = list(csv.DictReader(file))
    tape = read_tape(rows, "2020-12-31", horizon_months=36, method="runoff")
    assert (len(tape.defaults), len(tape.workouts)) == (384, 351)
    statuses = Counter(row["status"] for row in tape.workouts)
    assert statuses == {"cured": 196, "written_off": 90, "repaid": 48, "open": 17}
    assert sum(row["ead"] for row in tape.workouts) == pytest.approx(2_924_267.02, abs=0.005)
    realised = fmean(row["realised_lgd"] for row in tape.workouts)
    assert (realised, tape.lra) == pytest.approx((0.204564281, 0.189205183), abs=1e-8)
