"""One input's section of the draft, while it is put together."""

from dataclasses import dataclass, field
from typing import Any

from lgd_pipeline.ingest.draft.guesses import Guess
from lgd_pipeline.ingest.draft.toml_lines import one_line, toml_value
from lgd_pipeline.settings.inputs import Source

_REMARKS = {"layout": "one column per month", "columns": "our name = theirs"}


@dataclass
class Section:
    guess: Guess
    path: str
    doubts: list[str]
    settings: dict[str, Any] = field(default_factory=dict)
    # Per column, their word = ours.
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    # The settings and the columns of `values` that hold a guess.
    guessed: set[str] = field(default_factory=set)
    comments: list[str] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return Source(path=self.path, **self.settings)

    def suppose(self, key: str, value: Any, reason: str) -> None:
        """Drafts a setting as a guess. A table of settings is added to."""
        self.settings[key] = (
            self.settings.get(key, {}) | value if isinstance(value, dict) else value
        )
        self.doubt(key, reason)

    def doubt(self, key: str, reason: str) -> None:
        self.guessed.add(key)
        self.doubts.append(f"{self.path}: {reason}")

    def lines(self) -> list[str]:
        settings = {"path": self.path} | self.settings
        settings |= {f"values.{column}": words for column, words in self.values.items()}
        lines = []
        for key, value in settings.items():
            remarks = ["their word = ours" if key.startswith("values.") else _REMARKS.get(key, "")]
            remark = "; ".join(filter(None, [*remarks, "a guess" * (key in self.guessed)]))
            lines.append(f"{key} = {toml_value(value)}" + (f"  # {remark}" if remark else ""))
        return lines + [f"# {one_line(comment)}" for comment in self.comments]
