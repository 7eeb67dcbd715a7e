"""Dates each macro value at the end of its period, whatever date labels it."""

import math
from itertools import pairwise

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.sqltext import literal, shown
from lgd_pipeline.ingest.typed_inputs import TypedInput


def with_periods(con: DuckDBPyConnection, table: TypedInput, factors: list[str]) -> TypedInput:
    found = con.execute(
        "SELECT factor, list(DISTINCT 12 * year(date) + month(date)), min(row_id) "
        f"FROM ({table.query}) WHERE date IS NOT NULL GROUP BY factor"
    ).fetchall()
    series = {factor: (sorted(months), row_id) for factor, months, row_id in found}
    problems, cases = [], []
    for factor in factors:
        if factor not in series:
            fault = "holds no values" if factor in table.headers else "is not there"
            problems.append(
                f"{', '.join(file.path for file in table.files)}: the column of the downturn "
                f"factor {shown(factor)} {fault}. Correct factors under [downturn], or map it "
                f'under [inputs.macro]: columns = {{ {factor} = "its header" }}.'
            )
            continue
        months, row_id = series[factor]
        spacing = math.gcd(*(later - earlier for earlier, later in pairwise(months)))
        if spacing not in (1, 3, 12):
            fault = f"has dates {spacing} months apart" if spacing else "has only one date"
            problems.append(
                f"{table.position(row_id)[0]}, column {shown(table.header(factor, row_id))}: "
                f"the series {fault}. Give a monthly, quarterly or yearly series."
            )
        cases.append(f"WHEN {literal(factor)} THEN {spacing}")
    if problems:
        raise InputError(*problems)
    period = f"CASE factor {' '.join(cases)} END" if cases else "NULL"
    last_month = "(month(date) + period_months - 1) // period_months * period_months"
    query = (
        f"SELECT row_id, factor, last_day(make_date(year(date), {last_month}, 1)) AS date, value, "
        f"period_months FROM (SELECT *, CAST({period} AS INTEGER) AS period_months "
        f"FROM ({table.query}))"
    )
    return table.model_copy(update={"query": query})
