"""One pass over a text file's bytes: its encoding, its lines, and whether it is text at all."""

import codecs
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TextIO, cast

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.limits import MAX_LINE_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Cyrillic words are runs of high bytes; an accented letter stands among ASCII ones.
_SIGNS = {
    "cp1251": re.compile(
        rb"[\xc0-\xff]{3}|(?<![A-Za-z\xc0-\xff])(?:[\xc0-\xff]{2}|[\xe1-\xff])(?![A-Za-z])|\x88"
    ),
    "cp1252": re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]"),
    "other": re.compile(rb"[\x81-\x9f\xa1-\xaf]{3}|[\xe0-\xff][\xc0-\xdf]{2}"),
    "utf-8": re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){2}|[A-Za-z]\xc3[\x80-\xbf]|\xe2[\x80-\x82]."),
}


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    is_guessed: bool
    is_gzipped: bool
    # Up to the last line that holds anything.
    lines: int

    def open(self) -> TextIO:
        stream = gzip.open(self.path) if self.is_gzipped else self.path.open("rb")  # noqa: SIM115
        return io.TextIOWrapper(cast(IO[bytes], stream), self.encoding)


def inspect_text(path: Path, name: str, declared: str | None, section: str) -> TextFile:
    with _bytes(path, name) as stream:
        start, is_gzipped = stream.read(4096), isinstance(stream, gzip.GzipFile)
    marked = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
    encoding = marked or declared or _unmarked(start)
    remedy = f"Save the file as UTF-8, or set encoding under {section}."
    lines, is_valid = _count_lines(path, name, encoding)
    is_guessed = not is_valid and not (marked or declared)
    if is_guessed and (code_page := _code_page(path, name, remedy)) != "utf-8":
        encoding = code_page
        lines, is_valid = _count_lines(path, name, encoding)
    if not is_valid:
        raise InputError(f"{name}, row {lines}: the text is not valid {encoding}. {remedy}")
    return TextFile(path, encoding, is_guessed, is_gzipped, lines)


@contextmanager
def _bytes(path: Path, name: str) -> Iterator[IO[bytes]]:
    with path.open("rb") as stream:
        if stream.peek(2)[:2] != b"\x1f\x8b":
            yield stream
            return
        try:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=stream))
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(
                f"{name}: the gzip file is cut off or damaged. Copy it again."
            ) from None


def _unmarked(start: bytes) -> str:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _count_lines(path: Path, name: str, encoding: str) -> tuple[int, bool]:
    """The number of lines and True, or the line that does not decode and False."""
    decoder = codecs.getincrementaldecoder(encoding)()
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    breaks = last_filled = open_length = 0
    with _bytes(path, name) as stream:
        while True:
            chunk = stream.read(MAX_LINE_BYTES)
            try:
                text = newlines.decode(decoder.decode(chunk, not chunk), not chunk)
            except UnicodeError as error:
                return breaks + chunk[: getattr(error, "start", 0)].count(b"\n") + 1, False
            if (position := text.find("\0")) >= 0:
                row = breaks + text.count("\n", 0, position) + 1
                raise InputError(
                    f"{name}, row {row}: binary data, so the file is damaged or is not a table. "
                    "Export it again as CSV, Parquet or Excel."
                )
            first = text.find("\n")
            if open_length + (len(text) if first < 0 else first) > MAX_LINE_BYTES:
                raise InputError(
                    f"{name}, row {breaks + 1}: the line is longer than the limit of "
                    f"{MAX_LINE_BYTES:,} characters. Export the table with one row per line."
                )
            open_length = open_length + len(text) if first < 0 else len(text) - text.rfind("\n") - 1
            breaks += text.count("\n")
            if filled := len(text.rstrip("\n")):
                last_filled = breaks - (len(text) - filled) + 1
            if not chunk:
                return last_filled, True


def _code_page(path: Path, name: str, remedy: str) -> str:
    """Decided from the whole file. "utf-8" means UTF-8 with some text in another encoding."""
    signs: Counter[str] = Counter()
    sample = b""
    with _bytes(path, name) as stream:
        while chunk := stream.read(MAX_LINE_BYTES) + stream.readline(MAX_LINE_BYTES):
            if b"\0" in chunk:
                return "latin-1"  # Any byte decodes, so the count of lines names the binary data.
            if not chunk.isascii():
                sample = sample or chunk
                # Digits are most of a ledger, and say nothing here.
                words = b" ".join(
                    set(re.findall(rb"[A-Za-z]?[\x80-\xff][A-Za-z\x80-\xff]*", chunk))
                )
                signs.update({key: len(sign.findall(words)) for key, sign in _SIGNS.items()})
    cyrillic, western = signs["cp1251"], signs["cp1252"]
    if signs["utf-8"]:
        return "utf-8"
    if 4 * signs["other"] > cyrillic + western or 0 < cyrillic / 2 < western < 2 * cyrillic:
        from charset_normalizer import from_bytes

        best = from_bytes(sample[:100_000]).best()
        hint = f" It may be {best.encoding}." if best else ""
        raise InputError(f"{name}: the encoding is not clear from the text.{hint} {remedy}")
    return "cp1251" if cyrillic > western else "cp1252"
