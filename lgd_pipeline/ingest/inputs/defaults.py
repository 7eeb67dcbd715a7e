"""The defaults: one row per account and default date."""

from collections import defaultdict
from dataclasses import replace

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.default_totals import is_lgd_given, total_rules
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.common import (
    duplicates,
    implausible_rate,
    missing,
    missing_segment,
    negative,
    unknown_word,
)
from lgd_pipeline.ingest.rules.queries import first_row
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import (
    ACCOUNT_ID,
    CURRENCY,
    DEFAULT_DATE,
    EAD,
    FINANCIAL_COLLATERAL,
    SEGMENT_OR_ALL,
)
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import aggregate, shown

_OUTCOME_WORDS = {
    "cured": "cure, performing, выздоровел, выздоровление, вылечен, восстановлен",
    "repaid": "paid, paid off, paid in full, fully paid, settled, погашен, погашено",
    "sold": "sale, debt sale, продан, продано, продажа, цессия",
    "written_off": "write off, charged off, charge off, wo, списан, списано, списание",
    "open": "active, in workout, in default, ongoing, открыт, в работе, в дефолте",
}
OUTCOMES = tuple(_OUTCOME_WORDS)

_COLUMNS = (
    ACCOUNT_ID,
    replace(DEFAULT_DATE, is_required=True),
    EAD,
    SEGMENT_OR_ALL,
    Column(
        "interest_rate",
        "rate",
        synonyms="contract rate, int rate, eir, apr, rate, discount rate, процентная ставка, "
        "ставка по договору, ставка",
    ),
    Column(
        "outcome",
        "word",
        synonyms="status, workout status, resolution, result, исход, статус, результат",
        words=_OUTCOME_WORDS,
        if_absent="'open'",
        if_empty="'open'",
    ),
    Column(
        "close_date",
        "date",
        synonyms="closing date, closed date, date closed, closed on, closure date, "
        "resolution date, end date, дата закрытия, дата завершения, дата окончания",
    ),
    Column("cure_balance", "money", synonyms="balance at cure, остаток при выздоровлении"),
    FINANCIAL_COLLATERAL,
    CURRENCY,
)


def _usable_rows(context: CheckContext) -> str:
    return context.rows_up_to_reporting_date("default_date")


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    run, table, as_of = context.run, context.table, context.as_of
    # What happens after the reporting date cannot make a row bad.
    is_closed = f"close_date <= DATE '{as_of}'"
    rules = [
        missing("account_id", "account"),
        missing("default_date"),
        missing("ead"),
        *missing_segment(table),
        Rule(
            "ead_not_positive",
            "ead",
            "ead <= 0",
            "zero or negative",
            "Correct it. If nothing was owed, as on an undrawn limit, leave such rows out with "
            "where under [inputs.defaults]: see docs/shaping.md.",
        ),
        unknown_word("defaults", "outcome", OUTCOMES, f"coalesce({is_closed}, true)"),
        Rule(
            "close_before_default",
            "close_date",
            f"close_date < default_date AND {is_closed}",
            "before the default date",
            "Correct one of the two dates.",
        ),
        Rule(
            "close_without_outcome",
            "close_date",
            f"outcome = 'open' AND {is_closed}",
            "a close date, but no outcome",
            "Give the outcome, or empty the close date.",
        ),
        Rule(
            "outcome_without_close",
            "outcome",
            f"outcome IN {OUTCOMES[:-1]} AND close_date IS NULL",
            "an outcome, but no close_date",
            "Give the close date.",
        ),
        Rule(
            "negative_cure_balance",
            "cure_balance",
            f"cure_balance < 0 AND {is_closed}",
            "negative",
            "Correct it.",
        ),
        negative("financial_collateral"),
        *duplicates(
            run,
            f"SELECT * FROM ({rows}) WHERE default_date IS NOT NULL",
            "duplicate_default",
            "account_id, default_date",
            "the account has several rows with this default date",
            "Keep one row per account and default date.",
        ),
        *_discount_rate_rules(context),
    ]
    if _is_contract_rate_used(context):
        rules.append(implausible_rate(context.source_name, "interest_rate", table))
    if table.is_derived:
        fault = "its account has a bad row on the tape"
        rules.append(Rule("bad_tape_row", "account_id", "has_bad_row", fault, "Correct that row."))
    if context.settings.has_ledger:
        return rules
    # A total says that the workout is over, so neither its outcome nor its date is needed for that.
    needless = {"close_without_outcome"}
    if is_lgd_given(table, context.settings):
        needless.add("outcome_without_close")
    return [rule for rule in rules if rule.code not in needless] + total_rules(table, as_of)


def _is_contract_rate_used(context: CheckContext) -> bool:
    workout = context.settings.workout
    is_needed = workout.discount_rate == "contract" or workout.cure_with_interest
    return is_needed and not is_lgd_given(context.table, context.settings)


def _discount_rate_rules(context: CheckContext) -> list[Rule]:
    table, settings = context.table, context.settings
    if is_lgd_given(table, settings):
        return []
    if settings.workout.discount_rate == "contract":
        return [
            Rule(
                "missing_interest_rate",
                "interest_rate",
                "interest_rate IS NULL",
                "no contract rate to discount at",
                'Give it, or set discount_rate under [workout] to a number or "reference".',
                is_structural="interest_rate" not in table.headers,
            ),
        ]
    if (
        settings.workout.discount_rate == "reference"
        and "reference_rates" in settings.inputs.sources()
    ):
        rates = context.checked_queries.get("reference_rates")
        first = first_row(context.run, rates, {"day": "min(date)"})["day"] if rates else None
        return [
            Rule(
                "no_reference_rate",
                "default_date",
                f"default_date < DATE '{first}'" if first else "default_date IS NOT NULL",
                "no reference rate on or before this date",
                "Extend the reference rates back to the first default.",
            )
        ]
    return []


def _observations(context: CheckContext, rows: str) -> list[Finding]:
    con, table, drivers = context.con, context.table, context.drivers
    findings = []
    if "outcome" not in table.headers and context.settings.has_ledger:
        message = "The defaults have no outcome column, so none counts as cured, repaid or sold."
        findings.append(note("no_outcomes", message, is_warning=True))
    counts = {driver: f"count(driver_{i})" for i, driver in enumerate(drivers)}
    filled = aggregate(con, rows, {None: "count(*)"} | counts)
    findings += [
        note("empty_driver", f"The driver {shown(driver)} is empty throughout.", is_warning=True)
        for driver in drivers
        if filled[None] and not filled[driver]
    ]
    alike = defaultdict(list)
    segments = f"SELECT DISTINCT segment FROM ({rows}) WHERE segment IS NOT NULL ORDER BY 1"
    for (segment,) in con.execute(segments).fetchall():
        alike[normalise(segment)].append(shown(segment))
    return findings + [
        note(
            "similar_segments",
            f"{' and '.join(names)} are separate segments. If they are one, map them to one name "
            f"with values.segment under [inputs.{context.source_name}].",
            is_warning=True,
        )
        for names in alike.values()
        if len(names) > 1
    ]


INPUT = InputDeclaration(
    columns=_COLUMNS,
    has_user_columns=True,
    file_name_pattern="default|дефолт",
    file_name_rank=6,
    usable_rows=_usable_rows,
    rules=_rules,
    observations=_observations,
)
