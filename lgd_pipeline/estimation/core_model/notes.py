"""What fitting one segment has to say for itself."""

from dataclasses import dataclass, field, replace
from typing import Any

from lgd_pipeline.evidence import Finding
from lgd_pipeline.outputs import Check, Table

PART_NAMES = {
    "lgd": "LGD",
    "cure_rate": "cure rate",
    "loss_rate_cured": "loss rate of cures",
    "loss_rate_not_cured": "loss rate without cure",
}


@dataclass(frozen=True)
class Notes:
    segment: str
    part: str = "lgd"
    findings: list[Finding] = field(default_factory=list)
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def about(self, part: str) -> "Notes":
        """The same notebook, for one part of a cure and loss-rate model."""
        return replace(self, part=part)

    def info(self, code: str, message: str, count: int | None = None) -> None:
        self.findings.append(Finding(code, self._place(message), "info", self.segment, count))

    def warn(self, check: Check, code: str, message: str, count: int | None = None) -> None:
        self.findings.append(
            Finding(code, self._place(message), "warning", self.segment, count, check=check.name)
        )

    def row(self, table: Table, **cells: Any) -> None:
        self.rows.setdefault(table.name, []).append({"segment": self.segment, **cells})

    def absorb(self, other: "Notes") -> None:
        self.findings.extend(other.findings)
        for name, rows in other.rows.items():
            self.rows.setdefault(name, []).extend(rows)

    def _place(self, message: str) -> str:
        return message if self.part == "lgd" else f"Model of the {PART_NAMES[self.part]}: {message}"
