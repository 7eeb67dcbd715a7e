"""What a store holds, and what each part of it was made from.

The records are taken out when a run opens the store, and put back when it closes it. So a run that
is killed leaves none, and neither does anything else that writes to the database.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ValidationError

_FILE, _DATABASE = "records.json", "lgd.duckdb"


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


class StepRecord(BaseModel):
    # By source, its digest when the step read it.
    reads: dict[str, str | None]
    # The relations that it wrote, with their versions.
    writes: dict[str, str]
    # Its files, with their size and time.
    files: dict[str, tuple[int, int]]


class NodeRecord(BaseModel):
    """Of a dbt model or test."""

    version: str
    result: dict[str, Any]


class Records(BaseModel):
    release: str
    database: tuple[int, int] | None = None
    # By table or view in the database, a digest of all that it was made from.
    relations: dict[str, str] = {}
    steps: dict[str, StepRecord] = {}
    nodes: dict[str, NodeRecord] = {}

    @classmethod
    def read(cls, store: Path, release: str) -> Self:
        """Empty unless this release left them, and the database is as it was then."""
        try:
            found = cls.model_validate_json((store / _FILE).read_bytes())
            is_intact = found.database == stamp(store / _DATABASE) and found.release == release
        except (OSError, ValidationError):
            return cls(release=release)
        has_log = (store / f"{_DATABASE}.wal").exists()
        return found if is_intact and not has_log else cls(release=release)

    @classmethod
    def take(cls, store: Path, release: str) -> Self:
        found = cls.read(store, release)
        (store / _FILE).unlink(missing_ok=True)
        return found

    def put_back(self, store: Path) -> None:
        """After the database is closed. Records that cannot be written only cost a rebuild."""
        try:
            self.database = stamp(store / _DATABASE)
            (store / _FILE).write_text(self.model_dump_json(), encoding="utf-8")
        except OSError:
            return


def stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def is_newer(store: Path, other: Path) -> bool:
    def written(folder: Path) -> int:
        return stamp(folder / _FILE)[1] if (folder / _FILE).is_file() else 0

    return written(store) > written(other)


def copy_store(source: Path, target: Path, steps: Collection[str]) -> None:
    """A step's files are replaced and never changed, so the two stores can share them."""
    for step in steps:
        if (folder := source / "steps" / step).is_dir():
            shutil.copytree(folder, target / "steps" / step, copy_function=_share)
    shutil.copy2(source / _DATABASE, target / _DATABASE)


def _share(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
