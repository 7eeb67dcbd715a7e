"""Dates of which a spreadsheet swapped day and month wherever it could."""

import re

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.schema.column import DATES
from lgd_pipeline.ingest.spelling.dates import parse_date
from lgd_pipeline.ingest.sqltext import shown

_AS_TYPED = re.compile(r"(\d{1,2})[./-] ?(\d{1,2})[./-] ?\d{2,4}")
# The share of days that could be a month.
_EARLY = 12 / 30.4
_MAX_CHANCE = 0.05


def swapped_date_warnings(file: str, profile: ColumnProfile) -> list[Finding]:
    """A spreadsheet that expects the other order leaves as text just the days above 12."""
    if profile.matched.column.type not in DATES:
        return []
    texts = [text for text in profile.spellings if text]
    typed = [match for text in texts if (match := _AS_TYPED.fullmatch(text))]
    if not typed or any(max(int(match[1]), int(match[2])) <= 12 for match in typed):
        return []
    # Without an order, only the spellings that need none are read: those of the date cells.
    stored = [day for text in texts if (day := parse_date(text, None)) and day.year < 9999]
    if any(day.day > 12 for day in stored) or all(day.day == day.month for day in stored):
        return []
    if _EARLY ** len(stored) * (1 - _EARLY) ** len(typed) > _MAX_CHANCE:
        return []
    message = (
        f"{file}, column {shown(profile.matched.header)}: every date with a day above 12 is text, "
        "and every other is a date cell. A spreadsheet that expects the other order leaves this "
        "behind, with day and month swapped in the date cells. Export the file again from its "
        "source, or give the original text file without opening it in a spreadsheet."
    )
    return [note("half_swapped_dates", message, is_warning=True)]
