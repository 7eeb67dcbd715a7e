"""Finds the files of a source, and tells whether they have changed."""

import glob
import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.limits import MAX_FILES
from lgd_pipeline.ingest.records import Inputs, note
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.inputs import Source

SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".parquet",
    ".pq",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
)
# A file written this recently could be written again without its times moving.
_CLOCK_TICK_NS = 2 * 10**9


@dataclass(frozen=True)
class HashedFile:
    path: Path
    name: str
    sha256: str
    bytes: int
    stamp: list[int]


def is_hidden(name: str) -> bool:
    """Hidden files, Excel's lock files, and what Spark leaves beside its output."""
    return name.startswith((".", "~$", "_SUCCESS", "_temporary", "_metadata", "_common_metadata"))


def folder_files(folder: Path, output: Path | None = None) -> list[Path]:
    found = []
    for parent, folders, names in os.walk(folder, onerror=_refuse_folder, followlinks=True):
        here = Path(parent)
        folders[:] = [f for f in folders if not is_hidden(f) and here / f != output]
        found += [here / name for name in names if not is_hidden(name)]
    return sorted(found)


def _refuse_folder(error: OSError) -> None:
    raise InputError(f"{error.filename}: {error.strerror}. Make the folder readable.")


def expand(settings: Settings, source: Source) -> list[Path]:
    if source.path is None or source.is_on_cluster:
        return []
    path = settings.resolve(source.path)
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises where this answers no)
        return [path]
    if os.path.isdir(path):  # noqa: PTH112
        return [f for f in folder_files(path, settings.output_dir) if f.suffix.lower() in SUFFIXES]
    # Only the user's part is a pattern: the settings may lie in a folder named "[old]".
    folder = settings.file.parent
    pattern = str(Path(source.path).expanduser())
    matches = (folder / m for m in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return sorted({m for m in matches if m.is_file() and not is_hidden(m.name)})


def passed_over(settings: Settings, source: Source) -> list[str]:
    """The files in a source's folder that are not tables by their suffix."""
    if source.path is None or not (folder := settings.resolve(source.path)).is_dir():
        return []
    files = folder_files(folder, settings.output_dir)
    return [display(settings, f) for f in files if f.suffix.lower() not in SUFFIXES]


def unread_files(settings: Settings, source: Source) -> list[Finding]:
    if not (others := passed_over(settings, source)):
        return []
    message = f"{len(others)} file(s), such as {others[0]}, are not tables and were not read."
    return [note("files_not_read", message, len(others), is_warning=True)]


def display(settings: Settings, path: Path) -> str:
    folder = settings.file.parent
    name = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    return name.encode(errors="replace").decode()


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
