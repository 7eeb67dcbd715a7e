"""A regulation's numbers: a preset's data file, then the user's overrides."""

import difflib
import tomllib
from importlib.resources import files
from typing import Any

import pandas as pd
from pydantic import ValidationError

from lgd_pipeline.capital.outputs import REGULATION
from lgd_pipeline.capital.rules import Rules
from lgd_pipeline.errors import InputError
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings

# A preset that differs from another only in its method.
_CAPITAL_OF = {"eu": "basel3"}


class Source(PlainData):
    """What the preset says about one parameter."""

    value: bool | int | float
    citation: str
    is_checked: bool
    # A wider parameter, whose override replaces this value too.
    follows: str | None = None


class Regulation(PlainData):
    name: str
    rules: Rules
    sources: dict[str, Source]
    overridden: list[str] = []
    # Those of them that estimators = "papers" set, and not the user.
    overridden_by_papers: list[str] = []

    @property
    def is_cure_discounted(self) -> bool:
        return self.rules.is_cure_discounted

    @property
    def is_cure_capped_at_ead(self) -> bool:
        return self.rules.is_cure_capped_at_ead

    def table(self) -> pd.DataFrame:
        """Every parameter that the preset or the user sets. A flag shows as 1 or 0."""
        rows = []
        for parameter, value in self.rules:
            source, is_overridden = self.sources.get(parameter), parameter in self.overridden
            is_papers = parameter in self.overridden_by_papers
            origin = 'by estimators = "papers"' if is_papers else "in [capital.overrides]"
            if source or is_overridden:
                rows.append(
                    {
                        "regulation": self.name,
                        "parameter": parameter,
                        "value": None if value is None else float(value),
                        "preset_value": float(source.value) if source else None,
                        "is_overridden": is_overridden,
                        "citation": source.citation if source else None,
                        "is_checked": bool(source and source.is_checked and not is_overridden),
                        "note": f"Set {origin}." if is_overridden else None,
                    }
                )
        return REGULATION.of(rows)


def load_regulation(settings: Settings) -> Regulation:
    entries = _read("common") | _read(_CAPITAL_OF.get(settings.regulation, settings.regulation))
    papers = entries.pop("papers", {})
    sources = {parameter: Source(**entry) for parameter, entry in entries.items()}
    own = settings.capital.overrides
    own = {name: own[s.follows] for name, s in sources.items() if s.follows in own} | own
    overrides = own if settings.is_corrected else papers | own
    try:
        rules = Rules(**{name: source.value for name, source in sources.items()} | overrides)
    except ValidationError as error:
        raise InputError(*(f"{settings.file}: {_explain(f)}" for f in error.errors())) from None
    _refuse_long_horizons(settings, rules.max_horizon_months)
    return Regulation(
        name=settings.regulation,
        rules=rules,
        sources=sources,
        overridden=sorted(overrides),
        overridden_by_papers=sorted(overrides.keys() - own.keys()),
    )


def _refuse_long_horizons(settings: Settings, limit: int | None) -> None:
    by_prefix = {"": settings} | {f"segments.{s}.": settings.of(s) for s in settings.segments}
    for prefix, own in by_prefix.items():
        if limit is not None and (horizon := own.workout.horizon_months) > limit:
            raise InputError(
                f"{settings.file}: {prefix}workout.horizon_months = {horizon}, but regulation "
                f'"{settings.regulation}" allows {limit} at most. Lower it.'
            )


def _read(preset: str) -> dict[str, Any]:
    file = files("lgd_pipeline.capital") / "regulations" / f"{preset}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _explain(fault: Any) -> str:
    if not fault["loc"]:
        return f"capital.overrides: {fault['ctx']['error']}."
    parameter = fault["loc"][0]
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(parameter, Rules.model_fields, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"Use: {', '.join(Rules.model_fields)}."
        return f"unknown setting capital.overrides.{parameter}. {remedy}"
    message = fault["msg"].replace("Input should", "it should")
    hint = " Rates are fractions: 5% is 0.05." if fault["type"].startswith("less_than") else ""
    return f"capital.overrides.{parameter} = {fault['input']!r}: {message}.{hint}"
