"""Tells a file's format by its content, and stages it."""

import shutil
from pathlib import Path

import duckdb

from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.delimited import stage_text
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.parquet import stage_parquet
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.files.workbook import stage_workbook

_SIGNATURES = {b"PAR1": "parquet", b"PK\x03\x04": "workbook", b"\xd0\xcf\x11\xe0": "workbook"}


def file_format(path: Path) -> str:
    with path.open("rb") as stream:
        return _SIGNATURES.get(stream.read(4), "text")


def stage_file(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> StagedFile:
    match file_format(path):
        case "parquet":
            shutil.copyfile(path, target)
            with refusing_damage(name):
                return stage_parquet(con, name, request, target)
        case "workbook":
            return stage_workbook(path, name, request, target)
    return stage_text(con, path, name, request, target)
