"""The report's content, built once from the outline for the page, the workbook and Dagster."""

import tomllib
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

from lgd_pipeline.report import charts, derived, waterfalls
from lgd_pipeline.report.basis import completion_methods
from lgd_pipeline.report.columns import Column, WithoutDownturn, column, word
from lgd_pipeline.report.conclusion import rows_of, shared
from lgd_pipeline.report.gaps import with_gaps
from lgd_pipeline.report.plot import Plot, Row, Rows, grouped, where
from lgd_pipeline.report.source import Data, Gap, Source

_OUTLINE = tomllib.loads(files(__package__).joinpath("outline.toml").read_text("utf-8"))
_LISTED = {name for section in _OUTLINE.values() for name in section.get("tables", {})}
# Where an empty cell means every value and not an unknown one.
_ALL = {"segment": "(all)", "rewind_date": "(all)", "grade": "(all)"}
_OF_OPEN_DEFAULTS = ("open_defaults", "open_share")
_BY_GRADE = ("closed_backtest", "closed_backtest_in_default")


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    place: str
    columns: list[Column]
    rows: list[Row]
    # The columns that a reader sees: those the outline chose, less any that are empty.
    shown: list[Column]


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    by: str
    is_key: bool
    function: Callable[[Rows], Plot | None]
    groups: dict[Any, list[Row]]

    def plots(self, limit: int | None = None) -> list[tuple[str | None, Plot | None]]:
        """Each segment's plot, or None where it has nothing to draw. Empty if none has."""
        groups = list(self.groups.items())[:limit]
        plots = [(name, self.function(rows) if rows else None) for name, rows in groups]
        return plots if any(plot for _, plot in plots) else []


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    text: str
    # Each is "gap" (not assessed) or "origin" (anything else), with its sentence.
    remarks: list[tuple[str, str]]
    charts: list[Chart]
    tables: list[Table]
    is_annex: bool = False


def whole_report(source: Source) -> list[Section]:
    documents = derived.from_documents(source)
    sections = arrange(source.tables, source.dates[-1].gaps, documents, source.summary["segments"])
    for section in sections:
        section.remarks.extend(_remarks(section.name, source))
    if not source.summary.get("has_ledger", True):
        sections = [_without_ledger(each) for each in sections]
    used = _methods_used(source)
    placed = [
        replace(each, is_annex=used.isdisjoint(_OUTLINE[each.name].get("annex_unless", used)))
        for each in sections
        if any(table.rows for table in each.tables) or not _OUTLINE[each.name].get("is_optional")
    ]
    return sorted(placed, key=lambda each: each.is_annex)


def _without_ledger(section: Section) -> Section:
    """No forecast was made, and the open defaults were set aside, so a count of 0 would mislead."""
    spec = _OUTLINE[section.name]
    is_void = spec.get("needs_ledger", False)
    tables = [
        replace(
            table,
            place="workbook" if is_void else table.place,
            shown=[each for each in table.shown if each.name not in _OF_OPEN_DEFAULTS],
        )
        for table in section.tables
    ]
    text = spec.get("text_without_ledger", section.text)
    return replace(section, text=text, charts=[] if is_void else section.charts, tables=tables)


def _methods_used(source: Source) -> set[str]:
    parts = source.model["segments"].values()
    completions = {row["method"] for row in where(rows_of(source, "lra_by_method"), is_chosen=True)}
    return {
        *(f"completion.{method.removesuffix('_extended')}" for method in completions),
        *(
            f"{name}.{part[name]['method']}"
            for part in parts
            for name in ("in_default", "downturn")
        ),
    }


def arrange(
    published: Mapping[str, Data],
    gaps: Set[Gap],
    documents: Mapping[str, Data] | None = None,
    segments: Sequence[str] = (),
) -> list[Section]:
    """Any set of tables, such as one step's, in the outline's sections."""
    own = derived.from_tables(published) | dict(documents or {})
    # One of ours must not hide a published table of the same name.
    data = {
        f"{name}_published" if name in own else name: table for name, table in published.items()
    } | own
    data = {
        # The trend's rows are marked with the gaps of their own dates.
        name: table if name.endswith("trend") else with_gaps(name, table, gaps)
        for name, table in data.items()
    }
    unlisted = {name: {"title": word(name), "place": "workbook"} for name in data.keys() - _LISTED}
    return [
        Section(
            name,
            spec["title"],
            spec["text"],
            [],
            [
                _chart(chart, each, data[each["table"]].rows, segments)
                for chart, each in spec.get("charts", {}).items()
                if each["table"] in data
            ],
            [
                _table(table, each, data[table])
                for table, each in spec.get("tables", dict(sorted(unlisted.items()))).items()
                if table in data
            ],
        )
        for name, spec in _OUTLINE.items()
    ]


def _chart(name: str, spec: Row, rows: list[Row], segments: Sequence[str]) -> Chart:
    by = spec.get("by", "segment")
    groups = grouped(rows, by)
    if by == "segment" and list(groups) != [None]:
        groups = {segment: [] for segment in segments} | groups
        if len(groups) == 2:
            # All segments together are then the one segment again.
            groups.pop(None, None)
    function = getattr(waterfalls, name, None) or getattr(charts, name)
    is_lacking = any(isinstance(row.get("rwa"), WithoutDownturn) for row in rows)
    title = spec["title"] + " (some or all without downturn)" * is_lacking
    return Chart(name, title, by, spec.get("is_key", False), function, groups)


def _table(name: str, spec: Row, data: Data) -> Table:
    rows = data.rows
    if name in (
        "completion_backtest",
        "backtest_overall",
        "not_assessed",
        "sensitivities",
        *_BY_GRADE,
    ):
        rows = [row | {k: _ALL[k] for k in _ALL if k in row and row[k] is None} for row in rows]
    examples = {
        key: next((row[key] for row in rows if row.get(key) is not None), None)
        for key in data.names
    }
    columns = [column(name, key, example) for key, example in examples.items()]
    chosen = spec.get("columns", data.names)
    shown = [each for each in columns if each.name in chosen and examples[each.name] is not None]
    return Table(name, spec["title"], spec.get("place", "folded"), columns, rows, shown)


def _gaps(step: str, source: Source) -> list[str]:
    gaps, opening = source.summary["not_assessed"].get(step, ()), f"{word(step)}: not assessed"
    reasons = shared([(gap["segment"], gap["reason"]) for gap in gaps])
    if len(reasons) > 3:
        count = len({gap["segment"] for gap in gaps})
        return [f"{opening} for {count} segments. The summary gives each one's reason."]
    return [
        f"{opening} for {', '.join(names)}. {reason}"
        if names and set(names) != source.summary["segments"].keys()
        else f"{opening}. {reason}"
        for names, reason in reasons
    ]


def _remarks(name: str, source: Source) -> list[tuple[str, str]]:
    spec, summary = _OUTLINE[name], source.summary
    remarks = [("gap", text) for step in spec.get("steps", ()) for text in _gaps(step, source)]
    if summary["mode"] in spec.get("approved", ()):
        part = "This part is" if summary["mode"] == "score" else "The core is"
        origin = (
            f"{part} not estimated in this run. It comes from the approved model "
            f"{source.manifest['approved_model']['path']}, whose core was fitted as of "
            f"{summary['core_fitted_as_of']}. The calibration dates from "
            f"{summary['calibrated_as_of']}."
        )
        remarks.append(("origin", origin))
    if "rwa" in spec.get("steps", ()) and (names := source.dates[-1].without_downturn):
        remarks.append(("gap", f"RWA is without downturn in: {', '.join(names)}."))
    has_ledger = summary.get("has_ledger", True)
    if name == "completion" and has_ledger:
        remarks.append(("origin", f"Method used: {completion_methods(source)}."))
    if name == "in_default" and has_ledger:
        methods = {part["in_default"]["method"] for part in source.model["segments"].values()}
        remarks.append(("origin", f"Method used: {', '.join(map(word, sorted(methods)))}."))
    if name == "trend":
        remarks += [("gap", f"{day} is left out: {why}") for day, why in source.unreadable.items()]
        if len(source.dates) == 1 and not source.unreadable:
            remarks.append(("origin", "No earlier date is published, so there is no trend yet."))
    return remarks
