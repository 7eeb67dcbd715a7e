"""The one numbering of months, and reporting dates, which are month ends."""

from __future__ import annotations

import calendar
import re
from datetime import date, timedelta
from typing import TYPE_CHECKING

from lgd_pipeline.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

FIRST_REPORTING_DATE = date(1990, 1, 31)


def month_number(day: date) -> int:
    """Year x 12 + month, as the SQL macro `month_index` counts."""
    return day.year * 12 + day.month


def month_numbers(days: pd.Series) -> NDArray[np.int64]:
    since_1970 = days.to_numpy("datetime64[D]").astype("datetime64[M]").astype("int64")
    return since_1970 + month_number(date(1970, 1, 1))


def first_day(month: int) -> date:
    year, months_past_january = divmod(month - 1, 12)
    return date(year, months_past_january + 1, 1)


def last_day(month: int) -> date:
    first = first_day(month)
    return first.replace(day=calendar.monthrange(first.year, first.month)[1])


def month_end(day: date, months_later: int = 0) -> date:
    return last_day(month_number(day) + months_later)


def last_month_end(day: date) -> date:
    """The latest month end on or before the day."""
    return month_end(day + timedelta(days=1), -1)


def month_end_reached(last_flow: date) -> date:
    """The latest month end that a ledger reaches. The weekend after its last Friday is no gap."""
    return last_month_end(last_flow + timedelta(days={4: 2, 5: 1}.get(last_flow.weekday(), 0)))


def months_between(earlier: date, later: date) -> int:
    return month_number(later) - month_number(earlier)


def month_ends(first: date, last: date) -> list[date]:
    return [month_end(first, step) for step in range(months_between(first, last) + 1)]


def parse_reporting_date(text: str, name: str = "the reporting date") -> date:
    """Reads 2024-12-31 or 2024-12."""
    is_month = re.fullmatch(r"\d{4}-\d{2}", text)
    try:
        day = date.fromisoformat(f"{text}-01" if is_month else text)
    except ValueError:
        raise InputError(f"{name} {text!r} is not a date. Write 2024-12-31 or 2024-12.") from None
    if not is_month and day != month_end(day):
        raise InputError(f"{name} {text} is not a month end. Write {month_end(day)}.")
    if not FIRST_REPORTING_DATE <= month_end(day) <= date.today():
        raise InputError(
            f"{name} {text} is out of range. Choose a month from {FIRST_REPORTING_DATE:%Y-%m} "
            f"to {last_month_end(date.today()):%Y-%m}, the last one that has ended."
        )
    return month_end(day)
