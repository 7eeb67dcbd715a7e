"""The version of what users store: published results and model.json."""

import hashlib
import json
from pathlib import Path
from typing import Any

from lgd_pipeline.errors import InputError

FORMAT_VERSION = 1


def without_downturn(summary: dict[str, Any]) -> list[str]:
    """The segments whose RWA lacks its downturn, also in a summary that predates the key."""
    portfolio = summary["portfolio"]
    if "without_downturn" in portfolio:
        return list(portfolio["without_downturn"])
    gaps = {gap["segment"] for gap in summary["not_assessed"].get("downturn", ())}
    return [name for name in portfolio["segments"] if gaps & {None, name}]


def read_versioned(file: Path, remedy: str) -> dict[str, Any]:
    """A JSON document of this or an earlier format."""
    try:
        document = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. {remedy}") from None
    except ValueError as error:
        raise InputError(f"{file} is not whole JSON ({error}). {remedy}") from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{file} has no format_version, so lgd did not write it. {remedy}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} has format {version}, and this release reads up to format "
            f"{FORMAT_VERSION}. Upgrade lgd-pipeline to open it."
        )
    return document


def write_json(file: Path, document: Any) -> None:
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    file.write_text(text + "\n", encoding="utf-8")


def file_sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def source_digest(package: Path) -> str:
    """Of a package's code, and of the data files that it keeps beside it."""
    files = sorted([*package.rglob("[!.]*.py"), *package.rglob("[!.]*.toml")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
