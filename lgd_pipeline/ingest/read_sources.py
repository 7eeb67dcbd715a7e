"""Brings the sources of one input into the cache, unless they are there already."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.cache import folders
from lgd_pipeline.ingest.cache.by_file import FileByFile
from lgd_pipeline.ingest.cache.cached_source import CachedSource, build_cached_source, settings_key
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.mappings import check_mappings
from lgd_pipeline.ingest.cluster.sources import Cluster, source_name, stage_from_cluster
from lgd_pipeline.ingest.files.database import stage_query
from lgd_pipeline.ingest.files.formats import stage_tables
from lgd_pipeline.ingest.files.hashing import HashedFile, hash_source, refuse_if_changed
from lgd_pipeline.ingest.files.paths import unread_files
from lgd_pipeline.ingest.files.repeated_notes import without_repeats
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.typed_inputs import InputFile, TypedInput
from lgd_pipeline.settings import Settings


def read_sources(
    settings: Settings,
    con: DuckDBPyConnection,
    cache_dir: Path,
    requests: list[Request],
    defaults: TypedInput | None,
    cluster: Cluster | None,
) -> tuple[TypedInput, CachedSource]:
    problems: list[str] = []
    sources: list[tuple[TypedInput, CachedSource]] = []
    for request in requests:
        with collecting_problems(problems):
            position = sum(len(table.files) for table, _ in sources)
            sources.append(
                _read_source(settings, con, cache_dir, request, position, defaults, cluster)
            )
    if problems:
        raise InputError(*problems)
    table, cached = sources[0]
    for other, _ in sources[1:]:
        lists = ("cache_entries", "files", "unreadable", "known_units", "notes")
        added = (*lists, "rows", "filtered_rows")
        update = {key: getattr(table, key) + getattr(other, key) for key in added}
        update |= {key: getattr(table, key) | getattr(other, key) for key in ("headers", "stamps")}
        table = table.model_copy(
            update=update | {"query": f"{table.query} UNION ALL {other.query}"}
        )
    return table, cached


def _read_source(
    settings: Settings,
    con: DuckDBPyConnection,
    cache_dir: Path,
    request: Request,
    position: int,
    defaults: TypedInput | None,
    cluster: Cluster | None,
) -> tuple[TypedInput, CachedSource]:
    source = request.source
    if source.is_on_cluster and cluster is None:
        raise InputError(
            f"{request.section}: only Spark can open {source_name(request)}. Give the path of a "
            'file on this machine, or set name = "spark" under [engine].'
        )
    check_mappings(request)
    if request.name == "cashflows":
        request = replace(request, harmless_columns=tuple(settings.quality.harmless_columns))
    if source.layout != "wide":
        defaults = None
    hashed: list[HashedFile] = []
    with ExitStack() as stack:
        fetched = None
        if source.url or source.is_on_cluster:
            target = stack.enter_context(folders.scratch(cache_dir)) / "staged-0.parquet"
            if cluster and source.is_on_cluster:
                fetched, file = stage_from_cluster(cluster, con, settings, request, target)
            else:
                fetched, file = stage_query(request, settings, target)
            files = [file]
        else:
            hashed = hash_source(settings, request.name, source)
            files = [InputFile(path=f.name, sha256=f.sha256, bytes=f.bytes, rows=0) for f in hashed]

        def build(folder: Path) -> str:
            if fetched:
                staged = [replace(fetched, file=fetched.file.rename(folder / fetched.file.name))]
            else:
                staged = _stage(con, request, hashed, folder)
            query = defaults.query if defaults else None
            return build_cached_source(
                con, request, staged, folder, position, query
            ).model_dump_json()

        # `where` and `computed` type their operands by all the files, so these are read together.
        if hashed and request.declaration.is_bulky and not source.is_shaped:
            reader = FileByFile(
                con, cache_dir, request, lambda file, folder: _stage(con, request, [file], folder)
            )
            cached, entries = reader.read(hashed, position)
            query = cached.query
        else:
            key = [
                [(file.path, file.sha256) for file in files],
                *settings_key(request),
                position,
                request.harmless_columns,
                [Path(path).name for path in defaults.cache_entries] if defaults else None,
            ]
            folder = folders.folder_for(cache_dir, request.name, key)
            cached = CachedSource.model_validate_json(folders.load_or_build(folder, build))
            query, entries = cached.query_in(folder), [folder]
    notes = cached.notes
    if request.declaration.is_bulky:
        notes = without_repeats(notes, cached.file_names)
    table = TypedInput(
        query=f"SELECT * FROM ({query})",
        cache_entries=[str(entry) for entry in entries],
        rows=cached.rows,
        files=_tables_read(files, cached),
        row_step=cached.row_step,
        headers=cached.headers,
        unreadable=cached.unreadable,
        known_units=cached.known_units,
        notes=notes + unread_files(settings, source),
        stamps={file.name: file.stamp for file in hashed},
        filtered_rows=cached.filtered_rows,
    )
    return table, cached


def _tables_read(files: list[InputFile], cached: CachedSource) -> list[InputFile]:
    """A file appears once for each table in it, so that every row has one place."""
    tables = zip(
        cached.file_origins, cached.file_names, cached.file_rows, cached.file_headers, strict=True
    )
    return [
        files[i].model_copy(
            update={"rows": rows, "part": name.removeprefix(files[i].path), "headers": headers}
        )
        for i, name, rows, headers in tables
    ]


def _stage(
    con: DuckDBPyConnection, request: Request, files: list[HashedFile], folder: Path
) -> list[StagedFile]:
    problems: list[str] = []
    staged = []
    for i, file in enumerate(files):
        with collecting_problems(problems):
            try:
                target = folder / f"staged-{i}.parquet"
                tables = stage_tables(con, file.path, file.name, request, target)
                staged += [replace(table, origin=i) for table in tables]
            finally:
                # Also after a failure: a file that is still being written explains any other.
                refuse_if_changed(file)
    if problems:
        raise InputError(*problems)
    return staged
