"""The exchange rates: one row per currency and date, against the reporting currency."""

from dataclasses import replace

from lgd_pipeline.ingest.rules.common import duplicates, missing
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import CURRENCY, DATE
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_date
from lgd_pipeline.ingest.sqltext import literal

_COLUMNS = (
    DATE,
    replace(CURRENCY, is_required=True),
    Column("rate", "number", is_required=True, synonyms="exchange rate, fx rate, курс"),
    # Central banks quote a small currency by the hundred.
    Column("nominal", "number", synonyms="units, quantity, номинал, единиц", if_absent="1"),
)


def _usable_rows(context: CheckContext) -> str:
    """Published series list holidays without a rate. The one before stays, until it is stale."""
    return f"{rows_by_date(context)} AND rate IS NOT NULL"


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    reporting = literal(context.settings.currency.reporting or "")
    return [
        missing("date"),
        missing("currency"),
        missing("nominal"),
        *(
            Rule(f"{name}_not_positive", name, f"{name} <= 0", "zero or negative", "Correct it.")
            for name in ("rate", "nominal")
        ),
        Rule(
            "rate_of_reporting_currency",
            "rate",
            f"currency = {reporting} AND rate <> nominal",
            "the reporting currency has a rate other than 1, so the rates are against another",
            "Give rates against the reporting currency, or correct reporting under [currency].",
        ),
        *duplicates(
            context.run, rows, "duplicate", "date, currency", "the currency has several rates then"
        ),
    ]


INPUT = InputDeclaration(
    columns=_COLUMNS,
    file_name_pattern=r"exchange|\bfx|курс",
    file_name_rank=1,
    usable_rows=_usable_rows,
    rules=_rules,
)
