"""Random monthly tapes that are valid as input and full of awkward cases."""

import csv
import json
import random
from datetime import date, timedelta
from pathlib import Path

from .dates import anniversary

# The tape's last month. An earlier month end will do as a reporting date too.
AS_OF = date(2024, 6, 30)
ARREARS = ("days_past_due", "months_past_due", "is_default")
SOURCES = ("amounts", "balances", "balances_without_interest", "ledger")
DRIVERS = ("score", "region")
# The [default] settings that past_due_amount is drawn around.
THRESHOLDS = {"min_past_due_amount": 100, "min_past_due_share": 0.01}

_KINDS = {"paid": "recovery", "costs": "cost", "drawn": "drawing"}
_NOT_ON_TAPE = {
    "amounts": ["interest_charged"],
    "balances": [*_KINDS],
    "balances_without_interest": [*_KINDS, "interest_charged"],
    "ledger": [*_KINDS, "interest_charged"],
}


def random_tape(
    seed,
    accounts=150,
    months=48,
    *,
    arrears="days_past_due",
    source="amounts",
    outcome=True,
    unlikely_to_pay=True,
    past_due_amount=True,
    portfolio=True,
):
    """(rows, ledger) as lists of dicts in no order; the ledger is None unless it is the source.

    The options only choose columns: one seed is the same book under all of them.
    """
    rng = random.Random(seed)
    days = [anniversary(AS_OF, month) for month in range(1 - months, 1)]
    rows, ledger = [], []
    for number in range(accounts):
        history = _history(rng, f"{number:05d}", days)
        ledger += _ledger(rng, history)
        rows += _with_gaps(rng, history)
    rng.shuffle(rows)
    rng.shuffle(ledger)

    hidden = {*ARREARS, *_NOT_ON_TAPE[source]} - {arrears}
    for is_wanted, names in (
        (outcome, ["outcome"]),
        (unlikely_to_pay, ["is_unlikely_to_pay"]),
        (past_due_amount, ["past_due_amount"]),
        (portfolio, ["pd", "exposure_class"]),
    ):
        if not is_wanted:
            hidden.update(names)
    rows = [{name: v for name, v in row.items() if name not in hidden} for row in rows]
    return rows, ledger if source == "ledger" else None


def write_tape(folder, rows, ledger=None, *, regulation="none", **sections):
    """Write the files and their lgd.toml, whose path is returned.

    Each further keyword is a section of plain values: `default=THRESHOLDS`.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    tables = {"snapshots": rows} | ({"cashflows": ledger} if ledger else {})
    for name, table in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
    lines = [f'regulation = "{regulation}"']
    inputs = {f"inputs.{name}": {"path": f"{name}.csv"} for name in tables}
    for section, values in (inputs | sections).items():
        lines += [f"[{section}]", *(f"{key} = {json.dumps(v)}" for key, v in values.items())]
    (folder / "lgd.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "lgd.toml"


def _script(rng, months):
    """What the borrower does in each month. The account leaves the tape when the list ends."""

    def some(step, low, high):
        return [step] * rng.randint(low, high)

    def closed():
        return some("idle", 0, 5) + (["reuse"] if rng.random() < 0.7 else ["leave"])

    def written_off():
        return ["write_off", *some("collect", 0, 6), *(["leave"] if rng.random() < 0.7 else [])]

    steps = some("late", 1, 4) if rng.random() < 0.12 else ["pay"]
    while len(steps) < months:
        # After a cure, 11 to 13 good months put the next default either side of the merge.
        steps += ["pay"] * rng.choice([1, 2, 3, 4, 4, 6, 8, 9, 10, 11, 12, 13, 16, 24])
        late = some("behind", 0, 2) + some("late", 1, 5)
        stories = [
            (8, late),
            (2, some("behind", 1, 3)),
            (2, some("unlikely", 1, 3)),
            (3, some("marginal", 1, 4)),
            (2, [*late, "repay", *closed()]),
            (1, ["repay", *closed()]),
            (0.7, ["repay_late", *closed()]),
            (2, [*late, *written_off(), *closed()]),
            (1, [*written_off(), *closed()]),
            (1, [*late, "write_down", *some("late", 0, 3)]),
            (0.7, ["write_down"]),
            (0.7, ["repay", "idle", "fraud", "leave"]),
            (1, [*late, rng.choice(["sell", "sell_and_leave"]), "leave"]),
            (1.5, [*late, *some("pay", 0, 2), "leave"]),
            (0.5, ["leave"]),
        ]
        steps += rng.choices([story for _, story in stories], [odds for odds, _ in stories])[0]
    return steps[: steps.index("leave") if "leave" in steps else None][:months]


def _history(rng, account_id, days):
    days = days[rng.choice([0, 0, rng.randrange(len(days))]) :]
    size = round(10 ** rng.uniform(3, 4.7), 2)
    balance, rate, score = size, round(rng.uniform(0.02, 0.3), 4), rng.randint(450, 800)
    segment, region = rng.choice(["cards", "cards", "loans"]), rng.choice("NSEW")
    rows, months_late = [], 0
    for day, step in zip(days, _script(rng, len(days)), strict=False):
        score += rng.randint(-15, 15)
        if rng.random() < 0.08:
            region, rate = rng.choice("NSEW"), round(rng.uniform(0.02, 0.3), 4)
        if rng.random() < 0.02:
            segment = "loans" if segment == "cards" else "cards"
        amounts = _amounts(rng, step, balance, rate, size, segment)
        balance += amounts["interest_charged"] + amounts["drawn"] - amounts["written_off"]
        # Cash collected on a written-off account does not move its balance.
        balance = round(balance - (0 if step == "collect" else amounts["paid"]), 2) + 0.0

        if step in ("late", "marginal", "repay_late", "sell_and_leave"):
            months_late = max(3, months_late + 1)
            days_late = 91 + 30 * (months_late - 3)
        elif step == "behind":
            months_late, days_late = rng.choice([(1, 30), (2, 60), (2, 90)])
        elif step != "collect" or rng.random() < 0.3:
            months_late = days_late = 0
        arrears = round(max(150, balance * 0.1), 2) if months_late else 0.0
        if step == "marginal":
            share = round(balance * THRESHOLDS["min_past_due_share"], 2)
            limit = THRESHOLDS["min_past_due_amount"]
            near = [0, limit - 0.01, limit, limit + 0.01, share - 0.01, share + 0.01]
            arrears = None if rng.random() < 0.1 else max(0.0, round(rng.choice(near), 2))
        rows.append(
            {
                "account_id": account_id,
                "date": day,
                "balance": balance,
                "days_past_due": days_late,
                "months_past_due": months_late,
                "is_default": months_late >= 3,
                "past_due_amount": arrears,
                "is_unlikely_to_pay": step == "unlikely",
                "outcome": "sold" if step.startswith("sell") else None,
                **amounts,
                "interest_rate": rate,
                "segment": segment,
                "score": score,
                "region": region,
                "pd": round(min(0.5, 2 ** ((300 - score) / 60)), 5),
                "exposure_class": "qrre" if segment == "cards" else "other_retail",
            }
        )
    return rows


def _amounts(rng, step, balance, rate, size, segment):
    interest = round(max(0.0, balance) * rate / 12, 2)
    owed = max(0.0, round(balance + interest, 2))
    paid = costs = drawn = written_off = 0.0
    if step in ("pay", "unlikely"):
        paid = owed * rng.uniform(0.01, 0.06)
        if segment == "cards" and owed > 0 and rng.random() < 0.3:
            drawn = size * rng.uniform(0.01, 0.1)
    elif step in ("late", "marginal"):
        paid = owed * rng.choice([0, 0, 0.02, 0.15, -0.01])
        costs = rng.choice([0, 0, size * 0.005])
        drawn = owed * rng.choice([0, 0, 0, 0.03])
    elif step in ("repay", "repay_late"):
        paid = owed + rng.choice([0, 0, 0, 12.5])
    elif step in ("write_off", "sell"):
        paid = round(owed * rng.choice([0, 0.1, 0.4]), 2)
        written_off = owed - paid
    elif step == "write_down":
        paid, written_off = owed * rng.choice([0, 0.05]), owed * rng.uniform(0.1, 0.6)
    elif step == "sell_and_leave":
        paid = owed * 0.2
    elif step == "collect":
        paid, costs = size * rng.choice([0, 0.01, 0.04]), size * rng.choice([0, 0.002])
    elif step == "reuse":
        drawn = size * rng.uniform(0.2, 1)
    elif step == "fraud":
        drawn = written_off = size * 0.3
    amounts = {"paid": paid, "costs": costs, "drawn": drawn, "written_off": written_off}
    return {name: round(v, 2) + 0.0 for name, v in amounts.items()} | {"interest_charged": interest}


def _ledger(rng, history):
    return [
        {
            "account_id": row["account_id"],
            "date": row["date"] - timedelta(rng.choice([0, rng.randrange(28)])),
            "amount": row[name],
            "kind": kind,
        }
        for row in history
        for name, kind in _KINDS.items()
        if row[name]
    ]


def _with_gaps(rng, history):
    """Lose some rows, above all where a default starts or a cure is due."""
    if rng.random() < 0.55:
        return history
    late = [row["is_default"] for row in history]
    kept = []
    for number, row in enumerate(history):
        starts = late[max(0, number - 1) : number + 1] == [False, True]
        cures = late[max(0, number - 4) : number + 1] == [True, False, False, False, False]
        is_inside = 0 < number < len(history) - 1
        if not is_inside or rng.random() > (0.35 if starts or cures else 0.06):
            kept.append(row)
    return kept
