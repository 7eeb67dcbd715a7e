"""Caches each file of a source on its own, so that a new file leaves the others unparsed.

A file is first read alone. It is read again only if that failed, or relied on an answer that all
the files together give differently. Neither reading depends on what the cache held before.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.cache import folders
from lgd_pipeline.ingest.cache.cached_source import (
    CachedSource,
    build_cached_source,
    settings_key,
    uneven_columns,
)
from lgd_pipeline.ingest.cache.scans import union_of
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.poll import Poll, settle
from lgd_pipeline.ingest.files.hashing import HashedFile
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.plain_data import PlainData


class _Reading(PlainData):
    """Describes one file's folder. It is stored there, so its field names stay."""

    votes: dict[str, dict[str, int]]
    used: dict[str, str]
    # None where the file could not be typed alone.
    typed: CachedSource | None

    def typed_under(self, settled: Mapping[str, str]) -> CachedSource | None:
        return self.typed if self.used.items() <= settled.items() else None


@dataclass(frozen=True)
class FileByFile:
    con: DuckDBPyConnection
    cache_dir: Path
    request: Request
    # Stages the tables of a file into a folder.
    stage: Callable[[HashedFile, Path], list[StagedFile]]

    def read(self, files: list[HashedFile], first_position: int) -> tuple[CachedSource, list[Path]]:
        """The files as one source, and every folder that reading them again would look for."""
        problems: list[str] = []
        alone = []
        for file in files:
            with collecting_problems(problems):
                alone.append(self._load(file, None))
        if problems:
            raise InputError(*problems)

        settled = settle(reading.votes for _, reading in alone)
        parts = []
        for file, (folder, reading) in zip(files, alone, strict=True):
            with collecting_problems(problems):
                if reading.typed_under(settled) is None:
                    folder, reading = self._load(file, settled)
                assert reading.typed is not None
                parts.append((folder, reading.typed))
        if problems:
            raise InputError(*problems)
        entries = dict.fromkeys(folder for folder, _ in [*alone, *parts])
        return _joined(self.request, parts, first_position), list(entries)

    def _load(self, file: HashedFile, settled: dict[str, str] | None) -> tuple[Path, _Reading]:
        def build(folder: Path) -> str:
            staged, poll = self.stage(file, folder), Poll(settled)
            try:
                typed = build_cached_source(self.con, self.request, staged, folder, 0, None, poll)
            except InputError:
                # Once the file has voted, the others may yet clear up what stopped it.
                if settled is not None or not poll.votes:
                    raise
                typed = None
                for spent in folder.iterdir():
                    spent.unlink()
            return _Reading(votes=poll.votes, used=poll.used, typed=typed).model_dump_json()

        key = [file.name, file.sha256, settings_key(self.request), settled]
        folder = folders.folder_for(self.cache_dir, self.request.name, key)
        return folder, _Reading.model_validate_json(folders.load_or_build(folder, build))


def _joined(
    request: Request, parts: list[tuple[Path, CachedSource]], first_position: int
) -> CachedSource:
    files = [file for _, file in parts]
    positions = accumulate((len(file.file_names) for file in files), initial=first_position)
    names = [name for file in files for name in file.file_names]
    headers = [each for file in files for each in file.file_headers]
    notes = [finding for file in files for finding in file.notes]
    in_doubt = {key for file in files for key in file.without_percent} - set(request.source.units)
    return CachedSource(
        query=union_of(
            (scan, folder, position)
            for (folder, file), position in zip(parts, positions, strict=False)
            for scan in file.scans
        ),
        file_rows=[rows for file in files for rows in file.file_rows],
        rows=sum(file.rows for file in files),
        row_step=files[0].row_step,
        headers={key: header for each in headers for key, header in each.items()},
        types=files[0].types,
        unreadable=sorted({column for file in files for column in file.unreadable}),
        known_units=sorted({key for file in files for key in file.known_units} - in_doubt),
        notes=notes + uneven_columns(request, names, headers),
        last_date=max((file.last_date for file in files if file.last_date), default=None),
        file_names=names,
        file_headers=headers,
        file_origins=[i for i, file in enumerate(files) for _ in file.file_names],
    )
