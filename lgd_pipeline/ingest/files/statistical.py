"""Stages a SAS or Stata data set, which pandas reads, by way of Parquet."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.files.parquet import stage_parquet
from lgd_pipeline.ingest.files.staged import StagedFile, cell_text
from lgd_pipeline.ingest.findings import note

if TYPE_CHECKING:
    import pandas as pd

SAS_SIGNATURE = re.compile(rb"\0{12}\xc2\xea\x81\x60")
# Before Stata 13: the format's number, the byte order, and a 1.
STATA_SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\0-\2]\x01\0")
# Before Stata 14, a file does not say how its text is encoded, and pandas takes Latin-1.
_UNICODE_STATA = re.compile(rb"<stata_dta><header><release>(?!117)")


def stage_data_set(
    con: duckdb.DuckDBPyConnection, path: Path, name: str, request: Request, target: Path
) -> StagedFile:
    with path.open("rb") as stream:
        start = stream.read(64)
    is_sas, encoding = bool(SAS_SIGNATURE.match(start)), request.source.encoding
    is_guessed = False
    try:
        frame = _read_sas(path, encoding) if is_sas else _read_stata(path)
        if not is_sas and not _UNICODE_STATA.match(start):
            is_guessed = _recode(frame, encoding or "cp1252") and not encoding
    except (UnicodeError, UnicodeWarning, LookupError) as error:
        raise InputError(
            f"{name}: its text cannot be decoded ({_cause(error)}). Set encoding under "
            f"{request.section}, or export it as CSV."
        ) from None
    except MemoryError:
        raise InputError(f"{name}: too large for memory. Export it as CSV or Parquet.") from None
    # A damaged file makes pandas raise errors of every class.
    except Exception as error:
        raise InputError(
            f"{name}: not a readable {'SAS' if is_sas else 'Stata'} data set ({_cause(error)}). "
            "Copy it again, or export it as CSV."
        ) from None
    frame.to_parquet(target, index=False)
    staged = stage_parquet(con, name, request, target)
    if is_guessed:
        message = (
            f"{name} does not name its encoding and was read as cp1252. If names look wrong, set "
            f"encoding under {request.section}."
        )
        staged.notes.append(note("encoding_assumed", message, is_warning=True))
    return staged


def _read_sas(path: Path, encoding: str | None) -> pd.DataFrame:
    import pandas as pd

    with pd.read_sas(
        path, format="sas7bdat", encoding=encoding or "infer", iterator=True, compression=None
    ) as reader:
        frame = reader.read()
        if len(frame) != getattr(reader, "row_count", len(frame)):
            raise ValueError("it is cut off")
    return frame


def _read_stata(path: Path) -> pd.DataFrame:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("error", UnicodeWarning)
        frame = pd.read_stata(path, compression=None)
    # A code is read as its label. Where only some codes have one, text and numbers are mixed.
    for header in frame.select_dtypes("category"):
        cells = frame[header].astype(object)
        frame[header] = cells.map(cell_text, na_action="ignore").astype("str")
    return frame


def _recode(frame: pd.DataFrame, encoding: str) -> bool:
    """Decodes the text anew, and tells whether any of it is beyond ASCII."""
    texts = [h for h in frame.select_dtypes("str") if not frame[h].dropna().map(str.isascii).all()]
    for header in texts:
        frame[header] = frame[header].str.encode("latin-1").str.decode(encoding)
    return bool(texts)


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:200]
