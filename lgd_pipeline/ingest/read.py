"""Reads every configured input into the cache."""

from collections.abc import Collection, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest import cache
from lgd_pipeline.ingest.cluster import Cluster, source_name, stage_from_cluster
from lgd_pipeline.ingest.database import stage_query
from lgd_pipeline.ingest.entry import Entry, build_entry, collecting
from lgd_pipeline.ingest.files import HashedFile, hash_source, refuse_if_changed, unread_files
from lgd_pipeline.ingest.formats import stage_file, write_failures_as_os_errors
from lgd_pipeline.ingest.ledger_rules import find_possible_repeats
from lgd_pipeline.ingest.macro import with_periods
from lgd_pipeline.ingest.readings import check_mappings
from lgd_pipeline.ingest.records import InputFile, Inputs, TypedInput
from lgd_pipeline.ingest.rules import (
    TemporaryTables,
    describe,
    duckdb_runner,
    find_breaches,
    unreadable_rules,
)
from lgd_pipeline.ingest.schema import NUMBERS, SCHEMAS, Column, DriverKind, Request
from lgd_pipeline.ingest.sqltext import copy_to_parquet, parquet
from lgd_pipeline.ingest.staged import Staged
from lgd_pipeline.settings import Settings

# The inputs whose unreadable rows wait for `check_inputs`, which may set them aside.
_LENIENT = ("defaults", "cashflows")


def read_inputs(
    settings: Settings,
    con: DuckDBPyConnection,
    cache_dir: Path,
    *,
    driver_kinds: Mapping[str, DriverKind] | None = None,
    skip: Collection[str] = (),
    cluster: Cluster | None = None,
) -> Inputs:
    """Types every input but those in `skip`, or raises one InputError with all their problems."""
    cache_dir = Path(cache_dir).absolute()
    cache_dir.mkdir(parents=True, exist_ok=True)
    cache.remove_leftovers(cache_dir)
    con.execute("SET autoinstall_known_extensions = false; SET autoload_known_extensions = false")
    approved = dict(driver_kinds or {})
    drivers = list(dict.fromkeys([*settings.model.columns, *settings.moc.columns, *approved]))
    kinds: dict[str, DriverKind] = dict.fromkeys(settings.model.categorical, "categorical")
    kinds |= approved
    tables: dict[str, TypedInput] = {}
    problems: list[str] = []
    waiting: list[str] = []
    last_flow_date = None
    for name, sources in settings.inputs.sources().items():
        if name in skip:
            continue
        wanted = {
            "defaults": drivers,
            "portfolio": [d for d in drivers if d in settings.model.columns or d in approved],
        }.get(name, [])
        extras, copies = _driver_columns(name, drivers, wanted, kinds)
        if name == "macro":
            factors = enumerate(settings.downturn.factors)
            extras = tuple(Column(f"factor_{i}", "number", alias=f) for i, f in factors)
        with collecting(problems), write_failures_as_os_errors(cache_dir):
            requests = [Request(name, source, extras) for source in sources]
            defaults = tables.get("defaults")
            table, entry = _read(settings, con, cache_dir, requests, defaults, cluster)
            if not any(file.rows for file in table.files):
                raise InputError(
                    f"{table.files[0].path}: there is a header, but no rows. Export it again."
                )
            if name == "defaults":
                types = entry.types | {driver: column.type for driver, column in copies.items()}
                for i, driver in enumerate(drivers):
                    is_number = types[f"driver_{i}"] in NUMBERS
                    kinds.setdefault(driver, "numeric" if is_number else "categorical")
            if name == "cashflows":
                last_flow_date = entry.last_date
            rules = unreadable_rules(requests[0], table)
            breaches = (
                find_breaches(duckdb_runner(con), name, table.query, rules)[1] if rules else []
            )
            for breach in breaches:
                is_waiting = name in _LENIENT and not breach.rule.is_structural
                (waiting if is_waiting else problems).append(describe(con, table, breach))
            query = _final_query(name, table, drivers, wanted, copies, kinds)
            tables[name] = table.model_copy(update={"query": query})
            if name == "cashflows":
                tables[name] = _with_possible_repeats(con, cache_dir, tables[name])
            if name == "macro" and not breaches:
                tables[name] = with_periods(con, tables[name], list(settings.downturn.factors))
    if problems:
        is_strict = settings.quality.max_set_aside_share == 0
        raise InputError(*dict.fromkeys(problems + (waiting if is_strict else [])))
    known = {driver: kinds[driver] for driver in drivers if driver in kinds}
    return Inputs(tables=tables, driver_kinds=known, last_flow_date=last_flow_date)


def _with_possible_repeats(
    con: DuckDBPyConnection, cache_dir: Path, ledger: TypedInput
) -> TypedInput:
    """The search for repeats sorts the whole ledger, so it is done once for all reporting dates."""

    def build(folder: Path) -> str:
        with closing(TemporaryTables(con)) as keep:
            rows = find_possible_repeats(duckdb_runner(con), keep, ledger.query)
            return str(copy_to_parquet(con, rows, folder / "rows.parquet"))

    folder = cache.entry_path(cache_dir, "repeats", [Path(e).name for e in ledger.cache_entries])
    cache.load_or_build(folder, build)
    update = {
        "possible_repeats": f"SELECT * FROM {parquet(folder / 'rows.parquet')}",
        "cache_entries": [*ledger.cache_entries, str(folder)],
    }
    return ledger.model_copy(update=update)


def _driver_columns(
    name: str, drivers: list[str], wanted: list[str], kinds: dict[str, DriverKind]
) -> tuple[tuple[Column, ...], dict[str, Column]]:
    """The drivers to read from the file, and those that copy a canonical column."""
    canonical = {column.name: column for column in SCHEMAS[name]}
    types = {"numeric": "number", "categorical": "category", None: "driver"}
    named = {f"driver_{drivers.index(driver)}": driver for driver in wanted}
    extras = tuple(
        Column(ours, types[kinds.get(driver)], True, alias=driver)
        for ours, driver in named.items()
        if driver not in canonical
    )
    return extras, {
        ours: canonical[driver] for ours, driver in named.items() if driver in canonical
    }


def _final_query(
    name: str,
    table: TypedInput,
    drivers: list[str],
    wanted: list[str],
    copies: dict[str, Column],
    kinds: dict[str, DriverKind],
) -> str:
    columns = ["factor", "date", "value"] if name == "macro" else [c.name for c in SCHEMAS[name]]
    for driver in wanted:
        ours = f"driver_{drivers.index(driver)}"
        if (column := copies.get(ours)) is None:
            columns.append(ours)
        elif driver not in table.headers and column.if_absent == "NULL":
            raise InputError(
                f'{table.files[0].path}: no column "{driver}", which is a driver. Add it, or map '
                f"it under [inputs.{name}] with columns."
            )
        elif kinds.get(driver) == "numeric":
            columns.append(f"try_cast({driver} AS DOUBLE) AS {ours}")
        else:
            text = f"CAST({driver} AS VARCHAR)"
            text = f"regexp_replace({text}, '\\.0$', '')" if column.type in NUMBERS else text
            columns.append(f"{text} AS {ours}")
    columns += ["unreadable"] if name in _LENIENT else []
    return f"SELECT row_id, {', '.join(columns)} FROM ({table.query})"


def _read(
    settings: Settings,
    con: DuckDBPyConnection,
    cache_dir: Path,
    requests: list[Request],
    defaults: TypedInput | None,
    cluster: Cluster | None,
) -> tuple[TypedInput, Entry]:
    problems: list[str] = []
    parts: list[tuple[TypedInput, Entry]] = []
    for request in requests:
        with collecting(problems):
            position = sum(len(table.files) for table, _ in parts)
            parts.append(
                _read_source(settings, con, cache_dir, request, position, defaults, cluster)
            )
    if problems:
        raise InputError(*problems)
    table, entry = parts[0]
    for other, _ in parts[1:]:
        lists = ("cache_entries", "files", "unreadable", "known_units", "notes", "rows")
        update = {key: getattr(table, key) + getattr(other, key) for key in lists}
        update |= {key: getattr(table, key) | getattr(other, key) for key in ("headers", "stamps")}
        table = table.model_copy(
            update=update | {"query": f"{table.query} UNION ALL {other.query}"}
        )
    return table, entry


def _read_source(
    settings: Settings,
    con: DuckDBPyConnection,
    cache_dir: Path,
    request: Request,
    position: int,
    defaults: TypedInput | None,
    cluster: Cluster | None,
) -> tuple[TypedInput, Entry]:
    source = request.source
    if source.is_on_cluster and cluster is None:
        raise InputError(
            f"{request.section}: only Spark can open {source_name(request)}. Give the path of a "
            'file on this machine, or set name = "spark" under [engine].'
        )
    check_mappings(request)
    if source.layout != "wide":
        defaults = None
    hashed: list[HashedFile] = []
    with ExitStack() as stack:
        fetched = None
        if source.url or source.is_on_cluster:
            target = stack.enter_context(cache.scratch(cache_dir)) / "staged-0.parquet"
            if cluster and source.is_on_cluster:
                fetched, file = stage_from_cluster(cluster, con, settings, request, target)
            else:
                fetched, file = stage_query(request, settings.file.parent, target)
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
            return build_entry(con, request, staged, folder, position, query).model_dump_json()

        key = [
            [(file.path, file.sha256) for file in files],
            source.model_dump(),
            [(column.name, column.key, column.type) for column in request.extras],
            position,
            [Path(entry).name for entry in defaults.cache_entries] if defaults else None,
        ]
        folder = cache.entry_path(cache_dir, request.name, key)
        entry = Entry.model_validate_json(cache.load_or_build(folder, build))
    counted = zip(files, entry.file_rows, strict=True)
    table = TypedInput(
        query=f"SELECT * FROM ({entry.query_in(folder)})",
        cache_entries=[str(folder)],
        rows=entry.rows,
        files=[file.model_copy(update={"rows": rows}) for file, rows in counted],
        row_step=entry.row_step,
        headers=entry.headers,
        unreadable=entry.unreadable,
        known_units=entry.known_units,
        notes=entry.notes + unread_files(settings, source),
        stamps={file.name: file.stamp for file in hashed},
    )
    return table, entry


def _stage(
    con: DuckDBPyConnection, request: Request, files: list[HashedFile], folder: Path
) -> list[Staged]:
    problems: list[str] = []
    staged = []
    for i, file in enumerate(files):
        with collecting(problems):
            try:
                target = folder / f"staged-{i}.parquet"
                staged.append(stage_file(con, file.path, file.name, request, target))
            finally:
                # Also after a failure: a file that is still being written explains any other.
                refuse_if_changed(file)
    if problems:
        raise InputError(*problems)
    return staged
