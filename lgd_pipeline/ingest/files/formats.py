"""Tells a file's format by its content, and stages the tables in it."""

import shutil
from dataclasses import replace
from pathlib import Path

import duckdb

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.archive import is_archive, list_members, unpack
from lgd_pipeline.ingest.files.delimited import stage_text
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.parquet import stage_parquet
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.files.statistical import SAS_SIGNATURE, STATA_SIGNATURE, stage_data_set
from lgd_pipeline.ingest.files.workbook import stage_workbook
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.sqltext import shown

_SIGNATURES = {b"PAR1": "parquet", b"PK\x03\x04": "workbook", b"\xd0\xcf\x11\xe0": "workbook"}


def file_format(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"PK") and is_archive(path):
        return "archive"
    if SAS_SIGNATURE.match(start) or STATA_SIGNATURE.match(start):
        return "data set"
    return _SIGNATURES.get(start[:4], "text")


def stage_tables(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> list[StagedFile]:
    """One for each file of an archive and each listed sheet, whose names begin with `name`."""
    if file_format(path) != "archive":
        return _stage_sheets(con, path, name, request, target)
    members, others = list_members(path, name)
    staged: list[StagedFile] = []
    unpacked = target.with_suffix(".unpacked")
    for i, member in enumerate(members):
        inner = f"{name}/{member}"
        unpack(path, member, inner, unpacked)
        staged += _stage_sheets(con, unpacked, inner, request, _numbered(target, i))
        unpacked.unlink()
    if others:
        message = (
            f"{name}: {len(others)} file(s), such as {shown(others[0])}, are not tables and were "
            "not read."
        )
        staged[0].notes.append(note("files_not_read", message, len(others), is_warning=True))
    return staged


def _stage_sheets(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> list[StagedFile]:
    sheets = request.source.sheet
    if not isinstance(sheets, list) or file_format(path) != "workbook":
        return [stage_file(con, path, name, request, target)]
    staged = []
    for i, sheet in enumerate(sheets):
        one = replace(request, source=request.source.model_copy(update={"sheet": sheet}))
        inner = f"{name}, sheet {shown(sheet)}"
        staged.append(stage_workbook(path, inner, one, _numbered(target, i)))
    return staged


def _numbered(target: Path, number: int) -> Path:
    return target.with_stem(f"{target.stem}-{number}")


def stage_file(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> StagedFile:
    """For a file of which one table is read."""
    found = file_format(path)
    if request.source.header and found in ("parquet", "data set"):
        raise InputError(
            f"{name}: the file names its own columns. Remove header from {request.section}, and "
            "map the names with columns."
        )
    match found:
        case "parquet":
            shutil.copyfile(path, target)
            with refusing_damage(name):
                return stage_parquet(con, name, request, target)
        case "workbook":
            return stage_workbook(path, name, request, target)
        case "data set":
            return stage_data_set(con, path, name, request, target)
        case "archive":
            raise InputError(f"{name}: an archive is not read here. Unpack it.")
    return stage_text(con, path, name, request, target)
