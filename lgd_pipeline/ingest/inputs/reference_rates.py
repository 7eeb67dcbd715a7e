"""The reference rates to discount at: one row per date from which a rate is in force."""

from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.common import duplicates, implausible_rate, missing
from lgd_pipeline.ingest.rules.queries import count_where, first_row
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import DATE
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_date

_COLUMNS = (
    DATE,
    Column(
        "rate",
        "rate",
        is_required=True,
        synonyms="reference rate, key rate, policy rate, base rate, ключевая ставка, ставка",
    ),
)


def _usable_rows(context: CheckContext) -> str:
    rows = rows_by_date(context)
    if empty := first_row(context.run, rows, {"n": count_where("rate IS NULL")})["n"]:
        message = f"{empty:,} date(s) have no reference rate: the one before stays in force."
        context.evidence.findings.append(note("reference_rate_gaps", message, empty))
    return f"{rows} AND rate IS NOT NULL"


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    return [
        missing("date"),
        implausible_rate(context.name, "rate", context.table),
        *duplicates(context.run, rows, "duplicate", "date", "the date has several rates"),
    ]


INPUT = InputDeclaration(
    columns=_COLUMNS,
    file_name_pattern=r"(?<!un)rates?\b|ставк",
    file_name_rank=3,
    usable_rows=_usable_rows,
    rules=_rules,
)
