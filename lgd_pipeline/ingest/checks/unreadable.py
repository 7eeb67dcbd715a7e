"""The rules for cells that could not be typed."""

from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.limits import FIRST_YEAR, LAST_YEAR
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import DATES
from lgd_pipeline.ingest.typed_inputs import TypedInput


def unreadable_rules(request: Request, table: TypedInput) -> list[Rule]:
    columns = {column.name: column for column in request.columns}
    section, rules = request.section, []
    for name in dict.fromkeys(table.unreadable):
        column = columns.get(name)
        if column is None:
            fault = "no default_date, and not exactly one default of the account to count from"
            remedy = "Give the wide file a default_date column, and fill it."
        elif column.type in DATES:
            fault = f"not a date from {FIRST_YEAR} to {LAST_YEAR}"
            remedy = (
                'Write it as 2024-12-31. If it counts days from 1960, set date_origin = "sas" '
                f"under {section}."
            )
        elif column.type == "id":
            fault = "an identifier that a spreadsheet has rounded"
            remedy = "Export the column again, as text."
        elif column.type == "flag":
            fault = "neither true nor false"
            remedy = f"Write true or false, or map the word under {section} with values.{name}."
        else:
            fault = "not a number"
            remedy = (
                f"Correct it, or have it read as empty under {section}: "
                f'values = {{ {column.key} = {{ "the text" = "" }} }}.'
            )
            if name.startswith("driver_"):
                remedy += " If the column holds categories, list it in categorical under [model]."
        rules.append(
            Rule(
                f"unreadable_{name}",
                column.key if column else name,
                f"substr(unreadable, 1, {len(name) + 2}) = '{name}: '",
                fault,
                remedy,
                is_structural=name.startswith("driver_"),
                value=f"substr(unreadable, {len(name) + 3})",
            )
        )
    return rules
