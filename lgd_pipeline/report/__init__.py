"""The model passport: a pure function of a result folder and the results before it."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

PAGE, WORKBOOK, ECB_WORKBOOK = "report.html", "report.xlsx", "closed_backtest.xlsx"


def write_report(folder: Path, earlier: Mapping[date, Path]) -> None:
    """Writes the page and the workbook into a result. `earlier` holds earlier dates' folders."""
    from lgd_pipeline.report.content import whole_report
    from lgd_pipeline.report.ecb_workbook import render_ecb_workbook
    from lgd_pipeline.report.page import render_page
    from lgd_pipeline.report.source import read_source
    from lgd_pipeline.report.workbook import render_workbook

    source = read_source(folder, earlier)
    sections = whole_report(source)
    (folder / PAGE).write_text(render_page(source, sections), encoding="utf-8")
    (folder / WORKBOOK).write_bytes(render_workbook(source, sections))
    if "closed_backtest" in source.tables:
        (folder / ECB_WORKBOOK).write_bytes(render_ecb_workbook(source, earlier))
