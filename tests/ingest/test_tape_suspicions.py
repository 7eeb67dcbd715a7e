import re
import tomllib
from datetime import date

import pytest

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.suspicions.tape import tape_warnings
from tests.ingest.bank import AS_OF, CASHFLOWS
from tests.ingest.tapes import csv, sound_tape

AMOUNTS = ["paid", "costs", "drawn", "written_off", "interest_charged"]


def warnings(bank, tape, as_of=AS_OF, has_ledger=False, **source):
    bank.data["inputs"] = {}
    bank.put("snapshots", csv(tape), **source)
    if has_ledger:
        bank.put("cashflows", CASHFLOWS)
    table = bank.read("snapshots").tables["snapshots"]
    context = CheckContext("snapshots", table, [], bank.settings, as_of, bank.con, Evidence(), {})
    return {finding.code: finding.message for finding in tape_warnings(context)}


def to_date(tape, column):
    return tape.assign(**{column: tape.groupby("account_id")[column].cumsum()})


def in_months(tape):
    return (tape["days_past_due"] / 30.4).round()


def test_a_sound_tape_is_quiet(bank):
    tape = sound_tape()
    assert warnings(bank, tape.assign(months_past_due=in_months(tape))) == {}
    assert warnings(bank, tape, as_of=date(2020, 1, 31)) == {}


@pytest.mark.parametrize("column", AMOUNTS)
def test_totals_to_date(bank, column):
    found = warnings(bank, to_date(sound_tape(), column))
    assert list(found) == [f"tape_{column}_cumulative"]
    assert found[f"tape_{column}_cumulative"].startswith(f'snapshots.csv, column "{column}"')


def test_equal_write_offs_that_lower_the_balance_are_no_total(bank):
    tape = sound_tape().assign(written_off=100.0)
    tape["balance"] = 5000 - tape.groupby("account_id")["written_off"].cumsum()
    assert warnings(bank, tape) == {}


def test_later_rows_and_unused_flows_are_not_looked_at(bank):
    assert warnings(bank, to_date(sound_tape(), "written_off"), as_of=date(2022, 9, 30)) == {}
    assert warnings(bank, to_date(sound_tape(), "paid"), has_ledger=True) == {}


@pytest.mark.parametrize("column", ["balance", "paid", "written_off"])
def test_the_opposite_sign_and_its_remedy(bank, column):
    tape = sound_tape()
    tape["their amount"] = -tape.pop(column)
    found = warnings(bank, tape, columns={column: "their amount"})
    assert list(found) == [f"tape_{column}_negative"]
    remedy = re.search(r"computed = \{.*\}", found[f"tape_{column}_negative"])[0]
    assert warnings(bank, tape, **tomllib.loads(remedy)) == {}


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001])
def test_payments_in_other_units(bank, factor):
    tape = sound_tape()
    found = warnings(bank, tape.assign(paid=tape["paid"] * factor), decimal=".")
    assert list(found) == ["tape_paid_units"]


def test_a_payment_that_is_nearly_all_interest_is_quiet(bank):
    tape = sound_tape()[["account_id", "date", "days_past_due"]].assign(paid=1010.0)
    tape["balance"] = 100_000 - 10 * tape.groupby("account_id").cumcount()
    assert warnings(bank, tape) == {}


@pytest.mark.parametrize("months", [14, 28])
def test_months_given_as_days(bank, months):
    tape = sound_tape(months=months)
    assert list(warnings(bank, tape.assign(days_past_due=in_months(tape)))) == [
        "tape_days_like_months"
    ]


def test_buckets_that_never_pass_the_limit(bank):
    tape = sound_tape()
    tape["days_past_due"] = 30 * in_months(tape).clip(upper=3)
    assert list(warnings(bank, tape)) == ["tape_days_in_buckets"]
    bank.data["default"] = {"days_past_due": 89}
    assert warnings(bank, tape) == {}


def test_days_given_as_months(bank):
    tape = sound_tape().rename(columns={"days_past_due": "months_past_due"})
    assert list(warnings(bank, tape)) == ["tape_months_like_days"]


def test_arrears_that_cancel_the_days_past_due(bank):
    tape = sound_tape()
    days = tape["days_past_due"]

    def codes(amounts):
        return list(warnings(bank, tape.assign(past_due_amount=amounts)))

    assert codes(10 * days) == []
    assert codes(-10 * days) == ["tape_past_due_amount_negative"]
    assert codes(0) == codes(10 * days * (days < 150)) == ["tape_late_without_arrears"]


@pytest.mark.parametrize(("day", "is_early"), [("01", True), ("15", True), ("26", False)])
def test_the_day_of_a_row_matters_only_beside_a_ledger(bank, day, is_early):
    tape = sound_tape()
    tape["date"] = tape["date"].str[:8] + day
    assert warnings(bank, tape) == {}
    assert list(warnings(bank, tape, has_ledger=True)) == ["tape_dated_within_month"] * is_early
