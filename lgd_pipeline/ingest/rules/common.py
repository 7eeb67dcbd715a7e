"""The rules that several inputs share. Each is named after the fault that it finds."""

from lgd_pipeline.ingest.rules.queries import Runner, among
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.typed_inputs import TypedInput


def missing(column: str, code: str | None = None, when: str = "true") -> Rule:
    condition = f"{column} IS NULL AND {when}"
    return Rule(f"missing_{code or column}", column, condition, "empty", "Fill it in.")


def negative(column: str) -> Rule:
    return Rule(f"negative_{column}", column, f"{column} < 0", "negative", "Correct it.")


def unknown_word(name: str, column: str, words: tuple[str, ...], when: str = "true") -> Rule:
    return Rule(
        f"unknown_{column}",
        column,
        f"{column} NOT IN {words} AND {when}",
        "an unknown word",
        f"Map it to one of {', '.join(words)} under [inputs.{name}]: "
        f'values = {{ {column} = {{ "their word" = "{words[0]}" }} }}.',
    )


def percent_remedy(name: str, column: str) -> str:
    return (
        f'If the column is in percent, set units = {{ {column} = "percent" }} under [inputs.{name}]'
    )


def above_one(name: str, column: str) -> Rule:
    remedy = f"{percent_remedy(name, column)}; else correct it."
    return Rule(f"{column}above_one", column, f"{column} > 1", "above 1", remedy, True)


def implausible_rate(name: str, column: str, table: TypedInput) -> Rule:
    if column in table.known_units:
        return Rule(
            f"impossible_{column}", column, f"{column} <= -1", "-100% or less", "Correct it."
        )
    return Rule(
        f"{column}_in_percent",
        column,
        f"abs({column}) >= 1",
        "as a yearly fraction this is 100% or more",
        f'{percent_remedy(name, column)}; if it really is a fraction, set it to "fraction".',
        is_structural=True,
    )


def missing_segment(table: TypedInput) -> list[Rule]:
    remedy = 'Fill it in. If "NA" is a segment, set values = { segment = { NA = "NA" } }.'
    rule = Rule("missing_segment", "segment", "segment IS NULL", "empty", remedy)
    return [rule] if "segment" in table.headers else []


def duplicates(
    run: Runner, rows: str, code: str, keys: str, fault: str, remedy: str = "Keep one row."
) -> list[Rule]:
    column = keys.partition(",")[0]
    shared = f"SELECT hash({keys}) FROM ({rows}) GROUP BY 1 HAVING count(*) > 1"
    condition = among(
        run,
        f"SELECT row_id FROM ({rows}) WHERE {column} IS NOT NULL AND hash({keys}) IN ({shared}) "
        f"QUALIFY count(*) OVER (PARTITION BY {keys}) > 1",
    )
    return [Rule(code, column, condition, fault, remedy)] if condition else []


def yearly_rules(run: Runner, rows: str, table: TypedInput) -> list[Rule]:
    """For a table with one row per year and segment."""
    return [
        missing("year"),
        *missing_segment(table),
        *duplicates(run, rows, "duplicate", "year, segment", "the year appears twice"),
    ]
