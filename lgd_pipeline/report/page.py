"""report.html: one file, which makes no request."""

import base64
import hashlib
import re
from collections import Counter
from datetime import date
from functools import cache, partial
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup, escape

from lgd_pipeline.plurals import agreeing
from lgd_pipeline.report import conclusion, derived
from lgd_pipeline.report.basis import basis
from lgd_pipeline.report.columns import NOT_ASSESSED, Column, compact, number, word
from lgd_pipeline.report.content import Section, Table
from lgd_pipeline.report.plot import grouped
from lgd_pipeline.report.source import Source
from lgd_pipeline.report.svg import draw

_PROSE = {
    "note",
    "message",
    "reason",
    "label",
    "correction",
    "citation",
    "bucket_factors",
    "effect",
    "remedy",
    "asks",
    "this_run",
    "meaning",
    "source",
    "assumption",
}
_CODE = {"sha256", "version", "path", "setting"}
_SIGNS = {"green": "✓", "amber": "▲", "red": "✕", "not_assessed": "–"}
_SIGNS |= {"met": "✓", "departed": "▲", "not_covered": "–"}


def render_page(source: Source, sections: list[Section]) -> str:
    summary, script = source.summary, _asset("report.js")
    tables = {table.name: table for section in sections for table in section.tables}
    return _template().render(
        summary=summary,
        manifest=source.manifest,
        sections=sections,
        without_downturn=source.dates[-1].without_downturn,
        tables=tables,
        segment_ids={name: n for n, name in enumerate(summary["segments"])},
        highest_lgd=max(1, *(each["final_lgd"] for each in summary["segments"].values())),
        warnings=conclusion.kinds_of_warning(source),
        has_tail=any(
            each.get("lra_high", 0) - each.get("lra_low", 0) > 5e-4
            for each in summary["segments"].values()
        ),
        verdict=conclusion.verdict(source),
        limitations=conclusion.limitations(source),
        basis=basis(source),
        lra_range=conclusion.lra_range,
        sensitivity_range=partial(conclusion.sensitivity_range, source),
        margins_in_rwa=conclusion.margins_in_rwa(source),
        failed_checks=[name for name, is_passed in summary["checks"].items() if is_passed is False],
        lights={
            "Validation": derived.light_counts(source, "validation"),
            "In-default back-test": derived.light_counts(source, "in_default_backtest"),
            "Tests of the grades": derived.light_counts(
                source, "grades", ("step_light", "homogeneity_light")
            ),
        },
        untested=Counter(
            row["test"] for row in tables["validation"].rows if row["light"] == "not_assessed"
        ),
        style=Markup(_asset("report.css")),
        script=Markup(script),
        script_sha256=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text("utf-8")


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"word": word, "number": number, "compact": compact, "light": _light}
    environment.filters |= {"svg": lambda plot: Markup(draw(plot)), "cell": _cell}
    environment.filters |= {"by_segment": _by_segment, "agreeing": agreeing, "code": _code}
    environment.tests["narrow"] = _is_narrow
    return environment.from_string(_asset("report.html"))


def _by_segment(table: Table) -> tuple[list[Column], dict[Any, list[Any]], bool]:
    """A segment with several rows is named once above them, and not in a column."""
    groups = grouped(table.rows, "segment")
    is_shown = any(each.name == "segment" for each in table.shown)
    # A longer band would run over a printed page, and leave its name behind.
    is_short = all(len(rows) <= 15 for rows in groups.values())
    if is_shown and is_short and None not in groups and 1 < len(groups) <= len(table.rows) / 3:
        return [each for each in table.shown if each.name != "segment"], groups, True
    return table.shown, {None: table.rows}, False


def _is_narrow(table: Table) -> bool:
    """Whether it prints two abreast."""
    has_prose = table.name != "rwa_bridge" and any(each.name in _PROSE for each in table.shown)
    return (
        len(table.rows) > 16 and len(table.shown) <= 6 and not has_prose and table.place != "open"
    )


def _code(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _light(light: str) -> Markup:
    return Markup('<span class="light {}">{} {}</span>').format(
        light, _SIGNS.get(light, ""), word(light).lower()
    )


def _cell(value: Any, column: Column) -> Markup:
    content, style = escape(column.text(value)), "n" if column.is_numeric else ""
    if value is None:
        return Markup("<td></td>")
    if value == NOT_ASSESSED and column.is_numeric:
        style = "n gap"
    elif column.kind == "light":
        content = _light(value)
    elif column.name == "rows_file":
        content = Markup('<a href="./{}">{}</a>').format(quote(value), value)
    elif column.name in _PROSE:
        style = "prose"
    elif column.name in _CODE or (column.name == "value" and not column.is_numeric):
        style = "code"
    elif isinstance(value, date) or column.kind == "word":
        style = "whole"
    elif column.name == "segment":
        style = "name"
    return Markup(f'<td class="{style}">{content}</td>' if style else f"<td>{content}</td>")
