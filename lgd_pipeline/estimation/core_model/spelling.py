"""A frame's cells as a run would have read them from the file, whatever types pandas gave them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from lgd_pipeline.errors import InputError

# These two mirror ingest/sqltext.py, which scoring may not import. A test holds them equal.
PADDING = " \t\r\n\u00a0\u202f\u2007\u2009\u200b\u3000\ufeff\x1f"
EMPTY_WORDS = ("null", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "\\n", "н/д", "#н/д")
_EMPTY = re.compile(r"(?i)[-–—−]*|\.|" + "|".join(map(re.escape, EMPTY_WORDS)))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_numbers(cells: pd.Series) -> pd.Series:
    # Through text, a 32-bit 0.1 stays 0.1, and on its own side of a split.
    if pd.api.types.is_numeric_dtype(cells.dtype) and not _is_single(cells):
        return cells
    codes, distinct = _distinct(cells)
    numbers = [_number(cell, cells.name) for cell in distinct]
    return pd.Series(np.array([*numbers, np.nan])[codes], cells.index, name=cells.name)


def as_categories(cells: pd.Series, known: Collection[str]) -> pd.Series:
    """Each cell as the `known` name that it stands for, or else as its own text."""
    known, by_value = set(known), defaultdict(list)
    for name in sorted(known):
        by_value[_parsed(name)].append(name)

    def name_of(cell: object) -> str | None:
        if isinstance(cell, str):
            text = _tidied(cell)
            return text if text is None or text in known else _category(text)
        # pandas has lost the spelling: 1 may have been "1", "01" or "1.00".
        text = _category(str(cell))
        names = by_value.get(_parsed(text), [text])
        if len(names) > 1:
            raise InputError(
                f"The column {cells.name!r} holds {text}, which could be the model's "
                f"{' or '.join(map(repr, names))}. Read it as text, with "
                f"dtype={{{cells.name!r}: str}}."
            )
        return names[0]

    codes, distinct = _distinct(cells)
    named = pd.Categorical([*map(name_of, distinct), None])
    return pd.Series(named[codes], cells.index, name=cells.name)


def _is_single(cells: pd.Series) -> bool:
    return str(cells.dtype).lower().startswith(("float32", "float[pyarrow]"))


def _distinct(cells: pd.Series) -> tuple[np.ndarray, list[object]]:
    """Codes, with -1 for a gap, into the distinct cells."""
    codes, distinct = pd.factorize(cells)
    if _is_single(cells):
        return codes, [float(str(cell)) for cell in distinct.to_numpy(np.float32)]
    return codes, list(distinct)


def _tidied(cell: str) -> str | None:
    text = cell.strip(PADDING)
    return None if _EMPTY.fullmatch(text) else unicodedata.normalize("NFC", text)


def _category(text: str) -> str:
    if text.lower() in ("true", "false"):
        return text.lower()
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def _parsed(text: str) -> float | str:
    """What the spellings that pandas reads alike have in common."""
    return float(text) if _NUMBER.fullmatch(text) else _category(text)


def _number(cell: object, column: object) -> float:
    if isinstance(cell, bool | np.bool_ | int | float | np.number):
        return float(cell)
    text = _tidied(str(cell))
    if text is None or text.lower() == "none":
        return np.nan
    if _NUMBER.fullmatch(text):
        return float(text)
    if text.endswith("%") and _NUMBER.fullmatch(percent := text[:-1].strip(PADDING)):
        return float(f"{percent}e-2") if "e" not in percent.lower() else float(percent) / 100
    raise InputError(
        f"The driver {column!r} was numeric when the model was fitted, and holds {text[:60]!r}. "
        "Correct the values that are not numbers, or tell pandas the file's decimal and "
        "thousands marks."
    )
