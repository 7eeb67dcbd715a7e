"""The user's `columns`, `values` and `units`: their names and words for ours."""

import difflib
import re

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.shaping.formulas import operand_columns
from lgd_pipeline.ingest.spelling.words import FLAGS, normalise
from lgd_pipeline.ingest.sqltext import EMPTY, PADDING, shown


def word_for(text: str, column: Column, request: Request) -> str | None:
    """Our word for theirs, None for an empty cell, and an unknown word as it was written."""
    text = text.strip(PADDING)
    code = re.sub(r"^(-?\d+)\.0+$", r"\1", text)
    mapping = request.source.values.get(column.key, {})
    mapped = mapping.get(text, {normalise(k): v for k, v in mapping.items()}.get(normalise(code)))
    word = code if mapped is None else mapped
    if re.fullmatch(EMPTY, word) or normalise(word) == "none":
        return None
    ours = FLAGS if column.type == "flag" else {normalise(w): w for w in column.words}
    return ours.get(normalise(word), text)


def check_mappings(request: Request) -> None:
    """Refuses `columns`, `computed`, `values` and `units` that name nothing of ours."""
    source = request.source
    columns = {column.key: column for column in request.columns}
    names = [*columns, *(column.name for column in request.declaration.alternative_columns)]
    operands = operand_columns(request)
    problems = []
    for setting in ("columns", "computed", "values", "units"):
        for key, value in getattr(source, setting).items():
            if setting == "values" and key in operands:
                continue
            close = difflib.get_close_matches(key, names, 1, 0.75)
            is_reversed = setting == "columns" and value in names and value not in source.columns
            # Drivers and factors come and go, and their mappings may stay behind.
            is_open = request.declaration.has_user_columns
            if key in names or (is_open and not close and not is_reversed):
                continue
            hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(names)}."
            hint = f"Our name comes first: {value} = {shown(key)}." if is_reversed else hint
            problems.append(f"{request.section}: {setting}.{key} is not a column of ours. {hint}")
    for key, mapping in source.values.items():
        if (column := columns.get(key)) and column.type in ("word", "flag"):
            allowed = tuple(column.words) or ("true", "false")
            problems += [
                f"{request.section}: values.{key} maps {shown(theirs)} to {shown(ours)}. Their "
                f"word comes first, and ours is one of: {', '.join(allowed)}."
                for theirs, ours in mapping.items()
                if normalise(ours) not in {"", "none", *map(normalise, allowed)}
            ]
    if problems:
        raise InputError(*problems)
