"""Whether a tape has each account once a month, and every month's file."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.common import duplicates
from lgd_pipeline.ingest.rules.queries import among, first_row
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.months import month_end, month_ends

# A month with no more than this share of the accounts is a missing file, not a run of gaps.
_NEARLY_NONE = 0.1
# Fewer accounts than this may all have a gap by chance.
_FEWEST_MISSING = 3
# Where repaid loans get no last row, a month loses less of its balance than this.
_USUAL_RUN_OFF = 0.1


class MonthCount(NamedTuple):
    rows: int
    # With a balance above 0.
    owing: int
    # The accounts whose first month it is.
    new: int


def account_months(rows: str, has_currency: bool) -> str:
    """A query for what is odd in each account. The sound ones share a row for their first month.

    A month is a bit, so nothing is sorted.
    """
    currency = "currency" if has_currency else "0"
    numbered = (
        f"SELECT account_id, {currency} AS currency, year(date) * 12 + month(date) AS month "
        f"FROM ({rows}) WHERE account_id IS NOT NULL AND date IS NOT NULL"
    )
    stretches = (
        "SELECT account_id, count(*) AS n, bit_count(bit_or(1::BIGINT << (month % 60))) AS months, "
        "min(month) AS first, max(month) AS last, min(currency) AS one, max(currency) AS other "
        f"FROM ({numbered}) GROUP BY account_id, month // 60"
    )
    accounts = (
        "SELECT account_id, min(first) AS first_month, sum(n) > sum(months) AS has_repeats, "
        "max(last) - min(first) + 1 - sum(months) AS gaps, "
        f"min(one) <> max(other) AS changes_currency FROM ({stretches}) GROUP BY account_id"
    )
    return (
        "SELECT CASE WHEN has_repeats OR gaps > 0 OR changes_currency THEN account_id END "
        "AS account_id, first_month, has_repeats, gaps, changes_currency, count(*) AS accounts "
        f"FROM ({accounts}) GROUP BY ALL"
    )


def new_accounts(context: CheckContext, accounts: str) -> dict[date, int]:
    """By month end. `accounts` holds the rows of `account_months`."""
    month = "last_day(make_date((first_month - 1) // 12, (first_month - 1) % 12 + 1, 1))"
    counts = f"SELECT {month}, sum(accounts) FROM ({accounts}) GROUP BY first_month"
    return dict(context.con.execute(counts).fetchall())


def rules_across_months(context: CheckContext, rows: str, accounts: str) -> list[Rule]:
    """`accounts` holds the rows of `account_months`."""

    def rows_where(condition: str) -> str | None:
        concerned = f"SELECT account_id FROM ({accounts}) WHERE {condition}"
        if not context.run(f"{concerned} LIMIT 1").num_rows:
            return None
        return f"SELECT * FROM ({rows}) WHERE date IS NOT NULL AND account_id IN ({concerned})"

    rules = []
    if repeated := rows_where("has_repeats"):
        rules += duplicates(
            context.run,
            repeated,
            "duplicate_month",
            "account_id, last_day(date)",
            "the account has several rows in this month",
            "Keep one row per account and month, the last.",
        )
    if converted := rows_where("changes_currency"):
        condition = among(context.run, f"SELECT row_id FROM ({converted})") or "false"
        fault, remedy = "the account changes its currency", "State all its months in one."
        rules.append(Rule("changing_currency", "currency", condition, fault, remedy))
    return rules


def observe_gaps(context: CheckContext, accounts: str) -> Iterator[Finding]:
    parts = {"accounts": "count(*)", "months": "sum(gaps)::BIGINT"}
    found = first_row(context.run, f"{accounts} WHERE gaps > 0", parts)
    if found["accounts"]:
        message = (
            f"The tape lacks {found['months']:,} month(s) of {found['accounts']:,} account(s). "
            "Over a missing month an account keeps the state of its row before."
        )
        yield note("tape_gaps", message, found["months"])


def observe_last_month(context: CheckContext, last: date) -> Iterator[Finding]:
    """The last month is the portfolio, so an account that it lacks has no RWA."""

    def month(end: date) -> str:
        days = f"date BETWEEN DATE '{end.replace(day=1)}' AND DATE '{end}'"
        return f"SELECT account_id, balance FROM ({context.table.query}) WHERE {days}"

    is_gone = f"account_id NOT IN (SELECT account_id FROM ({month(last)}))"
    before = f"SELECT balance, {is_gone} AS is_gone FROM ({month(month_end(last, -1))})"
    parts = {
        "n": "count_if(is_gone)",
        "gone": "sum(balance) FILTER (is_gone)",
        "all": "sum(balance)",
    }
    found = first_row(context.run, f"{before} WHERE balance > 0", parts)
    if found["n"]:
        share = found["gone"] / found["all"]
        message = (
            f"{int(found['n']):,} account(s) with {share:.1%} of the previous month's balance "
            f"have no row in {last:%Y-%m}, and so no RWA. Add those that still owe something."
        )
        yield note("tape_accounts_gone", message, int(found["n"]), share > _USUAL_RUN_OFF)


def missing_files(tape: TypedInput, counts: Mapping[date, MonthCount]) -> list[str]:
    """A month whose rows are all of new accounts lacks the known ones just the same."""
    months = month_ends(min(counts), max(counts))
    found = [counts.get(month, MonthCount(0, 0, 0)) for month in months]
    missing, owing, is_renumbered = [], 0, False
    for i, (month, count) in enumerate(zip(months, found, strict=True)):
        # Accounts that never come back were sold or have run off, unless this is the last month.
        expected = min(owing, max((later.rows for later in found[i + 1 :]), default=owing))
        known = count.rows - count.new
        if known <= _NEARLY_NONE * expected and expected - known >= _FEWEST_MISSING:
            others = f", and {count.new:,} new ones" if count.new else ""
            missing.append(f"{month:%Y-%m} ({known:,} rows for {expected:,} accounts{others})")
            is_renumbered |= count.new > expected / 2
        elif month in counts:
            owing = count.owing
    if not missing:
        return []
    more = f" and {len(missing) - 6:,} more months" if len(missing) > 6 else ""
    column, remedy = (
        "date",
        "Add each month's file: defaults and payments would be lost without it.",
    )
    if is_renumbered:
        column = "account_id"
        remedy = "Write an account's identifier alike in every month, with any leading zeros."
    return [
        f"{tape.files[0].path}, column {shown(tape.headers[column])}: nearly all accounts are "
        f"missing in {', '.join(missing[:6])}{more}. {remedy} An account that is closed or sold "
        "needs a last row with a balance of 0."
    ]
