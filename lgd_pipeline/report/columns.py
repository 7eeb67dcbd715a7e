"""How a column is named and how its values are shown, in the page, the workbook and Dagster."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

NOT_ASSESSED = "not assessed"

_GLOSSARY = tomllib.loads(files(__package__).joinpath("glossary.toml").read_text("utf-8"))
TERMS: dict[str, str] = _GLOSSARY["terms"]
_KNOWN = {
    name: (label, kind)
    for kind, labels in _GLOSSARY["columns"].items()
    for name, label in labels.items()
}
# Each numeric kind's format in Python and in a spreadsheet.
NUMBER_FORMATS = {
    "percent": (".1%", "0.0%"),
    "fine_percent": (".2%", "0.00%"),
    "points": ("+.1%", "+0.0%;-0.0%;0.0%"),
    "count": (",.0f", "#,##0"),
    "change": ("+,.0f", "+#,##0;-#,##0;0"),
    "ratio": (",.3f", "#,##0.000"),
    "p_value": (".3f", "0.000"),
    "decimal": (",.1f", "#,##0.0"),
    "whole": (".0f", "0"),
    "number": (",.6g", "General"),
}
_SMALLEST = {"percent": ".3%", "fine_percent": ".3%", "points": "+.3%"}
_NOISE = 1e-9


class InPart(float):
    """A sum of which some component is not assessed."""

    mark = " (in part)"


class WithoutDownturn(InPart):
    """An RWA, or a figure made from one, whose LGD lacks its downturn."""

    mark = " (no downturn)"


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    kind: str

    @property
    def is_numeric(self) -> bool:
        return self.kind in NUMBER_FORMATS

    def text(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return word(value) if self.kind in ("word", "light") else str(value)
        return number(value, self.kind) + (value.mark if isinstance(value, InPart) else "")


def column(table: str, name: str, example: Any) -> Column:
    """A column that the glossary lacks is named after itself, and shown by its values' type."""
    is_number = isinstance(example, int | float) and not isinstance(example, bool)
    unknown = (word(name), "number" if is_number else "text")
    return Column(name, *(_KNOWN.get(f"{table}.{name}") or _KNOWN.get(name, unknown)))


def word(code: str) -> str:
    """One of our own codes in plain words. Never for a user's text."""
    return _GLOSSARY["words"].get(code) or code[:1].upper() + code[1:].replace("_", " ")


def number(value: float, kind: str) -> str:
    if kind == "p_value" and value < 0.001:
        return "< 0.001"
    text = format(value, NUMBER_FORMATS.get(kind, NUMBER_FORMATS["number"])[0])
    if not text.strip("+-0.%"):
        text = text.lstrip("+-")
        # A figure that is only small must not read as a measured zero.
        if kind in _SMALLEST and abs(value) > _NOISE:
            text = format(value, _SMALLEST[kind]) if abs(value) >= 5e-6 else _tiny(value, "%")
        elif kind == "ratio" and abs(value) > _NOISE:
            text = _tiny(value, "")
    return text.replace("%", " pp") if kind == "points" else text


def _tiny(value: float, unit: str) -> str:
    return f"< 0.001{unit}" if value > 0 else f"> -0.001{unit}"


def compact(value: float, digits: int = 4) -> str:
    for size, unit in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{value / size:,.{digits}g}{unit}"
    return f"{value:,.{digits}g}"
