"""closed_backtest.xlsx: the back-test in the layout of the ECB's template, to be copied into it."""

from collections.abc import Mapping
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol

from lgd_pipeline.errors import InputError
from lgd_pipeline.formats import read_versioned
from lgd_pipeline.months import month_end
from lgd_pipeline.report.ecb_sheets import TITLES, Lines, Tables, sheets
from lgd_pipeline.report.plot import Rows, where
from lgd_pipeline.report.source import Data, Source
from lgd_pipeline.report.workbook import write_text

_PORTFOLIO = ("portfolio_grades", "defaulted_portfolio")
_BACKTEST = ("closed_backtest", "closed_backtest_counts")
# The first segment has the template's own addresses, and each later one starts so much lower.
_LINES_PER_SEGMENT = 40
_LAST_HEADING_LINE = 6


def render_ecb_workbook(source: Source, earlier: Mapping[date, Path]) -> bytes:
    start = month_end(source.dates[-1].as_of, -12)
    now = {name: source.tables[name].rows for name in (*_BACKTEST, *_PORTFOLIO)}
    before = {name: _read(earlier.get(start), name) for name in _PORTFOLIO}
    is_same_core = _cores(source.model) == _cores(_model(earlier.get(start)))
    remarks = ["SYNTHETIC DATA."] if source.summary["synthetic"] else []
    if now["closed_backtest"][0]["model"] == "existing":
        # The scored portfolio describes this pipeline's model, and must not pass for the bank's.
        for name in _PORTFOLIO:
            now[name], before[name] = [], []
        remarks.append("The bank's existing model. Its portfolio is not known here.")
    elif not before["portfolio_grades"]:
        remarks.append(f"No portfolio is published for {start}, so the start of the year is empty.")
    elif not is_same_core:
        remarks.append(f"The grades of {start} were another model's, and are not compared.")
    subtitle = " ".join([f"The year to {source.summary['as_of']}.", *remarks])

    stream = BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        styles = {
            "title": book.add_format({"bold": True, "font_size": 13}),
            "heading": book.add_format({"bold": True, "text_wrap": True, "bg_color": "#e3eef8"}),
            "day": book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        by_segment = {
            name: sheets(_of(now, name), _of(before, name), is_same_core)
            for name in source.summary["segments"]
        }
        for number, title in TITLES.items():
            blocks = {name: own[number] for name, own in by_segment.items() if number in own}
            if not blocks:
                continue
            sheet = book.add_worksheet(number)
            sheet.set_column(2, 2, 32)
            sheet.set_column(3, 32, 15)
            for place, (name, lines) in enumerate(blocks.items()):
                top = place * _LINES_PER_SEGMENT
                write_text(sheet, top + 1, 1, f"LGD {number}. {title}: {name}", styles["title"])
                write_text(sheet, top + 2, 1, subtitle, None)
                _write(sheet, top, lines, styles)
    return stream.getvalue()


def _of(tables: Tables, segment: str) -> Tables:
    return {name: where(rows, segment=segment) for name, rows in tables.items()}


def _model(folder: Path | None) -> dict[str, Any]:
    try:
        return read_versioned(folder / "model.json", "") if folder else {}
    except InputError:
        return {}


def _cores(model: Mapping[str, Any]) -> dict[str, Any]:
    return {name: own["core"] for name, own in model.get("segments", {}).items()}


def _read(folder: Path | None, table: str) -> Rows:
    """An earlier release's result lacks the table."""
    try:
        return (
            Data.from_arrow(pq.ParquetFile(folder / "tables" / f"{table}.parquet").read()).rows
            if folder
            else []
        )
    except (OSError, pa.ArrowException):
        return []


def _write(sheet: Any, top: int, lines: Lines, styles: Mapping[str, Any]) -> None:
    for address, values in lines.items():
        line, first = xl_cell_to_rowcol(address)
        style = styles["heading"] if line < _LAST_HEADING_LINE else None
        for column, value in enumerate(values, first):
            if isinstance(value, date):
                sheet.write_datetime(top + line, column, value, styles["day"])
            elif isinstance(value, str):
                write_text(sheet, top + line, column, value, style)
            elif value is not None:
                sheet.write_number(top + line, column, value)
