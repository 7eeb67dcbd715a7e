"""Reads every configured input into the cache."""

from collections.abc import Collection, Mapping
from contextlib import closing
from pathlib import Path

from duckdb import DuckDBPyConnection

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.cache import folders
from lgd_pipeline.ingest.catalogue import INPUTS, SET_ASIDE_INPUTS, Request
from lgd_pipeline.ingest.cells.cumulative import flows_between
from lgd_pipeline.ingest.cells.macro_periods import with_periods
from lgd_pipeline.ingest.checks.fault_list import describe
from lgd_pipeline.ingest.checks.ledger import find_possible_repeats
from lgd_pipeline.ingest.checks.unreadable import unreadable_rules
from lgd_pipeline.ingest.cluster.sources import Cluster
from lgd_pipeline.ingest.default_totals import refuse_outcome_as_driver, total_columns
from lgd_pipeline.ingest.drivers import Drivers
from lgd_pipeline.ingest.files.failures import write_failures_as_os_errors
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.read_sources import read_sources
from lgd_pipeline.ingest.rules.queries import TemporaryTables, duckdb_runner
from lgd_pipeline.ingest.rules.rule import Breach, find_breaches
from lgd_pipeline.ingest.schema.column import Column, DriverKind
from lgd_pipeline.ingest.sqltext import aggregate, copy_to_parquet, parquet
from lgd_pipeline.ingest.typed_inputs import Inputs, TypedInput
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.inputs import Source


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
    folders.remove_leftovers(cache_dir)
    con.execute("SET autoinstall_known_extensions = false; SET autoload_known_extensions = false")
    drivers = Drivers(settings, driver_kinds or {})
    tables: dict[str, TypedInput] = {}
    problems: list[str] = []
    # Unreadable rows that wait for `check_inputs`, which may set them aside.
    waiting: list[str] = []
    last_flow_date = last_tape_date = None
    for name, sources in settings.inputs.sources().items():
        if name in skip:
            continue
        extras = _factor_columns(settings) if name == "macro" else drivers.extra_columns(name)
        totals = () if settings.has_ledger or name != "defaults" else total_columns(drivers.names)
        extras += totals
        requests = [Request(name, source, extras) for source in sources]
        with collecting_problems(problems), write_failures_as_os_errors(cache_dir):
            defaults = tables.get("defaults")
            table, cached = read_sources(settings, con, cache_dir, requests, defaults, cluster)
            if not any(file.rows for file in table.files):
                raise InputError(
                    f"{table.files[0].path}: there is a header, but no rows. Export it again."
                )
            if name == settings.inputs.defaults_input:
                drivers.learn_kinds(name, cached.types)
            if totals:
                refuse_outcome_as_driver(table, drivers.names)

            unreadable = _unreadable_rows(con, requests[0], table)
            for found in unreadable:
                can_wait = name in SET_ASIDE_INPUTS and not found.rule.is_structural
                (waiting if can_wait else problems).append(describe(con, table, found))

            is_cumulative = sources[0].cumulative
            if is_cumulative and defaults is None:
                raise InputError(
                    f"[inputs.{name}]: a total to date may restart with a default, so cumulative "
                    "= true needs readable defaults. Correct the defaults first."
                )
            if name == "cashflows":
                last_flow_date = cached.last_date
            if name == "snapshots":
                last_tape_date = cached.last_date
            if is_cumulative and defaults:
                table = _differenced(con, cache_dir, table, defaults, sources[0])
                last_flow_date = aggregate(con, table.query, {0: "max(date)"})[0]
            query = _final_query(name, table, drivers, totals, is_cumulative)
            table = table.model_copy(update={"query": query})
            if name == "cashflows":
                table = _with_possible_repeats(con, cache_dir, table)
            if name == "macro" and not unreadable:
                table = with_periods(con, table, settings.macro_factors)
            tables[name] = table
    # A ledger or tape without one readable date gives no reporting date, and so is never checked.
    last_dates = {"cashflows": last_flow_date, "snapshots": last_tape_date}
    if any(name in tables and last is None for name, last in last_dates.items()):
        problems += waiting
    if problems:
        if settings.quality.max_set_aside_share == 0:
            problems += waiting
        raise InputError(*dict.fromkeys(problems))
    return Inputs(
        tables=tables,
        driver_kinds=drivers.kinds,
        last_flow_date=last_flow_date,
        last_tape_date=last_tape_date,
    )


def _factor_columns(settings: Settings) -> tuple[Column, ...]:
    factors = enumerate(settings.macro_factors)
    return tuple(Column(f"factor_{i}", "number", alias=factor) for i, factor in factors)


def _unreadable_rows(con: DuckDBPyConnection, request: Request, table: TypedInput) -> list[Breach]:
    if not (rules := unreadable_rules(request, table)):
        return []
    _, breaches = find_breaches(duckdb_runner(con), request.name, table.query, rules)
    return breaches


def _final_query(
    name: str, table: TypedInput, drivers: Drivers, totals: tuple[Column, ...], is_cumulative: bool
) -> str:
    declared = [column.name for column in INPUTS[name].columns if column.name != "currency"]
    declared += ["upper(currency) AS currency"] if "currency" in table.headers else []
    declared += [column.name for column in totals]
    declared += ["total", "doubt"] if is_cumulative else []
    columns = ["factor", "date", "value"] if name == "macro" else declared
    columns += drivers.select_list(name, table)
    if name in SET_ASIDE_INPUTS:
        columns.append("unreadable")
    return f"SELECT row_id, {', '.join(columns)} FROM ({table.query})"


def _differenced(
    con: DuckDBPyConnection,
    cache_dir: Path,
    ledger: TypedInput,
    defaults: TypedInput,
    source: Source,
) -> TypedInput:
    """The flows between totals to date. Finding them sorts the ledger, so they are cached."""

    def build(folder: Path) -> str:
        flows = flows_between(ledger, defaults, source)
        return str(copy_to_parquet(con, flows, folder / "rows.parquet"))

    entries = [Path(entry).name for entry in ledger.cache_entries + defaults.cache_entries]
    folder = folders.folder_for(cache_dir, "differences", entries)
    update = {
        "rows": int(folders.load_or_build(folder, build)),
        "query": f"SELECT * FROM {parquet(folder / 'rows.parquet')}",
        "cache_entries": [*ledger.cache_entries, str(folder)],
    }
    return ledger.model_copy(update=update)


def _with_possible_repeats(
    con: DuckDBPyConnection, cache_dir: Path, ledger: TypedInput
) -> TypedInput:
    """The search for repeats sorts the whole ledger, so it is done once for all reporting dates."""

    def build(folder: Path) -> str:
        with closing(TemporaryTables(con)) as keep:
            rows = find_possible_repeats(duckdb_runner(con), keep, ledger.query)
            return str(copy_to_parquet(con, rows, folder / "rows.parquet"))

    folder = folders.folder_for(cache_dir, "repeats", [Path(e).name for e in ledger.cache_entries])
    folders.load_or_build(folder, build)
    update = {
        "possible_repeats": f"SELECT * FROM {parquet(folder / 'rows.parquet')}",
        "cache_entries": [*ledger.cache_entries, str(folder)],
    }
    return ledger.model_copy(update=update)
