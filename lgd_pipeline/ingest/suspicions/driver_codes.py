"""A number such as 9999 that stands for "unknown" in a numeric driver."""

import re

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.schema.declaration import CheckContext
from lgd_pipeline.ingest.sqltext import shown, toml_text

# Codes come in pairs at most, as 9998 and 9999 do; the next value is the edge of the rest.
_ENDS = 3
_NINES = re.compile(r"-?9+[789](\.9+)?|-9|-?9\.9+")
# How far from the rest a code lies, in multiples of their range.
_FAR, _APART = 10, 0.5
_MIN_REPEATS = 3
_MIN_OTHER_VALUES = 5


def driver_code_warnings(context: CheckContext, rows: str) -> list[Finding]:
    source = context.settings.inputs.sources()[context.source_name][0]
    types = {row[0]: row[1] for row in context.con.execute(f"DESCRIBE {rows}").fetchall()}
    findings = []
    for i, driver in enumerate(context.drivers):
        if types.get(f"driver_{i}") != "DOUBLE":
            continue
        # A code is written, and mapped, as the file has it.
        scale = 100 if source.units.get(driver) == "percent" else 1
        ends = f"(round(value * {scale}, 9), n, first), value, {_ENDS}"
        count, lowest, highest = context.con.execute(
            f"SELECT count(*), arg_min({ends}), arg_max({ends}) FROM ("
            f"SELECT driver_{i} AS value, count(*) AS n, min(row_id) AS first FROM ({rows}) "
            f"WHERE driver_{i} IS NOT NULL GROUP BY ALL)"
        ).fetchall()[0]
        if count < _ENDS:
            continue
        # A value that is mapped to itself is the user's word that it is real.
        real = set(source.values.get(driver, {}).values())
        codes = _codes(lowest, highest, count) + _codes(highest, lowest, count)
        if not (codes := [code for code in codes if _written(code[0]) not in real]):
            continue
        texts, cells = [_written(code[0]) for code in codes], sum(code[1] for code in codes)
        mapping = ", ".join(f'"{text}" = ""' for text in texts)
        message = (
            f"{context.table.position(codes[0][2])[0]}, column "
            f"{shown(context.table.headers.get(driver, driver))}: {cells:,} row(s) hold "
            f"{' or '.join(texts)}, apart from every other value, and the model takes that for a "
            f"number. If it is a code for unknown, set values = {{ {toml_text(driver)} = "
            f"{{ {mapping} }} }} under [inputs.{context.source_name}]. If it is real, map it to "
            "itself."
        )
        findings.append(note("driver_code", message, cells, is_warning=True))
    return findings


# A value, the number of rows that hold it, and the first of them.
_Value = tuple[float, int, int]


def _codes(end: list[_Value], other_end: list[_Value], distinct: int) -> list[_Value]:
    """The codes among the outermost values of one end."""
    # A code at the other end must not pass for the range of the rest.
    opposite = next((v for v, *_ in other_end if not _is_nines(v)), other_end[0][0])
    for size in (2, 1):
        edge = end[size][0]
        if edge != opposite and all(
            _is_code(value, n, edge, opposite, distinct - size) for value, n, _ in end[:size]
        ):
            return end[:size]
    return []


def _is_code(value: float, repeats: int, edge: float, opposite: float, others: int) -> bool:
    distance = abs(value - edge) / abs(edge - opposite)
    is_repeated, has_spread = repeats >= _MIN_REPEATS, others >= _MIN_OTHER_VALUES
    if _is_nines(value) and distance > (_APART if is_repeated and has_spread else _FAR):
        return True
    is_only_negative = value < 0 <= edge < opposite and (value == -1 or _is_nines(value))
    return is_repeated and has_spread and (distance > _FAR or is_only_negative)


def _is_nines(value: float) -> bool:
    return bool(_NINES.fullmatch(_written(value)))


def _written(value: float) -> str:
    return f"{value:.15g}"
