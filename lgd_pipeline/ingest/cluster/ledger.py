"""A ledger that the cluster reads, types and digests. Only counts and bad rows come back."""

import hashlib
import os
import re
from urllib.parse import unquote

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.conversion import Conversion
from lgd_pipeline.ingest.cells.layouts import by_kind
from lgd_pipeline.ingest.cells.mappings import check_mappings
from lgd_pipeline.ingest.cluster.columns import ColumnReader
from lgd_pipeline.ingest.cluster.sources import (
    Cluster,
    Opened,
    local_settings,
    open_source,
    refuse_instants,
    source_name,
    text_literal,
)
from lgd_pipeline.ingest.files.header import MatchedColumn, match_columns
from lgd_pipeline.ingest.files.paths import display, expand, unread_files
from lgd_pipeline.ingest.findings import collecting_problems, note
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.ingest.typed_inputs import FILE_STEP, InputFile, Inputs, TypedInput
from lgd_pipeline.settings import Settings

_COLUMNS = ("account_id", "date", "amount", "kind", "transaction_id", "unreadable")


def read_cluster_ledger(cluster: Cluster, settings: Settings, *, is_kept: bool = False) -> Inputs:
    """With `is_kept`, the query reads a typed copy, which no later change of the source moves."""
    assert settings.inputs.cashflows is not None
    request = Request("cashflows", settings.inputs.cashflows)
    source, name = request.source, source_name(request)
    if unusable := local_settings(source):
        raise InputError(
            f"{request.section}: {', '.join(unusable)} cannot be applied to {name}, a ledger that "
            "Spark reads. Shape it in a view and name that in table, or give the path of a file "
            "on this machine."
        )
    check_mappings(request)
    if source.cumulative:
        raise InputError(
            f"{name}: cumulative = true does not apply to a ledger that the cluster reads. Take "
            "the differences in a view named by table, or give the ledger as CSV."
        )
    opened = open_source(cluster, settings, request)
    matched, notes = match_columns(opened.headers, name, request)
    if any(each.column.kind or each.column.month is not None for each in matched):
        raise InputError(
            f"{name}: a ledger that the cluster reads has one cash flow to a row. Reshape it to "
            "the columns account_id, date, amount and kind, for instance in a view named by table."
        )
    refuse_instants(cluster, opened, matched, name)
    columns = _typed_columns(cluster, opened, request, matched, notes)
    if source.table:
        files, position = [InputFile(path=name, sha256="", bytes=0, rows=0)], "0"
        query = f"SELECT monotonically_increasing_id() AS row_id, {columns} FROM {opened.view}"
    else:
        files, places = _files(cluster, settings, request, opened, matched)
        position = f"row_id div {FILE_STEP}"
        query = (
            f"SELECT /*+ BROADCAST(files) */ position * {FILE_STEP} + row_index + 1 AS row_id, "
            f"{columns} FROM {opened.view} JOIN {places} USING (file_path)"
        )
    if is_kept:
        query = cluster.keep(query, "typed_cashflows")
    digests = cluster.read(_digests(query, position, _names(matched)))
    found = {row["position"]: row for row in digests.to_pylist()}
    if not found:
        raise InputError(f"{name}: there is a header, but no rows. Export it again.")
    if len(found) < len(files):
        raise InputError(f"{name}: it changed while it was read. Run again once it is complete.")
    for i, file in enumerate(files):
        sums = "{n} {first} {second}".format_map(found[i]).encode()
        update = {"sha256": hashlib.sha256(sums).hexdigest(), "rows": found[i]["n"]}
        files[i] = file.model_copy(update=update)
    table = TypedInput(
        query=query,
        cache_entries=[],
        rows=sum(file.rows for file in files),
        files=files,
        row_step=1,
        headers={each.column.key: each.header for each in matched},
        unreadable=sorted({column for row in found.values() for column in row["unreadable"]}),
        known_units=[],
        notes=notes + unread_files(settings, source),
        stamps={},
        is_on_cluster=True,
        is_numbered=not source.table,
    )
    last = max(filter(None, (row["last_date"] for row in found.values())), default=None)
    return Inputs(tables={"cashflows": table}, driver_kinds={}, last_flow_date=last)


def _typed_columns(
    cluster: Cluster,
    opened: Opened,
    request: Request,
    matched: list[MatchedColumn],
    notes: list[Finding],
) -> str:
    name, values, faults = source_name(request), {}, []
    problems: list[str] = []
    for each in matched:
        reader, ours = ColumnReader(cluster, opened, request, name, each), each.column.name
        with collecting_problems(problems):
            conversion: Conversion
            if ours == "kind":
                conversion, has_empty = reader.kind(notes)
                if has_empty:
                    message = f"{name}: the cash flows with an empty kind are read as recoveries."
                    notes.append(note("empty_kind", message))
            else:
                read = {"date": reader.date, "amount": reader.amount}.get(ours, reader.identifier)
                conversion = read()
            values[ours] = conversion.value
            if conversion.is_unreadable:
                quoted = f"concat('{ours}: ', left({reader.raw_text}, 80))"
                faults.append(f"WHEN {conversion.is_unreadable} THEN {quoted}")
    if problems:
        raise InputError(*problems)
    values["amount"], values["kind"] = by_kind(request.source, values["amount"], values.get("kind"))
    values["unreadable"] = f"CASE {' '.join(faults)} END"
    if "currency" in values:
        values["currency"] = f"upper({values['currency']})"
    return ", ".join(f"{values.get(c, 'CAST(NULL AS STRING)')} AS {c}" for c in _names(matched))


def _names(matched: list[MatchedColumn]) -> list[str]:
    return [*_COLUMNS, *(each.column.name for each in matched if each.column.name == "currency")]


def _files(
    cluster: Cluster,
    settings: Settings,
    request: Request,
    opened: Opened,
    matched: list[MatchedColumn],
) -> tuple[list[InputFile], str]:
    """The files that hold rows, in the local reader's order, and a table of their positions."""
    # A file without the column reads as empty, which for kind would pass for recoveries.
    kind = next((each for each in matched if each.column.name == "kind"), None)
    found = cluster.read(
        f"SELECT file_path, max(file_size), count({f'c{kind.index}' if kind else '1'}) "
        f"FROM {opened.view} GROUP BY file_path"
    )
    rows = sorted(
        zip(*(column.to_pylist() for column in found.columns), strict=True),
        key=lambda row: unquote(row[0]).split("/"),
    )
    local = {os.path.normpath(p.absolute()): p for p in expand(settings, request.source)}
    if hidden := [p for p in local.values() if p.name.startswith("_")]:
        raise InputError(
            f"{display(settings, hidden[0])}: Spark passes over a file whose name starts with "
            '"_". Rename it, or move it out of the ledger.'
        )
    _refuse_lost_partitions(request, opened, matched, [unquote(row[0]) for row in rows])
    files = []
    for uri, size, kinds in rows:
        path = local.get("/" + unquote(uri).removeprefix("file:").lstrip("/"))
        files.append(
            InputFile(
                path=display(settings, path) if path else unquote(uri),
                sha256="",
                bytes=size,
                rows=0,
            )
        )
        if kind and not kinds and f"/{kind.header}=" not in unquote(uri):
            headers = cluster.open_files([path or unquote(uri)]).headers
            if opened.headers[kind.index] not in headers:
                raise InputError(
                    f"{files[-1].path}: no column {shown(kind.header)}, though other files have "
                    "one. Give every file the same columns."
                )
    listed = ", ".join(f"({text_literal(row[0])}, {i}L)" for i, row in enumerate(rows))
    return files, f"(VALUES {listed or '(string(NULL), 0L)'}) AS files (file_path, position)"


def _refuse_lost_partitions(
    request: Request, opened: Opened, matched: list[MatchedColumn], uris: list[str]
) -> None:
    """Spark takes no column from a folder such as kind=cost that the path itself reaches into."""
    keys = {key for uri in uris for key in re.findall(r"([^/=]+)=[^/]*/", uri)}
    name, headers = source_name(request), opened.headers + sorted(keys - set(opened.headers))
    if lost := [each for each in match_columns(headers, name, request)[0] if each not in matched]:
        raise InputError(
            f"{name}: the column {shown(lost[0].header)} is in the names of folders, where Spark "
            "does not read it under this path. Name the data set's top folder."
        )


def _digests(query: str, position: str, columns: list[str]) -> str:
    """Two sums of 64-bit hashes of the typed rows: the same in any order and any partitioning."""
    # xxhash64 skips a null, so a value could move to the next column unseen.
    cells = ", ".join(f"{column}, {column} IS NULL" for column in columns)
    first, second = (
        f"CAST(sum(CAST(xxhash64({seed}, {cells}) AS DECIMAL(28, 0))) AS STRING)" for seed in (1, 2)
    )
    return (
        f"SELECT position, count(*) AS n, {first} AS first, {second} AS second, "
        "max(date) AS last_date, collect_set(substring_index(unreadable, ': ', 1)) AS unreadable "
        f"FROM (SELECT *, {position} AS position FROM ({query}) AS t) AS t GROUP BY position"
    )
