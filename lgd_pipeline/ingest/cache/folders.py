"""The content-addressed cache. A folder is there whole, or not at all."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from lgd_pipeline.formats import source_digest

# Other code or libraries might read the same file differently.
_READER = [
    source_digest(Path(__file__).parents[1]),
    *map(version, ("duckdb", "pyarrow", "python-calamine")),
]
_INDEX = "entry.json"


def folder_for(cache_dir: Path, name: str, key: object) -> Path:
    text = json.dumps([_READER, key], sort_keys=True)
    return cache_dir / f"{name}-{hashlib.sha256(text.encode()).hexdigest()[:32]}"


def load_or_build(folder: Path, build: Callable[[Path], str]) -> str:
    """The folder's description. If there is none, `build` fills a folder and returns it."""
    if (found := _load(folder)) is not None:
        return found
    with _lock(folder):
        if (found := _load(folder)) is not None:
            return found
        with _temporary(folder) as partial:
            description = build(partial)
            sizes = {file.name: file.stat().st_size for file in partial.iterdir()}
            (partial / _INDEX).write_text(json.dumps({"sizes": sizes, "content": description}))
            shutil.rmtree(folder, ignore_errors=True)
            partial.rename(folder)
        return description


@contextmanager
def scratch(cache_dir: Path) -> Iterator[Path]:
    """A folder for data whose hash is not known until it has all arrived."""
    name = cache_dir / f"fetch-{uuid.uuid4().hex}"
    lock = _lock(name)
    try:
        with lock, _temporary(name) as partial:
            yield partial
    finally:
        Path(lock.lock_file).unlink(missing_ok=True)


def remove_leftovers(cache_dir: Path) -> None:
    """A temporary folder whose lock is free belongs to a run that was killed."""
    for partial in cache_dir.glob("*.partial"):
        with suppress(Timeout), _lock(partial.with_suffix("")).acquire(blocking=False):
            shutil.rmtree(partial, ignore_errors=True)


def _lock(folder: Path) -> FileLock:
    return FileLock(folder.with_suffix(".lock"))


@contextmanager
def _temporary(folder: Path) -> Iterator[Path]:
    partial = folder.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    try:
        yield partial
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _load(folder: Path) -> str | None:
    try:
        index: dict[str, Any] = json.loads((folder / _INDEX).read_text())
        if any((folder / name).stat().st_size != size for name, size in index["sizes"].items()):
            return None
    except (FileNotFoundError, ValueError, KeyError):
        return None
    # The folder's time tells whoever prunes the cache when it was last used.
    with suppress(OSError):
        os.utime(folder)
    return index["content"]
