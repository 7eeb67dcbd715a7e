"""Compares two folders file by file, each by its content and not by its bytes."""

import csv
import hashlib
import json
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from tools.compare_release.differences import (
    Difference,
    Line,
    in_documents,
    in_lines,
    in_names,
    in_ordered_names,
    in_tables,
)


@dataclass
class Folder:
    """Files to compare, with the texts in them that must differ from the other side's."""

    path: Path
    # Each such text, and the words that stand in for it.
    stand_ins: dict[str, str] = field(default_factory=dict)
    # The stand-ins that were needed.
    left_aside: set[str] = field(default_factory=set)

    @classmethod
    def of_result(cls, path: Path, bank: Path) -> "Folder":
        """A published date. Only the very values that its manifest gives are left aside."""
        manifest = json.loads((path / "manifest.json").read_bytes())
        folder = cls(path)
        folder.stand_ins = {
            manifest["created_at"]: "the time of the run",
            manifest["versions"]["code_sha256"]: "the hash of the code",
            manifest["fingerprint"]: "the run's fingerprint, which covers the code",
            str(bank): "the folder of the run",
        }
        # Hashed here, so that a wrong hash in the manifest stays and shows as a difference.
        for name in folder.names():
            digest = hashlib.sha256((path / name).read_bytes()).hexdigest()
            folder.stand_ins[digest] = "the hash of a published file, where it is right"
        return folder

    def names(self) -> list[str]:
        files = (file for file in self.path.rglob("*") if file.is_file())
        return sorted(file.relative_to(self.path).as_posix() for file in files)

    def masked(self, value: Any) -> Any:
        """The value with stand-ins for what must differ, if it is text."""
        if isinstance(value, str):
            for text, stand_in in self.stand_ins.items():
                if text in value:
                    value = value.replace(text, f"({stand_in})")
                    self.left_aside.add(stand_in)
        return value

    def text(self, name: str) -> str:
        return self.masked((self.path / name).read_text("utf-8"))


def in_folders(old: Folder, new: Folder, where: str) -> Iterator[Difference]:
    old_names, new_names = old.names(), new.names()
    yield from in_names(old_names, new_names, where)
    for name in old_names:
        if name in new_names and (old.path / name).read_bytes() != (new.path / name).read_bytes():
            yield from _in_files(old, new, name, f"{where} > {name}")


def _in_files(old: Folder, new: Folder, name: str, where: str) -> Iterator[Difference]:
    match Path(name).suffix:
        case ".parquet":
            yield from in_tables(_table(old, name), _table(new, name), where)
        case ".json":
            yield from in_documents(json.loads(old.text(name)), json.loads(new.text(name)), where)
        case ".toml":
            before, after = tomllib.loads(old.text(name)), tomllib.loads(new.text(name))
            yield from in_documents(before, after, where)
        case ".csv":
            yield from _in_csv(_csv_rows(old, name), _csv_rows(new, name), where)
        case ".xlsx":
            yield from _in_parts(_sheets(old, name), _sheets(new, name), where)
        case ".html":
            yield from _in_parts(_page_parts(old, name), _page_parts(new, name), where)
        case ".txt":
            yield from in_lines(_text_lines(old, name), _text_lines(new, name), where)
        case _:
            yield Difference("changed", where, "other bytes")


def _in_parts(
    old: dict[str, list[Line]], new: dict[str, list[Line]], where: str
) -> Iterator[Difference]:
    yield from in_ordered_names(list(old), list(new), where)
    for name in old:
        if name in new:
            yield from in_lines(old[name], new[name], f"{where} > {name}")


def _table(folder: Folder, name: str) -> pa.Table:
    with pq.ParquetFile(folder.path / name) as file:
        return file.read()


def _text_lines(folder: Folder, name: str) -> list[Line]:
    return [(line,) for line in folder.text(name).splitlines()]


def _in_csv(old: list[list[str]], new: list[list[str]], where: str) -> Iterator[Difference]:
    old_header, new_header = (rows[0] if rows else [] for rows in (old, new))
    yield from in_ordered_names(old_header, new_header, where)
    if len(old) != len(new):
        yield Difference("changed", where, f"{len(old):,} lines, now {len(new):,}")
        return
    shared = [name for name in old_header if name in new_header]
    for line, (old_row, new_row) in enumerate(zip(old[1:], new[1:], strict=True), 2):
        before = dict(zip(old_header, old_row, strict=False))
        after = dict(zip(new_header, new_row, strict=False))
        for name in shared:
            cells = _csv_value(before.get(name, "")), _csv_value(after.get(name, ""))
            yield from in_documents(*cells, f"{where}, line {line} > {name}")


def _csv_rows(folder: Folder, name: str) -> list[list[str]]:
    return list(csv.reader(folder.text(name).splitlines(keepends=True)))


def _csv_value(cell: str) -> float | str:
    """Only a number with a point is read as one, so the account 007 is not the account 7."""
    try:
        return float(cell) if "." in cell else cell
    except ValueError:
        return cell


def _sheets(folder: Folder, name: str) -> dict[str, list[Line]]:
    def value(cell: Any) -> Any:
        # A sheet has one kind of number, and the reader's is int or float by its last digit.
        return float(cell) if type(cell) is int else folder.masked(cell)

    with CalamineWorkbook.from_path(folder.path / name) as book:
        return {
            sheet: [
                tuple(map(value, row))
                for row in book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            ]
            for sheet in book.sheet_names
        }


def _page_parts(folder: Folder, name: str) -> dict[str, list[Line]]:
    page = _Page()
    page.feed(folder.text(name))
    page.close()
    return {part: [(line,) for line in lines] for part, lines in page.parts.items()}


class _Page(HTMLParser):
    """A line per element, with its attributes and text, under the last id that came before it.

    Charts are inline SVG, so their points are attributes and are compared too.
    """

    def __init__(self) -> None:
        super().__init__()
        self.parts: dict[str, list[str]] = defaultdict(list, {"top": [""]})
        self._lines = self.parts["top"]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if "id" in attributes:
            self._lines = self.parts[f"#{attributes['id']}"]
        written = "".join(f" {name}={attributes[name]}" for name in sorted(attributes))
        self._lines.append(f"<{tag}{written}>")

    def handle_data(self, data: str) -> None:
        if words := data.split():
            self._lines[-1] += " " + " ".join(words)
