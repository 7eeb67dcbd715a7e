"""The columns of a monthly loan tape that break no rule, but may not mean what ours do."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.queries import TemporaryTables, count_where
from lgd_pipeline.ingest.schema.declaration import CheckContext, rows_by_date
from lgd_pipeline.ingest.sqltext import aggregate, shown, toml_text
from lgd_pipeline.ingest.suspicions.account_sample import sample_of_accounts

_FLOWS = ("paid", "costs", "drawn", "interest_charged")
_ARREARS = ("days_past_due", "months_past_due", "past_due_amount")
_NUMBERS = ("balance", *_ARREARS, "written_off", *_FLOWS)
# Fewer rows than this are chance.
_ENOUGH = 3
_ENOUGH_RISES = 8
# The last working day of a month is never earlier.
_LAST_WEEK = 24
# Above what indexing does to an instalment.
_MIN_GROWTH = 1.5
# SQL for how much of an amount shows in the balance, as a month's own amount would.
_IN_BALANCE = {
    "written_off": "abs(balance_before) - abs(balance)",
    "drawn": "abs(balance) - abs(balance_before) + coalesce(abs(paid), 0)",
}
_IF_NEGATIVE = {
    "balance": "a debt counts as repaid",
    "past_due_amount": "arrears start no default",
}


@dataclass(frozen=True)
class _Sample:
    context: CheckContext
    # Each row has the numbers of its account's previous month too, as in paid_before.
    rows: str

    def measure(self, **parts: str) -> dict[str, Any]:
        return aggregate(self.context.con, self.rows, parts)

    def warning(self, code: str, column: str, message: str) -> Finding:
        table = self.context.table
        row_id = self.measure(first=f"coalesce(min(row_id) FILTER ({column} <> 0), min(row_id))")[
            "first"
        ]
        where = f"{table.position(row_id)[0]}, column {shown(table.header(column, row_id))}"
        return note(code, f"{where}: {message}", is_warning=True)

    def recomputed(self, column: str, template: str) -> str:
        """The setting that puts a column, as it is read now, through a template of SQL."""
        source = self.context.settings.inputs.sources()["snapshots"][0]
        theirs = source.columns.get(column)
        if column in source.computed:
            now = f"({source.computed[column]})"
        elif isinstance(theirs, list):
            now = f"({' + '.join(f'coalesce({_quoted(h)}, 0)' for h in theirs)})"
        else:
            now = _quoted(self.context.table.headers[column])
        setting = f"computed = {{ {column} = {toml_text(template.format(now))} }}"
        instead = ", in place of its entry in columns" if theirs else ""
        return f"{setting} under [inputs.snapshots]{instead}"


def _quoted(header: str) -> str:
    return '"' + header.replace('"', '""') + '"'


def tape_warnings(context: CheckContext) -> list[Finding]:
    """They hold no count, as they come from a sample of the accounts."""
    # Beside a ledger, the tape's own flows are not used.
    unused = _FLOWS if context.settings.inputs.cashflows else ()
    read = [name for name in _NUMBERS if name in context.table.headers and name not in unused]
    with closing(TemporaryTables(context.con)) as keep:
        sample = _Sample(context, keep(_with_month_before(context)))
        found = [_opposite_sign(sample, "balance")]
        for column in (name for name in read if name in ("written_off", *_FLOWS)):
            total = _total_to_date(sample, column)
            found += [_opposite_sign(sample, column), total]
            if column == "paid" and not total:
                found.append(_paid_in_other_units(sample))
        if "days_past_due" in read:
            found.append(_days_like_months(sample) or _days_like_buckets(sample))
        if "months_past_due" in read:
            found.append(_months_like_days(sample))
        if context.settings.inputs.cashflows:
            found.append(_dated_within_month(sample))
        if "past_due_amount" in read:
            found.append(_opposite_sign(sample, "past_due_amount") or _late_without_arrears(sample))
    return [finding for finding in found if finding]


def _with_month_before(context: CheckContext) -> str:
    follows = "date_diff('month', lag(date) OVER w, date) = 1"
    numbers = ", ".join(
        f"{name}, CASE WHEN {follows} THEN lag({name}) OVER w END AS {name}_before"
        for name in _NUMBERS
    )
    rows = sample_of_accounts(context.con, rows_by_date(context), "date")
    return (
        f"SELECT row_id, account_id, date, {numbers} FROM ({rows}) "
        "WINDOW w AS (PARTITION BY account_id ORDER BY date, row_id)"
    )


def _opposite_sign(sample: _Sample, column: str) -> Finding | None:
    found = sample.measure(
        negative=count_where(f"{column} < 0"),
        positive=count_where(f"{column} > 0"),
        total=f"sum({column})",
    )
    if found["negative"] < max(_ENOUGH, found["positive"]) or found["total"] >= 0:
        return None
    meaning = _IF_NEGATIVE.get(column, "each counts as a reversal")
    message = (
        f"most amounts are negative, so {meaning}. If that is only how the file writes them, set "
        f"{sample.recomputed(column, '-{}')}."
    )
    return sample.warning(f"tape_{column}_negative", column, message)


def _total_to_date(sample: _Sample, column: str) -> Finding | None:
    if not (_stays_without_effect(sample, column) or _climbs(sample, column)):
        return None
    message = (
        "within an account the amounts repeat or rise and hardly ever fall, as totals to date do, "
        f"yet each counts as that month's {column}. Export each month's own amount. If the file "
        "has the total of the month before too, subtract it under [inputs.snapshots], as in "
        f'computed = {{ {column} = "total - total_before" }}.'
    )
    return sample.warning(f"tape_{column}_cumulative", column, message)


def _stays_without_effect(sample: _Sample, column: str) -> bool:
    """An amount that is shown again and again, while the balance does not move by it."""
    if column not in _IN_BALANCE:
        return False
    stays = f"{column}_before <> 0 AND abs({column}) >= abs({column}_before)"
    found = sample.measure(
        after_one=count_where(f"{column}_before <> 0"),
        stays=count_where(stays),
        idle=count_where(f"{stays} AND {_IN_BALANCE[column]} < abs({column}) / 2"),
    )
    is_the_rule = found["stays"] >= 0.9 * found["after_one"]
    return bool(is_the_rule and found["idle"] >= max(_ENOUGH, found["stays"] / 2))


def _climbs(sample: _Sample, column: str) -> bool:
    """Level instalments do not. A closing month may pay all or reset a total, so it is left out."""
    now, before = f"abs({column})", f"abs({column}_before)"
    accounts = f"""
        SELECT
            bool_or({now} < {before}) AS falls,
            {count_where(f"{now} > {before}")} AS rises,
            NOT falls AND rises >= 2 AND max({before}) >= {_MIN_GROWTH} * min({before}) AS climbs
        FROM ({sample.rows}) WHERE {before} > 0 AND {now} IS NOT NULL AND balance <> 0
        GROUP BY account_id
    """
    parts = {
        "all": "count(*)",
        "falling": count_where("falls"),
        "climbing": count_where("climbs"),
        "rises": "coalesce(sum(rises) FILTER (climbs), 0)",
    }
    found = aggregate(sample.context.con, accounts, parts)
    # A returned payment makes a true total fall now and then.
    is_the_rule = found["climbing"] >= max(3 * found["falling"], found["all"] / 10)
    return bool(is_the_rule and found["rises"] >= _ENOUGH_RISES)


def _paid_in_other_units(sample: _Sample) -> Finding | None:
    fall = "abs(balance_before) - abs(balance) + coalesce(abs(drawn), 0)"
    repays = f"paid <> 0 AND {fall} > 0 AND coalesce(written_off, 0) = 0"
    found = sample.measure(
        months=count_where(repays),
        to_fall=f"median(abs(paid) / ({fall})) FILTER ({repays})",
        to_balance=f"median(abs(paid / nullif(balance_before, 0))) FILTER ({repays})",
    )
    if found["months"] < _ENOUGH:
        return None
    # A young mortgage's payment is nearly all interest, but it is small beside the balance.
    if found["to_fall"] >= 50 and (found["to_balance"] or 0) >= 0.2:
        size, example = f"{found['to_fall']:,.0f} times", "{} / 100"
    elif found["to_fall"] <= 0.1:
        size, example = f"1/{1 / found['to_fall']:,.0f} of", "{} * 1000"
    else:
        return None
    message = (
        f"a payment is typically {size} the fall in the balance, so the two may be in different "
        f"units. Convert it by the right factor, as in {sample.recomputed('paid', example)}."
    )
    return sample.warning("tape_paid_units", "paid", message)


def _steps(sample: _Sample, column: str) -> dict[str, Any]:
    """A month without payment adds one to a count of months, and about 30 to a count of days."""
    rise = f"{column} - {column}_before"
    return sample.measure(
        late=count_where(f"{column} > 0"),
        highest=f"max({column})",
        by_one=count_where(f"{rise} = 1"),
        by_thirty=count_where(f"{rise} BETWEEN 28 AND 35"),
    )


def _days_like_months(sample: _Sample) -> Finding | None:
    found = _steps(sample, "days_past_due")
    is_low = found["late"] >= _ENOUGH and found["highest"] <= 12
    if not (is_low or found["by_one"] >= max(_ENOUGH_RISES, 100 * found["by_thirty"])):
        return None
    message = (
        "the arrears do not grow by about 30 a month, so they look like months or buckets, and "
        "defaults are missed. Under [inputs.snapshots], map months as months_past_due and set "
        'columns.days_past_due to "", or turn buckets into days with values.days_past_due.'
    )
    return sample.warning("tape_days_like_months", "days_past_due", message)


def _days_like_buckets(sample: _Sample) -> Finding | None:
    """A top bucket of "90 or more", written 90, is never more than 90."""
    limit = sample.context.settings.default.days_past_due
    found = sample.measure(
        at_limit=count_where(f"days_past_due = {limit} AND days_past_due > 0"),
        others=count_where(f"days_past_due > {limit} OR days_past_due % 30 > 1"),
    )
    if found["at_limit"] < _ENOUGH or found["others"]:
        return None
    message = (
        f"the arrears come in buckets that end at {limit}, and only more than {limit} is a "
        f"default. If the last bucket is in default, set days_past_due = {limit - 1} under "
        "[default]."
    )
    return sample.warning("tape_days_in_buckets", "days_past_due", message)


def _months_like_days(sample: _Sample) -> Finding | None:
    found = _steps(sample, "months_past_due")
    if found["by_thirty"] < max(_ENOUGH, found["by_one"] / 10):
        return None
    message = (
        "the arrears grow by about 30 a month, so they look like days, and a few days late count "
        "as a default. Under [inputs.snapshots], map the column as days_past_due and set "
        'columns.months_past_due to "".'
    )
    return sample.warning("tape_months_like_days", "months_past_due", message)


def _late_without_arrears(sample: _Sample) -> Finding | None:
    """Some systems empty the arrears when the whole debt falls due, which would read as a cure."""
    rules = sample.context.settings.default
    is_late = (
        f"(days_past_due > {rules.days_past_due} OR months_past_due >= {rules.months_past_due}) "
        "AND balance > 0"
    )
    found = sample.measure(
        late=count_where(is_late), without=count_where(f"{is_late} AND past_due_amount <= 0")
    )
    if found["without"] < max(_ENOUGH, found["late"] / 10):
        return None
    message = (
        "accounts that are late enough for a default often show no arrears. Those months do not "
        "count as past due, so defaults are missed or cured. Correct the amounts, or set "
        'columns.past_due_amount to "" under [inputs.snapshots].'
    )
    return sample.warning("tape_late_without_arrears", "past_due_amount", message)


def _dated_within_month(sample: _Sample) -> Finding | None:
    """Only beside a ledger does the day matter, since the tape's own flows move with their rows."""
    found = sample.measure(rows="count(*)", early=count_where(f"day(date) < {_LAST_WEEK}"))
    if found["early"] < max(_ENOUGH, found["rows"] / 2):
        return None
    table = sample.context.table
    message = (
        f"{table.files[0].path}, column {shown(table.headers['date'])}: most rows are dated early "
        "in their month, yet each stands for its end. If the balances are those of the day given, "
        "the ledger's flows in the rest of a default's first month are lost. Date each row at the "
        "month's end whose balance it shows."
    )
    return note("tape_dated_within_month", message, is_warning=True)
