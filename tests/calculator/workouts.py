"""From input rows to one workout per merged default, with its flows and realised LGD."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from .dates import anniversary, month_end, to_date, vintage

NET_SIGN = {"recovery": 1, "cost": -1, "drawing": -1}


@dataclass
class Flow:
    day: date
    month: int
    kind: str
    amount: float


@dataclass
class Workout:
    account_id: str
    default_date: date
    segment: str
    ead: float
    collateral: float
    rate: float | None
    outcome: str
    close_date: date | None
    cure_balance: float | None
    flows: list = field(default_factory=list)
    bucket: object = 0
    status: str = "open"
    # None while the tables count it as not closed.
    closing_month: int | None = None
    net_ead: float = 0.0
    # What every LGD of this default divides by.
    denominator: float = 0.0
    cure: float = 0.0
    # By month in default: the undiscounted net flow without the cure, and the present value
    # that counts as recovered, with it.
    net: Counter = field(default_factory=Counter)
    present_value: Counter = field(default_factory=Counter)

    @property
    def key(self):
        return self.account_id, self.default_date

    @property
    def realised_lgd(self):
        return 1 - sum(self.present_value.values()) / self.denominator

    def anniversary(self, month):
        return anniversary(self.default_date, month)

    def recovered_share(self, month):
        return sum(pv for j, pv in self.present_value.items() if j <= month) / self.denominator

    def discount_factor(self, day, options):
        if options.discounting == "monthly":
            return (1 + self.rate) ** (-vintage(self.default_date, day) / 12)
        return (1 + self.rate) ** (-(day - self.default_date).days / 365)


@dataclass
class Book:
    workouts: list
    # The reporting date, or the end of the ledger's last month if that is earlier.
    observed_to: date
    default_counts: Counter
    flows_left_out: Counter


def ledger_end(flows, as_of):
    seen = [day for flow in flows if (day := to_date(flow["date"])) <= as_of]
    return min(as_of, month_end(max(seen))) if seen else as_of


def read_book(defaults, flows, as_of, options, observed_to=None):
    observed_to = observed_to or ledger_end(flows, as_of)
    book = Book([], observed_to, Counter(), Counter())
    accounts = _merge(defaults, as_of, book, options)
    _assign(flows, accounts, as_of, book, options)
    for account_id in sorted(accounts):
        for workout in accounts[account_id]:
            if workout.net_ead <= 0:
                book.default_counts["netted_to_nothing"] += 1
                continue
            if options.buckets is not None:
                workout.bucket = options.buckets[workout.key]
            workout.rate = _discount_rate(workout, options)
            _set_status(workout, observed_to, options)
            _discount(workout, options)
            book.workouts.append(workout)
    return book


def _number(value):
    return None if value in (None, "") else float(value)


def _read_default(row, observed_to, options):
    close_date = to_date(row.get("close_date"))
    is_closed = close_date is not None and close_date <= observed_to
    workout = Workout(
        account_id=row["account_id"],
        default_date=to_date(row["default_date"]),
        segment=row.get("segment") or "all",
        ead=float(row["ead"]),
        collateral=_number(row.get("financial_collateral")) or 0.0,
        rate=_number(row.get("interest_rate")),
        outcome=row["outcome"] if is_closed else "open",
        close_date=close_date if is_closed else None,
        cure_balance=_number(row.get("cure_balance")) if is_closed else None,
    )
    workout.net_ead = workout.ead - (workout.collateral if options.net_financial_collateral else 0)
    return workout


def _merge(defaults, as_of, book, options):
    accounts = defaultdict(list)
    rows = [_read_default(row, book.observed_to, options) for row in defaults]
    for row in sorted(rows, key=lambda row: row.key):
        if row.default_date > as_of:
            book.default_counts["after_as_of"] += 1
            continue
        earlier = accounts[row.account_id]
        reason = _reason_to_merge(earlier[-1], row.default_date, options) if earlier else None
        if reason is None:
            earlier.append(row)
            continue
        book.default_counts[reason] += 1
        earlier[-1].outcome = row.outcome
        earlier[-1].close_date = row.close_date
        earlier[-1].cure_balance = row.cure_balance
    return accounts


def _reason_to_merge(previous, start, options):
    if previous.close_date is None or start < previous.close_date:
        return "merged_overlap"
    probation_end = anniversary(previous.close_date, options.redefault_months)
    if previous.outcome == "cured" and start < probation_end:
        return "merged_redefault"
    return None


def _assign(flows, accounts, as_of, book, options):
    for flow in flows:
        day, kind = to_date(flow["date"]), flow.get("kind") or "recovery"
        workouts = accounts.get(flow["account_id"], [])
        started = [workout for workout in workouts if workout.default_date <= day]
        owner = started[-1] if started else None
        if day > as_of:
            book.flows_left_out["after_as_of"] += 1
        elif not workouts:
            book.flows_left_out["no_default"] += 1
        elif owner is None:
            book.flows_left_out["before_default"] += 1
        elif owner.net_ead <= 0:
            book.flows_left_out["netted_to_nothing"] += 1
        elif owner.outcome == "cured" and day > owner.close_date:
            book.flows_left_out["after_cure"] += 1
        elif kind == "financial_collateral" and options.net_financial_collateral:
            book.flows_left_out["financial_collateral"] += 1
        else:
            kind = "recovery" if kind == "financial_collateral" else kind
            month = vintage(owner.default_date, day)
            owner.flows.append(Flow(day, month, kind, float(flow["amount"])))


def _discount_rate(workout, options):
    if options.discount_rate == "contract":
        if workout.rate is None:
            raise ValueError(f"{workout.key} has no contract rate")
        return workout.rate
    if options.discount_rate == "reference":
        rates = [(to_date(row["date"]), float(row["rate"])) for row in options.reference_rates]
        known = [(day, rate) for day, rate in rates if day <= workout.default_date]
        if not known:
            raise ValueError(f"{workout.key} has no reference rate")
        return max(known)[1] + options.reference_spread
    return float(options.discount_rate)


def _set_status(workout, observed_to, options):
    goes_on = workout.outcome == "written_off" and not options.write_off_ends_workout
    if workout.outcome == "open" or goes_on:
        is_expired = observed_to >= workout.anniversary(options.horizon_months)
        workout.status = "expired" if is_expired else "open"
    else:
        workout.status = workout.outcome
        workout.closing_month = vintage(workout.default_date, workout.close_date)


def _discount(workout, options):
    workout.denominator = workout.net_ead * (1 + options.collection_cost_share)
    totals = Counter()
    for flow in workout.flows:
        totals[flow.kind] += flow.amount
        workout.net[flow.month] += NET_SIGN[flow.kind] * flow.amount
        value = flow.amount * workout.discount_factor(flow.day, options)
        if flow.kind == "drawing" and options.drawings == "exposure":
            workout.denominator += value
        else:
            workout.present_value[flow.month] += NET_SIGN[flow.kind] * value
    if workout.status != "cured":
        return
    workout.cure = workout.cure_balance
    if workout.cure is None:
        workout.cure = max(0.0, workout.net_ead + totals["drawing"] - totals["recovery"])
    factor = workout.discount_factor(workout.close_date, options)
    if options.regulation == "cbr":
        workout.cure, factor = min(workout.cure, workout.net_ead), 1.0
    workout.present_value[workout.closing_month] += workout.cure * factor
