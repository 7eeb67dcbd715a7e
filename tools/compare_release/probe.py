"""The script that runs inside one side, with that side's code on the path.

    probe.py CODE lgd ARGUMENT...      the command line
    probe.py CODE bank FOLDER          writes the demo's inputs
    probe.py CODE surface FILE         describes all that is public, as JSON
    probe.py CODE read BANK FOLDER     reads a stored result through the library

It uses only what is public, so it works on any commit. A set is written as a dict's keys, so that a
new member counts as an addition.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import runpy
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

# As `lgd demo` writes them.
_DEMO_SNAPSHOTS = 12
_NOT_BEHAVIOUR = {"title", "description", "examples", "$defs", "discriminator"}


def main(code: Path, task: str, arguments: list[str]) -> None:
    importlib.import_module("lgd_pipeline")
    require_own_code(code)
    if task == "lgd":
        _lgd(*arguments)
    elif task == "bank":
        from lgd_pipeline.demo import write_bank

        write_bank(arguments[0], snapshots=_DEMO_SNAPSHOTS)
    elif task == "surface":
        Path(arguments[0]).write_text(json.dumps(_surface(code), indent=1), "utf-8")
    else:
        _read(*map(Path, arguments))
    require_own_code(code)


def require_own_code(code: Path) -> None:
    """An installed copy of the package could otherwise stand in for either side, unnoticed."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) if name.split(".")[0] == "lgd_pipeline" else None
        if file and not Path(file).resolve().is_relative_to(code.resolve() / "lgd_pipeline"):
            sys.exit(f"{name} was imported from {file}, and not from {code}")


def _lgd(*arguments: str) -> None:
    sys.argv = ["lgd", *arguments]
    try:
        runpy.run_module("lgd_pipeline", run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise


def _read(bank: Path, target: Path) -> None:
    import pandas as pd

    from lgd_pipeline import load_model, read_results

    (model_file,) = bank.glob("output/????-??-??/model.json")
    model = load_model(model_file)
    loans = pd.read_csv(bank / "defaults.csv")
    model.score(loans).to_parquet(target / "scores.parquet")
    read_results(bank / "output").to_parquet(target / "read_results.parquet")
    (target / "score.json").write_text(json.dumps(describe_callable(model.score)), "utf-8")


def _surface(code: Path) -> dict[str, Any]:
    from lgd_pipeline.definitions import defs
    from lgd_pipeline.settings import Settings

    pages = [(code / "docs" / name).read_text("utf-8") for name in ("library.md", "demo.md")]
    return {
        "library": _library("\n".join(pages)),
        "commands": _commands(),
        "settings": describe_settings(Settings.model_json_schema()),
        **describe_definitions(defs),
    }


def documented_formulas(text: str) -> dict[str, list[str]]:
    """The functions by module, from the table of formulas in docs/library.md."""
    rows = re.findall(r"^\| `(\w+)` \| ((?:`\w+`(?:, )?)+) \|$", text, re.MULTILINE)
    return {f"lgd_pipeline.methods.{module}": re.findall(r"\w+", names) for module, names in rows}


def _library(text: str) -> dict[str, Any]:
    """What the pages list or import, with all else that those modules export."""
    documented = documented_formulas(text)
    if not documented:
        sys.exit("docs/library.md has no table of formulas that this script can read")
    for name, imported in re.findall(r"^from (lgd_pipeline\S*) import (.+)$", text, re.MULTILINE):
        documented.setdefault(name, []).extend(re.findall(r"\w+", imported))
    described = {}
    for name, members in documented.items():
        module = importlib.import_module(name)
        described[name] = {
            member: describe_object(getattr(module, member))
            for member in sorted({*members, *getattr(module, "__all__", [])})
            if hasattr(module, member)
        }
    return described


def describe_object(thing: Any) -> Any:
    if not inspect.isclass(thing):
        return describe_callable(thing) if callable(thing) else repr(thing)
    described = {
        name: describe_callable(member)
        for name, member in inspect.getmembers(thing, inspect.isfunction)
        if name == "__init__" or not name.startswith("_")
    }
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)]
    else:
        fields = list(getattr(thing, "_fields", []))
    return described | {"fields": fields}


def describe_callable(function: Any) -> dict[str, Any]:
    """What a caller depends on. A new argument is an addition only if no call has to change."""
    described: dict[str, Any] = {"required arguments": []}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        facts: dict[str, Any] = {"kind": parameter.kind.description}
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts["position"] = position
        if parameter.default is parameter.empty:
            described["required arguments"].append(parameter.name)
        else:
            facts["default"] = repr(parameter.default)
        described[parameter.name] = facts
    return described


def _commands() -> dict[str, Any]:
    overview = _help()
    commands = [entry.split()[0] for entry in _help_entries(overview, "Commands")]
    if not commands:
        sys.exit("lgd --help lists no command that this script can read")
    return {"lgd": describe_help(overview)} | {
        f"lgd {command}": describe_help(_help(command)) for command in commands
    }


def _help(*command: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        _lgd(*command, "--help")
    return printed.getvalue()


def describe_help(text: str) -> dict[str, Any]:
    """A command's usage, and each flag with its type, default and range, but not its wording."""
    described: dict[str, Any] = {"usage": text.splitlines()[0], "required": []}
    for entry in [*_help_entries(text, "Arguments"), *_help_entries(text, "Options")]:
        name, _, takes = re.split(r"\s{2,}", entry)[0].partition(" ")
        bracket = re.search(r"\[([^\[\]]*)\]$", " ".join(entry.split()))
        facts = bracket[1] if bracket else ""
        described[name] = {"takes": takes, "facts": facts}
        if "required" in facts:
            described["required"].append(name)
    return described


def _help_entries(text: str, heading: str) -> list[str]:
    section = re.search(rf"^{heading}:\n((?:  .*\n?)+)", text, re.MULTILINE)
    return re.split(r"\n  (?=\S)", section[1].strip()) if section else []


def describe_settings(root: dict[str, Any]) -> dict[str, Any]:
    """A JSON schema's keys, defaults, choices and limits, without the names of its classes."""

    def described(schema: Any) -> Any:
        if not isinstance(schema, dict):
            return schema
        facts: dict[str, Any] = {}
        for key, value in schema.items():
            if key == "$ref":
                facts |= described(root["$defs"][value.rpartition("/")[2]])
            elif key == "properties":
                facts |= {f"[{name}]": described(each) for name, each in value.items()}
                facts["required"] = sorted(schema.get("required", []))
            elif key in ("anyOf", "oneOf"):
                for option in map(described, value):
                    label = f"as {option.get('type')}"
                    while label in facts:
                        label += ", or"
                    facts[label] = option
            elif key in ("enum", "const"):
                facts["choices"] = _as_set(value if key == "enum" else [value])
            elif key == "default":
                facts[key] = value
            elif key not in _NOT_BEHAVIOUR and key != "required":
                facts[key] = described(value)
        return facts

    return described(root)


def describe_definitions(defs: Any) -> dict[str, Any]:
    """What a Dagster user sees of the code location, and may have named in a script."""
    repository = defs.get_repository_def()
    graph = repository.asset_graph

    def names(keys: Iterable[Any]) -> dict[str, bool]:
        return _as_set(key.to_user_string() for key in keys)

    return {
        "assets": {
            key.to_user_string(): {
                "group": graph.get(key).group_name,
                "is partitioned": graph.get(key).is_partitioned,
                "depends on": names(graph.get(key).parent_keys),
            }
            for key in sorted(graph.get_all_asset_keys())
        },
        "checks": names(graph.asset_check_keys),
        "jobs": _as_set(job.name for job in repository.get_all_jobs()),
        "schedules": {
            schedule.name: {"job": schedule.job_name, "cron": schedule.cron_schedule}
            for schedule in repository.schedule_defs
        },
        "sensors": _as_set(sensor.name for sensor in repository.sensor_defs),
    }


def _as_set(members: Iterable[Any]) -> dict[str, bool]:
    return dict.fromkeys(sorted(map(str, members)), True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
