"""Applies the ledger's rules and finds its repeats, in SQL that DuckDB and Spark both run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from lgd_pipeline.ingest.inputs.cashflows import (
    DUPLICATE_TRANSACTION,
    IDENTICAL_ROWS,
    IGNORE,
    OVERLAPPING_EXTRACTS,
    ROW_RULES,
)
from lgd_pipeline.ingest.rules.queries import Keeper, Runner, among, count_where, first_row
from lgd_pipeline.ingest.rules.rule import Breach, Rule, breach
from lgd_pipeline.ingest.typed_inputs import FILE_STEP
from lgd_pipeline.settings.quality import QualitySettings

# NaN is larger than any number on both engines.
FINITE_AMOUNT = "CASE WHEN abs(amount) < 1e300 THEN amount END"
Engine = Literal["duckdb", "spark"]
_HASH = {"duckdb": "hash", "spark": "xxhash64"}
# A compensated sum hardly depends on the order of the rows.
_SUM = {"duckdb": "fsum", "spark": "sum"}
_FLOW = "account_id, date, amount, kind"


@dataclass(frozen=True)
class LedgerCheck:
    # Over the whole ledger, for reconciliation.
    total_rows: int
    total_amount: float
    # Up to the reporting date and without the ignored rows, as is everything below.
    rows: int
    faults: list[Breach]
    # True for a row with any of the faults; false, and never NULL, for every other row.
    is_faulty: str
    identical: Breach | None
    negative_rows: int
    # The kinds of which most amounts are negative.
    reversed_kinds: list[str]


def check_ledger(
    run: Runner,
    ledger: str,
    as_of: date,
    quality: QualitySettings,
    *,
    engine: Engine = "duckdb",
    keep: Keeper = str,
    unreadable: list[Rule] | None = None,
    possible_repeats: str | None = None,
    more_rules: Sequence[Rule] = (),
) -> LedgerCheck:
    """Checks a query with the canonical columns, whose `row_id` is the same on every read.

    Files are told apart by `row_id // FILE_STEP`.
    `unreadable` are the rules for cells that could not be typed.
    `possible_repeats` gives the rows of `find_possible_repeats`, if they have been kept.
    `keep` may store a query's rows and return a query for them, to save repeating the work.
    """
    is_due = f"((date IS NULL OR date <= DATE '{as_of}') AND kind IS DISTINCT FROM '{IGNORE}')"
    due = f"SELECT * FROM ({ledger}) AS t WHERE {is_due}"
    rules = [*ROW_RULES, *more_rules]
    if unreadable:
        rules = [replace(r, condition=f"unreadable IS NULL AND ({r.condition})") for r in rules]
        rules = unreadable + rules
    is_bad = " OR ".join(f"({rule.condition})" for rule in rules)
    found = first_row(
        run,
        ledger,
        {
            "total_rows": "count(*)",
            "total_amount": f"{_SUM[engine]}({FINITE_AMOUNT})",
            "due": count_where(is_due),
            "bad": count_where(f"{is_due} AND ({is_bad})"),
            "identified": count_where(f"{is_due} AND transaction_id IS NOT NULL"),
            "negative": count_where(f"{is_due} AND amount < 0"),
        },
    )
    faults, is_sound = [], is_due
    if found["bad"]:
        counts = first_row(run, due, {r.code: count_where(r.condition) for r in rules})
        faults = [
            breach(run, "cashflows", due, rule, counts[rule.code], FINITE_AMOUNT)
            for rule in rules
            if counts[rule.code]
        ]
        is_sound += f" AND NOT coalesce({is_bad}, false)"
    candidates = f"SELECT * FROM ({possible_repeats or ledger}) AS t WHERE {is_sound}"
    sound = f"SELECT * FROM ({ledger}) AS t WHERE {is_sound}"

    def repeated(rule: Rule, twins: str, row_ids: str) -> Breach | None:
        if (condition := among(run, keep(row_ids))) is None:
            return None
        count = first_row(run, twins, {"n": count_where(condition)})["n"]
        return breach(run, "cashflows", twins, replace(rule, condition=condition), count, "amount")

    identical = None
    if found["identified"]:
        rows = f"{candidates} AND transaction_id IS NOT NULL"
        if twins := _twins(run, keep, engine, rows, "transaction_id"):
            faults += filter(
                None, [repeated(DUPLICATE_TRANSACTION, twins, _duplicates(twins, _HASH[engine]))]
            )
    if found["identified"] < found["due"]:
        rows = f"{candidates} AND transaction_id IS NULL"
        if twins := _twins(run, keep, engine, rows, _FLOW):
            is_overlap = "false" if quality.allow_repeats_across_files else "file > first_file"
            copies = f"SELECT row_id FROM ({_copies(twins)}) AS t WHERE copy > 1 AND"
            faults += filter(
                None, [repeated(OVERLAPPING_EXTRACTS, twins, f"{copies} {is_overlap}")]
            )
            identical = repeated(IDENTICAL_ROWS, twins, f"{copies} NOT ({is_overlap})")
    is_faulty = " OR ".join(f"({fault.rule.condition})" for fault in faults)
    return LedgerCheck(
        total_rows=found["total_rows"],
        total_amount=found["total_amount"] or 0.0,
        rows=found["due"],
        faults=faults,
        is_faulty=f"coalesce({is_due} AND ({is_faulty}), false)" if faults else "false",
        identical=identical,
        negative_rows=found["negative"],
        reversed_kinds=_reversed_kinds(run, sound) if found["negative"] else [],
    )


def find_possible_repeats(run: Runner, keep: Keeper, ledger: str) -> str:
    """On DuckDB: a query for every row that is like another in its transaction, or else in all."""
    digest = f"CASE WHEN transaction_id IS NULL THEN hash({_FLOW}) ELSE hash(transaction_id) END"
    # Sorting takes half the time of grouping.
    pairs = (
        "SELECT digest, lag(digest) OVER (ORDER BY digest) AS previous "
        f"FROM (SELECT {digest} AS digest FROM ({ledger}))"
    )
    shared = keep(f"SELECT digest FROM ({pairs}) WHERE digest = previous")
    is_repeat = f"{digest} IN ({shared})" if run(f"{shared} LIMIT 1").num_rows else "false"
    return f"SELECT * FROM ({ledger}) WHERE {is_repeat}"


def _twins(run: Runner, keep: Keeper, engine: Engine, rows: str, columns: str) -> str | None:
    """The rows that share a hash of the columns, which is far cheaper to compare than they are."""
    digest = f"{_HASH[engine]}({columns})"
    digests = f"(SELECT {digest} AS digest FROM ({rows}) AS t) AS t"
    shared = keep(f"SELECT digest FROM {digests} GROUP BY digest HAVING count(*) > 1")
    if not run(f"{shared} LIMIT 1").num_rows:
        return None
    return keep(f"SELECT * FROM ({rows}) AS t WHERE {digest} IN ({shared})")


def _duplicates(twins: str, hash_function: str) -> str:
    """Exact repeats but for the first; and all versions of a transaction that differ."""
    same = "OVER (PARTITION BY transaction_id)"
    content = f"{hash_function}({_FLOW})"
    return (
        f"SELECT row_id FROM (SELECT row_id, min(row_id) {same} AS first_id, "
        f"min({content}) {same} <> max({content}) {same} AS is_disputed FROM ({twins}) AS t) AS t "
        "WHERE row_id > first_id OR is_disputed"
    )


def _copies(twins: str) -> str:
    file = f"row_id - row_id % {FILE_STEP}"
    return (
        f"SELECT row_id, {file} AS file, min({file}) OVER (PARTITION BY {_FLOW}) AS first_file, "
        f"row_number() OVER (PARTITION BY {_FLOW} ORDER BY row_id) AS copy FROM ({twins}) AS t"
    )


def _reversed_kinds(run: Runner, rows: str) -> list[str]:
    found = run(
        f"SELECT kind FROM ({rows}) AS t GROUP BY kind "
        f"HAVING {count_where('amount < 0')} > {count_where('amount > 0')} ORDER BY kind"
    )
    return found.column(0).to_pylist()
