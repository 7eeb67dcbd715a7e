"""The expressions in a source's settings, and the columns of a file that they read."""

from dataclasses import dataclass

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.shaping.expression import Expression, ExpressionError, parse
from lgd_pipeline.ingest.shaping.vocabulary import Reading
from lgd_pipeline.ingest.sqltext import shown

_READINGS: dict[str, Reading] = {
    **dict.fromkeys(("money", "rate", "number"), "number"),
    **dict.fromkeys(("date", "period"), "date"),
    **dict.fromkeys(("driver", "year"), "any"),
    "id": "id",
}


@dataclass(frozen=True)
class Formula:
    # As lgd.toml names it: where, computed.ead or columns.recovery.
    setting: str
    expression: Expression
    # The column of ours that it gives. None for `where`.
    column: Column | None = None

    @property
    def is_sum(self) -> bool:
        return self.setting.startswith("columns.")


def formulas(request: Request) -> list[Formula]:
    """Without those for drivers or factors that are not in use."""
    source = request.source
    if not source.is_shaped:
        return []
    found = [] if source.where is None else [_formula(request, "where", source.where, None)]
    columns = {c.key: c for c in (*request.declaration.alternative_columns, *request.columns)}
    for key, column in columns.items():
        if key in source.computed:
            found.append(_formula(request, f"computed.{key}", source.computed[key], column))
        elif isinstance(headers := source.columns.get(key), list):
            if column.type != "money":
                raise InputError(
                    f"{request.section}: columns.{key} lists several headers, but only amounts "
                    f"are added up. Name one header, or give an expression in computed.{key}."
                )
            found.append(_formula(request, f"columns.{key}", _sum(headers), column))
    return found


def operand_columns(request: Request) -> dict[str, tuple[Column, str]]:
    """By header: the column under which its cells are staged, and a setting that reads it."""
    found: dict[str, tuple[Column, str]] = {}
    all_ = formulas(request)
    # What an account or a date is made from tells data from totals, as they themselves would.
    keys = {o.header for f in all_ if f.column and f.column.is_key for o in f.expression.operands}
    for formula in all_:
        for operand in formula.expression.operands:
            column = Column(f"operand_{len(found)}", "operand", operand.header in keys)
            found.setdefault(operand.header, (column, formula.setting))
    return found


def _sum(headers: list[str]) -> str:
    cells = ['"' + header.replace('"', '""') + '"' for header in headers]
    terms = " + ".join(f"coalesce(CAST({cell} AS DOUBLE), 0)" for cell in cells)
    first = ", ".join(f"CAST({cell} AS DOUBLE)" for cell in cells)
    return f"CASE WHEN coalesce({first}) IS NOT NULL THEN {terms} END"


def _formula(request: Request, setting: str, text: str, column: Column | None) -> Formula:
    try:
        result = _READINGS.get(column.type, "text") if column else "flag"
        return Formula(setting, parse(text, result), column)
    except (ExpressionError, RecursionError) as error:
        fault = error if isinstance(error, ExpressionError) else "it is nested too deeply"
        raise InputError(
            f"{request.section}: {setting} = {shown(text)}: {fault}. Write text in single "
            "quotes, and a header with spaces in double quotes."
        ) from None
