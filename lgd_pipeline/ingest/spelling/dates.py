"""Reads the spellings of a date. A column has few distinct ones, so Python sees each once."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from lgd_pipeline.ingest.limits import FIRST_YEAR, LAST_YEAR
from lgd_pipeline.months import month_end

# What follows the date in a timestamp or an Excel serial. The date counts as written.
TIME_OF_DAY = (
    r"(?i)(?:[T:]|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M)?"
    r"\s*(?:Z|UTC|GMT|MSK)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
SERIAL_WITH_TIME = r"^(\d{5})[.,]\d+$"
# Databases write this for "not yet".
NEVER = date.max

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, len(name))
}
_THREE_NUMBERS = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4})[./-](?P<m>\d{1,2})[./-](?P<d>\d{1,2})",
        r"(?P<y>(19|20|99)\d\d)(?P<m>\d\d)(?P<d>\d\d)?",
        r"(?P<y>\d{4})(-|/|m|-m)(?P<m>\d{1,2})",
        r"(?P<y>\d{4})\.(?P<m>\d\d)",
        r"(?P<m>\d{1,2})[./-](?P<y>\d{4})",
        r"(?P<y>\d{4})[ :/-]?q(?P<q>[1-4])",
        r"q(?P<q>[1-4])[ /-]?(?P<y>\d{4})",
        r"(?P<q>[1-4]) ?(q|кв\.?|квартал)[ /-]?(?P<y>\d{4})",
        r"(?P<d>\d{1,2})(st|nd|rd|th)?[ ./-]*(?P<name>[^\W\d]+)[ .,/-]*(?P<y>\d{4}|\d\d)",
        r"(?P<name>[^\W\d]+)[ ./-]*(?P<d>\d{1,2})(st|nd|rd|th)?[ ,/-]+(?P<y>\d{4})",
        r"(?P<name>[^\W\d]+)[ ./-]*(?P<y>\d{4}|\d\d)",
        r"(?P<y>\d{4})[ /-](?P<name>[^\W\d]+)([ /-](?P<d>\d{1,2}))?",
    )
]
# Excel's serials from 1970 on. Smaller numbers are more likely SAS or Unix day counts.
_SERIALS = range(25_569, 73_051)


def parse_date(text: str, order: str | None, is_year_enough: bool = False) -> date | None:
    """The date, or None. A month, quarter or year gives its last day."""
    text = re.sub(r"\s*(г\.?|года?)$", "", " ".join(text.lower().split()))
    text = re.sub(r"^(\d{4,8})[.,]0+$", r"\1", text)
    try:
        found = _parse(text, order, is_year_enough)
    except (ValueError, KeyError):
        return None
    return found if found and (FIRST_YEAR <= found.year <= LAST_YEAR or found == NEVER) else None


def parse_sas_day(text: str) -> date | None:
    """SAS counts days from 1 January 1960. A zero is more likely a date that is not there."""
    if not (match := re.fullmatch(r"([1-9]\d{0,4})(?:[.,]0+)?", text)):
        return None
    day = date(1960, 1, 1) + timedelta(int(match[1]))
    return day if day.year <= LAST_YEAR else None


def _parse(text: str, order: str | None, is_year_enough: bool) -> date | None:
    if match := _THREE_NUMBERS.fullmatch(text):
        if order is None or (order == "ymd" and len(match[4]) == 4):
            return None
        parts = dict(zip(order, match.group(1, 3, 4), strict=True))
        return date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    if text.isdecimal() and len(text) == 4:
        return date(int(text), 12, 31) if is_year_enough else None
    if text.isdecimal() and len(text) == 5:
        return date(1899, 12, 30) + timedelta(int(text)) if int(text) in _SERIALS else None
    for form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            if "name" in parts:
                month = _MONTHS[parts["name"]]
            else:
                month = 3 * int(parts["q"]) if "q" in parts else int(parts["m"])
            year, day = _year(parts["y"]), parts.get("d")
            return date(year, month, int(day)) if day else month_end(date(year, month, 1))
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)


def order_evidence(texts: Iterable[str]) -> dict[str, str]:
    """An example of each kind of spelling that bears on the order of day and month.

    "dmy" and "mdy" fit only that order. "open" fits both, and "dotted" too, though by custom
    dots put the day first. "short" may even start with the year, as 24-01-15 does.
    """
    examples: dict[str, str] = {}
    for text in sorted(texts):
        if not (match := _THREE_NUMBERS.match(text)):
            continue
        day_first, month_first = parse_date(text, "dmy"), parse_date(text, "mdy")
        if match[2] == "-" and len(match[4]) == 2 and parse_date(text, "ymd"):
            examples.setdefault("short", text)
        elif day_first and month_first:
            kind = "same" if day_first == month_first else "dotted" if match[2] == "." else "open"
            examples.setdefault(kind, text)
        elif day_first or month_first:
            examples.setdefault("dmy" if day_first else "mdy", text)
    return examples
