"""Checks every input for one reporting date."""

from contextlib import closing
from datetime import date

from duckdb import DuckDBPyConnection

from lgd_pipeline.ingest.catalogue import INPUTS, SET_ASIDE_INPUTS
from lgd_pipeline.ingest.checks.cashflows import (
    accept_tape_flows,
    check_cluster_cashflows,
    check_local_cashflows,
)
from lgd_pipeline.ingest.checks.checker import Checked, Checker
from lgd_pipeline.ingest.checks.currencies import check_currencies
from lgd_pipeline.ingest.checks.defaults import check_defaults
from lgd_pipeline.ingest.checks.matching import check_accounts_match
from lgd_pipeline.ingest.checks.segment_names import check_segment_names
from lgd_pipeline.ingest.cluster.fetcher import Fetcher
from lgd_pipeline.ingest.rules.queries import TemporaryTables
from lgd_pipeline.ingest.rules.rule import find_breaches
from lgd_pipeline.ingest.suspicions.on_checking import suspect_rows
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.settings import Settings


def check_inputs(
    inputs: Inputs,
    settings: Settings,
    con: DuckDBPyConnection,
    as_of: date,
    fetcher: Fetcher | None = None,
) -> Checked:
    """The inputs as a run on `as_of` may use them, or one InputError with all their faults."""
    with closing(TemporaryTables(con)) as kept:
        checker = Checker(inputs, settings, con, as_of, kept)
        _check_each(checker, fetcher)
        checker.refuse_faults()
        checker.evidence.findings += suspect_rows(checker)
        result = checker.result
        result.queries = {name: kept.written_out(query) for name, query in result.queries.items()}
    return result


def _check_each(checker: Checker, fetcher: Fetcher | None) -> None:
    """Rates and series come first, as the defaults' rules need them. Then come the accounts."""
    tables = checker.inputs.tables
    strict = [name for name in INPUTS if name in tables and name not in SET_ASIDE_INPUTS]
    for name in strict:
        if not INPUTS[name].has_accounts:
            _check_strictly(checker, name)
    flagged_flows = []
    has_ledger = "cashflows" in tables and not tables["cashflows"].is_derived
    if has_ledger:
        flagged_flows = (
            check_cluster_cashflows(checker, fetcher) if fetcher else check_local_cashflows(checker)
        )
    elif "cashflows" in tables:
        accept_tape_flows(checker)
    if "defaults" in tables:
        check_defaults(checker, flagged_flows)
        check_segment_names(checker)
    for name in strict:
        if INPUTS[name].has_accounts:
            _check_strictly(checker, name)
    fetch = fetcher.rows if fetcher else str
    if "defaults" in tables and has_ledger:
        check_accounts_match(checker, fetch)
    check_currencies(checker, fetch)


def _check_strictly(checker: Checker, name: str) -> None:
    """For an input of which no row may be set aside."""
    declaration, context = INPUTS[name], checker.context(name)
    rows = declaration.usable_rows(context)
    if rows is None:
        return
    _, faults = find_breaches(checker.run, name, rows, declaration.rules(context, rows))
    checker.faults += faults
    checker.result.queries[name] = rows
    checker.evidence.findings += declaration.observations(context, rows)
