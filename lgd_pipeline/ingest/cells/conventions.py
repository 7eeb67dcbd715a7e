"""Settles decimal marks, the order of day and month, and which drivers are numbers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.poll import DATE_ORDER, DECIMAL, DOTTED_ORDER, Poll, Votes
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.schema.column import DATES, NUMBERS
from lgd_pipeline.ingest.spelling.dates import order_evidence, parse_date
from lgd_pipeline.ingest.sqltext import shown

ProfiledFile = tuple[StagedFile, list[ColumnProfile]]


@dataclass(frozen=True)
class Conventions:
    """What a column can learn from its neighbours: those in its file, then the other files."""

    request: Request
    files: list[ProfiledFile]
    # Whatever reaches beyond one file is asked here, as `files` may not be all of them.
    poll: Poll = field(default_factory=Poll)

    def __post_init__(self) -> None:
        self.poll.votes = _votes([profile for _, profiles in self.files for profile in profiles])

    def driver_type(self, name: str) -> str:
        return self.poll.answer(name)

    def decimal(self, staged: StagedFile, profile: ColumnProfile) -> str:
        section, marks = self.request.section, profile.marks
        where = f"{staged.name}, column {shown(profile.matched.header)}"

        def example(mark: str) -> str:
            return f"{shown(marks[mark].example)} in row {marks[mark].row}"

        if len(profile.currencies) > 1:
            raise InputError(
                f"{where}: amounts are in {' and '.join(profile.currencies)}. Convert them to "
                "one currency."
            )
        declared = self.request.source.decimal
        if "damaged" in marks and ("." in marks or not (declared or "," in marks)):
            raise InputError(
                f"{where}: {marks['damaged'].count:,} value(s) such as {example('damaged')} have "
                "lost their decimal point, as happens when a spreadsheet takes it for a "
                "thousands mark. They cannot be restored: export the file again from its source."
            )
        if declared:
            return declared
        if "." in marks and "," in marks:
            raise InputError(
                f"{where}: {example('.')} has a decimal point, but {example(',')} a decimal "
                f'comma. Write them alike, or set decimal = "." or "," under {section} to '
                "have the others listed as bad rows."
            )
        if own := marks.keys() & {".", ","}:
            return own.pop()
        if "open" not in marks:
            return "."
        if mark := self._agreed(staged, DECIMAL, _decimal_marks):
            return mark
        # Money has no third decimal; anything else in a comma-separated file may have.
        is_dotted = "." in marks["open"].example and profile.matched.column.type != "money"
        if staged.is_comma_separated and is_dotted:
            return "."
        raise InputError(
            f"{where}: {example('open')} may have a decimal mark or a thousands mark, and no "
            f'other value tells which. Set decimal = "." or "," under {section}.'
        )

    def date_order(self, staged: StagedFile, profile: ColumnProfile) -> str:
        if declared := self.request.source.date_order:
            return declared
        seen = _order_examples(profile)
        where = f"{staged.name}, column {shown(profile.matched.header)}"
        remedy = (
            f'date_order = "dmy" (day first) or "mdy" (month first) under {self.request.section}'
        )
        if "short" in seen:
            raise InputError(
                f"{where}: {shown(seen['short'])} may start with the day, the month or the "
                f'year. Set {remedy}, or "ymd".'
            )
        # A month-first date with slashes is no reason to read the dotted ones that way.
        day_first = seen.get("dmy") or ("." not in seen.get("mdy", ".") and seen.get("dotted"))
        if day_first and "mdy" in seen:
            raise InputError(
                f"{where}: {shown(day_first)} has the day first, but {shown(seen['mdy'])} "
                f"the month. Write them alike, or set {remedy}."
            )
        if own := seen.keys() & {"dmy", "mdy"}:
            return own.pop()
        if all(parse_date(t, "dmy") == parse_date(t, "mdy") for t in profile.spellings if t):
            return "dmy"
        if "dotted" in seen and "open" not in seen and self.poll.answer(DOTTED_ORDER) != "mdy":
            return "dmy"
        if order := self._agreed(staged, DATE_ORDER, _date_orders):
            return order
        if "open" in seen:
            raise InputError(
                f"{where}: {shown(seen['open'])} may have the day or the month first, and no "
                f"other date tells which. Set {remedy}."
            )
        return "dmy"

    def _agreed(
        self, staged: StagedFile, question: str, evidence: Callable[[ColumnProfile], set[str]]
    ) -> str | None:
        own = [profile for file, profiles in self.files if file is staged for profile in profiles]
        if seen := {sign for profile in own for sign in evidence(profile)}:
            return seen.pop() if len(seen) == 1 else None
        return self.poll.answer(question) or None


def _votes(profiles: list[ColumnProfile]) -> Votes:
    votes = {
        DECIMAL: Counter(mark for p in profiles for mark in _decimal_marks(p)),
        DATE_ORDER: Counter(order for p in profiles for order in _date_orders(p)),
        DOTTED_ORDER: Counter("mdy" for p in profiles if "." in _order_examples(p).get("mdy", "")),
    }
    for profile in profiles:
        if (column := profile.matched.column).type == "driver":
            words = profile.marks["word"].count if "word" in profile.marks else 0
            counts = votes.setdefault(column.name, Counter())
            counts.update(category=words, number=profile.filled - words)
    return votes


def _date_orders(profile: ColumnProfile) -> set[str]:
    return _order_examples(profile).keys() & {"dmy", "mdy"}


def _decimal_marks(profile: ColumnProfile) -> set[str]:
    if profile.is_pointed:
        return {"."}
    is_numeric = profile.matched.column.type in NUMBERS or "word" not in profile.marks
    return profile.marks.keys() & {".", ","} if is_numeric else set()


def _order_examples(profile: ColumnProfile) -> dict[str, str]:
    if profile.matched.column.type not in DATES:
        return {}
    if profile.order_examples is None:
        profile.order_examples = order_evidence(text for text in profile.spellings if text)
    return profile.order_examples
