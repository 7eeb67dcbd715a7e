"""Unpacks the tables in a zip archive, one at a time."""

import lzma
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.files.paths import SUFFIXES, is_hidden
from lgd_pipeline.ingest.limits import MAX_FILES, MAX_UNPACKED_ARCHIVE_BYTES

_TABLES = (*SUFFIXES, ".sas7bdat", ".dta")
# What a workbook, which is a zip archive too, has inside.
_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _OF_A_WORKBOOK.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def list_members(path: Path, name: str) -> tuple[list[str], list[str]]:
    """The tables in the archive, and its other files. A file that is alone is a table."""
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir()
            and not any(
                part == "__MACOSX" or (is_hidden(part) and part != "..")
                for part in PurePosixPath(member.filename).parts
            )
        ]
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED_ARCHIVE_BYTES or len(members) > MAX_FILES:
        raise InputError(
            f"{name}: the archive unpacks to {len(members):,} files and {size / 1e9:,.0f} GB, and "
            f"the limit is {MAX_FILES:,} files and {MAX_UNPACKED_ARCHIVE_BYTES / 1e9:,.0f} GB. "
            "Unpack it, and name the files in path."
        )
    names = sorted(member.filename for member in members)
    if len(set(names)) < len(names):
        raise InputError(f"{name}: the archive holds two files of one name. Pack it again.")
    tables = [n for n in names if len(names) == 1 or n.lower().endswith(_TABLES)]
    if not tables:
        raise InputError(
            f"{name}: the archive holds no table ({', '.join(_TABLES)}). Unpack it, and name "
            "the files in path."
        )
    return tables, sorted(set(names) - set(tables))


def unpack(path: Path, member: str, name: str, target: Path) -> None:
    """The member's own name never becomes a path, so it cannot lead out of the cache."""
    try:
        with zipfile.ZipFile(path) as archive, target.open("wb") as copy:
            shutil.copyfileobj(archive.open(member), copy)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError):
        raise InputError(f"{name}: the archive is cut off or damaged. Copy it again.") from None
    except RuntimeError:
        raise InputError(
            f"{name}: the file has a password, or is packed by an unusual method. Unpack the "
            "archive, and name the file in path."
        ) from None
