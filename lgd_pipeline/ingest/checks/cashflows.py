"""Turns what the ledger's rules found into rows set aside, and warnings."""

from dataclasses import replace

from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.checks.ledger import LedgerCheck, check_ledger
from lgd_pipeline.ingest.cluster.fetcher import Fetcher
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.cashflows import CUMULATIVE_RULES, CUMULATIVE_WARNINGS, IGNORE
from lgd_pipeline.ingest.rules.queries import Runner, first_row
from lgd_pipeline.ingest.rules.rule import find_breaches

# Fewer identical rows than this are no sign of a doubled extract, however small the ledger.
_MIN_SUSPECT_REPEATS = 10


def check_local_cashflows(checker: Checker) -> list[str]:
    """Returns queries for the cash flows that a warning concerns."""
    table, quality = checker.inputs.tables["cashflows"], checker.settings.quality
    unreadable = checker.unreadable_rules("cashflows")
    is_cumulative = checker.settings.inputs.sources()["cashflows"][0].cumulative
    found = check_ledger(
        checker.run,
        table.query,
        checker.as_of,
        quality,
        keep=checker.keep,
        unreadable=unreadable,
        possible_repeats=table.possible_repeats,
        more_rules=CUMULATIVE_RULES if is_cumulative else (),
    )
    if is_cumulative:
        _doubtful_totals(checker)
    return _ledger_faults(checker, checker.run, found) + _ledger_doubts(checker, found)


def check_cluster_cashflows(checker: Checker, fetcher: Fetcher) -> list[str]:
    """The same on Spark. Returns local queries for the accounts that a warning concerns."""
    table, quality = checker.inputs.tables["cashflows"], checker.settings.quality
    if not table.is_numbered:
        quality = quality.model_copy(update={"allow_repeats_across_files": True})
    run, keep = fetcher.cluster.read, fetcher.cluster.keep
    unreadable = checker.unreadable_rules("cashflows")
    found = check_ledger(
        run, table.query, checker.as_of, quality, engine="spark", keep=keep, unreadable=unreadable
    )
    faults = [fetcher.breach(fault) for fault in found.faults]
    flagged = _ledger_faults(checker, run, replace(found, faults=faults))
    identical = found.identical and fetcher.breach(found.identical)
    if _ledger_doubts(checker, replace(found, identical=identical)) and found.identical:
        flagged.append(found.identical.rows)
    return [fetcher.rows(f"SELECT DISTINCT account_id FROM ({rows}) AS t") for rows in flagged]


def accept_tape_flows(checker: Checker) -> None:
    """The tape's rows have been checked, and each gives a flow once."""
    query = checker.inputs.tables["cashflows"].query
    totals = first_row(checker.run, query, {"n": "count(*)", "total": "coalesce(fsum(amount), 0)"})
    checker.result.totals["cashflows"] = (totals["n"], totals["total"])
    checker.result.queries["cashflows"] = f"SELECT *, false AS is_set_aside FROM ({query})"


def _doubtful_totals(checker: Checker) -> None:
    rows = checker.context("cashflows").rows_up_to_reporting_date("date")
    for found in find_breaches(checker.run, "cashflows", rows, CUMULATIVE_WARNINGS, "amount")[1]:
        message = f"{found.count:,} total(s) to date {found.rule.fault}. {found.rule.remedy}"
        checker.report(found.rule.code, message, found, is_warning=True)


def _ledger_faults(checker: Checker, run: Runner, found: LedgerCheck) -> list[str]:
    table = checker.inputs.tables["cashflows"]
    query, currency = table.query, "currency, " if "currency" in table.headers else ""
    is_due = f"date <= DATE '{checker.as_of}'"
    if not found.rows and run(f"SELECT 1 FROM ({query}) AS t WHERE {is_due} LIMIT 1").num_rows:
        checker.problems.append(
            f"{table.files[0].path}, column kind: every row up to {checker.as_of} is of kind "
            f'"{IGNORE}". Correct values.kind under [inputs.cashflows], or choose a later date.'
        )
    checker.result.totals["cashflows"] = (found.total_rows, found.total_amount)
    checker.result.queries["cashflows"] = (
        f"SELECT row_id, account_id, date, amount, kind, transaction_id, {currency}"
        f"{found.is_faulty} AS is_set_aside FROM ({query}) AS t"
    )
    if not found.faults:
        return []
    faulty = f"SELECT * FROM ({query}) AS t WHERE {found.is_faulty}"
    count = first_row(run, faulty, {"n": "count(*)"})["n"]
    checker.set_aside("cashflows", found.faults, count, found.rows)
    return [faulty]


def _ledger_doubts(checker: Checker, found: LedgerCheck) -> list[str]:
    negative = (
        "are negative, and each reverses its own kind. If the sign shows the direction of the "
        "money, set signs under [inputs.cashflows]."
    )
    for kind in found.reversed_kinds:
        message = f"Most cash flows of kind {kind} {negative}"
        checker.evidence.findings.append(note("negative_amounts", message, is_warning=True))
    if (count := found.negative_rows) and not found.reversed_kinds:
        message = f"{count:,} cash flows {negative}"
        checker.evidence.findings.append(note("negative_amounts", message, count))
    if (identical := found.identical) is None:
        return []
    share = identical.count / found.rows
    is_many = share > checker.settings.quality.max_identical_share
    is_many = is_many and identical.count >= _MIN_SUSPECT_REPEATS
    message = (
        f"{identical.count:,} cash flow(s), {share:.1%} of the ledger, have "
        f"{identical.rule.fault}. They are kept as separate payments."
    )
    advice = " So many suggest an extract loaded twice." if is_many else ""
    checker.report("identical_rows", message + advice, identical, is_warning=is_many)
    return [identical.rows] if is_many else []
