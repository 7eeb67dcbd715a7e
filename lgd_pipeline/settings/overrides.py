"""Settings changed for one run, each written as KEY=VALUE."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from lgd_pipeline.errors import InputError

KeyPath = tuple[str, ...]
# They say where a result goes, and not what it is.
_FIXED = ("output", "dagster")


def overridden(
    data: Mapping[str, Any], overrides: Sequence[str]
) -> tuple[dict[str, Any], list[KeyPath]]:
    """The data with the changes made, and the keys that they name. No value removes the key."""
    changed, paths = copy.deepcopy(dict(data)), []
    for override in overrides:
        key, equals, text = override.partition("=")
        path = _path(key) if equals else None
        if path is None:
            raise InputError(f"--set {key}: write KEY=VALUE, such as workout.horizon_months=48.")
        if path[0] in _FIXED:
            raise InputError(f"--set {key}: it cannot change for one run. Use --label.")
        section = changed
        for name in path[:-1]:
            section = section.setdefault(name, {})
            if not isinstance(section, dict):
                raise InputError(f"--set {key}: {name} is not a section. Set it as a whole.")
        if text.strip():
            section[path[-1]] = _value(text.strip())
        elif section.pop(path[-1], None) is None:
            raise InputError(f"--set {key}=: the file does not set that, so it cannot be removed.")
        paths.append(path)
    return changed, paths


def _path(key: str) -> KeyPath | None:
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return None
    path = []
    while isinstance(nested, dict) and len(nested) == 1:
        [(name, nested)] = nested.items()
        path.append(name)
    return tuple(path) or None


def _value(text: str) -> Any:
    """As in TOML, but a word or a path needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
