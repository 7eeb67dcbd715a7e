"""The folders under `output`."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from lgd_pipeline.errors import InputError

OFFICIAL = "official"


def parse_label(text: str | None) -> str | None:
    """A candidate's label, or None for the official results."""
    if text is None or text == OFFICIAL:
        return None
    # It names a folder, and some file systems ignore case. Digits alone name a version.
    if text.isdecimal() or not re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,63}", text):
        raise InputError(
            f"The label {text!r} cannot be used. Write up to 64 small letters, digits, dots and "
            "dashes, and not digits alone, such as recalibration-2025."
        )
    return text


@dataclass(frozen=True)
class Layout:
    root: Path
    # A candidate has results and stores of its own, and shares the rest.
    label: str | None = None

    @property
    def official(self) -> "Layout":
        return Layout(self.root)

    @property
    def results(self) -> Path:
        return self._own(self.root)

    def published(self, as_of: date) -> Path:
        """A link to the date's current version."""
        return self.results / as_of.isoformat()

    def versions(self, as_of: date) -> Path:
        return self.results / "versions" / as_of.isoformat()

    def store(self, as_of: date) -> Path:
        return self._own(self.work) / as_of.isoformat()

    def sensitivities(self, as_of: date) -> Path:
        return self._own(self.work) / "sensitivities" / f"{as_of}.json"

    def spill(self, as_of: date) -> Path:
        return self.work / "spill" / self.name(as_of)

    def name(self, as_of: date) -> str:
        return f"{as_of}@{self.label}" if self.label else str(as_of)

    def candidates(self) -> list["Layout"]:
        """Those with a result or a store."""
        labels = {p.name for each in (self.root, self.work) for p in each.glob("candidates/*/")}
        return [Layout(self.root, label) for label in sorted(labels)]

    def _own(self, folder: Path) -> Path:
        return folder / "candidates" / self.label if self.label else folder

    @property
    def locks(self) -> Path:
        return self.work / "locks"

    @property
    def scratch(self) -> Path:
        return self.work / "scratch"

    @property
    def work(self) -> Path:
        return self.root / "work"

    @property
    def input_cache(self) -> Path:
        return self.work / "inputs"

    @property
    def dagster_home(self) -> Path:
        return self.root / "dagster"

    def published_dates(self) -> list[date]:
        return _dates_in(self.results)

    def published_before(self, as_of: date) -> dict[date, Path]:
        return {day: self.published(day) for day in self.published_dates() if day < as_of}

    def stored_dates(self) -> list[date]:
        return _dates_in(self._own(self.work))


def _dates_in(folder: Path) -> list[date]:
    names = (path.name for path in folder.glob("*") if path.is_dir())
    return sorted(date.fromisoformat(n) for n in names if re.fullmatch(r"\d{4}-\d\d-\d\d", n))
