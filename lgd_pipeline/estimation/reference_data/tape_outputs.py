"""What is published of a monthly loan tape."""

from lgd_pipeline.outputs import Check, Outputs, Table, day, integer, number, text

TAPE_MONTHS = Table(
    "tape_months",
    "One row per month of a loan tape, before re-defaults are merged. Its amounts are empty for "
    "a tape in several currencies.",
    month_end=day("The last day of the month."),
    accounts=integer("The accounts with a balance above 0."),
    balance=number("The balance of the whole book."),
    entries=integer("The defaults dated in the month."),
    entries_left_out=integer("The further defaults that have no known date or no exposure."),
    entry_ead=number("The EAD of the entries."),
    cures=integer("The defaults that were cured."),
    repayments=integer("The defaults that were repaid."),
    write_offs=integer("The defaults that ended in a write-off, or left the tape."),
    sales=integer("The defaults that were sold."),
    written_off=number("The amount written off in the month."),
    accounts_in_default=integer("The defaults still open at the month's end."),
    balance_in_default=number("The balance of those that have a row in the month."),
)
TAPE_DEFAULT_RATES = Table(
    "tape_default_rates",
    "One row per segment and calendar year that a loan tape covers whole.",
    segment=text("The accounts' segment at the start of the year."),
    year=integer("The calendar year."),
    accounts=integer("The accounts that performed, with a balance, at the start of the year."),
    defaults=integer("How many of them defaulted during it."),
    default_rate=number("Their share."),
)

TAPE_IS_WHOLE = Check(
    "tape_shows_whole_defaults", "Every default on the tape is seen from its start, month by month."
)

TAPE_OUTPUTS = Outputs([TAPE_MONTHS, TAPE_DEFAULT_RATES], [TAPE_IS_WHOLE])
