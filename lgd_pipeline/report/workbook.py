"""report.xlsx: a contents sheet, and a sheet for every table."""

import re
from datetime import date
from functools import cache
from io import BytesIO
from typing import Any

import xlsxwriter

from lgd_pipeline.report.columns import NUMBER_FORMATS, Column, InPart, word
from lgd_pipeline.report.content import Section, Table
from lgd_pipeline.report.source import Source

_SYNTHETIC = "SYNTHETIC DATA: these figures describe no real bank."
_HEADER_ROW, _LONGEST_SHEET_NAME, _WIDEST = 2, 31, 70
_LIGHTS = {"green": "#ddf1ea", "amber": "#fbe3ac", "red": "#f4b49a"}


def render_workbook(source: Source, sections: list[Section]) -> bytes:
    stream, summary = BytesIO(), source.summary
    subtitle = f"{summary['title'] or 'LGD model'}, as of {summary['as_of']}"
    subtitle += f". {_SYNTHETIC}" * summary["synthetic"]
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book, subtitle)
        contents = writer.sheet("Contents", f"LGD model passport: {word(summary['mode']).lower()}")
        writer.header(contents, ["Section", "Sheet", "Rows", "Holds"], [42, 28, 8, 110])
        line = _HEADER_ROW + 1
        for section in sections:
            contents.write_string(line, 0, section.title, writer.style(bold=True, valign="top"))
            for text in (section.text, *(text for _, text in section.remarks)):
                contents.write_string(line, 3, text, writer.style(italic=True, text_wrap=True))
                line += 1
            for table in section.tables:
                name = writer.table(table)
                contents.write_url(line, 1, f"internal:'{name}'!A1", string=name)
                contents.write_number(line, 2, len(table.rows), writer.style(num_format="#,##0"))
                contents.write_string(line, 3, table.title)
                line += 1
    return stream.getvalue()


class _Writer:
    """Text goes through write_string alone, so it never becomes a formula, a link or a number."""

    def __init__(self, book: Any, subtitle: str) -> None:
        self.book, self.subtitle = book, subtitle
        self.style = cache(lambda **properties: book.add_format(properties))
        # Excel keeps this name for itself.
        self.taken = {"history"}

    def sheet(self, wanted: str, title: str) -> Any:
        name = stem = re.sub(r"\W", "_", wanted)[:_LONGEST_SHEET_NAME]
        copies = 0
        while name.lower() in self.taken:
            copies += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 4]}_{copies}"
        self.taken.add(name.lower())
        sheet = self.book.add_worksheet(name)
        sheet.write_string(0, 0, title, self.style(bold=True, font_size=13))
        sheet.write_string(1, 0, self.subtitle, self.style(font_color="#55616d"))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, _HEADER_ROW)
        return sheet

    def header(self, sheet: Any, labels: list[str], widths: list[int]) -> None:
        style = self.style(bold=True, text_wrap=True, bg_color="#e3eef8", bottom=1, valign="top")
        for position, (label, width) in enumerate(zip(labels, widths, strict=True)):
            sheet.write_string(_HEADER_ROW, position, label, style)
            sheet.set_column(position, position, width)
        sheet.freeze_panes(_HEADER_ROW + 1, int(labels[:1] == ["Segment"]))

    def table(self, table: Table) -> str:
        sheet = self.sheet(table.name, table.title)
        widths = [
            self.column(sheet, position, column, [row.get(column.name) for row in table.rows])
            for position, column in enumerate(table.columns)
        ]
        self.header(sheet, [column.label for column in table.columns], widths)
        if table.rows:
            sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(table.rows), len(widths) - 1)
        else:
            sheet.write_string(_HEADER_ROW + 1, 0, "No rows.", self.style(italic=True))
        return sheet.name

    def column(self, sheet: Any, position: int, column: Column, values: list[Any]) -> int:
        """Writes the values, and returns the width that they need."""
        pattern = NUMBER_FORMATS.get(column.kind, NUMBER_FORMATS["number"])[1]
        plain, day = self.style(num_format=pattern), self.style(num_format="yyyy-mm-dd")
        longest, largest = 8, 0.0
        for line, value in enumerate(values, _HEADER_ROW + 1):
            if type(value) in (float, int):
                sheet.write_number(line, position, value, plain)
                largest = max(largest, abs(value))
            elif isinstance(value, InPart):
                in_part = ";".join(f'{part}"{value.mark}"' for part in pattern.split(";"))
                sheet.write_number(line, position, value, self.style(num_format=in_part))
                longest = max(longest, len(column.text(value)))
            elif isinstance(value, date):
                sheet.write_datetime(line, position, value, day)
                longest = max(longest, 10)
            elif value is not None:
                text = column.text(value)
                write_text(sheet, line, position, text, self.text_style(column, value, text))
                longest = max(longest, len(text))
        # Two lines of heading, beside the filter's button.
        heading = max(len(column.label) // 2, *map(len, column.label.split()), 0) + 2
        return min(_WIDEST, max(longest, heading, len(column.text(largest)) + 1) + 2)

    def text_style(self, column: Column, value: Any, text: str) -> Any:
        if column.kind == "light" and value in _LIGHTS:
            return self.style(bg_color=_LIGHTS[value])
        if len(text) > _WIDEST:
            return self.style(text_wrap=True)
        return self.style(align="right") if column.is_numeric else None


def write_text(sheet: Any, line: int, position: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for ready-made XML. In pieces, it is escaped.
        sheet.write_rich_string(line, position, text[0], text[1], text[2:])
    else:
        sheet.write_string(line, position, text, style)
