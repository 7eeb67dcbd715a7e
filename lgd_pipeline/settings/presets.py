"""The defaults of the method that a regulation sets, each with the paragraph behind it."""

import copy
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from lgd_pipeline.plain_data import PlainData


class Preset(PlainData):
    value: Any
    citation: str


@cache
def presets(regulation: str) -> dict[str, Preset]:
    """By setting, written as section.key."""
    for file in files(__package__).joinpath("regulations").iterdir():
        if file.name == f"{regulation}.toml":
            sections = tomllib.loads(file.read_text(encoding="utf-8"))
            return {
                f"{section}.{key}": Preset(**entry)
                for section, entries in sections.items()
                for key, entry in entries.items()
            }
    return {}


def with_presets(data: Mapping[str, Any]) -> dict[str, Any]:
    """What the user wrote, over what the regulation sets."""
    filled = copy.deepcopy(dict(data))
    # The papers' estimators are also how the figures of the first release are had again.
    if data.get("estimators") == "papers":
        return filled
    inputs = data.get("inputs")
    has_tape = isinstance(inputs, Mapping) and inputs.get("snapshots") is not None
    for name, preset in presets(str(data.get("regulation"))).items():
        section, key = name.split(".")
        if (has_tape or section != "default") and isinstance(filled.setdefault(section, {}), dict):
            filled[section].setdefault(key, preset.value)
    return filled
