"""Checks the defaults. One bad row sets aside every default of its account."""

from dataclasses import replace

from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.checks.checker import Checker
from lgd_pipeline.ingest.checks.tape_as_defaults import refuse_tape_as_defaults
from lgd_pipeline.ingest.default_totals import is_lgd_given
from lgd_pipeline.ingest.rules.queries import Runner, among, count_where, first_row
from lgd_pipeline.ingest.rules.rule import Breach, Rule, breach, find_breaches
from lgd_pipeline.settings import Settings


def check_defaults(checker: Checker, flagged_flows: list[str]) -> None:
    """`flagged_flows` are queries for the cash flows that a warning concerns."""
    declaration, context = INPUTS["defaults"], checker.context("defaults")
    table, run = context.table, checker.run
    rows = declaration.usable_rows(context)
    assert rows is not None
    if not checker.settings.has_tape:
        refuse_tape_as_defaults(checker.con, table, rows)
    _require_reference_rates(checker)
    rules = declaration.rules(context, rows)
    if unreadable := checker.unreadable_rules("defaults"):
        rules = [replace(r, condition=f"unreadable IS NULL AND {r.condition}") for r in rules]
    count, faults = find_breaches(run, "defaults", rows, unreadable + rules, "ead")
    totals = first_row(run, table.query, {"n": "count(*)", "ead": "coalesce(fsum(ead), 0)"})
    checker.result.totals["defaults"] = (totals["n"], totals["ead"])

    is_set_aside = _set_aside_accounts(checker, rows, count, faults) if faults else "false"
    is_flagged = "false"
    if flagged_flows:
        is_flagged = _of_accounts(run, rows, " UNION ALL ".join(flagged_flows))
    spent = "unreadable"
    if table.is_derived:
        spent, is_flagged = f"{spent}, has_bad_row, has_left_tape", f"has_left_tape OR {is_flagged}"
    checker.result.queries["defaults"] = (
        f"SELECT * EXCLUDE ({spent}), {is_set_aside} AS is_set_aside, "
        f"{is_flagged} AS is_flagged FROM ({table.query})"
    )
    checker.evidence.findings += declaration.observations(context, rows)


def reference_rates_needed(settings: Settings) -> str:
    return (
        f'{settings.file}: workout.discount_rate is "reference", as written or as the regulation '
        "sets it, and there are no rates. Add [inputs.reference_rates], with the columns date and "
        "rate: 3-month EURIBOR, or a like rate in the book's currency, without the spread, at "
        "least quarterly from the first default date to the reporting date. Or set "
        'workout.discount_rate to "contract" or a number, which departs from a regulation that '
        "asks for the reference rate."
    )


def _require_reference_rates(checker: Checker) -> None:
    settings = checker.settings
    if (
        settings.workout.discount_rate == "reference"
        and "reference_rates" not in checker.result.queries
        and not is_lgd_given(checker.inputs.tables["defaults"], settings)
    ):
        checker.problems.append(reference_rates_needed(settings))


def _set_aside_accounts(checker: Checker, rows: str, count: int, faults: list[Breach]) -> str:
    """Reports the defaults that are set aside, and returns the condition for them."""
    conditions = " OR ".join(f"({fault.rule.condition})" for fault in faults)
    is_bad = f"coalesce({conditions}, false)"
    is_set_aside = _of_accounts(checker.run, rows, f"{rows} AND {is_bad}", also=is_bad)
    by_segment = checker.con.execute(
        f"SELECT segment, count(*), {count_where(f'NOT {is_bad}')} FROM ({rows}) "
        f"WHERE {is_set_aside} GROUP BY segment ORDER BY segment"
    ).fetchall()
    checker.result.set_aside_defaults = {segment or "": n for segment, n, _ in by_segment}
    set_aside_rows = sum(n for _, n, _ in by_segment)
    sound_rows = sum(sound for _, _, sound in by_segment)
    is_allowed = checker.set_aside("defaults", faults, set_aside_rows, count)
    if is_allowed and sound_rows:
        condition = f"{is_set_aside} AND NOT {is_bad}"
        rule = Rule("same_account", "account_id", condition, "its account has a bad row", "")
        checker.report_set_aside(breach(checker.run, "defaults", rows, rule, sound_rows, "ead"))
    return is_set_aside


def _of_accounts(run: Runner, rows: str, accounts: str, also: str = "false") -> str:
    """A condition for those `rows` whose account is in the query `accounts`, or that are `also`."""
    is_theirs = f"account_id IN (SELECT account_id FROM ({accounts}))"
    return among(run, f"SELECT row_id FROM ({rows}) WHERE {also} OR {is_theirs}") or "false"
