"""Prints a result: its figures, its findings and where its files are."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lgd_pipeline.cli.screen import bullets, downturn_mark, heading, number, say, table
from lgd_pipeline.formats import without_downturn
from lgd_pipeline.plurals import agreeing
from lgd_pipeline.report.chain import POINTS, in_points
from lgd_pipeline.report.columns import NOT_ASSESSED, InPart, word
from lgd_pipeline.report.columns import number as formatted
from lgd_pipeline.report.conclusion import (
    effect_of_the_floor,
    graded_warnings,
    lra_range,
    shared,
    verdict,
)
from lgd_pipeline.report.plot import grouped, where
from lgd_pipeline.report.source import read_source
from lgd_pipeline.store.results import segment_rows

_MODES = {"fit": "new model", "recalibrate": "recalibrated model", "score": "approved model"}


def show_result(summary: dict[str, Any], folder: Path) -> None:
    title, source = summary["title"] or "LGD", read_source(folder, {})
    is_corrected = source.model["fitted_with"].get("estimators") == "corrected"
    estimators = "" if is_corrected else ", the papers' uncorrected estimators"
    heading(
        f"{title}, as of {summary['as_of']} ({_MODES[summary['mode']]}, "
        f"regulation {summary['regulation']}{estimators})"
    )
    if summary["synthetic"]:
        say("SYNTHETIC DATA: these figures describe no real bank.", "bold yellow")
    say()
    _show_segments(summary)
    if floored := effect_of_the_floor(source):
        say(f"\n{floored}")
    _show_portfolio(summary["portfolio"], without_downturn(summary))
    _show_requirements(summary)
    _show_reconciliation(summary["reconciliation"])
    show_findings(summary["findings"], is_brief=True)
    _show_gaps(summary)
    heading("Conclusion")
    bullets([verdict(source)[1]], "")
    heading("Files")
    say(f"  {folder}")
    say("  " + ", ".join(sorted(p.name + "/" * p.is_dir() for p in folder.iterdir())))


def _show_segments(summary: dict[str, Any]) -> None:
    """A column per segment while they fit the screen, in the order of the method."""

    has_ledger = summary.get("has_ledger", True)
    lra = f"LRA ({summary['completion_method']})" if has_ledger else "LRA"

    def percent(value: float | None) -> str:
        return "-" if value is None or math.isnan(value) else formatted(value, "percent")

    def cells(row: dict[str, Any]) -> dict[str, str]:
        points = in_points(row) if "final_lgd" in row else {}

        def add_on(column: str) -> str:
            if not isinstance(value := points.get(column), float):
                return value or ""
            if POINTS[column] not in row["not_assessed"].split(", "):
                return formatted(value, "points")
            if abs(value) < 1e-10:
                return NOT_ASSESSED
            return formatted(value, "points") + InPart.mark

        return {
            "Defaults": number(row.get("defaults")),
            # Without a ledger the open defaults are set aside, so a count of 0 would mislead.
            **({"  still open": number(row.get("open_defaults"))} if has_ledger else {}),
            "LGD to date": percent(row.get("realised_lgd")),
            "Observed average (closed)": percent(row.get("observed_average_lgd")),
            lra: percent(row.get("lra_lgd")),
            "  its range": lra_range(row) or "",
            "Calibrated LGD": percent(row.get("calibrated_lgd")),
            "  Downturn": add_on("downturn_points"),
            "  Indirect costs": add_on("cost_points"),
            **{f"  MoC {each.upper()}": add_on(f"moc_{each}_points") for each in "abc"},
            "Final LGD": percent(row.get("final_lgd")),
            "EAD": "not assessed" if row["rwa"] is None else number(row["ead"]),
            "RWA": "not assessed"
            if row["rwa"] is None
            else number(row["rwa"]) + downturn_mark(row["is_rwa_without_downturn"]),
        }

    columns = {row["segment"]: cells(row) for row in segment_rows(summary)}
    names = list(columns)
    for start in range(0, len(names), 4):
        shown = names[start : start + 4]
        table(
            ["", *shown],
            ([label, *(columns[n][label] for n in shown)] for label in columns[shown[0]]),
        )
        if shown[-1] != names[-1]:
            say()


def _show_portfolio(portfolio: dict[str, Any], lacking: list[str]) -> None:
    if portfolio["rwa"] is not None:
        say(
            agreeing(f"\nPortfolio: {portfolio['exposures']:,} exposures, ")
            + f"EAD {portfolio['ead']:,.0f}, "
            f"RWA {portfolio['rwa']:,.0f}{_portfolio_mark(portfolio, lacking)}",
            "bold yellow" if lacking else "bold",
        )


def _portfolio_mark(portfolio: dict[str, Any], lacking: list[str]) -> str:
    if 0 < len(lacking) < len(portfolio["segments"]):
        return f" (no downturn in {', '.join(lacking)})"
    return downturn_mark(bool(lacking))


def _show_requirements(summary: dict[str, Any]) -> None:
    counts = summary.get("requirements", {})
    if summary["regulation"] in ("eu", "cbr") or counts.get("departed"):
        say(
            f"Requirements: {counts['met']} met, {counts['departed']} departed from, "
            f"{counts['not_covered']} not covered"
        )


def _show_reconciliation(rows: list[dict[str, Any]]) -> None:
    heading("Rows")
    bullets(
        f"{name}: {own[0]['rows_in']:,} in = "
        + " + ".join(f"{row['row_count']:,} {row['treatment'].replace('_', ' ')}" for row in own)
        for name in ("snapshots", "defaults", "cashflows")
        if (own := [row for row in rows if row["input_name"] == name])
    )


def _show_gaps(summary: dict[str, Any]) -> None:
    """One line for a reason that several steps share, and no segment if it holds for all."""
    steps: dict[tuple[str, str], list[str]] = {}
    for step, gaps in summary["not_assessed"].items():
        for names, reason in shared([(gap["segment"], gap["reason"]) for gap in gaps]):
            is_whole = not names or set(names) == summary["segments"].keys()
            place = "" if is_whole else f"[{', '.join(names)}] "
            steps.setdefault((place, reason), []).append(word(step))
    if steps:
        heading("Not assessed (neutral in the figures, and not a measured zero)")
        bullets(f"{place}{', '.join(own)}: {reason}" for (place, reason), own in steps.items())


def show_findings(findings: list[dict[str, Any]], *, is_brief: bool = False) -> None:
    """Warnings by severity, as in the report's conclusion."""
    warnings, notes = graded_warnings(findings), where(findings, severity="info")
    heading("Findings")
    bullets(
        (
            f"{word(severity)}: {line}"
            for severity, own in grouped(warnings, "severity").items()
            for line in _by_segments(own)
        ),
        "!",
        "bold yellow",
    )
    if not warnings:
        say(" No warnings.")
    if not is_brief:
        bullets(_by_segments(notes))
    elif notes:
        say(f" Notes for information, in the report and summary.json: {len(notes)}")


def _in_words(finding: dict[str, Any]) -> str:
    text: str = finding["message"]
    if explained := finding.get("explains"):
        text += f" Notes that may have the same cause: {', '.join(explained)}."
    return f"{text} See {finding['rows_file']}" if finding.get("rows_file") else text


def _by_segments(findings: Iterable[dict[str, Any]]) -> list[str]:
    """One line for a message that several segments share."""
    lines = shared([(each["segment"], _in_words(each)) for each in findings])
    return [f"[{', '.join(names)}] {text}" if names else text for names, text in lines]
