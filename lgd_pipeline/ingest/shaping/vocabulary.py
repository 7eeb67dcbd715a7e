"""All that an expression may be made of. Whatever is not listed here is refused."""

from typing import Literal

# How a cell is read. "any" and "quantity" (a number or a date) leave it to the column's content.
Reading = Literal["text", "id", "number", "date", "flag", "quantity", "any"]
Signature = tuple[tuple[Reading, ...], Reading]


def _each(names: str, arguments: tuple[Reading, ...], result: Reading) -> dict[str, Signature]:
    return dict.fromkeys(names.split(), (arguments, result))


# How each argument is read, the last standing for all further ones; and what comes out.
# Every one of them depends on its arguments alone.
FUNCTIONS: dict[str, Signature] = {
    **_each("* / // % ** ^ abs sign round floor ceil trunc", ("number",), "number"),
    **_each("pow power sqrt exp ln log10", ("number",), "number"),
    **_each("|| concat concat_ws lower upper trim ltrim rtrim replace", ("text",), "text"),
    **_each("regexp_replace regexp_extract", ("text",), "text"),
    **_each("left right substr substring", ("text", "number"), "text"),
    **_each("lpad rpad", ("text", "number", "text"), "text"),
    **_each("split_part", ("text", "text", "number"), "text"),
    **_each("length", ("text",), "number"),
    # The first four are LIKE and ILIKE, and their negations.
    **_each("~~ !~~ ~~* !~~* contains starts_with ends_with", ("text",), "flag"),
    **_each("regexp_matches regexp_full_match", ("text",), "flag"),
    **_each("year quarter month day", ("date",), "number"),
    **_each("date_part date_diff", ("text", "date"), "number"),
    **_each("date_trunc", ("text", "date"), "date"),
    **_each("last_day", ("date",), "date"),
    **_each("make_date", ("number",), "date"),
    **_each("strptime", ("text",), "date"),
    **_each("strftime", ("date", "text"), "text"),
    # INTERVAL 3 MONTH, which only a date can be moved by.
    **_each("to_days to_weeks to_months to_quarters to_years", ("number",), "date"),
}
# These give one of their arguments.
CHOOSERS = ("coalesce", "ifnull", "nullif", "greatest", "least")
CASTS: dict[str, Reading] = {
    **dict.fromkeys(("double", "decimal", "numeric", "integer", "int", "bigint"), "number"),
    **dict.fromkeys(("varchar", "text"), "text"),
    **dict.fromkeys(("boolean", "bool"), "flag"),
    "date": "date",
}
