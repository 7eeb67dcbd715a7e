"""The macro series: a date, and a column for each downturn factor."""

from dataclasses import replace

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.rules.common import duplicates, missing
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.common_columns import DATE
from lgd_pipeline.ingest.schema.declaration import CheckContext, InputDeclaration, rows_by_date
from lgd_pipeline.ingest.sqltext import shown


def _rules(context: CheckContext, rows: str) -> list[Rule]:
    fault = "the factor has several values for the period that ends on this date"
    remedy = "Give one value per month, quarter or year."
    return [
        missing("date"),
        *duplicates(context.run, rows, "duplicate", "date, factor", fault, remedy),
    ]


def _observations(context: CheckContext, rows: str) -> list[Finding]:
    found = context.con.execute(
        "SELECT factor, date_diff('month', min(date), max(date)) // min(period_months) + 1 "
        f"- count(DISTINCT date) AS gaps FROM ({rows}) GROUP BY factor HAVING gaps > 0 ORDER BY 1"
    ).fetchall()
    return [
        note("macro_gaps", f"The factor {shown(factor)} lacks {gaps:,} period(s).", gaps, True)
        for factor, gaps in found
    ]


INPUT = InputDeclaration(
    columns=(replace(DATE, type="period"),),
    has_user_columns=True,
    file_name_pattern="macro|gdp|unemp|макро|ввп",
    file_name_rank=7,
    usable_rows=rows_by_date,
    rules=_rules,
    observations=_observations,
)
