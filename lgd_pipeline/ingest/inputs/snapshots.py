"""The monthly loan tape: one row per account and month. `checks/tape.py` applies its rules."""

from dataclasses import replace

from lgd_pipeline.ingest.inputs import defaults, portfolio
from lgd_pipeline.ingest.rules.common import (
    implausible_rate,
    missing,
    missing_segment,
    negative,
    unknown_word,
)
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import ACCOUNT_ID, DATE, SEGMENT_OR_ALL
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_date

# A tape needs one of these.
ARREARS = ("days_past_due", "months_past_due", "is_default")

_OF_DEFAULTS = {column.name: column for column in defaults.INPUT.columns}
_OWN_COLUMNS = (
    ACCOUNT_ID,
    DATE,
    Column(
        "balance",
        "money",
        is_required=True,
        synonyms="closing balance, ending balance, end balance, current balance, outstanding "
        "balance, outstanding, principal balance, current upb, current actual upb, upb, "
        "outstanding principal, principal outstanding, loan balance, month end balance, "
        "остаток долга, остаток задолженности, остаток основного долга, ссудная задолженность, "
        "основной долг, остаток, задолженность",
    ),
    Column(
        "days_past_due",
        "number",
        synonyms="dpd, days overdue, days in arrears, days delinquent, overdue days, "
        "arrears days, days late, delinquency days, дней просрочки, дни просрочки, "
        "количество дней просрочки, просрочка дней, срок просрочки",
    ),
    Column(
        "months_past_due",
        "number",
        synonyms="mpd, months in arrears, mia, months delinquent, months overdue, arrears months, "
        "current loan delinquency status, месяцев просрочки, количество месяцев просрочки",
    ),
    Column(
        "is_default", "flag", synonyms="default flag, in default, флаг дефолта, признак дефолта"
    ),
    Column(
        "past_due_amount",
        "money",
        synonyms="arrears amount, overdue amount, amount past due, arrears balance, "
        "просроченная задолженность, сумма просрочки",
    ),
    Column("is_unlikely_to_pay", "flag", synonyms="unlikely to pay, utp, utp flag"),
    replace(_OF_DEFAULTS["outcome"], if_absent="NULL", if_empty="NULL"),
    Column(
        "paid",
        "money",
        synonyms="amount paid, paid amount, payment, payments, repayment, collected, "
        "payment received, actual payment, cash received, платеж, платежи, сумма платежа, "
        "оплачено, погашено",
    ),
    # The name is shared with indirect_costs, and so are its synonyms.
    Column("costs", "money"),
    Column("drawn", "money", synonyms="amount drawn, drawings, drawdown, выдано, выборка"),
    Column(
        "written_off",
        "money",
        synonyms="write off, write off amount, charge off, charge off amount, charged off, "
        "written off amount, charged off amount, списано, списание, сумма списания",
    ),
    Column(
        "interest_charged",
        "money",
        synonyms="interest accrued, accrued interest, interest added, начисленные проценты",
    ),
    _OF_DEFAULTS["interest_rate"],
    SEGMENT_OR_ALL,
)
# The tape gives the portfolio these itself.
_DERIVED = {"snapshot_date", "default_date", *(column.name for column in _OWN_COLUMNS)}
PORTFOLIO_COLUMNS = tuple(
    replace(column, is_required=False)
    for column in portfolio.INPUT.columns
    if column.name not in _DERIVED
)

# Those that the dbt models read.
STATE_COLUMNS = tuple(column for column in _OWN_COLUMNS if column.name != "interest_rate")


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    table = context.table
    arrears = [name for name in ARREARS if name in table.headers]
    is_unknown = " AND ".join(f"{name} IS NULL" for name in arrears)
    rules = [
        missing("account_id", "account"),
        missing("date"),
        missing("balance"),
        Rule(
            "missing_arrears",
            arrears[0],
            f"{is_unknown} AND balance > 0",
            "empty, so it is not known whether the account is in default",
            "Fill it in. If an empty cell means no arrears, say so under [inputs.snapshots]: "
            f'values = {{ {arrears[0]} = {{ "" = "0" }} }}.',
        ),
        *map(negative, ("days_past_due", "months_past_due")),
        *missing_segment(table),
        unknown_word("snapshots", "outcome", defaults.OUTCOMES),
    ]
    if context.settings.workout.discount_rate == "contract":
        rules.append(implausible_rate("snapshots", "interest_rate", table))
    return [rule for rule in rules if rule.column in table.headers]


INPUT = InputDeclaration(
    columns=_OWN_COLUMNS + PORTFOLIO_COLUMNS,
    has_user_columns=True,
    is_bulky=True,
    file_name_pattern="tape|panel|snapshot|срез",
    file_name_rank=3,
    usable_rows=rows_by_date,
    rules=_rules,
)
