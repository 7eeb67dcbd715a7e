"""The months of a tape behind an account's defaults, for lgd explain."""

from typing import Any

from lgd_pipeline.audit.explain import Trace
from lgd_pipeline.cli.screen import heading, number, table

_LEFT_OUT = {
    "no_default_date": "in default since an unknown date: left out",
    "no_exposure": "defaults with nothing owed before: left out",
}


def show_months(trace: Trace) -> None:
    if not trace.months:
        return
    outcomes = {record["default_date"]: record["outcome"] for record in trace.records}
    months = [month | {"outcome": outcomes.get(month["default_date"])} for month in trace.months]
    heading("Months on the tape")
    table(
        ["Source", "Month", "Trigger", "State", "Balance", "Paid", "Written off"],
        (
            [
                month["source"],
                month["month_end"],
                (month["default_trigger"] or "-").replace("_", " "),
                _state(month),
                *(number(month[name], ",.2f") for name in ("balance", "paid", "written_off")),
            ]
            for month in months
        ),
        words=4,
    )


def _state(month: dict[str, Any]) -> str:
    if not month["is_in_default"]:
        return "performing"
    if events := [event for event in (_start(month), _end(month)) if event]:
        return "; ".join(events)
    return "in default" if month["default_trigger"] else "in default, not triggered"


def _start(month: dict[str, Any]) -> str | None:
    if not month["starts_default"]:
        return None
    if month["left_out_reason"]:
        return _LEFT_OUT[month["left_out_reason"]]
    day = month["default_date"]
    return "defaults" if day == month["month_end"] else f"defaults, dated back to {day}"


def _end(month: dict[str, Any]) -> str | None:
    if month["ends_as"] == "left_tape":
        return "leaves the tape: written off"
    if month["ends_as"] == "cured" and month["close_date"] != month["month_end"]:
        return f"cured on {month['close_date']}, a missing month"
    # The tape's own outcome overrules what the balance shows.
    return month["ends_as"] and (month["outcome"] or month["ends_as"]).replace("_", " ")
