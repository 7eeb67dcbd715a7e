"""A column of an input, and the types that it may have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from lgd_pipeline.ingest.spelling.words import normalise

DriverKind = Literal["numeric", "categorical"]

NUMBERS = ("money", "rate", "number")
# A period may be a bare year; a date may not.
DATES = ("date", "period", "year")
_SQL_TYPES = dict.fromkeys(NUMBERS, "DOUBLE") | {
    "date": "DATE",
    "period": "DATE",
    "year": "INTEGER",
    "flag": "BOOLEAN",
}


@dataclass(frozen=True)
class Column:
    name: str
    # One of NUMBERS or DATES; id, text, category, word or flag; or driver, while undecided.
    type: str
    is_required: bool = False
    # Other headers for it, with commas between and the best guess first. They are only ever
    # suggested: a header is read by its exact or mapped name.
    synonyms: str = ""
    # The words that it may hold, each with the synonyms that `lgd init` guesses from.
    words: Mapping[str, str] = field(default_factory=dict, hash=False)
    # SQL for the value where the file has no such column, and where a cell is empty.
    if_absent: str = "NULL"
    if_empty: str | None = None
    # The name in lgd.toml, where it is not `name`: a driver's or a factor's own.
    alias: str | None = None
    # What a column of amounts stands for, where a row of the file holds several cash flows.
    kind: str | None = None
    month: int | date | None = None

    @property
    def key(self) -> str:
        return self.alias or self.name

    @property
    def is_key(self) -> bool:
        """Every row of data has it, and a totals row does not."""
        return self.is_required and self.alias is None and self.type not in NUMBERS

    @property
    def sql_type(self) -> str:
        return _SQL_TYPES.get(self.type, "VARCHAR")

    @property
    def usual_headers(self) -> list[str]:
        return _normalised(self.name, self.synonyms)

    def usual_spellings(self, word: str) -> list[str]:
        return _normalised(word, self.words[word])


def _normalised(ours: str, synonyms: str) -> list[str]:
    return [normalise(name) for name in (ours, *synonyms.split(",")) if name]
