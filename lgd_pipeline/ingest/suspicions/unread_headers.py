"""Which columns of a ledger nothing reads. They are staged with the rest, to be looked at."""

import re

from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.settings.inputs import Source

UNREAD = Column("unread", "text")
# A text, which names no column; a name in double quotes; a bare name.
_TOKEN = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|(\w+)""")


def unread_indexes(headers: list[str], read: set[int], request: Request) -> list[int]:
    if request.harmless_columns is None:
        return []
    known = {normalise(name) for name in (*request.harmless_columns, *_named(request.source))}
    return [
        i for i, h in enumerate(headers) if i not in read and normalise(label(h, i)) not in known
    ]


def label(header: str, index: int) -> str:
    """What messages and settings call a column, which may have no header."""
    return header or f"column {index + 1}"


def _named(source: Source) -> list[str]:
    names = [
        name for theirs in source.columns.values() if isinstance(theirs, list) for name in theirs
    ]
    for expression in (source.where or "", *source.computed.values()):
        names += [quoted.replace('""', '"') or bare for quoted, bare in _TOKEN.findall(expression)]
    return [name for name in names if name]
