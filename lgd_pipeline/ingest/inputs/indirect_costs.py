"""The costs of collection that no account bears: one row per year and segment."""

from lgd_pipeline.ingest.rules.common import above_one, missing, negative, yearly_rules
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.common_columns import SEGMENT, YEAR
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_year

_COLUMNS = (
    YEAR,
    Column(
        "costs",
        "money",
        is_required=True,
        synonyms="indirect costs, cost, expenses, косвенные расходы, расходы, затраты",
    ),
    Column(
        "npl_opening",
        "money",
        is_required=True,
        synonyms="opening npl, npl, дефолтный портфель на начало года",
    ),
    SEGMENT,
    Column("share", "rate", synonyms="доля", if_absent="1", if_empty="1"),
)


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    return [
        *yearly_rules(context.run, rows, context.table),
        missing("costs"),
        missing("npl_opening"),
        negative("costs"),
        negative("share"),
        above_one(context.name, "share"),
        Rule(
            "npl_not_positive", "npl_opening", "npl_opening <= 0", "zero or negative", "Correct it."
        ),
    ]


INPUT = InputDeclaration(
    columns=_COLUMNS,
    file_name_pattern="indirect|overhead|косвен",
    file_name_rank=2,
    usable_rows=rows_by_year,
    rules=_rules,
)
