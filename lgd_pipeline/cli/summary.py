"""Prints a result: its figures, its findings and where its files are."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lgd_pipeline.cli.screen import bullets, downturn_mark, heading, number, percent, say, table
from lgd_pipeline.formats import without_downturn
from lgd_pipeline.store.results import segment_rows

_MODES = {"fit": "new model", "recalibrate": "recalibrated model", "score": "approved model"}


def show_result(summary: dict[str, Any], folder: Path) -> None:
    title = summary["title"] or "LGD"
    heading(
        f"{title}, as of {summary['as_of']} ({_MODES[summary['mode']]}, "
        f"regulation {summary['regulation']})"
    )
    if summary["synthetic"]:
        say("SYNTHETIC DATA: these figures describe no real bank.", "bold yellow")
    say()
    _show_segments(summary)
    _show_portfolio(summary["portfolio"], without_downturn(summary))
    _show_reconciliation(summary["reconciliation"])
    show_findings(summary["findings"], is_brief=True)
    if summary["not_assessed"]:
        heading("Not assessed (neutral in the figures, and not a measured zero)")
        bullets(
            line
            for step, gaps in summary["not_assessed"].items()
            for line in _by_segments((g["segment"], f"{step}: {g['reason']}") for g in gaps)
        )
    heading("Files")
    say(f"  {folder}")
    say("  " + ", ".join(sorted(p.name + "/" * p.is_dir() for p in folder.iterdir())))


def _show_segments(summary: dict[str, Any]) -> None:
    """A column per segment while they fit the screen, in the order of the method."""

    def cells(row: dict[str, Any]) -> dict[str, str]:
        def assessed(step: str, text: str) -> str:
            if step not in row["not_assessed"].split(", "):
                return text
            return "not assessed" if text in ("1.000", "0.0%") else f"{text} (part)"

        return {
            "Defaults": number(row.get("defaults")),
            "  still open": number(row.get("open_defaults")),
            "Observed LGD": percent(row.get("realised_lgd")),
            f"LRA ({summary['completion_method']})": percent(row.get("lra_lgd")),
            "  range of its tail": _range(row),
            "  share with a forecast": percent(row.get("forecast_share")),
            "Calibrated": percent(row.get("calibrated_lgd")),
            "Downturn factor": assessed("downturn", number(row.get("downturn_factor"), ".3f")),
            "  by chance alone": number(row.get("chance_factor"), ".3f"),
            "Indirect costs": assessed("indirect_costs", percent(row.get("indirect_cost"))),
            **{
                f"MoC {m.upper()}": assessed(f"moc_{m}", percent(row.get(f"moc_{m}")))
                for m in "abc"
            },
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


def _range(row: dict[str, Any]) -> str:
    low, high = percent(row.get("lra_low")), percent(row.get("lra_high"))
    return low if low == high else f"{low} to {high}"


def _show_portfolio(portfolio: dict[str, Any], lacking: list[str]) -> None:
    if portfolio["rwa"] is not None:
        say(
            f"\nPortfolio: {portfolio['exposures']:,} exposures, EAD {portfolio['ead']:,.0f}, "
            f"RWA {portfolio['rwa']:,.0f}{_portfolio_mark(portfolio, lacking)}",
            "bold yellow" if lacking else "bold",
        )


def _portfolio_mark(portfolio: dict[str, Any], lacking: list[str]) -> str:
    if 0 < len(lacking) < len(portfolio["segments"]):
        return f" (no downturn in {', '.join(lacking)})"
    return downturn_mark(bool(lacking))


def _show_reconciliation(rows: list[dict[str, Any]]) -> None:
    heading("Rows")
    bullets(
        f"{name}: {own[0]['rows_in']:,} in = "
        + " + ".join(f"{row['row_count']:,} {row['treatment'].replace('_', ' ')}" for row in own)
        for name in ("defaults", "cashflows")
        if (own := [row for row in rows if row["input_name"] == name])
    )


def show_findings(findings: Iterable[Mapping[str, Any]], *, is_brief: bool = False) -> None:
    lines = {
        severity: _by_segments(
            (f["segment"], _in_words(f)) for f in findings if f["severity"] == severity
        )
        for severity in ("warning", "info")
    }
    heading("Findings")
    bullets(lines["warning"], "!", "bold yellow")
    if not lines["warning"]:
        say(" No warnings.")
    if not is_brief:
        bullets(lines["info"])
    elif notes := sum(f["severity"] == "info" for f in findings):
        say(f" {notes} notes for information are in the report and summary.json.")


def _in_words(finding: Mapping[str, Any]) -> str:
    text: str = finding["message"]
    if explained := finding.get("explains"):
        text += f" Notes that may have the same cause: {', '.join(explained)}."
    return f"{text} See {finding['rows_file']}" if finding.get("rows_file") else text


def _by_segments(messages: Iterable[tuple[str | None, str]]) -> list[str]:
    """One line for a message that several segments share."""
    shared: dict[str, list[str]] = {}
    for segment, message in messages:
        shared.setdefault(message, []).extend([segment] if segment else [])
    return [f"[{', '.join(names)}] {text}" if names else text for text, names in shared.items()]
