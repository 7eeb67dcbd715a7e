"""From a monthly loan tape to defaults and flows, one account and one month at a time.

Written from the rules alone. "Choice" marks a reading of something that they leave open.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import fmean

from .calculation import Result, calculate
from .dates import anniversary, month_end, to_date
from .options import Options
from .workouts import ledger_end, read_book

AMOUNTS = {"paid": "recovery", "costs": "cost", "drawn": "drawing"}
NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Settings:
    """The [default] section."""

    days_past_due: int = 90
    months_past_due: int = 3
    # None: 3, or 0 where the tape has is_default.
    probation_months: int | None = None
    driver_lag_months: int = 12
    min_past_due_amount: float = 0.0
    min_past_due_share: float = 0.0


@dataclass
class Month:
    day: date
    # The month's own row, or over a gap the last one before it.
    row: dict
    is_missing: bool
    is_triggered: bool
    written_off: float
    # The default that the account is in at the month's end.
    default: dict | None = None

    @property
    def balance(self):
        return float(self.row["balance"])

    @property
    def segment(self):
        return self.row.get("segment") or "all"


@dataclass
class Account:
    # By month end, from its first row to its last.
    months: dict
    # Those left out too.
    defaults: list = field(default_factory=list)


@dataclass
class Tape:
    # Before merging, by account and date. `triggered_on` is the first triggered month.
    defaults: list
    # The same, with a `reason`: "triggered_in_first_row" or "no_exposure".
    left_out: list
    # Those that count: account_id, date, kind, amount, and the merged workout's default_date.
    flows: list
    # The calculator's rows, with the first default's drivers and the last one's ending.
    workouts: list
    # The mean completed LGD under the option `method`.
    lra: float | None
    result: Result
    # By (segment, the year of default): accounts, defaults, rate.
    default_rates: dict
    # By account: its last row, with `default_date` None if it performs.
    portfolio: dict
    last_month: date
    accounts: dict

    def balance(self, account_id, default_date, month):
        """The balance `month` months into a workout; None after the account's last row."""
        found = self.accounts[account_id].months.get(anniversary(to_date(default_date), month))
        return found.balance if found else None


def read_tape(
    rows, as_of, settings=None, ledger=None, *, drivers=(), count_after_reuse=False, **options
):
    """Rows are dicts, typed or as csv.DictReader gives them; `options` are the calculator's.

    `count_after_reuse` lets a closed default keep the flows of an account that is used again.
    """
    as_of, settings = to_date(as_of), Settings(**(settings or {}))
    columns = {name for row in rows for name in row}
    if ledger is None and not columns & {"paid", "written_off"}:
        raise ValueError("flows from balances need written_off")
    if settings.probation_months is None:
        settings = replace(settings, probation_months=0 if "is_default" in columns else 3)

    accounts = _accounts(rows, as_of, settings)
    last_month = max(max(account.months) for account in accounts.values())
    _refuse_missing_files(accounts)
    for account_id, account in accounts.items():
        _walk(account_id, account, last_month, settings, drivers)
    found = [default for account in accounts.values() for default in account.defaults]
    defaults = [default for default in found if default["reason"] is None]

    # Choice: a month without cash is still observed, so the tape says how far, not its flows.
    observed_to = last_month if ledger is None else ledger_end(ledger, last_month)
    merged = read_book(defaults, [], as_of, Options(**options), observed_to).workouts
    parts = _parts(merged, accounts)
    candidates = _tape_flows(accounts, columns) if ledger is None else ledger
    flows = _flows_that_count(candidates, merged, parts, last_month, count_after_reuse)
    result = calculate(defaults, flows, as_of, observed_to=observed_to, **options)

    workouts = []
    for row in result.defaults:
        own = parts[row["account_id"], row["default_date"]]
        start = {name: own[0][name] for name in ("interest_rate", "drivers")}
        end = {name: own[-1][name] for name in ("close_date", "cure_balance", "is_flagged")}
        workouts.append(row | start | end | {"parts": len(own)})
    completed = [row[f"completed_lgd_{Options(**options).method}"] for row in workouts]
    return Tape(
        defaults=defaults,
        left_out=[default for default in found if default["reason"]],
        flows=flows,
        workouts=workouts,
        lra=fmean(completed) if completed else None,
        result=result,
        default_rates=_default_rates(accounts),
        portfolio=_portfolio(accounts, parts, last_month),
        last_month=last_month,
        accounts=accounts,
    )


def _number(row, name):
    value = row.get(name)
    return None if value in (None, "") else float(value)


def _amount(row, name):
    return _number(row, name) or 0.0


def _is_set(row, name):
    return str(row.get(name)).lower() in ("true", "1", "1.0")


def _is_triggered(row, settings):
    is_past_due = (
        _amount(row, "days_past_due") > settings.days_past_due
        or _amount(row, "months_past_due") >= settings.months_past_due
    )
    # Choice: an empty amount is not given, so the arrears alone decide.
    amount = _number(row, "past_due_amount")
    is_material = amount is None or (
        amount > settings.min_past_due_amount
        and amount > settings.min_past_due_share * float(row["balance"])
    )
    return (
        (is_past_due and is_material)
        or _is_set(row, "is_unlikely_to_pay")
        or _is_set(row, "is_default")
        or _amount(row, "written_off") > 0
    )


def _accounts(rows, as_of, settings):
    by_account = defaultdict(dict)
    for row in rows:
        day = month_end(to_date(f"{str(row['date'])[:7]}-01"))
        if day > as_of:
            continue
        if day in by_account[row["account_id"]]:
            raise ValueError(f"two rows for {row['account_id']} in {day:%Y-%m}")
        by_account[row["account_id"]][day] = row

    accounts = {}
    for account_id, own in sorted(by_account.items()):
        months, day, last = {}, min(own), max(own)
        while day <= last:
            if day in own:
                row = own[day]
                is_triggered = _is_triggered(row, settings)
                month = Month(day, row, False, is_triggered, _amount(row, "written_off"))
            else:
                month = replace(month, day=day, is_missing=True, written_off=0.0)
            months[day] = month
            day = anniversary(day, 1)
        accounts[account_id] = Account(months)
    return accounts


def _refuse_missing_files(accounts):
    expected, missing = Counter(), Counter()
    for account in accounts.values():
        for day, month in account.months.items():
            expected[day] += 1
            missing[day] += month.is_missing
    for day in sorted(expected):
        if missing[day] >= NEARLY_ALL * expected[day]:
            raise ValueError(f"{day:%Y-%m} is missing for nearly all accounts")


def _walk(account_id, account, last_month, settings, drivers):
    """Find the account's defaults, and note in each month which one it is in."""
    default = None  # the one that is running
    closed = None  # the one that closed, until the balance is above 0 again
    previous = None  # the last month with a row
    for month in account.months.values():
        # Choice: the month in which the balance comes back can itself start a default.
        if closed and month.balance > 0:
            closed["reused_on"], closed = month.day, None

        if default is None and closed is None and month.is_triggered:
            default = _start(account_id, account, month, previous, settings, drivers)
            account.defaults.append(default)
            had_write_off, stated, cure_due = False, None, None

        if default:
            had_write_off = had_write_off or month.written_off > 0
            # Choice: `outcome` names the ending, but does not itself end a default.
            if month.row.get("outcome") not in (None, "", "open"):
                stated = month.row["outcome"]
            if month.is_triggered:
                cure_due = None
            elif cure_due is None:
                cure_due = anniversary(month.day, settings.probation_months)

            if month.balance <= 0:
                _end(default, month, stated or ("written_off" if had_write_off else "repaid"))
                default, closed = None, default
            elif month.day == cure_due and not had_write_off:
                # Choice: a cure that falls in a gap happens there, at the carried balance.
                _end(default, month, "cured")
                default = None

        month.default = default
        if not month.is_missing:
            previous = month

    if default and previous.day < last_month:
        # Choice: where `outcome` says why the account left, nothing is assumed or flagged.
        _end(default, previous, stated or "written_off")
        default["is_flagged"] = stated is None


def _start(account_id, account, month, previous, settings, drivers):
    is_dated_back = previous is not None and (month.written_off > 0 or month.balance <= 0)
    start = previous if is_dated_back else month
    reason = None
    if previous is None:
        reason = "triggered_in_first_row"
    elif start.balance <= 0:
        # Choice: there is no LGD without an EAD.
        reason = "no_exposure"
    lagged = max(min(account.months), anniversary(start.day, -settings.driver_lag_months))
    return {
        "account_id": account_id,
        "default_date": start.day,
        "triggered_on": month.day,
        "ead": start.balance,
        "outcome": "open",
        "close_date": None,
        "cure_balance": None,
        "interest_rate": _number(start.row, "interest_rate"),
        "segment": start.segment,
        "drivers": {name: account.months[lagged].row[name] for name in drivers},
        "is_flagged": False,
        "reused_on": None,
        "reason": reason,
    }


def _end(default, month, outcome):
    default["outcome"], default["close_date"] = outcome, month.day
    if outcome == "cured":
        default["cure_balance"] = max(0.0, month.balance)


def _parts(merged, accounts):
    """The defaults that each merged workout is made of."""
    parts = {workout.key: [] for workout in merged}
    for account_id, account in accounts.items():
        for default in account.defaults:
            if default["reason"] is None:
                if (account_id, default["default_date"]) in parts:
                    key = account_id, default["default_date"]
                parts[key].append(default)
    return parts


def _tape_flows(accounts, columns):
    for account_id, account in accounts.items():
        if not account.defaults:
            continue
        previous = None
        for month in account.months.values():
            if month.is_missing:
                continue
            amounts = {kind: _amount(month.row, name) for name, kind in AMOUNTS.items()}
            # Choice: without `paid` the balances give the net flow, which holds the drawings
            # but not the costs.
            if "paid" not in columns and previous is not None:
                owed = previous.balance + _amount(month.row, "interest_charged")
                net = round(owed - month.written_off - month.balance, 8)
                amounts |= {"recovery": max(0.0, net), "drawing": max(0.0, -net)}
            for kind, amount in amounts.items():
                if amount != 0:
                    yield {
                        "account_id": account_id,
                        "date": month.day,
                        "kind": kind,
                        "amount": amount,
                    }
            previous = month


def _flows_that_count(candidates, merged, parts, last_month, count_after_reuse):
    workouts = defaultdict(list)
    for workout in merged:
        workouts[workout.account_id].append(workout)
    flows = []
    for flow in candidates:
        day = to_date(flow["date"])
        started = [w for w in workouts[flow["account_id"]] if w.default_date <= day]
        if not started or day > last_month:
            continue
        owner = started[-1]
        # Choice: a ledger's flow of that day is in the EAD just as the tape's is.
        if day == owner.default_date:
            continue
        if owner.outcome == "cured" and day > owner.close_date:
            continue
        # Choice: new borrowing on a closed account, and its repayment, are no part of the loss.
        reused_on = parts[owner.key][-1]["reused_on"]
        if reused_on and month_end(day) >= reused_on and not count_after_reuse:
            continue
        flows.append(
            {
                "account_id": owner.account_id,
                "default_date": owner.default_date,
                "date": day,
                "kind": flow.get("kind") or "recovery",
                "amount": float(flow["amount"]),
            }
        )
    return sorted(flows, key=lambda flow: (flow["account_id"], flow["date"], flow["kind"]))


def _default_rates(accounts):
    on_tape = {day for account in accounts.values() for day in account.months}
    performing, defaulted = Counter(), Counter()
    for account in accounts.values():
        # Choice: a re-default counts even if its workout is merged into an earlier one.
        years = {d["triggered_on"].year for d in account.defaults if d["reason"] is None}
        for day, month in account.months.items():
            starts_a_year = day.month == 12 and anniversary(day, 12) in on_tape
            # Choice: without a row for December, the account is in no cohort.
            performs = not month.is_missing and month.default is None and month.balance > 0
            if starts_a_year and performs:
                performing[month.segment, day.year + 1] += 1
                defaulted[month.segment, day.year + 1] += day.year + 1 in years
    return {
        key: {"accounts": count, "defaults": defaulted[key], "rate": defaulted[key] / count}
        for key, count in sorted(performing.items())
    }


def _portfolio(accounts, parts, last_month):
    portfolio = {}
    for account_id, account in accounts.items():
        month = account.months.get(last_month)
        if month is None or month.balance <= 0:
            continue
        default_date = None
        if month.default and month.default["reason"]:
            # Choice: left out of the estimate, it is still in default, since it was first seen so.
            default_date = month.default["triggered_on"]
        elif month.default:
            # Choice: months in default run from the start of the merged workout.
            default_date = max(day for owner, day in parts if owner == account_id)
        portfolio[account_id] = month.row | {"balance": month.balance, "default_date": default_date}
    return portfolio
