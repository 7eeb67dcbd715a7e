"""Amounts that never fall within an account, as totals to date do not."""

from collections import defaultdict
from itertools import pairwise

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.sqltext import literal, literals, shown

NEVER_FALL = "amounts_never_fall"
_ACCOUNTS = 200
# By the number of amounts, how many climbing accounts rule out chance.
_ENOUGH = {4: 5, 3: 30}
# Above what indexing does to an instalment.
_MIN_GROWTH = 1.5


def running_total_warnings(context: CheckContext, defaults: str) -> list[Finding]:
    """`defaults` is a query for the defaults up to the reporting date."""
    table = context.table
    # Either value, once written, is the user's answer.
    if "cumulative" in context.settings.inputs.sources()["cashflows"][0].model_fields_set:
        return []
    accounts = context.con.execute(
        f"SELECT DISTINCT account_id FROM ({defaults}) WHERE account_id IS NOT NULL "
        f"ORDER BY account_id LIMIT {_ACCOUNTS}"
    ).fetchall()
    if not accounts:
        return []
    # The first accounts in order, as a bound lets the scan skip most of the ledger.
    last = literal(accounts[-1][0])
    found = context.con.execute(
        "SELECT kind, list(amount ORDER BY date), min(row_id) FROM ("
        "SELECT account_id, kind, date, abs(round(sum(amount), 2)) AS amount, "
        "min(row_id) AS row_id "
        f"FROM ({table.query}) WHERE account_id IN ({literals(a for (a,) in accounts)}) "
        f"AND account_id <= {last} "
        f"AND date <= DATE '{context.as_of}' AND amount <> 0 AND kind <> 'ignore' GROUP BY ALL) "
        "GROUP BY account_id, kind ORDER BY 3"
    ).fetchall()
    series = defaultdict(list)
    first_rows: dict[str, int] = {}
    for kind, amounts, row_id in found:
        series[kind].append(amounts)
        first_rows.setdefault(kind, row_id)
    findings = []
    for kind in sorted(kind for kind in series if _look_cumulative(series[kind])):
        header = table.headers.get("amount") or table.headers.get(kind)
        column = f"column {shown(header)}" if header else "the columns of the months"
        message = (
            f"{table.position(first_rows[kind])[0]}, {column}: within an account, the amounts of "
            f"kind {kind} rise and hardly ever fall, as totals to date do, yet they are added up. "
            "Set cumulative = true under [inputs.cashflows], or cumulative = false if each is a "
            "payment of its own."
        )
        findings.append(note(NEVER_FALL, message, is_warning=True))
    return findings


def _look_cumulative(series: list[list[float]]) -> bool:
    falling = sum(amounts != sorted(amounts) for amounts in series)
    climbing = [amounts for amounts in series if _climbs(amounts)]
    is_enough = any(sum(len(a) >= length for a in climbing) >= n for length, n in _ENOUGH.items())
    # A reversal or a second default makes a true total fall now and then.
    is_the_rule = 10 * falling <= len(climbing)
    return is_enough and is_the_rule and 4 * len(climbing) >= sum(len(a) >= 3 for a in series)


def _climbs(amounts: list[float]) -> bool:
    """Level instalments do not, even with a larger last one."""
    rises = sum(later > earlier for earlier, later in pairwise(amounts))
    return amounts == sorted(amounts) and rises >= 2 and amounts[-2] >= _MIN_GROWTH * amounts[0]
