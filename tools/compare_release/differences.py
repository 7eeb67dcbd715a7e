"""How two documents, tables or runs of lines differ.

This is stricter than `lgd verify`, which passes over wording, column order and column types.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, Literal

import numpy as np
import pyarrow as pa

# Relative, or absolute for numbers under 1.
TOLERANCE = 1e-9
_LONGEST_SHOWN = 100
_SHOWN_BEFORE_A_CHANGE = 30

Line = tuple[Any, ...]


@dataclass(frozen=True)
class Difference:
    kind: Literal["added", "removed", "changed"]
    where: str
    detail: str = ""

    @property
    def is_fault(self) -> bool:
        return self.kind != "added"

    def __str__(self) -> str:
        return f"{self.kind:<8} {self.where}" + (f": {self.detail}" if self.detail else "")


def in_documents(old: Any, new: Any, where: str) -> Iterator[Difference]:
    """Between nested dicts and lists. A new key is an addition, but a longer list is a change."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from in_names(list(old), list(new), where)
        for key in old:
            if key in new:
                yield from in_documents(old[key], new[key], f"{where} > {key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from in_documents(before, after, f"{where}[{index}]")
    elif not _is_same(old, new):
        yield Difference("changed", where, _change(old, new))


def in_names(old: Sequence[str], new: Sequence[str], where: str) -> Iterator[Difference]:
    """The names that only one side has."""
    yield from (Difference("removed", f"{where} > {name}") for name in old if name not in new)
    yield from (Difference("added", f"{where} > {name}") for name in new if name not in old)


def in_ordered_names(old: Sequence[str], new: Sequence[str], where: str) -> Iterator[Difference]:
    """The names that only one side has, and a change in the order of the rest."""
    yield from in_names(old, new, where)
    before = [name for name in old if name in new]
    after = [name for name in new if name in old]
    if before != after:
        yield Difference("changed", where, f"order {_change(before, after)}")


def in_tables(old: pa.Table, new: pa.Table, where: str) -> Iterator[Difference]:
    """Between columns' names, order, types and values. Rows must be in the same order."""
    yield from in_ordered_names(old.column_names, new.column_names, where)
    if old.num_rows != new.num_rows:
        yield Difference("changed", where, f"{old.num_rows:,} rows, now {new.num_rows:,}")
        return
    for name in old.column_names:
        if name in new.column_names:
            yield from _in_columns(old[name], new[name], f"{where} > {name}")


def _in_columns(old: pa.ChunkedArray, new: pa.ChunkedArray, where: str) -> Iterator[Difference]:
    if (
        pa.types.is_null(old.type)
        and len(old) == len(new) == new.null_count
        and old.type != new.type
    ):
        yield Difference("added", where, f"a type, {new.type}, for a column that holds no value")
        return
    if old.type != new.type:
        yield Difference("changed", where, f"type {old.type}, now {new.type}")
        return
    if old.equals(new):
        return
    before, after = old.to_pylist(), new.to_pylist()
    rows = np.flatnonzero([not _is_same(*pair) for pair in zip(before, after, strict=True)])
    if len(rows):
        first = rows[0]
        example = _change(before[first], after[first])
        detail = f"{len(rows):,} of {len(old):,} rows, first row {first + 1}: {example}"
        yield Difference("changed", where, detail)


def in_lines(old: Sequence[Line], new: Sequence[Line], where: str) -> Iterator[Difference]:
    """Between lines of cells. They are paired by their text, so a new line shifts no other."""
    old_text, new_text = list(map(_text_of, old)), list(map(_text_of, new))
    if old_text == new_text:
        stretches = [(0, len(old), 0, len(new))]
    else:
        matcher = SequenceMatcher(a=old_text, b=new_text, autojunk=False)
        stretches = [opcode[1:] for opcode in matcher.get_opcodes()]
    for old_start, old_end, new_start, new_end in stretches:
        for was, now in zip_longest(range(old_start, old_end), range(new_start, new_end)):
            if was is None:
                yield Difference("added", f"{where}, line {now + 1}", _shown(new[now]))
            elif now is None:
                yield Difference("removed", f"{where}, line {was + 1}", _shown(old[was]))
            else:
                yield from _in_cells(old[was], new[now], f"{where}, line {was + 1}")


def _in_cells(old: Line, new: Line, where: str) -> Iterator[Difference]:
    for position, (before, after) in enumerate(zip_longest(old, new), 1):
        if not _is_same(before, after):
            cell = f", cell {position}" if len(old) > 1 else ""
            yield Difference("changed", where + cell, _change(before, after))


def _text_of(line: Line) -> Line:
    return tuple(cell for cell in line if isinstance(cell, str))


def _is_same(old: Any, new: Any) -> bool:
    if type(old) is not type(new):
        return False
    if isinstance(old, float):
        are_both_nan = math.isnan(old) and math.isnan(new)
        return are_both_nan or math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    return bool(old == new)


def _change(old: Any, new: Any) -> str:
    """Both values. Long ones are shown from just before the place where they part."""
    before, after = repr(old), repr(new)
    start = 0
    if max(len(before), len(after)) > _LONGEST_SHOWN:
        is_equal = [one == other for one, other in zip(before, after, strict=False)]
        start = max(0, [*is_equal, False].index(False) - _SHOWN_BEFORE_A_CHANGE)
    return f"{_excerpt(before, start)}, now {_excerpt(after, start)}"


def _shown(line: Line) -> str:
    return _excerpt(" | ".join(str(cell) for cell in line if cell is not None), 0)


def _excerpt(text: str, start: int) -> str:
    end = start + _LONGEST_SHOWN
    return ("..." if start else "") + text[start:end] + ("..." if end < len(text) else "")
