"""What a tape's columns allow: where its flows come from, and whether it gives the portfolio."""

from collections.abc import Iterator
from typing import Literal

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.snapshots import ARREARS
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings import Settings

FlowSource = Literal["ledger", "paid", "balances"]
_FOR_CAPITAL = {"pd", "exposure_class"}
_MAP_IT = "Add it, or map it with columns under [inputs.snapshots]"
# Merely to have one of these changes how the tape is read, or what is said of it.
_DECISIVE = ("paid", "written_off", "interest_charged", "past_due_amount", "is_default", "outcome")


def empty_columns(context: CheckContext) -> list[str]:
    """Those that count as absent. A template's blank `paid` would read as nothing recovered."""
    headers = context.table.headers
    if not _has_row(context, "true"):
        return []
    # The only column of arrears stays, for the rule that names its empty cells.
    has_arrears = headers.keys() & {"days_past_due", "months_past_due"}

    def has_cells(name: str) -> bool:
        is_filled = f"{name} IS NOT NULL"
        if name in context.table.unreadable:
            is_filled += " OR unreadable IS NOT NULL"
        return _has_row(context, is_filled)

    return [
        name
        for name in _DECISIVE
        if name in headers and (has_arrears or name != "is_default") and not has_cells(name)
    ]


def _has_row(context: CheckContext, condition: str) -> bool:
    rows = context.rows_up_to_reporting_date("date")
    return context.run(f"SELECT 1 FROM ({rows}) WHERE {condition} LIMIT 1").num_rows > 0


def observe_empty(tape: TypedInput, empty: list[str]) -> Iterator[Finding]:
    if empty:
        message = (
            f"The tape has no value in {', '.join(shown(tape.headers[name]) for name in empty)} up "
            "to the reporting date. Such a column counts as absent."
        )
        yield note("tape_empty_columns", message, len(empty))


def flow_source(tape: TypedInput, settings: Settings) -> FlowSource:
    if settings.inputs.cashflows:
        return "ledger"
    return "paid" if "paid" in tape.headers else "balances"


def gives_portfolio(tape: TypedInput, settings: Settings) -> bool:
    return settings.inputs.portfolio is None and tape.headers.keys() >= _FOR_CAPITAL


def check_columns(tape: TypedInput, settings: Settings) -> None:
    name, problems = tape.files[0].path, []
    if not tape.headers.keys() & set(ARREARS):
        problems.append(
            f"{name}: no column {' or '.join(ARREARS)}, so no default can be found. Add one, or "
            "map it with columns under [inputs.snapshots]."
        )
    if flow_source(tape, settings) == "balances" and "written_off" not in tape.headers:
        problems.append(
            f"{name}: there is no column paid and no [inputs.cashflows], so recoveries must come "
            "from the fall of the balance. Without a column written_off, a write-off would pass "
            "for a recovery. Give one of the three. A column that is empty throughout is none."
        )
    if settings.workout.discount_rate == "contract" and "interest_rate" not in tape.headers:
        problems.append(
            f"{name}: no column interest_rate to discount at. {_MAP_IT}, or set discount_rate "
            'under [workout] to a number or "reference".'
        )
    if problems:
        raise InputError(*problems)


def observe_columns(context: CheckContext) -> Iterator[Finding]:
    tape, settings = context.table, context.settings
    headers, rules = tape.headers, settings.default
    if flow_source(tape, settings) == "balances" and not _has_row(context, "written_off <> 0"):
        message = (
            "Recoveries are the fall of the balance, and written_off is 0 throughout. Every debt "
            "that is gone then counts as recovered. If any was written off, give the amounts."
        )
        yield note("tape_write_offs_all_zero", message, is_warning=True)
    if flow_source(tape, settings) == "balances" and "interest_charged" not in headers:
        message = (
            "Recoveries are the fall of the balance, and there is no column interest_charged. "
            f"Interest that is paid is then missed, so LGD is overstated. {_MAP_IT}."
        )
        yield note("tape_without_interest", message, is_warning=True)
    if not headers.keys() & {"written_off", "outcome"}:
        message = (
            "The tape has no column written_off or outcome. A default whose balance reaches 0 "
            "counts as repaid, and a loan written off before it is past due is no default."
        )
        yield note("tape_without_write_offs", message, is_warning=True)
    has_thresholds = rules.min_past_due_amount or rules.min_past_due_share
    has_arrears = headers.keys() & {"days_past_due", "months_past_due"}
    if has_thresholds and has_arrears and "past_due_amount" not in headers:
        message = (
            "The tape has no column past_due_amount, so the thresholds under [default] are not "
            f"applied, and any arrears count. {_MAP_IT}."
        )
        yield note("tape_without_past_due_amount", message, is_warning=True)
    lacking = _FOR_CAPITAL - headers.keys()
    if settings.inputs.portfolio is None and len(lacking) == 1:
        message = f"The tape gives no RWA, because it has no column {lacking.pop()}. {_MAP_IT}."
        yield note("tape_without_portfolio", message, is_warning=True)
