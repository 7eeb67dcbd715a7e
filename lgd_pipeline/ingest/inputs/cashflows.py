"""The ledger: one row per cash flow.

It may be too large for this machine, so `checks/ledger.py` applies its rules, on either engine.
"""

from dataclasses import replace

from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import (
    ACCOUNT_ID,
    CURRENCY,
    DATE,
    DEFAULT_DATE,
    FINANCIAL_COLLATERAL,
)
from lgd_pipeline.ingest.schema.declaration import InputDeclaration

_KIND_WORDS = {
    "recovery": "recoveries, payment, repayment, collection, receipt, repossession, proceeds, "
    "платеж, погашение, возмещение, поступление",
    "cost": "costs, expense, expenses, legal, расход, расходы, затраты, издержки, госпошлина",
    "drawing": "drawings, drawdown, advance, выдача, выборка",
    "financial_collateral": "cash collateral, финансовое обеспечение",
}
KINDS = tuple(_KIND_WORDS)
# The kind of a row that is not cash. It is counted in the reconciliation, and meets no rule.
IGNORE = "ignore"
KIND = Column(
    "kind",
    "word",
    synonyms="flow type, transaction type, payment type, txn type, type, тип операции, "
    "вид операции, тип платежа, вид платежа, тип, вид",
    words=_KIND_WORDS | {IGNORE: "non cash"},
    if_absent="'recovery'",
    if_empty="'recovery'",
)

_COLUMNS = (
    ACCOUNT_ID,
    DATE,
    Column(
        "amount",
        "money",
        is_required=True,
        synonyms="payment amount, transaction amount, trans amt, txn amount, amt, cash flow, "
        "payment, sum, сумма платежа, сумма операции, сумма, платеж",
    ),
    KIND,
    Column(
        "transaction_id",
        "id",
        synonyms="txn id, trans id, payment id, номер операции, id операции, номер проводки",
    ),
    CURRENCY,
)
# In place of amount and kind, a file may have a column of amounts for each kind.
AMOUNTS_BY_KIND = (
    Column(
        "recovery",
        "money",
        kind="recovery",
        synonyms="recoveries, recovered, collections, возмещение, погашение, поступления",
    ),
    Column(
        "cost",
        "money",
        kind="cost",
        synonyms="costs, direct costs, expenses, расходы, затраты, издержки",
    ),
    Column(
        "drawing",
        "money",
        kind="drawing",
        synonyms="drawings, drawdown, drawdowns, выдача, выборка",
    ),
    replace(FINANCIAL_COLLATERAL, kind="financial_collateral"),
)

ROW_RULES = [
    Rule("missing_account", "account_id", "account_id IS NULL", "no account", "Fill it in."),
    Rule("missing_date", "date", "date IS NULL", "no date", "Fill it in."),
    Rule("missing_amount", "amount", "amount IS NULL", "no amount", "Fill it in."),
    Rule("infinite_amount", "amount", "abs(amount) >= 1e300", "not a finite number", "Correct it."),
    Rule(
        "unknown_kind",
        "kind",
        f"kind IS NULL OR kind NOT IN {KINDS}",
        "an unknown kind",
        f"Map it to one of {', '.join(KINDS)} under [inputs.cashflows]: "
        'values = { kind = { "their word" = "recovery" } }. '
        f'Map a row that is not cash, such as a write-off, to "{IGNORE}".',
    ),
]


def _doubt(code: str, fault: str, remedy: str, column: str = "amount") -> Rule:
    """For what `cells/cumulative.py` notes. The next difference rests on the row, so it stays."""
    value = "total" if column == "amount" else None
    return Rule(f"total_{code}", column, f"doubt = '{code}'", fault, remedy, True, value)


CUMULATIVE_RULES = [
    _doubt(
        "same_date",
        "a second total to date of this account and kind on one date",
        "Keep only the day's last total, in one file.",
        "date",
    ),
    _doubt(
        "currency",
        "the total to date is in another currency than the one before",
        "Keep each total in one currency, or export the payments themselves.",
        "currency",
    ),
    _doubt(
        "new_default",
        "the first total since a new default, which may restart from zero or carry on",
        "Add a row on the default date: with 0 if it restarts, or else with the total before.",
    ),
    _doubt(
        "reset",
        "the total to date loses over half without a new default, so it may have been reset",
        "If the amounts are payments, remove cumulative under [inputs.cashflows]. If zeros "
        'pad a wide file, set values = { amount = { "0" = "" } }. Otherwise export the '
        "payments themselves.",
    ),
]
CUMULATIVE_WARNINGS = [
    _doubt(
        "reversal",
        "are lower than the one before",
        "Each fall is read as a reversal, which is wrong if the totals restart, say every year.",
    ),
    _doubt(
        "gap",
        "follow an empty month",
        "The whole change is dated in the later month, so it may be discounted too much.",
    ),
]
# The search for repeats gives each of these its condition.
DUPLICATE_TRANSACTION = Rule(
    "duplicate_transaction_id",
    "transaction_id",
    "",
    "the transaction appears more than once",
    "Remove the repeats. If the column does not identify a row, set columns.transaction_id "
    'to "" under [inputs.cashflows].',
)
OVERLAPPING_EXTRACTS = Rule(
    "overlapping_extracts",
    "date",
    "",
    "the same cash flow is in an earlier file, so the extracts overlap",
    "Export each period once. If these are separate payments, set "
    "allow_repeats_across_files = true under [quality].",
)
IDENTICAL_ROWS = Rule(
    "identical_rows", "amount", "", "the same account, date, kind and amount as another row", ""
)


INPUT = InputDeclaration(
    columns=_COLUMNS,
    alternative_columns=(*AMOUNTS_BY_KIND, DEFAULT_DATE),
    file_name_pattern="flow|payment|transaction|ledger|recover|плат[её]ж|операци|поток",
    file_name_rank=5,
)
