"""Puts the conversions of a file's columns together into one query."""

from lgd_pipeline.ingest.cells.conversion import Conversion
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.sqltext import literal

TypedColumns = list[tuple[ColumnProfile, Conversion]]


def typed_query(rows: str, columns: TypedColumns) -> str:
    for level in range(max(len(conversion.steps) for _, conversion in columns)):
        steps = [r.steps[level] for _, r in columns if level < len(r.steps)]
        rows = f"SELECT *, {', '.join(f'{sql} AS {name}' for name, sql in steps)} FROM ({rows})"
    values, faults = [], []
    # Drivers first: their faults stop the run, and must not hide behind one that need not.
    for profile, conversion in sorted(
        columns, key=lambda pair: pair[0].matched.column.alias is None
    ):
        column = profile.matched.column
        value = conversion.value
        if column.if_empty and column.type != "word":
            value = f"coalesce({value}, {column.if_empty})"
        values.append(f"{value} AS {column.name}")
        if conversion.is_unreadable:
            is_cell = column.kind or column.month is not None
            label = literal("amount: " if is_cell else f"{column.name}: ")
            under = literal(f" (under {profile.matched.header})" if is_cell else "")
            text = f"left(ltrim({profile.raw_text}, chr(31)), 80)"
            faults.append(f"WHEN {conversion.is_unreadable} THEN {label} || {text} || {under}")
    unreadable = f"CASE {' '.join(faults)} END" if faults else "NULL::VARCHAR"
    joins = " ".join(conversion.join for _, conversion in columns)
    return f"SELECT _row, {', '.join(values)}, {unreadable} AS unreadable FROM ({rows}) {joins}"
