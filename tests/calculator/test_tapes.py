"""The random tapes hold the awkward cases they are meant to."""

import tomllib
from collections import Counter
from itertools import pairwise

import pytest

from tests.calculator.dates import anniversary
from tests.calculator.ledgers import read_csv
from tests.calculator.tape import read_tape
from tests.calculator.tapes import (
    ARREARS,
    AS_OF,
    DRIVERS,
    SOURCES,
    THRESHOLDS,
    random_tape,
    write_tape,
)


def cases(tape):
    """Whether each kind of case holds, for every place where it might."""
    for default in tape.left_out:
        yield default["reason"], True
    for default in tape.defaults:
        months = tape.accounts[default["account_id"]].months
        start, trigger = months[default["default_date"]], months[default["triggered_on"]]
        close = months.get(default["close_date"])
        inside = [month for month in months.values() if month.default is default]
        yield default["outcome"], True
        yield "vanishes", default["is_flagged"]
        yield "used again", default["reused_on"] is not None
        yield "written off from performing", trigger.written_off > 0
        yield "repaid in the trigger month", trigger.balance <= 0 and not trigger.written_off
        yield "partial write-off", any(month.written_off > 0 for month in inside)
        yield "relapse", any(b.is_triggered and not a.is_triggered for a, b in pairwise(inside))
        yield "gap before the default", months[anniversary(trigger.day, -1)].is_missing
        yield "gap on the cure", default["outcome"] == "cured" and close.is_missing
        yield "sold with a balance", default["outcome"] == "sold" and close.balance > 0
        yield "unlikely to pay", trigger.row["is_unlikely_to_pay"]
        yield "segment changes", any(month.segment != start.segment for month in months.values())
        for name in DRIVERS:
            yield f"{name} changes", default["drivers"][name] != start.row[name]
    for account in tape.accounts.values():
        for first, second in pairwise(account.defaults):
            yield "default after one left out", bool(first["reason"]) and not second["reason"]
            if first["outcome"] == "cured":
                is_inside = second["default_date"] < anniversary(first["close_date"], 9)
                yield "re-default inside nine months", is_inside
                yield "re-default outside nine months", not is_inside
        for month in account.months.values():
            amount, is_late = month.row["past_due_amount"], month.row["days_past_due"] > 90
            yield "exactly 90 days", month.row["days_past_due"] == 90
            yield "negative balance", month.balance < 0
            if is_late and amount is not None:
                yield "under the amount only", month.balance * 0.01 < amount <= 100
                yield "under the share only", 100 < amount <= month.balance * 0.01
    workouts = {(row["account_id"], row["default_date"]): row for row in tape.workouts}
    for flow in tape.flows:
        workout = workouts[flow["account_id"], flow["default_date"]]
        yield flow["kind"], True
        if workout["status"] == "written_off" and flow["kind"] == "recovery":
            yield "recovery after write-off", flow["date"] > workout["close_date"]


@pytest.mark.parametrize("seed", range(5))
def test_every_case_occurs(seed):
    rows, _ = random_tape(seed)
    tape = read_tape(rows, AS_OF, THRESHOLDS, drivers=DRIVERS)
    counts = Counter()
    for name, holds in cases(tape):
        counts[name] += holds
    assert [name for name, count in counts.items() if not count] == []
    # A kind that never came up at all would be absent, not 0.
    assert len(counts) == 31
    assert len(tape.default_rates) == 2 * 3
    assert len(tape.flows) == tape.result.flows_used

    months = [month for account in tape.accounts.values() for month in account.months.values()]
    expected = Counter(month.day for month in months)
    missing = Counter(month.day for month in months if month.is_missing)
    assert len(expected) == 48
    assert all(count < expected[day] / 4 for day, count in missing.items())


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("arrears", ARREARS)
def test_files_give_the_same_result_as_the_rows(tmp_path, arrears, source):
    rows, ledger = random_tape(0, 25, arrears=arrears, source=source)
    assert set(rows[0]) & set(ARREARS) == {arrears}
    settings = tomllib.loads(write_tape(tmp_path, rows, ledger, default=THRESHOLDS).read_text())
    read = {name: read_csv(tmp_path / file["path"]) for name, file in settings["inputs"].items()}
    direct = read_tape(rows, AS_OF, THRESHOLDS, ledger)
    written = read_tape(read["snapshots"], AS_OF, settings["default"], read.get("cashflows"))
    assert direct.flows
    assert (direct.workouts, direct.flows) == (written.workouts, written.flows)


def test_optional_columns_can_be_left_off():
    full, _ = random_tape(0, 5)
    bare, _ = random_tape(
        0, 5, outcome=False, unlikely_to_pay=False, past_due_amount=False, portfolio=False
    )
    optional = {"outcome", "is_unlikely_to_pay", "past_due_amount", "pd", "exposure_class"}
    assert set(full[0]) - set(bare[0]) == optional
