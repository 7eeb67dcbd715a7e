"""What a default says of its own outcome, where there is no ledger."""

from collections.abc import Collection
from datetime import date

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.rules.common import negative, percent_remedy
from lgd_pipeline.ingest.rules.rule import Rule
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings import Settings

_COLUMNS = (
    Column("realised_lgd", "rate"),
    Column("lgd", "rate"),
    Column("recoveries", "money"),
    Column("costs", "money"),
)
# No loss is five times the exposure; a percentage usually is.
_MAX_LGD = 5


def total_columns(drivers: Collection[str]) -> tuple[Column, ...]:
    """They are read only without a ledger, so a file with one may use these names as it likes."""
    return tuple(column for column in _COLUMNS if column.name not in drivers)


def outcome_column(defaults: TypedInput) -> str:
    """The column that the losses come from."""
    for name in ("realised_lgd", "recoveries", "lgd"):
        if name in defaults.headers:
            return name
    raise InputError(
        f"{defaults.files[0].path}: there is no [inputs.cashflows], and no column realised_lgd or "
        "recoveries to stand in for it. Add the ledger, or map one of them under "
        '[inputs.defaults], as in columns = { realised_lgd = "their header" }.'
    )


def refuse_outcome_as_driver(defaults: TypedInput, drivers: Collection[str]) -> None:
    name = outcome_column(defaults)
    read = (name, "costs") if name == "recoveries" else (name,)
    if both := [each for each in read if each in drivers]:
        raise InputError(
            f"{defaults.files[0].path}, column {both[0]}: without a ledger this is the default's "
            "outcome, so it cannot be a driver too. Take it out of [model], or rename it."
        )


def is_lgd_given(defaults: TypedInput, settings: Settings) -> bool:
    return not settings.has_ledger and outcome_column(defaults) != "recoveries"


def is_finished(defaults: TypedInput, as_of: date) -> str:
    """SQL for whether a default's total was known by that day."""
    is_undated = "outcome <> 'open'" if "outcome" in defaults.headers else "true"
    if outcome_column(defaults) == "recoveries":
        is_undated = "false"
    return f"coalesce(close_date <= DATE '{as_of}', {is_undated})"


def total_rules(defaults: TypedInput, as_of: date) -> list[Rule]:
    name, finished = outcome_column(defaults), is_finished(defaults, as_of)
    remedy = "Fill it in, with 0 if need be, or leave the row out with `where`."
    rules = [Rule(f"missing_{name}", name, f"{finished} AND {name} IS NULL", "empty", remedy)]
    if name != "recoveries":
        too_large = f"{finished} AND abs({name}) > {_MAX_LGD}"
        remedy = f'{percent_remedy("defaults", name)}; if it really is a fraction, say "fraction".'
        if name in defaults.known_units:
            return rules
        return [
            *rules,
            Rule("lgd_in_percent", name, too_large, "over 500%", remedy, is_structural=True),
        ]
    undated = Rule(
        "recoveries_without_close_date",
        "close_date",
        "true",
        "total recoveries need a close date to be discounted from",
        "Add the column, or give realised_lgd.",
        is_structural=True,
    )
    rules += [negative(column) for column in ("recoveries", "costs") if column in defaults.headers]
    return rules if "close_date" in defaults.headers else [undated]
