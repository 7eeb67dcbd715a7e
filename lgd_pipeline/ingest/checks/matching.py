"""Refuses a ledger whose accounts are not those of the defaults, which would read as total loss."""

from collections.abc import Callable

from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.rules.queries import count_where, first_row
from lgd_pipeline.ingest.sqltext import shown

# Of the accounts of whichever input has fewer: so neither a thin ledger nor a full one is refused.
_LEAST_MATCHED_SHARE = 0.05
# Most ledgers are cleared by their first rows, without a pass over the rest.
_SAMPLE_ROWS = 50_000
_UNPOINTED = r"regexp_replace(lower(account_id), '[.,]0+$', '')"
# An account without a decimal zero, case, punctuation or leading zeros; then its digits alone.
_RESPELLED = rf"regexp_replace({_UNPOINTED}, '^0+|[^\pL\pN]', '', 'g')"
_DIGITS = rf"ltrim(regexp_replace({_UNPOINTED}, '\D', '', 'g'), '0')"


def check_accounts_match(checker: Checker, fetch: Callable[[str], str]) -> None:
    """`fetch` makes a query on the ledger one that DuckDB can run.

    Spelling does not depend on the reporting date, so the rows of all dates are compared.
    """
    ledger, defaults = (checker.inputs.tables[name] for name in ("cashflows", "defaults"))
    known = _accounts(defaults.query)
    counts = {"n": "count(*)", "matched": count_where(f"account_id IN ({known})")}
    first = f"SELECT account_id FROM ({ledger.query}) AS t LIMIT {_SAMPLE_ROWS}"
    sample = first_row(checker.run, fetch(_accounts(first)), counts)
    if sample["matched"] > 0.9 * sample["n"]:
        return
    theirs = checker.keep(fetch(_accounts(ledger.query)))
    found = first_row(checker.run, theirs, counts)
    defaulted = first_row(checker.run, known, {"n": "count(*)"})["n"]
    matched, possible = found["matched"], min(found["n"], defaulted)
    if 2 * matched >= possible:
        return
    # Lost leading zeros spare the accounts that had none, so some match all the same.
    respelled, pair = _near_matches(checker, theirs, known, _RESPELLED)
    if matched >= _LEAST_MATCHED_SHARE * possible and respelled <= matched:
        return
    if pair := pair or _near_matches(checker, theirs, known, _DIGITS)[1]:
        example = f"The ledger has {shown(pair[0])} where the defaults have {shown(pair[1])}."
    else:
        pair = _first_stray(checker, theirs, known), _first_stray(checker, known, theirs)
        example = f"The ledger has {shown(pair[0])}, for one, and the defaults {shown(pair[1])}."
    place = ledger.files[0].path
    if not ledger.is_on_cluster:
        row = f"SELECT min(row_id) FROM ({ledger.query}) WHERE account_id = ?"
        place = ledger.locate(checker.con.execute(row, [pair[0]]).fetchall()[0][0])
    checker.problems.append(
        f"{place}, column {shown(ledger.headers['account_id'])}: only {matched:,} of the ledger's "
        f"{found['n']:,} accounts are among the {defaulted:,} of {defaults.files[0].path}. "
        f"{example} Export the identifiers alike, as text, or set columns.account_id to the "
        "same identifier in both inputs. If a third file links the two, join it to the defaults "
        "first, as docs/shaping.md shows."
    )


def _accounts(rows: str) -> str:
    return f"SELECT DISTINCT account_id FROM ({rows}) AS t WHERE account_id IS NOT NULL"


def _first_stray(checker: Checker, accounts: str, others: str) -> str:
    return first_row(checker.run, f"{accounts} EXCEPT {others}", {"id": "min(account_id)"})["id"]


def _near_matches(
    checker: Checker, theirs: str, known: str, key: str
) -> tuple[int, tuple[str, str] | None]:
    """How many unmatched accounts of the two inputs share the key, and the first such pair."""
    ledger, defaults = (
        f"SELECT {key} AS key, min(account_id) AS id FROM ({one} EXCEPT {other}) GROUP BY key"
        for one, other in ((theirs, known), (known, theirs))
    )
    pairs = checker.con.execute(
        f"SELECT count(*) OVER (), l.id, d.id FROM ({ledger}) AS l JOIN ({defaults}) AS d "
        "USING (key) WHERE key <> '' ORDER BY 2 LIMIT 1"
    ).fetchall()
    return (pairs[0][0], pairs[0][1:]) if pairs else (0, None)
