"""Puts users' text and paths into DuckDB SQL as data."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

# Marks a cell that a workbook or database held as a number: no decimal mark is in doubt there.
NATIVE = "\x1f"
PADDING = " \t\r\n\u00a0\u202f\u2007\u2009\u200b\u3000\ufeff" + NATIVE
EMPTY_WORDS = ("null", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "\\n", "н/д", "#н/д")
EMPTY = r"(?i)[-–—−]*|\.|" + "|".join(map(re.escape, EMPTY_WORDS))


def literal(text: str) -> str:
    return "'" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def literals(texts: Iterable[str]) -> str:
    return ", ".join(map(literal, texts))


def exact_path(path: Path | str) -> str:
    """DuckDB's readers take every path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", str(path))


def parquet(path: Path | str) -> str:
    return f"read_parquet({literal(exact_path(path))}, hive_partitioning = false)"


def trimmed(text: str) -> str:
    return f"trim({text}, {literal(PADDING)})"


def is_tidy(text: str) -> str:
    """A quick test, without regular expressions, that `tidied` has nothing to do."""
    padded = " OR ".join(f"suffix({text}, chr({ord(space)}))" for space in " \t\n\r")
    return (
        f"(strlen({text}) = length({text}) AND {text} >= '0' AND {text} < '{{' AND NOT ({padded}) "
        f"AND CASE WHEN strlen({text}) > 4 OR ascii({text}) < 58 THEN true "
        f"ELSE lower({text}) NOT IN ({literals(EMPTY_WORDS)}) END)"
    )


def tidied(text: str) -> str:
    """The text without padding, and NULL for every way of writing an empty cell."""
    return (
        f"CASE WHEN {is_tidy(text)} THEN {text} "
        f"WHEN NOT regexp_full_match({trimmed(text)}, {literal(EMPTY)}) "
        f"THEN nfc_normalize({trimmed(text)}) END"
    )


def aggregate(con: DuckDBPyConnection, query: str, parts: dict[Any, str]) -> dict[Any, Any]:
    """Many aggregates in one pass, by the caller's keys."""
    row = con.execute(f"SELECT {', '.join(parts.values())} FROM ({query})").fetchall()[0]
    return dict(zip(parts, row, strict=True))


def copy_to_parquet(con: DuckDBPyConnection, query: str, target: Path) -> int:
    options = "FORMAT parquet, PRESERVE_ORDER true, WRITE_BLOOM_FILTER false"
    return con.execute(f"COPY ({query}) TO {literal(str(target))} ({options})").fetchall()[0][0]


def toml_text(text: str) -> str:
    """A user's text as lgd.toml has to hold it."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def shown(text: object, width: int = 60) -> str:
    """A user's value as a message quotes it: short, and without control characters."""
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text).lstrip(NATIVE))
    return '"' + (plain if len(plain) <= width else plain[: width - 1] + "…") + '"'
