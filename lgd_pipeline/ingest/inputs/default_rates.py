"""The observed default rates: one row per year and segment."""

from lgd_pipeline.ingest.rules.common import above_one, missing, negative, yearly_rules
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import SEGMENT, YEAR
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_year

_COLUMNS = (
    YEAR,
    Column(
        "default_rate",
        "rate",
        is_required=True,
        synonyms="dr, odr, observed default rate, уровень дефолтов, частота дефолтов",
    ),
    SEGMENT,
)


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    return [
        *yearly_rules(context.run, rows, context.table),
        missing("default_rate"),
        negative("default_rate"),
        above_one(context.name, "default_rate"),
    ]


INPUT = InputDeclaration(
    columns=_COLUMNS,
    file_name_pattern="default.?rate|уровень.?дефолт",
    file_name_rank=1,
    usable_rows=rows_by_year,
    rules=_rules,
)
