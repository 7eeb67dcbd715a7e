"""Settles decimal marks, the order of day and month, and which drivers are numbers."""

from collections.abc import Callable
from dataclasses import dataclass

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.schema.column import DATES, NUMBERS
from lgd_pipeline.ingest.spelling.dates import order_evidence
from lgd_pipeline.ingest.sqltext import shown

ProfiledFile = tuple[StagedFile, list[ColumnProfile]]


@dataclass(frozen=True)
class Conventions:
    """What a column can learn from its neighbours: those in its file, then the other files."""

    request: Request
    files: list[ProfiledFile]

    def driver_type(self, name: str) -> str:
        columns = [
            (f, s) for f, profiles in self.files for s in profiles if s.matched.column.name == name
        ]
        words = sum(s.marks["word"].count for _, s in columns if "word" in s.marks)
        return "category" if 2 * words > sum(s.filled for _, s in columns) else "number"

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
        if mark := self._agreed(staged, _decimal_marks):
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
        if "dotted" in seen and "open" not in seen:
            dotted = [_order_examples(s).get("mdy", "") for _, all_ in self.files for s in all_]
            if not any("." in example for example in dotted):
                return "dmy"
        if order := self._agreed(staged, lambda s: _order_examples(s).keys() & {"dmy", "mdy"}):
            return order
        if "open" in seen:
            raise InputError(
                f"{where}: {shown(seen['open'])} may have the day or the month first, and no "
                f"other date tells which. Set {remedy}."
            )
        return "dmy"

    def _agreed(
        self, staged: StagedFile, evidence: Callable[[ColumnProfile], set[str]]
    ) -> str | None:
        for files in ([file for file in self.files if file[0] is staged], self.files):
            if seen := {sign for _, profiles in files for s in profiles for sign in evidence(s)}:
                return seen.pop() if len(seen) == 1 else None
        return None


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
