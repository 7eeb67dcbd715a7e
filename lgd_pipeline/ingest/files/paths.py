"""Finds the files of a source."""

import glob
import os
from pathlib import Path

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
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
    if any(other.lower().endswith((".zip", ".sas7bdat", ".dta")) for other in others):
        message += (
            " Archives and SAS or Stata files are read only where path or its glob names them."
        )
    return [note("files_not_read", message, len(others), is_warning=True)]


def display(settings: Settings, path: Path) -> str:
    folder = settings.file.parent
    name = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    return name.encode(errors="replace").decode()
