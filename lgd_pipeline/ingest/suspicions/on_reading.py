"""The suspicions that need a file's cells as written. They are kept with it in the cache."""

from duckdb import DuckDBPyConnection

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.suspicions.code_pages import code_page_warnings
from lgd_pipeline.ingest.suspicions.column_sample import Ledger
from lgd_pipeline.ingest.suspicions.swapped_dates import swapped_date_warnings
from lgd_pipeline.ingest.suspicions.unread_columns import unread_column_warnings


def suspect_files(
    con: DuckDBPyConnection,
    request: Request,
    files: list[tuple[StagedFile, str, list[ColumnProfile]]],
    typed: str,
    row_step: int,
) -> list[Finding]:
    """Each file comes with a query for its rows of data. `typed` is the whole source's.

    These warnings hold no count, as rows after a reporting date would move it.
    """
    findings = []
    for staged, data, profiles in files:
        for profile in profiles:
            findings += swapped_date_warnings(staged.name, profile)
            findings += code_page_warnings(con, staged, data, profile, request)
    has_idle_rows = row_step > 1 and request.source.layout == "long" and not request.source.where
    ledger = Ledger(con, [file[:2] for file in files], typed, row_step, has_idle_rows)
    return findings + unread_column_warnings(ledger, request)
