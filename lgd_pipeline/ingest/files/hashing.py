"""Hashes the files of a source, and tells whether they have changed."""

import hashlib
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.files.paths import display, expand
from lgd_pipeline.ingest.limits import MAX_FILES
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.inputs import Source

# A file written this recently could be written again without its times moving.
_CLOCK_TICK_NS = 2 * 10**9


@dataclass(frozen=True)
class HashedFile:
    path: Path
    name: str
    sha256: str
    bytes: int
    stamp: list[int]


def hash_source(settings: Settings, name: str, source: Source) -> list[HashedFile]:
    paths = expand(settings, source)
    if not paths:
        raise InputError(
            f"{source.path}: no such file, and no CSV, Parquet or Excel file matches it. Correct "
            f"path under [inputs.{name}]; it is relative to {settings.file.parent}."
        )
    if len(paths) > MAX_FILES:
        raise InputError(
            f"{source.path}: {len(paths):,} files, and the limit is {MAX_FILES:,}. Combine them."
        )
    return [hash_file(path, display(settings, path)) for path in paths]


def hash_file(path: Path, name: str) -> HashedFile:
    try:
        stamp = _stamp(path)
        is_settled = time.time_ns() - max(stamp[1:3]) > _CLOCK_TICK_NS
        digest = _digest(path)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}. Make the file readable.") from None
    file = HashedFile(path, name, digest, stamp[0], stamp if is_settled else [])
    if is_settled:
        refuse_if_changed(file)
    return file


def refuse_if_changed(file: HashedFile) -> None:
    if not _is_unchanged(file.path, file.sha256, file.stamp):
        raise InputError(
            f"{file.name}: the file changed while it was read. Run again once it is complete."
        )


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_unchanged(path: Path, sha256: str, stamp: list[int]) -> bool:
    try:
        return _stamp(path) == stamp or _digest(path) == sha256
    except OSError:
        return False


def source_stamps(settings: Settings) -> list[tuple[str, int, int]]:
    """Path, size and modification time in nanoseconds of every input file. Reads none."""
    stamps = set()
    for sources in settings.inputs.sources().values():
        for path in (path for source in sources for path in expand(settings, source)):
            with suppress(FileNotFoundError):
                status = path.stat()
                stamps.add((display(settings, path), status.st_size, status.st_mtime_ns))
    return sorted(stamps)


def changed_files(inputs: Inputs, settings: Settings) -> list[str]:
    """The files added, removed or given other content since `inputs` was read."""
    changed: set[str] = set()
    sources = settings.inputs.sources()
    for name, table in inputs.tables.items():
        if table.is_on_cluster:
            continue
        now = {display(settings, p): p for s in sources.get(name, []) for p in expand(settings, s)}
        then = {file.path: file.sha256 for file in table.files if file.path in table.stamps}
        changed |= now.keys() ^ then.keys()
        changed |= {
            path
            for path in now.keys() & then.keys()
            if not _is_unchanged(now[path], then[path], table.stamps[path])
        }
    return sorted(changed)
