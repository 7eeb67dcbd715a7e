"""Reads lgd.toml, and turns what is wrong with it into remedies."""

import difflib
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from lgd_pipeline.errors import InputError
from lgd_pipeline.settings.overrides import overridden
from lgd_pipeline.settings.presets import with_presets
from lgd_pipeline.settings.root import Settings

# From changes, each as KEY=VALUE, to the settings with them.
SettingsLoader = Callable[[Sequence[str]], Settings]


def load_settings(file: Path | str, overrides: Sequence[str] = ()) -> Settings:
    return settings_loader(file, overrides)(())


def settings_loader(file: Path | str, overrides: Sequence[str] = ()) -> SettingsLoader:
    """The file is read now and not again, so all variants are of the same settings."""
    path = Path(file).expanduser().absolute()
    written = _read(path)

    def load(changes: Sequence[str]) -> Settings:
        data, keys = overridden(written, [*overrides, *changes])
        settings = parse_settings(data, path)
        settings._overridden = tuple(keys)
        return settings

    return load


def _read(file: Path) -> dict[str, Any]:
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"{file}: {error.strerror}. Name the settings with --config, or draft them "
            "with `lgd init`."
        ) from None
    try:
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: not UTF-8. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file}: {error}. Correct the TOML there; a path with backslashes goes in "
            "single quotes."
        ) from None


def parse_settings(data: Mapping[str, Any], file: Path) -> Settings:
    try:
        settings = Settings.model_validate(with_presets(data))
    except ValidationError as error:
        problems = (f"{file}: {_explain(fault)}" for fault in _telling(error.errors()))
        raise InputError(*dict.fromkeys(problems)) from None
    settings._file = file
    return settings


def _telling(faults: list[Any]) -> list[Any]:
    """Where a setting may be a table or a list, drop the complaint about the other form."""
    wrong_form = ("list_type", "model_type")
    explained = [_keys(fault) for fault in faults if fault["type"] not in wrong_form]
    return [
        fault
        for fault in faults
        if fault["type"] not in wrong_form
        or not any(keys[: len(_keys(fault))] == _keys(fault) for keys in explained)
    ]


def _keys(fault: Any) -> list[str]:
    """The keys as the user wrote them, without pydantic's names for the arms of a union."""
    *parents, last = fault["loc"] or ("",)
    sections = {section.__name__ for _, section in _sections(Settings)}
    keep_last = fault["type"] == "extra_forbidden"

    def is_key(part: object) -> bool:
        return isinstance(part, str) and part not in sections and "[" not in part

    return [str(p) for p in parents if is_key(p)] + ([last] if keep_last or is_key(last) else [])


def _explain(fault: Any) -> str:
    keys = _keys(fault)
    name = ".".join(keys)
    if fault["type"] == "extra_forbidden":
        return f"unknown setting {name}. {_suggest(keys)}"
    if fault["type"] == "missing":
        return f"{name} is missing. Add it."
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    shown = "" if isinstance(fault["input"], dict) else f" = {fault['input']!r}"
    return f"{name}{shown}: {message.rstrip('.')}.".removeprefix(": ")


def _suggest(keys: list[str]) -> str:
    known = [(*path, key) for path, section in _sections(Settings) for key in section.model_fields]
    siblings = list(dict.fromkeys(path[-1] for path in known if list(path[:-1]) == keys[:-1]))
    elsewhere = [path for path in known if path[-1] == keys[-1]]
    if close := difflib.get_close_matches(
        keys[-1], siblings, n=1, cutoff=0.8 if elsewhere else 0.6
    ):
        return f"Did you mean {close[0]}?"
    if elsewhere:
        section = ".".join(elsewhere[0][:-1])
        return f"Move it under [{section}]." if section else "Move it above the first [section]."
    return f"Remove it, or use one of: {', '.join(siblings)}."


def _sections(
    annotation: Any, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], type[BaseModel]]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield path, annotation
        for key, field in annotation.model_fields.items():
            yield from _sections(field.annotation, (*path, key))
    else:
        for argument in get_args(annotation):
            yield from _sections(argument, path)
